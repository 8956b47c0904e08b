//! The fast path of loads and stores: flat tables from virtual pages to host memory.
//!
//! The tables cache what translation and the memory map would say, and never change a result. A
//! page has a shortcut only while that is RAM (or ROM, for reads), and has none for writes while
//! it holds code.
//!
//! The layout lets generated code make every check with one branch. An entry is 0, or else what to
//! add to a virtual address to get its *key*: its distance from the first table, which is negative
//! because memory lies below that. Each table is followed by zeros, where the look-up of a
//! misaligned address lands if its low bits are rotated to the top. And user mode has tables of its
//! own, which hold only kuseg.

#![allow(unsafe_code)]

use std::io;

use memmap2::{MmapMut, MmapOptions};

use super::memory::{Frame, PAGE_SIZE};
use crate::cpu::Access::{self, Load};
use crate::cpu::translate::{KSEG0, is_unmapped};
use crate::devices::Width;

const PAGES: usize = 1 << 20;
/// With room for the three low bits of a doubleword's address. Only what is written takes memory.
const TABLE_ENTRIES: usize = 8 * PAGES;
const HUGE_PAGE: usize = 2 << 20;

/// With this many mapped shortcuts noted, the list is weeded, which bounds every walk over it.
const MAX_MAPPED: usize = 1024;

/// The bytes of all RAM and ROM, and the tables that point into them.
pub struct Store {
    /// Memory, a gap of at least a page, and the four tables.
    mapping: MmapMut,
    size: usize,
    /// The host address of the first table.
    tables: usize,
    /// The pages outside kseg0 and kseg1 that may have a shortcut.
    mapped: Vec<u32>,
    /// The others that may have one.
    unmapped: Vec<u32>,
}

/// Where a table starts, in entries from the first.
#[inline(always)]
pub fn table_start(access: Access, is_for_user_mode: bool) -> usize {
    TABLE_ENTRIES * (usize::from(access != Load) + 2 * usize::from(!is_for_user_mode))
}

impl Store {
    pub fn new(frames: usize) -> io::Result<Self> {
        let size = frames * PAGE_SIZE as usize;
        let reach = (size + PAGE_SIZE as usize).next_multiple_of(HUGE_PAGE);
        let length = reach + 4 * TABLE_ENTRIES * size_of::<usize>();
        let mut mapping = MmapOptions::new().len(length).no_reserve_swap().map_anon()?;
        #[cfg(target_os = "linux")]
        {
            // Mere advice: memory is dense and the tables are sparse.
            _ = mapping.advise_range(memmap2::Advice::HugePage, 0, size);
            _ = mapping.advise_range(memmap2::Advice::NoHugePage, reach, length - reach);
        }
        let tables = mapping.as_mut_ptr().expose_provenance() + reach;
        Ok(Self { mapping, size, tables, mapped: Vec::new(), unmapped: Vec::new() })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.mapping[..self.size]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.mapping[..self.size]
    }

    /// For generated code, which does the same look-up inline.
    pub fn tables(&self) -> usize {
        self.tables
    }

    /// How far below the tables the first byte of memory lies.
    pub fn reach(&self) -> usize {
        self.tables - self.mapping.as_ptr().addr()
    }

    #[inline(always)]
    fn slot(&self, address: u32, access: Access, is_for_user_mode: bool) -> *mut usize {
        let index = table_start(access, is_for_user_mode) + (address / PAGE_SIZE) as usize;
        std::ptr::with_exposed_provenance_mut::<usize>(self.tables).wrapping_add(index)
    }

    #[inline(always)]
    fn get(&self, address: u32, access: Access) -> usize {
        // SAFETY: every slot is an aligned word of the mapping, outside what `bytes` lends.
        unsafe { self.slot(address, access, false).read() }
    }

    #[inline(always)]
    fn set(&mut self, address: u32, access: Access, entry: usize) {
        // SAFETY: as in `get`.
        unsafe {
            self.slot(address, access, false).write(entry);
            if address < KSEG0 {
                self.slot(address, access, true).write(entry);
            }
        }
    }

    /// The host address of the aligned unit that holds `address`, for a caller that has checked
    /// alignment and privilege.
    #[inline(always)]
    fn host(&self, access: Access, address: u32, width: Width) -> Option<*mut u8> {
        let entry = self.get(address, access);
        let key = entry.wrapping_add((address & !(width.bytes() - 1)) as usize);
        (entry != 0).then(|| std::ptr::with_exposed_provenance_mut(self.tables.wrapping_add(key)))
    }

    #[inline(always)]
    pub fn has(&self, address: u32, access: Access) -> bool {
        self.get(address, access) != 0
    }

    /// The frame that reads of `address` have a shortcut to.
    #[inline]
    pub fn frame(&self, address: u32) -> Option<Frame> {
        let offset = self.host(Load, address, Width::Byte)?.addr() - self.mapping.as_ptr().addr();
        Some(Frame(offset / PAGE_SIZE as usize))
    }

    #[inline(always)]
    pub fn read(&self, address: u32, width: Width) -> Option<u32> {
        let host = self.host(Load, address, width)?;
        // SAFETY: `add` points each entry at a whole page of memory, which never moves, and an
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

    #[inline(always)]
    fn entry(&self, address: u32, frame: Frame) -> usize {
        assert!(frame.range().end <= self.size);
        frame.range().start.wrapping_sub(self.reach() + (address & !(PAGE_SIZE - 1)) as usize)
    }

    /// Points the page of `address` at `frame`.
    #[inline]
    pub fn add(&mut self, address: u32, frame: Frame, writable: bool) {
        if !self.has(address, Load) {
            if self.mapped.len() == MAX_MAPPED || self.unmapped.len() == PAGES {
                self.weed();
            }
            let list = if is_unmapped(address) { &mut self.unmapped } else { &mut self.mapped };
            list.push(address & !(PAGE_SIZE - 1));
        }
        let entry = self.entry(address, frame);
        self.set(address, Load, entry);
        self.set(address, Access::Store, if writable { entry } else { 0 });
    }

    /// Makes room in the lists. Most of what they hold has lost its shortcut since.
    #[cold]
    fn weed(&mut self) {
        let mut live = std::mem::take(&mut self.mapped);
        live.retain(|&address| self.has(address, Load));
        live.sort_unstable();
        live.dedup();
        self.mapped = live;
        if self.unmapped.len() == PAGES {
            self.remove_all();
        } else if self.mapped.len() > MAX_MAPPED / 2 {
            self.remove_mapped();
        }
    }

    #[inline]
    pub fn remove(&mut self, address: u32) {
        // Looking first keeps untouched parts of the tables from being allocated.
        if self.has(address, Load) {
            self.set(address, Load, 0);
            self.protect(address);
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
    #[inline]
    pub fn protect(&mut self, address: u32) {
        self.set(address, Access::Store, 0);
    }

    /// Drops the mapped shortcuts that write to `frame`.
    pub fn protect_mapped(&mut self, frame: Frame) {
        for index in 0..self.mapped.len() {
            let address = self.mapped[index];
            if self.get(address, Access::Store) == self.entry(address, frame) {
                self.protect(address);
            }
        }
    }
}
