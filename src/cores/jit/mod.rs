//! The JIT: translates warm MIPS code to x86-64.
//!
//! **The rule.** Nothing that the guest can see depends on what has been translated. After any
//! number of cycles the machine is in the state that the interpreter would have reached.
//!
//! **Blocks and traces.** A *block* is a straight run of instructions, up to a branch and its
//! delay slot. It starts by taking its length off the slice's budget; if too little is left, it is
//! not entered and the rest of the slice is interpreted. That is how an interrupt lands on the
//! right instruction. A *trace* is the blocks that follow each other through untaken branches
//! within a page, and is what `discover` finds and `emit` translates at a time. Each block is an
//! entry point. Code is interpreted until it has been entered `warm_up` times.
//!
//! **Registers.** The ten guest registers that compilers use most live in host registers for as
//! long as generated code runs (`registers`). Blocks therefore agree on where everything is, and
//! jump to each other with no glue.
//!
//! **Exits.** Generated code covers the common case of an instruction and never calls back. For
//! anything else (a device, a fault, a NaN, a TLB write) it leaves through a numbered *exit*
//! before the instruction has had any effect. The exit's record gives the address and the cycles
//! to refund; [`Jit::follow`] has the interpreter execute the instruction, and resumes the block
//! if nothing else changed. An exit in a delay slot restarts at the branch.
//!
//! **Finding code.** Translations belong to physical pages, so they outlive address spaces. Each
//! is made for one [`View`]. Code in kseg0 knows its address, and links directly to any other
//! kseg0 code. Other code is position-independent: it links within its page, keeps the page's
//! address in the CPU's `pc`, and goes elsewhere through the same table as loads and then the
//! `directory`, which has an entry for every word. A TLB write or a new ASID costs the JIT nothing.
//!
//! **Invalidation.** Words that have been translated are watched by `machine::memory`, and their
//! pages have no shortcut for stores. Any write to such a word, by the CPU or from outside, makes
//! the page stale; `cache` then removes its entries and the links into it. Space comes back only
//! when the cache is full and everything is dropped.

#![allow(unsafe_code)]

mod arena;
mod cache;
mod directory;
mod discover;
mod emit;
mod exit;
mod registers;
mod x86;

use std::io;

use cache::Cache;
use directory::{Location, View};
use exit::{ExitId, Reason};

use super::execute::{Flow, step, step_with};
use super::{Functional, settings};
use crate::machine::System;
use crate::machine::memory::PAGE_SIZE;

/// Counters are shared by addresses with the same hash, which only makes some code warm early.
const HEAT_COUNTERS: usize = 1 << 16;

pub struct Jit {
    cache: Cache,
    heat: Vec<u8>,
    warm_up: u8,
    /// Cycles and exits that generated code left to the interpreter.
    interpreted: u64,
    exits: u64,
}

pub fn start(config: settings::Jit, system: &System) -> io::Result<Box<dyn Functional>> {
    let cache = Cache::new(config.code_cache_kib as usize * 1024, &system.memory)?;
    let heat = vec![0; HEAT_COUNTERS];
    Ok(Box::new(Jit { cache, heat, warm_up: config.warm_up, interpreted: 0, exits: 0 }))
}

impl Functional for Jit {
    fn run(&mut self, system: &mut System) {
        while system.clock.budget > 0 {
            while let Some(frame) = system.memory.stale.pop() {
                self.cache.invalidate(frame);
            }
            match self.entry(system) {
                Some(entry) => self.run_generated(system, entry),
                None => self.interpret_block(system),
            }
        }
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        let own = [("interpreted_cycles", self.interpreted), ("exits", self.exits)];
        [&own[..], &self.cache.counters()].concat()
    }
}

impl Jit {
    /// The generated code for the CPU's next instruction, translating it if it has become warm.
    fn entry(&mut self, system: &mut System) -> Option<u32> {
        let location = locate(system)?;
        self.cache.find(location).or_else(|| {
            let heat = &mut self.heat[location.frame.offset(location.pc) / 4 % HEAT_COUNTERS];
            if *heat < self.warm_up || system.stops.is_armed(location.frame, location.pc) {
                *heat = heat.saturating_add(1);
                return None;
            }
            *heat = 0;
            self.cache.translate(system, location)
        })
    }

    fn run_generated(&mut self, system: &mut System, entry: u32) {
        let mut next = Some(entry);
        while let Some(entry) = next {
            let exit = self.cache.enter(system, entry);
            self.exits += 1;
            next = exit.and_then(|exit| self.follow(system, exit));
        }
    }

    /// Makes the machine's state whole after an exit, and does what generated code could not.
    /// Gives the place to resume at, if there is one.
    fn follow(&mut self, system: &mut System, id: ExitId) -> Option<u32> {
        let exit = self.cache.exit(id);
        let pc = exit.place.address(system.cpu.pc);
        system.cpu.pc = pc;
        system.clock.budget = system.clock.budget.wrapping_add(exit.refund.into());
        match exit.reason {
            Reason::OutOfBudget => {
                while system.clock.budget > 0 && !system.yields_to_breakpoint() {
                    self.interpreted += 1;
                    _ = step(system);
                }
                None
            }
            Reason::Unlinked { .. } => self.cache.link(id, locate(system)?),
            Reason::Interpret { instruction, resume } => {
                self.interpreted += 1;
                let outcome = step_with(system, Ok(instruction));
                let resume = resume.filter(|_| outcome == Ok(Flow::Next))?;
                system.clock.budget = system.clock.budget.checked_sub(exit.refund.into())?;
                // Position-independent code expects its own page here, even after its last word.
                system.cpu.pc = pc;
                Some(resume.get())
            }
        }
    }

    /// Interprets up to the next place where a block could start.
    fn interpret_block(&mut self, system: &mut System) {
        while !system.yields_to_breakpoint() {
            let in_slot = system.cpu.after_slot.is_some();
            self.interpreted += 1;
            let goes_on = match step(system) {
                Ok(Flow::Next) => !in_slot && !system.cpu.pc.is_multiple_of(PAGE_SIZE),
                Ok(Flow::Branch(_)) => true,
                _ => false,
            };
            if !goes_on || system.clock.budget == 0 {
                return;
            }
        }
    }
}

/// Where the CPU is, if a block could start there.
fn locate(system: &mut System) -> Option<Location> {
    let pc = system.cpu.pc;
    let frame = system.code_frame(pc).filter(|_| system.cpu.after_slot.is_none())?;
    Some(Location { view: View::of(&system.cpu), frame, pc })
}
