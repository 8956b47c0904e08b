//! The key `registers` of a board file.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use serde::Deserialize;
use toml::{Table, Value};

use crate::config::{from_table, quoted};
use crate::devices::peripheral::Inspect;
use crate::devices::{Access, Field, Mistake, Register, Request};

const MOST_REGISTERS: usize = 4096;
const LONGEST_NAME: usize = 64;

const ACCESS_NAMES: [(&str, &str, Access); 7] = [
    ("read-write", "rw", Access::ReadWrite),
    ("read-only", "ro", Access::ReadOnly),
    ("write-only", "wo", Access::WriteOnly),
    ("write-1-to-clear", "w1c", Access::WriteOneToClear),
    ("write-1-to-set", "w1s", Access::WriteOneToSet),
    ("write-1-to-toggle", "w1t", Access::WriteOneToToggle),
    ("read-to-clear", "rc", Access::ReadToClear),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RegisterEntry {
    offset: u32,
    access: Option<String>,
    reset: Option<u32>,
    size: Option<u32>,
    #[serde(default)]
    fields: Table,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FieldEntry {
    bits: Value,
    access: Option<String>,
}

/// What a table says of a register beyond its [`Register`].
#[derive(Clone, Debug)]
pub(super) struct Behaviour {
    pub reset: Option<u32>,
    /// Masks that together cover the register, and how their bits take an access.
    pub parts: Vec<(u32, Access)>,
}

/// A checked table, in the order of the offsets.
#[derive(Clone, Debug, Default)]
pub struct RegisterTable {
    pub registers: &'static [Register],
    pub(super) behaviours: Vec<Behaviour>,
}

/// A register that is not `'static` yet.
#[derive(Debug)]
struct Row {
    name: String,
    offset: u32,
    access: Access,
    fields: Vec<(String, u32)>,
    size: Option<u32>,
}

impl RegisterTable {
    /// Checks `table` for a device whose window has `window` bytes.
    pub fn parse(table: Table, window: u32) -> Result<Self, String> {
        if table.len() > MOST_REGISTERS {
            return Err(format!("it has {} registers: the limit is {MOST_REGISTERS}", table.len()));
        }
        let mut rows = Vec::new();
        for (name, value) in table {
            check_name(&name)?;
            let row = parse_register(&name, value, window);
            rows.push(row.map_err(|cause| format!("the register {name}: {cause}"))?);
        }
        rows.sort_by_key(|(row, _)| (row.offset, row.access != Access::ReadOnly));
        let (rows, behaviours): (Vec<_>, _) = rows.into_iter().unzip();
        for [lower, upper] in rows.array_windows() {
            let is_pair = (lower.access, upper.access) == (Access::ReadOnly, Access::WriteOnly);
            if upper.offset - lower.offset < lower.size.unwrap_or(4) && !is_pair {
                return Err(format!(
                    "the registers {} and {} overlap, as only a read-only and a write-only one may",
                    lower.name, upper.name
                ));
            }
        }
        Ok(Self { registers: make_static(&rows), behaviours })
    }

    /// A register that has a value for after reset.
    pub fn first_with_reset(&self) -> Option<&str> {
        let index = self.behaviours.iter().position(|behaviour| behaviour.reset.is_some())?;
        Some(self.registers[index].name)
    }
}

fn parse_register(name: &str, value: Value, window: u32) -> Result<(Row, Behaviour), String> {
    let RegisterEntry { offset, access, reset, size, fields } = from_table(match value {
        Value::Table(table) => table,
        offset => Table::from_iter([("offset".into(), offset)]),
    })?;
    let length = size.unwrap_or(4);
    if !(offset | length).is_multiple_of(4) || length == 0 {
        return Err("its offset and its size must be multiples of 4".into());
    } else if u64::from(offset) + u64::from(length) > u64::from(window) {
        return Err(format!("at offset {offset:#x}, it ends beyond the size {window:#x}"));
    } else if size.is_some() && (access.is_some() || !fields.is_empty()) {
        return Err("with a `size` it is plain memory, and has no `access` and no `fields`".into());
    }
    let access = access.as_deref().map_or(Ok(Access::ReadWrite), parse_access)?;
    let (mut named, mut parts, mut rest) = (Vec::new(), Vec::new(), u32::MAX);
    for (name, value) in fields {
        check_name(&name)?;
        let (mask, own) = parse_field(value).map_err(|cause| format!("{name}: {cause}"))?;
        if let Some((other, _)) = named.iter().find(|(_, other)| mask & other != 0) {
            return Err(format!("the fields {other} and {name} overlap"));
        }
        rest &= !mask;
        named.push((name, mask));
        parts.push((mask, own.unwrap_or(access)));
    }
    named.sort_by_key(|&(_, mask)| mask);
    // The lint knows one kind of access for a register, and must allow what any field does.
    let is_mixed = parts.iter().any(|&(_, own)| own != access);
    parts.push((rest, access));
    let access = if is_mixed { Access::ReadWrite } else { access };
    Ok((Row { name: name.into(), offset, access, fields: named, size }, Behaviour { reset, parts }))
}

fn parse_field(value: Value) -> Result<(u32, Option<Access>), String> {
    let FieldEntry { bits, access } = match value {
        Value::Table(table) => from_table(table)?,
        bits => FieldEntry { bits, access: None },
    };
    let text = bits.as_str().map_or_else(|| bits.to_string(), Into::into);
    let (high, low) = text.split_once(':').unwrap_or((&text, &text));
    match [high, low].map(|bit| bit.trim().parse::<u32>()) {
        [Ok(high @ ..32), Ok(low)] if low <= high => Ok((
            u32::MAX >> (31 - high) & u32::MAX << low,
            access.as_deref().map(parse_access).transpose()?,
        )),
        _ => {
            Err(format!("{} is neither a bit from 0 to 31 nor a range like \"7:4\"", quoted(&text)))
        }
    }
}

fn parse_access(text: &str) -> Result<Access, String> {
    let is_meant = |name: &str| name.eq_ignore_ascii_case(text);
    let found = ACCESS_NAMES.iter().find(|(long, short, _)| is_meant(long) || is_meant(short));
    found.map(|&(.., access)| access).ok_or_else(|| {
        let known = ACCESS_NAMES.map(|(long, ..)| long).join(", ");
        format!("unknown access {}; the kinds are {known}", quoted(text))
    })
}

fn check_name(name: &str) -> Result<(), String> {
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match is_plain && (1..=LONGEST_NAME).contains(&name.len()) {
        true => Ok(()),
        false => Err(format!("the name {} is not 1 to 64 letters, digits and `_`", quoted(name))),
    }
}

/// What the table says against an access to a device whose registers can be written in part.
pub(super) fn lint_with_byte_enables(device: &impl Inspect, request: Request) -> Option<Mistake> {
    Mistake::by_table(device, Request::new(request.offset & !3, request.width, request.written))
}

/// Devices describe themselves with `'static` data. A board is parsed many times, so each distinct
/// text is leaked only once.
pub fn intern(text: &str) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    let text = texts.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
    texts.insert(text);
    text
}

/// Like [`intern`], for a table.
fn make_static(rows: &[Row]) -> &'static [Register] {
    static TABLES: Mutex<BTreeMap<String, &[Register]>> = Mutex::new(BTreeMap::new());
    let register = |Row { name, offset, access, fields, size }: &Row| match *size {
        Some(size) => Register::buffer(intern(name), *offset, size),
        None => {
            let fields = fields.iter().map(|(name, mask)| Field::new(intern(name), *mask));
            Register::new(intern(name), *offset, *access, Vec::from_iter(fields).leak())
        }
    };
    let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
    let leak = || &*Vec::from_iter(rows.iter().map(register)).leak();
    tables.entry(format!("{rows:?}")).or_insert_with(leak)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_table_is_refused_with_its_cause() {
        for (text, cause) in [
            ("A = 2", "multiples of 4"),
            ("A = 0x100", "beyond the size 0x100"),
            ("A = { offset = 0xfffffffc, size = 8 }", "beyond the size"),
            ("A = { offset = 0, size = 8 }\nB = 4", "A and B overlap"),
            ("A = { offset = 0, access = 'ro' }\nB = 0", "A and B overlap"),
            ("A = { offset = 0, access = 'r/w' }", "the kinds are read-write, "),
            ("A = { offset = 0, fields = { X = '3:0', Y = 3 } }", "X and Y overlap"),
            ("A = { offset = 0, fields = { X = '0:3' } }", "X: `0:3` is neither"),
            ("A = { offset = 0, fields = { X = 32 } }", "X: `32` is neither"),
            ("A = { offset = 0, rest = 1 }", "unknown field `rest`"),
            ("'A|B' = 0", "letters, digits"),
        ] {
            let error = RegisterTable::parse(text.parse().unwrap(), 0x100).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
