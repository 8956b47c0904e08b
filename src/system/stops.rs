//! Breakpoints and watchpoints. They change nothing that the guest can see.
//!
//! The machine decides whether the next instruction is a [`Hit`], between slices. A core has only
//! to end its slice before anything that might be one: it keeps no code for a word that
//! [is armed](Stops::is_armed), and a watched page has no shortcut.

use super::System;
use super::memory::{Frame, Memory, PAGE_SIZE, word_index};
use crate::cpu::fpu::{result_is_double, source_is_double};
use crate::cpu::lanes::effective_address;
use crate::cpu::translate::{KSEG_SIZE, is_unmapped};
use crate::cpu::{Access, lanes};
use crate::devices::Width;
use crate::isa::{Class, Instruction, Op, decode};

/// gdb takes its breakpoints out at every stop, so words stay armed until there are this many.
const MOST_ARMED: usize = 64;
/// The widest access. A core hands back any that shares such a unit with a watch.
const GRANULE: u32 = 8;

/// A watchpoint. One in kseg0 or kseg1 sees every access to its physical memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Watch {
    pub address: u32,
    pub length: u32,
    pub loads: bool,
    pub stores: bool,
}

impl Watch {
    fn sees(&self, access: Access) -> bool {
        if access == Access::Load { self.loads } else { self.stores }
    }

    /// Whether it covers any of the `length` bytes that have these two addresses.
    fn overlaps(&self, address: u32, physical: u32, length: u32) -> bool {
        let (own, other) = match is_unmapped(self.address) {
            true => (self.address % KSEG_SIZE, physical),
            false => (self.address, address),
        };
        other.wrapping_sub(own) < self.length || own.wrapping_sub(other) < length
    }
}

/// What an instruction runs into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hit {
    pub breakpoint: bool,
    pub watch: Option<Watch>,
}

#[derive(Default)]
pub struct Stops {
    breakpoints: Vec<u32>,
    watches: Vec<Watch>,
    /// Words by their place in a page: in that frame, or in any.
    armed: Vec<(Option<Frame>, usize)>,
    /// The word of the board's end address, which is always armed.
    end: Option<(Frame, usize)>,
    /// Set while the one instruction of a slice must run, whatever it is.
    pub is_passing: bool,
    /// A core has ended its slice before an instruction that might be a hit.
    pub is_near: bool,
}

impl Stops {
    pub(super) fn new(end_address: Option<u32>, memory: &Memory) -> Self {
        let word = |end: u32| Some((memory.locate(end % KSEG_SIZE)?.0, word_index(end)));
        Self { end: end_address.and_then(word), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.breakpoints.is_empty() && self.watches.is_empty()
    }

    /// Whether the word at the page offset of `address` in `frame` may have a breakpoint, or end
    /// the program.
    pub fn is_armed(&self, frame: Frame, address: u32) -> bool {
        let word = word_index(address);
        self.end == Some((frame, word))
            || self
                .armed
                .iter()
                .any(|armed| armed.1 == word && armed.0.is_none_or(|own| own == frame))
    }

    /// Whether a watch lies in the aligned `unit` that holds an access.
    fn watches_unit(&self, access: Access, address: u32, physical: u32, unit: u32) -> bool {
        let (address, physical) = (address & !(unit - 1), physical & !(unit - 1));
        self.watches
            .iter()
            .any(|watch| watch.sees(access) && watch.overlaps(address, physical, unit))
    }

    pub(super) fn watches_page(&self, access: Access, address: u32, physical: u32) -> bool {
        self.watches_unit(access, address, physical, PAGE_SIZE)
    }

    /// Whether a core must hand this access back.
    pub(super) fn catches(&self, access: Access, address: u32, physical: u32) -> bool {
        self.watches_unit(access, address, physical, GRANULE) && !self.is_passing
    }
}

impl System {
    /// Replaces all breakpoints and watchpoints.
    pub fn set_stops(&mut self, breakpoints: &[u32], watches: &[Watch]) {
        let word = |&address: &u32| {
            let place = is_unmapped(address).then(|| self.memory.locate(address % KSEG_SIZE));
            (place.flatten().map(|(frame, _)| frame), word_index(address))
        };
        let (needed, stops) = (Vec::from_iter(breakpoints.iter().map(word)), &mut self.stops);
        if needed.iter().any(|word| !stops.armed.contains(word)) {
            stops.armed.retain(|word| !needed.contains(word));
            if stops.armed.len() >= MOST_ARMED {
                stops.armed.clear();
            }
            stops.armed.extend(needed);
            self.memory.make_all_code_stale();
        }
        if watches.iter().any(|watch| !stops.watches.contains(watch)) {
            self.memory.store.remove_all();
        }
        (stops.breakpoints, stops.watches) = (breakpoints.into(), watches.into());
    }

    /// Ends the slice, and says so, if the instruction at the CPU's `pc` has a breakpoint.
    #[inline]
    pub fn yields_to_breakpoint(&mut self) -> bool {
        let yields = self.stops.breakpoints.contains(&self.cpu.pc) && !self.stops.is_passing;
        if yields {
            self.hand_back();
        }
        yields
    }

    pub(super) fn hand_back(&mut self) {
        self.stops.is_near = true;
        self.clock.end_slice();
    }

    /// What the instruction at the CPU's `pc` would run into.
    pub fn hit(&mut self) -> Hit {
        Hit { breakpoint: self.stops.breakpoints.contains(&self.cpu.pc), watch: self.watch_hit() }
    }

    fn watch_hit(&mut self) -> Option<Watch> {
        self.stops.watches.first()?;
        let frame = self.code_frame(self.cpu.pc)?;
        let i = decode(self.memory.read(frame, self.cpu.pc, Width::Word), self.cpu.model.isa);
        let access = match i.class() {
            _ if i.needs_fpu() && self.cpu.require_fpu().is_err() => return None,
            Class::Load => Access::Load,
            Class::Store if i.op != Op::Sc || self.cpu.linked => Access::Store,
            _ => return None,
        };
        let (address, length) = bytes_accessed(i, effective_address(&self.cpu, i));
        let alignment = if length == GRANULE { GRANULE } else { lanes::alignment(i.op) };
        let physical = self.cpu.translate(address, alignment, access).ok()?.physical;
        let is_hit = |w: &&Watch| w.sees(access) && w.overlaps(address, physical, length);
        self.stops.watches.iter().find(is_hit).copied()
    }
}

/// The first byte that a load or store moves, and how many.
fn bytes_accessed(i: Instruction, address: u32) -> (u32, u32) {
    match i.op {
        Op::Lwl | Op::Swl => (address & !3, address % 4 + 1),
        Op::Lwr | Op::Swr => (address, 4 - address % 4),
        _ if i.needs_fpu() && (source_is_double(i) || result_is_double(i)) => (address, GRANULE),
        op => (address, lanes::width(op).bytes()),
    }
}
