//! The generated code: installing, entering, linking and dropping it.
//!
//! The arena holds the shared routines, then one stub for each exit, then the traces.

use std::collections::HashMap;
use std::io;

use super::arena::Arena;
use super::directory::{Directory, Location, Slot};
use super::discover::discover;
use super::emit::{self, Routines, Surroundings};
use super::exit::{Exit, ExitId, Reason, STUB_SIZE};
use crate::machine::System;
use crate::machine::memory::{Frame, Memory};

const TRACE_ALIGNMENT: u32 = 16;

/// What must be undone when a frame's code changes.
#[derive(Default)]
struct Page {
    entries: Vec<Slot>,
    incoming: Vec<ExitId>,
}

#[derive(Default)]
struct Counts {
    traces: u64,
    instructions: u64,
    invalidations: u64,
    flushes: u64,
}

pub struct Cache {
    arena: Arena,
    directory: Directory,
    routines: Routines,
    exits: Vec<Exit>,
    pages: HashMap<Frame, Page>,
    /// The part of the arena for traces, and its first free byte.
    traces: std::ops::Range<u32>,
    free: u32,
    counts: Counts,
}

impl Cache {
    pub fn new(size: usize, memory: &Memory) -> io::Result<Self> {
        let mut arena = Arena::new(size)?;
        let directory = Directory::new(memory)?;
        let (routines, code) = Routines::assemble(&directory);
        arena.write(0, &code);
        let traces = size as u32 / 4..size as u32;
        let (exits, pages, counts) = Default::default();
        Ok(Self { arena, directory, routines, exits, pages, free: traces.start, traces, counts })
    }

    pub fn counters(&self) -> [(&'static str, u64); 4] {
        [
            ("translated_traces", self.counts.traces),
            ("translated_instructions", self.counts.instructions),
            ("invalidated_pages", self.counts.invalidations),
            ("cache_flushes", self.counts.flushes),
        ]
    }

    pub fn find(&self, location: Location) -> Option<u32> {
        self.directory.get(location)
    }

    pub fn exit(&self, id: ExitId) -> Exit {
        self.exits[id.0 as usize]
    }

    /// Runs generated code from `entry`. Gives `None` if it jumped to an address without code, in
    /// which case the CPU's `pc` holds that address.
    pub fn enter(&self, system: &mut System, entry: u32) -> Option<ExitId> {
        type Enter = unsafe extern "sysv64" fn(*mut System, *const usize, *const u8) -> u32;
        let table = system.memory.store.table();
        // SAFETY: `routines.enter` has this signature and keeps the calling convention. `entry` and
        // all that it can reach were emitted for this system since the last flush. That code touches
        // the CPU, the budget, the directory, and guest memory through the table of shortcuts, on
        // the same terms as `Store::read` and `Store::write`.
        let exit = unsafe {
            let enter: Enter = std::mem::transmute(self.arena.address(self.routines.enter));
            enter(system, table, self.arena.address(entry))
        };
        (exit != Routines::MISS).then_some(ExitId(exit))
    }

    /// Translates a trace and gives its entry. If it does not fit, makes room instead.
    pub fn translate(&mut self, system: &mut System, start: Location) -> Option<u32> {
        let is_translated = |pc| self.directory.get(Location { pc, ..start }).is_some();
        let blocks = discover(system, start, is_translated);
        let first_exit = self.exits.len() as u32;
        let origin = self.free.next_multiple_of(TRACE_ALIGNMENT);
        let surroundings = Surroundings {
            view: start.view,
            isa: system.cpu.model.isa,
            routines: &self.routines,
            directory: &self.directory,
        };
        let (code, entries) = emit::trace(&blocks, surroundings, origin, &mut self.exits);

        self.free = origin + code.len() as u32;
        let exits = first_exit..self.exits.len() as u32;
        if self.free > self.traces.end || self.routines.stub(ExitId(exits.end)) > self.traces.start
        {
            self.flush(&mut system.memory);
            return None;
        }
        self.arena.write(origin, &code);
        let stubs = self.routines.assemble_stubs(exits.clone());
        debug_assert_eq!(stubs.len(), exits.len() * STUB_SIZE as usize);
        self.arena.write(self.routines.stub(ExitId(first_exit)), &stubs);

        let page = self.pages.entry(start.frame).or_default();
        for (block, entry) in blocks.iter().zip(entries) {
            let slot = self.directory.slot(Location { pc: block.pc, ..start });
            self.directory.set(slot, entry);
            page.entries.push(slot);
            self.counts.instructions += u64::from(block.cycles());
        }
        self.counts.traces += 1;
        Some(origin)
    }

    /// Points the jump behind exit `id` at `target` and gives its entry, if that has code.
    pub fn link(&mut self, id: ExitId, target: Location) -> Option<u32> {
        let entry = self.find(target)?;
        self.redirect(id, entry);
        self.pages.entry(target.frame).or_default().incoming.push(id);
        Some(entry)
    }

    fn redirect(&mut self, id: ExitId, target: u32) {
        if let Reason::Unlinked { jump_end } = self.exit(id).reason {
            self.arena.write(jump_end - 4, &target.wrapping_sub(jump_end).to_le_bytes());
        }
    }

    /// Makes the code of `frame` unreachable.
    pub fn invalidate(&mut self, frame: Frame) {
        let Some(page) = self.pages.remove(&frame) else { return };
        self.counts.invalidations += 1;
        for slot in page.entries {
            self.directory.set(slot, 0);
        }
        for id in page.incoming {
            self.redirect(id, self.routines.stub(id));
        }
    }

    fn flush(&mut self, memory: &mut Memory) {
        self.counts.flushes += 1;
        for slot in self.pages.drain().flat_map(|(_, page)| page.entries) {
            self.directory.set(slot, 0);
        }
        self.exits.clear();
        self.free = self.traces.start;
        memory.forget_code();
    }
}
