//! The fast path of loads and stores: a flat table from virtual pages to host memory.
//!
//! The table caches what translation and the memory map would say, and never changes a result. A
//! page has a shortcut only while that is RAM (or ROM, for reads), and has none for writes while
//! it holds code. Nothing here knows the CPU's mode: callers check alignment and privilege.

#![allow(unsafe_code)]

use std::io;

use memmap2::MmapMut;

use super::memory::{Frame, PAGE_SIZE};
use crate::cpu::translate::is_unmapped;
use crate::devices::Width;

/// The number of virtual pages. The table holds this many entries for reads, then for writes.
pub const PAGES: usize = 1 << 20;

/// With this many mapped shortcuts noted, all are dropped, which bounds every walk over them.
const MAX_MAPPED: usize = 2048;

/// The bytes of all RAM and ROM, and the table that points into them.
pub struct Store {
    bytes: MmapMut,
    /// Adding an entry to a virtual address gives the host address; 0 means no shortcut.
    table: Box<[usize; 2 * PAGES]>,
    /// The pages outside kseg0 and kseg1 that may have a shortcut.
    mapped: Vec<u32>,
}

fn page(address: u32) -> usize {
    (address / PAGE_SIZE) as usize
}

impl Store {
    pub fn new(frames: usize) -> io::Result<Self> {
        // Zeroed allocations cost only the pages that are touched.
        let table = vec![0; 2 * PAGES].into_boxed_slice().try_into().expect("the length fits");
        Ok(Self { bytes: MmapMut::map_anon(frames * PAGE_SIZE as usize)?, table, mapped: vec![] })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    /// For generated code, which does the same look-up inline.
    pub fn table(&self) -> *const usize {
        self.table.as_ptr()
    }

    /// The host address of the aligned unit that holds `address`, by the table half at `half`.
    #[inline(always)]
    fn host(&self, half: usize, address: u32, width: Width) -> Option<*mut u8> {
        let entry = self.table[half + page(address)];
        let aligned = (address & !(width.bytes() - 1)) as usize;
        (entry != 0).then(|| std::ptr::with_exposed_provenance_mut(entry.wrapping_add(aligned)))
    }

    fn is_readable(&self, address: u32) -> bool {
        self.table[page(address)] != 0
    }

    /// The frame that reads of `address` have a shortcut to.
    #[inline]
    pub fn frame(&self, address: u32) -> Option<Frame> {
        let offset = self.host(0, address, Width::Byte)?.addr() - self.bytes.as_ptr().addr();
        Some(Frame(offset / PAGE_SIZE as usize))
    }

    #[inline(always)]
    pub fn read(&self, address: u32, width: Width) -> Option<u32> {
        let host = self.host(0, address, width)?;
        // SAFETY: `add` points each entry at a whole page of `bytes`, which never moves, and an
        // aligned unit lies within its page.
        Some(unsafe {
            match width {
                Width::Byte => host.read().into(),
                Width::Half => u16::from_le(host.cast::<u16>().read()).into(),
                Width::Word => u32::from_le(host.cast::<u32>().read()),
            }
        })
    }

    /// Stores the low bits of `value`, or says that there is no shortcut.
    #[inline(always)]
    pub fn write(&mut self, address: u32, width: Width, value: u32) -> bool {
        let Some(host) = self.host(PAGES, address, width) else { return false };
        // SAFETY: as in `read`; and `&mut self` rules out any borrow of `bytes`.
        unsafe {
            match width {
                Width::Byte => host.write(value as u8),
                Width::Half => host.cast::<u16>().write((value as u16).to_le()),
                Width::Word => host.cast::<u32>().write(value.to_le()),
            }
        }
        true
    }

    fn entry(&mut self, address: u32, frame: Frame) -> usize {
        let host = self.bytes[frame.range()].as_mut_ptr().expose_provenance();
        host.wrapping_sub((address & !(PAGE_SIZE - 1)) as usize)
    }

    /// Points the page of `address` at `frame`.
    pub fn add(&mut self, address: u32, frame: Frame, writable: bool) {
        if !is_unmapped(address) && !self.is_readable(address) {
            if self.mapped.len() == MAX_MAPPED {
                self.remove_mapped();
            }
            self.mapped.push(address);
        }
        let entry = self.entry(address, frame);
        self.table[page(address)] = entry;
        self.table[PAGES + page(address)] = if writable { entry } else { 0 };
    }

    pub fn remove(&mut self, address: u32) {
        // Looking first keeps untouched parts of the table from being allocated.
        if self.is_readable(address) {
            self.table[page(address)] = 0;
            self.table[PAGES + page(address)] = 0;
        }
    }

    /// Drops every shortcut outside kseg0 and kseg1.
    pub fn remove_mapped(&mut self) {
        while let Some(address) = self.mapped.pop() {
            self.remove(address);
        }
    }

    /// Drops the mapped shortcuts that write to `frame`.
    pub fn protect_mapped(&mut self, frame: Frame) {
        for index in 0..self.mapped.len() {
            let address = self.mapped[index];
            if self.table[PAGES + page(address)] == self.entry(address, frame) {
                self.table[PAGES + page(address)] = 0;
            }
        }
    }
}
