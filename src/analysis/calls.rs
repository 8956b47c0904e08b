//! The calls that have not returned: followed as they are made, or unwound from the stack.

use std::collections::{HashMap, VecDeque};

use super::peek;
use crate::cpu::{Cpu, System};
use crate::isa::{Instruction, Op};
use crate::software::formats::Symbols;

const SP: usize = 29;
pub const RA: usize = 31;

const DEEPEST: usize = 64;
const TRAIL_LENGTH: usize = 8;
/// A caller whose stack pointer is lower, or higher by more than this, belongs to another thread.
const LARGEST_FRAME: u32 = 1 << 20;
/// In instructions.
const LONGEST_FUNCTION: u32 = 4096;
const LONGEST_ACCESSOR_BYTES: u32 = 256;

/// How the CPU came to a place.
#[derive(Clone, Copy, Default)]
pub struct Trail {
    /// The addresses of the calls, innermost first.
    calls: [Option<u32>; TRAIL_LENGTH],
    /// The last branch or jump: where it is, and where it led.
    pub jump: Option<(u32, u32)>,
}

impl Trail {
    fn of(mut calls: impl Iterator<Item = u32>, jump: Option<(u32, u32)>) -> Self {
        Self { calls: std::array::from_fn(|_| calls.next()), jump }
    }

    pub fn calls(self) -> impl Iterator<Item = u32> {
        self.calls.into_iter().map_while(|call| call)
    }

    pub fn unwind(system: &System, symbols: &Symbols, pc: u32, registers: &[u32; 32]) -> Self {
        Self::of(Unwinder::default().calls(system, symbols, pc, registers), None)
    }
}

/// Reads calls off the stack. It remembers the frame at each place that it has seen.
#[derive(Default)]
pub struct Unwinder(HashMap<u32, (u32, Option<u32>)>);

impl Unwinder {
    /// Finds each caller from its callee's prologue, as far as that leads to call instructions.
    pub fn calls(
        &mut self,
        system: &System,
        symbols: &Symbols,
        mut pc: u32,
        registers: &[u32; 32],
    ) -> impl Iterator<Item = u32> {
        let (mut sp, mut ra) = (registers[SP], Some(registers[RA]));
        let next = move || {
            let (size, slot) = *self.0.entry(pc).or_insert_with(|| frame(system, symbols, pc));
            let saved = slot.map(|slot| peek::word(system, sp.wrapping_add(slot)));
            pc = saved.unwrap_or(ra.take())?.wrapping_sub(8);
            sp = sp.wrapping_add(size);
            peek::instruction(system, pc).filter(|&i| links(i)).map(|_| pc)
        };
        std::iter::from_fn(next).fuse()
    }
}

/// The call that has led to `pc`, if that is in an accessor: a short function that calls none.
pub fn accessor_call(system: &System, symbols: &Symbols, pc: u32, ra: u32) -> Option<u32> {
    let (_, offset) = symbols.find(pc).filter(|&(_, offset)| offset < LONGEST_ACCESSOR_BYTES)?;
    let (start, call) = (pc - offset, ra.wrapping_sub(8));
    let leads_here = |i: Instruction| match i.op {
        Op::Jal => i.absolute_target(call) == start,
        op => op == Op::Jalr && call.wrapping_sub(start) > offset,
    };
    let is_leaf = frame(system, symbols, pc).1.is_none();
    (is_leaf && peek::instruction(system, call).is_some_and(leads_here)).then_some(call)
}

fn links(i: Instruction) -> bool {
    i.has_delay_slot() && i.destination().is_some()
}

/// The size of the frame that the function around `pc` has made so far, and where `ra` is in it.
fn frame(system: &System, symbols: &Symbols, pc: u32) -> (u32, Option<u32>) {
    let known = symbols.find(pc).map(|(_, offset)| offset / 4);
    let is_code = peek::word(system, pc).is_some_and(|word| word != 0 || known.is_some());
    let before = (1..=known.unwrap_or(LONGEST_FUNCTION)).take_while(|_| is_code);
    let mut slot = None;
    let back_by = |back: u32| peek::instruction(system, pc.wrapping_sub(4 * back));
    for (i, back) in before.map_while(|back| Some((back_by(back)?, back))) {
        match (i.op, i.rs(), i.rt()) {
            // Room for ftrace's `_mcount`, which gives it back itself.
            (Op::Addiu, SP, SP) if back_by(back + 1).is_some_and(links) => {}
            (Op::Sw, SP, RA) => slot = Some(i.signed()),
            (Op::Addiu, SP, SP) if i.signed().cast_signed() < 0 => {
                return (i.signed().wrapping_neg(), slot);
            }
            (Op::Jr, RA, _) if known.is_none() => break,
            _ => {}
        }
    }
    (0, None)
}

/// Follows every instruction.
#[derive(Default)]
pub struct Calls {
    /// Each call's address and the stack pointer then, outermost first.
    open: VecDeque<(u32, u32)>,
    jump: Option<(u32, u32)>,
    to_exception: Trail,
}

impl Calls {
    #[inline]
    pub fn after(&mut self, cpu: &Cpu, i: Instruction, pc: u32) {
        let Some(target) = cpu.after_slot.filter(|&target| target != pc.wrapping_add(8)) else {
            return;
        };
        self.jump = Some((pc, target));
        if i.op == Op::Jr || i.op == Op::JrHb {
            if i.rs() == RA
                && let Some(depth) =
                    self.open.iter().rposition(|&(call, _)| call.wrapping_add(8) == target)
            {
                self.open.truncate(depth);
            }
        } else if links(i) {
            if self.open.len() == DEEPEST {
                self.open.pop_front();
            }
            self.open.push_back((pc, cpu.gpr[SP]));
        }
    }

    /// The CPU has taken an exception outside any handler.
    pub fn exception(&mut self, cpu: &Cpu) {
        self.to_exception = self.trail(cpu);
    }

    pub fn trail(&self, cpu: &Cpu) -> Trail {
        // A call has yet to happen while its delay slot runs.
        let is_pending = |&&(call, _): &&(u32, u32)| call.wrapping_add(4) == cpu.pc;
        let mut sp = cpu.gpr[SP];
        let on_this_stack = |&&(_, then): &&(u32, u32)| {
            then.wrapping_sub(std::mem::replace(&mut sp, then)) <= LARGEST_FRAME
        };
        Trail::of(
            self.open
                .iter()
                .rev()
                .skip_while(is_pending)
                .take_while(on_this_stack)
                .map(|&(call, _)| call)
                .fuse(),
            self.jump,
        )
    }

    pub fn trail_to_exception(&self) -> Trail {
        self.to_exception
    }
}
