//! Telling which of an operating system's programs is running, though all have the same addresses.

use std::collections::HashSet;

use super::System;
use crate::platform::ram::PAGE_SIZE;

pub struct ProgramCode {
    /// Each one's address and bytes.
    sections: Vec<(u32, Vec<u8>)>,
    /// The offsets, in any page, of bytes that a debugger may have changed.
    patched: HashSet<u32>,
}

impl ProgramCode {
    pub fn new(sections: Vec<(u32, Vec<u8>)>) -> Self {
        Self { sections, patched: HashSet::new() }
    }

    /// A debugger has written there, and the program must still be recognised.
    pub fn allow_patch(&mut self, physical: u32, length: usize) {
        self.patched.extend((physical % PAGE_SIZE..).take(length).map(|offset| offset % PAGE_SIZE));
    }

    /// The part of the section around `address` that lies in the same page, and where that starts.
    fn around(&self, address: u32) -> Option<(u32, &[u8])> {
        let (start, bytes) = self
            .sections
            .iter()
            .find(|(start, bytes)| (address.wrapping_sub(*start) as usize) < bytes.len())?;
        let first = (address & !(PAGE_SIZE - 1)).max(*start);
        let rest = bytes.get((first - start) as usize..)?;
        Some((first, &rest[..rest.len().min((PAGE_SIZE - first % PAGE_SIZE) as usize)]))
    }

    pub fn covers(&self, address: u32) -> bool {
        self.around(address).is_some()
    }

    /// Whether the page that the CPU is in holds this code.
    pub fn is_running(&self, system: &System) -> bool {
        let is_same = |(address, bytes): (u32, &[u8])| {
            let (physical, ram) = (system.physical_after_refill(address)?, &system.platform.ram);
            let present = &ram.bytes()[ram.locate(physical)?.0.offset(physical)..];
            let mut pairs = (address % PAGE_SIZE..).zip(bytes.iter().zip(present));
            Some(
                pairs.all(|(offset, (own, present))| {
                    own == present || self.patched.contains(&offset)
                }),
            )
        };
        self.around(system.cpu.pc).and_then(is_same).unwrap_or(false)
    }
}
