//! Breakpoints and watchpoints. They change nothing that the guest can see.
//!
//! Between slices, the machine decides whether the next instruction is a [`Hit`]. An engine only
//! has to end its slice before any instruction that might be one. For that, it caches no code for a
//! word that [is armed](Breakpoints::is_armed), and a watched page is not in the soft TLB.

use super::taps::Taps;
use super::{ProgramCode, System};
use crate::cpu::mips::fpu::{result_is_double, source_is_double};
use crate::cpu::mips::lanes;
use crate::cpu::mips::lanes::effective_address;
use crate::cpu::mips::translate::{KSEG_SIZE, is_unmapped};
use crate::cpu::teaching::rv32_results;
use crate::cpu::{AccessType, Cpu, step};
use crate::isa::{AnyInstruction, Op};
use crate::platform::ram::{Frame, GuestRam, PAGE_SIZE, word_index};

/// gdb removes its breakpoints at every stop, and arming a word drops all cached code. So words
/// stay armed until there are this many.
const MOST_ARMED: usize = 64;
/// The widest access. An engine stops before any access to an aligned unit of this size that a
/// watchpoint touches.
const GRANULE: u32 = 8;

/// A watchpoint. One in kseg0 or kseg1 sees every access to its physical memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Watchpoint {
    pub address: u32,
    pub length: u32,
    pub loads: bool,
    pub stores: bool,
}

impl Watchpoint {
    fn sees(&self, access: AccessType) -> bool {
        if access == AccessType::Load { self.loads } else { self.stores }
    }

    /// Whether it covers any of the `length` bytes at this virtual and physical address.
    fn overlaps(&self, address: u32, physical: u32, length: u32) -> bool {
        let (own, other) = match is_unmapped(self.address) {
            true => (self.address % KSEG_SIZE, physical),
            false => (self.address, address),
        };
        overlap((own, self.length), (other, length))
    }
}

/// The breakpoint and the watchpoint that an instruction triggers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hit {
    pub breakpoint: bool,
    pub watch: Option<Watchpoint>,
}

#[derive(Default)]
pub struct Breakpoints {
    breakpoints: Vec<u32>,
    watches: Vec<Watchpoint>,
    /// Each armed word's frame, or `None` for every frame, and its index in the page.
    armed: Vec<(Option<Frame>, usize)>,
    /// The word of the board's end address, which is always armed.
    end: Option<(Frame, usize)>,
    /// Set while stepping over a hit: breakpoints and watchpoints are ignored.
    pub is_passing: bool,
    /// An engine has ended its slice before an instruction that might be a hit.
    pub is_near: bool,
    /// An engine that pauses by itself does so after every instruction.
    pub single_step: bool,
    pub taps: Taps,
    /// Set under Linux. A breakpoint in the code of one of these stops only while one of them runs.
    pub programs: Option<Vec<ProgramCode>>,
}

impl Breakpoints {
    pub(super) fn new(end_address: Option<u32>, memory: &GuestRam) -> Self {
        let word = |end: u32| Some((memory.locate(end % KSEG_SIZE)?.0, word_index(end)));
        Self { end: end_address.and_then(word), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.breakpoints.is_empty() && self.watches.is_empty()
    }

    /// Whether the word at the page offset of `address` in `frame` may have a breakpoint or a tap,
    /// or end the program.
    pub fn is_armed(&self, frame: Frame, address: u32) -> bool {
        let word = word_index(address);
        self.end == Some((frame, word))
            || self.taps.is_armed(frame, address)
            || self
                .armed
                .iter()
                .any(|armed| armed.1 == word && armed.0.is_none_or(|own| own == frame))
    }

    /// Whether a watch lies in the aligned `unit` that holds an access.
    fn watches_unit(&self, access: AccessType, address: u32, physical: u32, unit: u32) -> bool {
        let (address, physical) = (address & !(unit - 1), physical & !(unit - 1));
        self.watches
            .iter()
            .any(|watch| watch.sees(access) && watch.overlaps(address, physical, unit))
    }

    pub(super) fn watches_page(&self, access: AccessType, address: u32, physical: u32) -> bool {
        self.watches_unit(access, address, physical, PAGE_SIZE)
    }

    /// Whether an engine must end its slice before this access, for the machine to check it.
    pub(super) fn catches(&self, access: AccessType, address: u32, physical: u32) -> bool {
        self.watches_unit(access, address, physical, GRANULE) && !self.is_passing
    }
}

impl System {
    /// Replaces all breakpoints and watchpoints.
    pub fn set_breakpoints(&mut self, breakpoints: &[u32], watches: &[Watchpoint]) {
        let word = |&address: &u32| {
            let place = is_unmapped(address).then(|| self.platform.ram.locate(address % KSEG_SIZE));
            (place.flatten().map(|(frame, _)| frame), word_index(address))
        };
        let (needed, points) =
            (Vec::from_iter(breakpoints.iter().map(word)), &mut self.breakpoints);
        if needed.iter().any(|word| !points.armed.contains(word)) {
            points.armed.retain(|word| !needed.contains(word));
            if points.armed.len() >= MOST_ARMED {
                points.armed.clear();
            }
            points.armed.extend(needed);
            self.platform.ram.make_all_code_stale();
        }
        if watches.iter().any(|watch| !points.watches.contains(watch)) {
            self.soft_tlb.remove_all();
        }
        (points.breakpoints, points.watches) = (breakpoints.into(), watches.into());
    }

    /// Ends the slice and gives true if the instruction at the CPU's `pc` has a breakpoint. If
    /// not, the caller must interpret it.
    #[inline]
    pub fn yields_to_breakpoint(&mut self) -> bool {
        let yields =
            self.breakpoints.breakpoints.contains(&self.cpu.pc) && !self.breakpoints.is_passing;
        if yields {
            self.hand_back();
        } else {
            self.tap();
        }
        yields
    }

    /// For the engines that do not arm words: pauses if the next instruction is a hit, or if the
    /// debugger steps. They call this after each instruction, exception and interrupt.
    #[inline(always)]
    pub fn pause_at_breakpoint(&mut self) {
        self.trip(0);
        if self.breakpoints.single_step
            || !self.breakpoints.is_empty() && self.hit() != Hit::default()
        {
            self.is_paused = true;
            self.platform.clock.end_slice();
        }
    }

    pub(super) fn hand_back(&mut self) {
        self.breakpoints.is_near = true;
        self.platform.clock.end_slice();
    }

    /// What the instruction at the CPU's `pc` would trigger.
    #[inline(never)]
    pub fn hit(&mut self) -> Hit {
        Hit {
            breakpoint: self.breakpoints.breakpoints.contains(&self.cpu.pc) && self.is_meant(),
            watch: self.watch_hit(),
        }
    }

    /// Under Linux a breakpoint keeps to its program, and does not stop both before and after a refill.
    fn is_meant(&mut self) -> bool {
        let Some(programs) = &self.breakpoints.programs else { return true };
        let mut owners = programs.iter().filter(|program| program.covers(self.cpu.pc)).peekable();
        (owners.peek().is_none() || owners.any(|program| program.is_running(self)))
            && !self.will_be_retried()
    }

    /// Whether the instruction at the CPU's `pc` cannot be fetched yet, or needs a TLB refill.
    pub(super) fn will_be_retried(&mut self) -> bool {
        match step::fetch(self) {
            Ok(instruction) if instruction.is_load() || instruction.is_store() => {
                self.cpu.features().has_tlb()
                    && self.cpu.needs_refill(bytes_accessed(&self.cpu, instruction).0, 1)
            }
            fetched => fetched.is_err(),
        }
    }

    fn watch_hit(&mut self) -> Option<Watchpoint> {
        self.breakpoints.watches.first()?;
        let instruction = step::fetch(self).ok()?;
        let (cpu, watches) = (&self.cpu, &self.breakpoints.watches);
        let access = match instruction.mips() {
            Some(i) if i.needs_fpu() && cpu.require_fpu().is_err() => return None,
            Some(i) if i.op == Op::Sc && !cpu.linked => return None,
            _ if instruction.is_load() => AccessType::Load,
            _ if instruction.is_store() => AccessType::Store,
            _ => return None,
        };
        let (address, length) = bytes_accessed(cpu, instruction);
        let mut candidates = watches.iter().copied().filter(|watch| watch.sees(access));
        match instruction.mips().filter(|_| cpu.features().has_tlb()) {
            Some(i) => {
                let alignment = if length == GRANULE { GRANULE } else { lanes::alignment(i.op) };
                let physical = cpu.translate(address, alignment, access).ok()?.physical;
                candidates.find(|watch| watch.overlaps(address, physical, length))
            }
            None => {
                let physical = cpu.physical(address, access)?;
                candidates.find(|watch| overlap((watch.address, watch.length), (physical, length)))
            }
        }
    }
}

/// Whether two runs of bytes, each a start and a length, have any in common.
fn overlap((a, a_length): (u32, u32), (b, b_length): (u32, u32)) -> bool {
    b.wrapping_sub(a) < a_length || a.wrapping_sub(b) < b_length
}

/// The first byte that a load or store moves, and how many.
fn bytes_accessed(cpu: &Cpu, instruction: AnyInstruction) -> (u32, u32) {
    let i = match instruction {
        AnyInstruction::Mips(i) => i,
        AnyInstruction::Rv32(i) => {
            return (
                cpu.gpr[i.rs1()].wrapping_add(i.immediate()),
                rv32_results::width(i.op).bytes(),
            );
        }
    };
    let address = effective_address(cpu, i);
    match (i.op, cpu.features().big_endian) {
        (Op::Lwl | Op::Swl, false) | (Op::Lwr | Op::Swr, true) => (address & !3, address % 4 + 1),
        (Op::Lwl | Op::Swl | Op::Lwr | Op::Swr, _) => (address, 4 - address % 4),
        _ if i.needs_fpu() && (source_is_double(i) || result_is_double(i)) => (address, GRANULE),
        (op, _) => (address, lanes::width(op).bytes()),
    }
}
