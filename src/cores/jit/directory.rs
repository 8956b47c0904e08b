//! From a guest instruction to its generated code.
//!
//! There is one 32-bit entry for each word of guest memory and each view: the offset of its block
//! in the arena, or 0, where the code for a miss is. Nothing is hashed, so nothing collides, and
//! the host allocates only the parts that are written.

use std::io;

use memmap2::{MmapMut, MmapOptions};

use crate::cpu::Cpu;
use crate::cpu::translate::{KSEG_SIZE, KSEG0};
use crate::machine::memory::{Frame, Memory};

/// What a translation may assume about how it is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// Kernel mode, at one known address.
    Kseg0,
    /// Kernel mode, at any other address.
    Kernel,
    User,
}

pub fn is_kseg0(address: u32) -> bool {
    address.wrapping_sub(KSEG0) < KSEG_SIZE
}

impl View {
    pub fn of(cpu: &Cpu) -> Self {
        if cpu.cp0.in_user_mode() {
            Self::User
        } else if is_kseg0(cpu.pc) {
            Self::Kseg0
        } else {
            Self::Kernel
        }
    }
}

/// A guest instruction.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub view: View,
    pub frame: Frame,
    pub pc: u32,
}

/// The byte offset of an entry in the directory.
#[derive(Clone, Copy, Debug)]
pub struct Slot(usize);

pub struct Directory {
    /// The entries of kseg0 by physical address, then of the other views by place in the store.
    entries: MmapMut,
    store_address: usize,
    store_size: usize,
}

impl Directory {
    pub fn new(memory: &Memory) -> io::Result<Self> {
        let store = memory.store.bytes();
        let size = KSEG_SIZE as usize + 2 * store.len();
        let entries = MmapOptions::new().len(size).no_reserve_swap().map_anon()?;
        Ok(Self { entries, store_address: store.as_ptr().addr(), store_size: store.len() })
    }

    fn start(&self, view: View) -> usize {
        match view {
            View::Kseg0 => 0,
            View::Kernel => KSEG_SIZE as usize,
            View::User => KSEG_SIZE as usize + self.store_size,
        }
    }

    /// What generated code adds to reach an entry: to the instruction's physical address in kseg0,
    /// and to its host address otherwise.
    pub fn addend(&self, view: View) -> u64 {
        let start = self.entries.as_ptr().expose_provenance() + self.start(view);
        start.wrapping_sub(if view == View::Kseg0 { 0 } else { self.store_address }) as u64
    }

    pub fn slot(&self, Location { view, frame, pc }: Location) -> Slot {
        let offset = if view == View::Kseg0 { (pc - KSEG0) as usize } else { frame.offset(pc) };
        Slot(self.start(view) + offset)
    }

    pub fn get(&self, location: Location) -> Option<u32> {
        let bytes = &self.entries[self.slot(location).0..][..4];
        Some(u32::from_ne_bytes(bytes.try_into().expect("4 bytes"))).filter(|&entry| entry != 0)
    }

    pub fn set(&mut self, slot: Slot, entry: u32) {
        self.entries[slot.0..][..4].copy_from_slice(&entry.to_ne_bytes());
    }
}
