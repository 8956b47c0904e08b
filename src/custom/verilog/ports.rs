//! The ports of a design's top module, as the header that Verilator writes declares them.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

/// A port that is a plain vector. An unpacked array, an `inout` or a `real` is none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// In the design's source.
    pub name: String,
    /// In C++.
    pub member: String,
    pub is_input: bool,
    pub bits: u32,
    /// The number of its lowest bit.
    pub low: u32,
}

/// As in `VL_IN8(&clk,0,0);` and `VL_OUTW(&data,127,0,4);`.
static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"VL_(IN|OUT)(?:8|16|64|W)?\(&(\w+),(\d{1,6}),(\d{1,6})[,)]").expect("it is valid")
});
/// How Verilator writes a character that C++ has no use for, or the second of two underscores.
static ESCAPE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new("__0([2-7][0-9A-Fa-f])").expect("it is valid"));

/// The ports, in the order of their names.
pub fn in_header(header: &str) -> Vec<Port> {
    let port = |found: Captures| {
        let (left, right): (u32, u32) = (found[3].parse().ok()?, found[4].parse().ok()?);
        let unescape = |escape: &Captures| {
            u8::from_str_radix(&escape[1], 16).map_or(String::new(), |c| char::from(c).into())
        };
        Some(Port {
            name: ESCAPE.replace_all(found[2].trim_start_matches("__SYM__"), unescape).into(),
            member: found[2].into(),
            is_input: &found[1] == "IN",
            bits: left.abs_diff(right) + 1,
            low: left.min(right),
        })
    };
    let mut ports = Vec::from_iter(DECLARATION.captures_iter(header).filter_map(port));
    ports.sort_by(|a, b| a.name.cmp(&b.name));
    ports
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_those_of_the_source() {
        let header = "VL_IN8(&a___05Fb,7,2);\nVL_OUTW(&d,127,0,4);\nVL_IN(&__SYM__switch,31,0);\n\
                      VL_INOUT8(&x,0,0);\nVL_IN8((&array)[2],3,0);";
        let found = in_header(header);
        let found = found.iter().map(|port| (&*port.name, port.is_input, port.bits, port.low));
        assert!(found.eq([("a__b", true, 6, 2), ("d", false, 128, 0), ("switch", true, 32, 0)]));
    }
}
