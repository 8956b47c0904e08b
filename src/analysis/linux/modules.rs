//! The kernel's list of modules.

use std::path::PathBuf;

use super::FileSearch;
use crate::analysis::peek;
use crate::cpu::System;
use crate::software::formats::linux_layout::Types;
use crate::software::formats::module::{BUILD_ID, ModuleFile, Placement};
use crate::software::formats::{Blob, LinuxLayout, Symbols};

// The guest's memory is untrusted, and a list may be a ring.
const MOST_MODULES: usize = 1024;
const MOST_SECTIONS: u32 = 4096;
const MOST_SYMBOLS: u32 = 1 << 16;
const LONGEST_NAME: usize = 512;

// Values of `enum module_state`.
const LIVE: u32 = 0;
const COMING: u32 = 1;
const GOING: u32 = 2;

const SYMBOL_SIZE: u32 = 16;
const STT_FUNC: u32 = 2;

#[derive(Clone, PartialEq, Eq)]
pub struct LoadedModule {
    pub name: String,
    /// Its `init` has yet to return, so the sections for that are still there.
    pub is_starting: bool,
    pub placement: Placement,
    /// The note's bytes.
    build_id: Option<Vec<u8>>,
    /// The address of its `struct mod_kallsyms`.
    kallsyms: u32,
}

/// Oldest first.
pub fn loaded_modules(system: &System, kernel: &LinuxLayout) -> Vec<LoadedModule> {
    let (Some(head), Some(types)) = (kernel.modules, kernel.types) else { return Vec::new() };
    let before = |link: &u32| peek::kernel_word(system, link.wrapping_add(4));
    let links = std::iter::successors(before(&head), before).take_while(|&link| link != head);
    let modules = links.take(MOST_MODULES).map(|link| link.wrapping_sub(types.list));
    modules.filter_map(|module| LoadedModule::read(system, types, module)).collect()
}

impl LoadedModule {
    fn read(system: &System, types: Types, module: u32) -> Option<Self> {
        let member =
            |structure: u32, offset| peek::kernel_word(system, structure.wrapping_add(offset));
        let state =
            member(module, types.state).filter(|state| [LIVE, COMING, GOING].contains(state))?;
        let table = member(module, types.sect_attrs).filter(|&table| table != 0)?;
        let section = |index: u32| {
            let entry = table
                .wrapping_add(types.sections)
                .wrapping_add(index.wrapping_mul(types.section_size));
            Some((
                peek::text(system, member(entry, 0)?, LONGEST_NAME)?,
                member(entry, types.section_address)?,
            ))
        };
        let count = member(table, types.section_count)?.min(MOST_SECTIONS);
        let mut placement = Placement::from_iter((0..count).map_while(section));
        placement.retain(|name, _| state == COMING || !name.starts_with(".init"));
        // Three words, the name "GNU", and as many bytes as the second word says.
        let note = |&start: &u32| {
            Some(peek::bytes(system, start, 16 + member(start, 4)?.min(64) as usize))
        };
        Some(Self {
            name: peek::text(system, module.wrapping_add(types.name), LONGEST_NAME)?,
            is_starting: state == COMING,
            build_id: placement.get(BUILD_ID).and_then(note),
            kallsyms: member(module, types.kallsyms)?,
            placement,
        })
    }

    /// The file that it was loaded from. Another build of it would give wrong lines, and is not taken.
    pub fn find_file(&self, search: &FileSearch) -> Option<(PathBuf, Vec<u8>)> {
        let name = format!("{}.ko", self.name);
        search.files().find_map(|(path, is_named)| {
            let has_name = path.file_name()?.to_str()?.replace('-', "_") == name;
            ((has_name || is_named && self.build_id.is_some()) && path.is_file()).then_some(())?;
            let bytes = Blob::read(&path).ok()?.bytes;
            let is_it = ModuleFile::parse(&bytes)?.build_id() == self.build_id.as_deref();
            is_it.then_some((path, bytes))
        })
    }

    /// The functions that the kernel itself knows of.
    pub fn symbols_in_guest(&self, system: &System) -> Symbols {
        let word = |base: u32, index: u32| peek::kernel_word(system, base.wrapping_add(4 * index));
        let [table, count, names] = [0, 1, 2].map(|index| word(self.kallsyms, index).unwrap_or(0));
        let function = |index: u32| {
            let [name, address, size, info] =
                [0, 1, 2, 3].map(|field| word(table.wrapping_add(index * SYMBOL_SIZE), field));
            (info? & 0xf == STT_FUNC).then_some(())?;
            Some((address?, size?, peek::text(system, names.wrapping_add(name?), LONGEST_NAME)?))
        };
        // Local names come first there, and are the better ones.
        Symbols::of_functions((0..count.min(MOST_SYMBOLS)).rev().filter_map(function), None)
    }
}
