//! The fast path of loads and stores: a flat table from virtual pages to host memory.
//!
//! The table caches what translation and the memory map would say, and never changes a result. A
//! page has a shortcut only while that is RAM (or ROM, for reads), and has none for writes while
//! it holds code. Nothing here knows the CPU's mode: callers check alignment and privilege.

#![allow(unsafe_code)]

use std::io;

use memmap2::MmapMut;

use super::memory::{Frame, PAGE_SIZE};
use crate::cpu::Access::{self, Load};
use crate::cpu::translate::is_unmapped;
use crate::devices::Width;

/// The number of virtual pages. The table holds this many entries for reads, then for writes.
const PAGES: usize = 1 << 20;

/// With this many mapped shortcuts noted, all are dropped, which bounds every walk over them.
const MAX_MAPPED: usize = 2048;

/// The bytes of all RAM and ROM, and the table that points into them.
pub struct Store {
    bytes: MmapMut,
    /// Adding an entry to a virtual address gives the host address; 0 means no shortcut.
    table: Box<[usize; 2 * PAGES]>,
    /// The pages outside kseg0 and kseg1 that may have a shortcut.
    mapped: Vec<u32>,
    /// The others that may have one.
    unmapped: Vec<u32>,
}

/// Where in the table the page of `address` is.
#[inline(always)]
pub fn entry_index(address: u32, access: Access) -> usize {
    (address / PAGE_SIZE) as usize + if access == Load { 0 } else { PAGES }
}

impl Store {
    pub fn new(frames: usize) -> io::Result<Self> {
        // Zeroed allocations cost only the pages that are touched.
        let table = vec![0; 2 * PAGES].into_boxed_slice().try_into().expect("the length fits");
        Ok(Self {
            bytes: MmapMut::map_anon(frames * PAGE_SIZE as usize)?,
            table,
            mapped: vec![],
            unmapped: vec![],
        })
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

    /// The host address of the aligned unit that holds `address`.
    #[inline(always)]
    fn host(&self, access: Access, address: u32, width: Width) -> Option<*mut u8> {
        let entry = self.table[entry_index(address, access)];
        let aligned = (address & !(width.bytes() - 1)) as usize;
        (entry != 0).then(|| std::ptr::with_exposed_provenance_mut(entry.wrapping_add(aligned)))
    }

    #[inline(always)]
    pub fn has(&self, address: u32, access: Access) -> bool {
        self.table[entry_index(address, access)] != 0
    }

    /// The frame that reads of `address` have a shortcut to.
    #[inline]
    pub fn frame(&self, address: u32) -> Option<Frame> {
        let offset = self.host(Load, address, Width::Byte)?.addr() - self.bytes.as_ptr().addr();
        Some(Frame(offset / PAGE_SIZE as usize))
    }

    #[inline(always)]
    pub fn read(&self, address: u32, width: Width) -> Option<u32> {
        let host = self.host(Load, address, width)?;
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
        let Some(host) = self.host(Access::Store, address, width) else { return false };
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
        if !self.has(address, Load) {
            if self.mapped.len() == MAX_MAPPED {
                self.remove_mapped();
            }
            if self.unmapped.len() == PAGES {
                self.remove_all();
            }
            if is_unmapped(address) { &mut self.unmapped } else { &mut self.mapped }.push(address);
        }
        let entry = self.entry(address, frame);
        self.table[entry_index(address, Load)] = entry;
        self.table[entry_index(address, Access::Store)] = if writable { entry } else { 0 };
    }

    pub fn remove(&mut self, address: u32) {
        // Looking first keeps untouched parts of the table from being allocated.
        if self.has(address, Load) {
            self.table[entry_index(address, Load)] = 0;
            self.table[entry_index(address, Access::Store)] = 0;
        }
    }

    /// Drops every shortcut outside kseg0 and kseg1.
    pub fn remove_mapped(&mut self) {
        while let Some(address) = self.mapped.pop() {
            self.remove(address);
        }
    }

    pub fn remove_all(&mut self) {
        self.remove_mapped();
        while let Some(address) = self.unmapped.pop() {
            self.remove(address);
        }
    }

    /// Drops the shortcut for stores to the page of `address`.
    pub fn protect(&mut self, address: u32) {
        self.table[entry_index(address, Access::Store)] = 0;
    }

    /// Drops the mapped shortcuts that write to `frame`.
    pub fn protect_mapped(&mut self, frame: Frame) {
        for index in 0..self.mapped.len() {
            let address = self.mapped[index];
            if self.table[entry_index(address, Access::Store)] == self.entry(address, frame) {
                self.protect(address);
            }
        }
    }
}
