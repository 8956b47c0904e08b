//! Names for addresses, from ELF files.

use std::collections::BTreeMap;
use std::fmt;

use super::Image;

/// The symbols in the code of any number of images.
#[derive(Debug, Default)]
pub struct Symbols {
    /// By first address: the last address, and the name.
    spans: BTreeMap<u32, (u32, String)>,
}

impl Symbols {
    /// Adds an image's symbols. Each reaches to the next, or to the end of its section.
    pub fn add(&mut self, image: &Image) {
        let symbols = image.symbols();
        for code in image.code().iter().filter(|code| !code.bytes.is_empty()) {
            let Some(start) = code.address else { continue };
            let mut last = start.saturating_add(code.bytes.len() as u32 - 1);
            for symbol in symbols.iter().rev().filter(|symbol| symbol.address >= start) {
                if symbol.address <= last {
                    self.spans.insert(symbol.address, (last, symbol.name.to_owned()));
                    last = symbol.address.saturating_sub(1);
                }
            }
        }
    }

    /// The symbol that covers `address`, and the distance from its start.
    pub fn find(&self, address: u32) -> Option<(&str, u32)> {
        let (start, (last, name)) = self.spans.range(..=address).next_back()?;
        (address <= *last).then_some((name, address - start))
    }

    /// Displays as `name+0x10`, or as the address if no symbol covers it.
    pub fn describe(&self, address: u32) -> impl fmt::Display {
        fmt::from_fn(move |f| match self.find(address) {
            Some((name, 0)) => f.write_str(name),
            Some((name, offset)) => write!(f, "{name}+{offset:#x}"),
            None => write!(f, "{address:#010x}"),
        })
    }
}
