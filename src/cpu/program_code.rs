//! Telling which of an operating system's programs is running, though all have the same addresses.

use super::System;
use crate::platform::ram::PAGE_SIZE;

/// The sections of a program's code: each one's address and bytes.
pub struct ProgramCode(pub Vec<(u32, Vec<u8>)>);

impl ProgramCode {
    /// The part of the section around `address` that lies in the same page, and where that starts.
    fn around(&self, address: u32) -> Option<(u32, &[u8])> {
        let (start, bytes) = self
            .0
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
            Some(ram.bytes()[ram.locate(physical)?.0.offset(physical)..].starts_with(bytes))
        };
        self.around(system.cpu.pc).and_then(is_same).unwrap_or(false)
    }
}
