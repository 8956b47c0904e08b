//! From blocks to x86-64, in one pass. This file has the frame of a block and its exits; the
//! others have one family of instructions each.

mod branch;
mod control;
mod float;
mod integer;
mod memory;
mod routines;
mod value;

use std::num::NonZeroU32;

pub use routines::Routines;

use super::directory::{Directory, View};
use super::discover::{Block, End};
use super::exit::{Exit, ExitId, Place, Reason};
use super::registers::{BUDGET, cp0};
use super::x86::{Alu, Assembler, Condition, Size::*};
use crate::cpu::cp0::{Register, status};
use crate::isa::{Class, Instruction, Isa};
use crate::machine::memory::PAGE_SIZE;

/// What a trace is translated for.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub view: View,
    pub isa: Isa,
    pub routines: &'a Routines,
    pub directory: &'a Directory,
}

/// Translates a trace to run at arena offset `origin`. Gives its code and each block's entry.
pub fn trace(
    blocks: &[Block],
    surroundings: Surroundings,
    origin: u32,
    exits: &mut Vec<Exit>,
) -> (Vec<u8>, Vec<u32>) {
    let mut emitter = Emitter {
        asm: Assembler::new(origin),
        surroundings,
        page: blocks[0].pc & !(PAGE_SIZE - 1),
        exits,
        fallback: None,
        fpu_checked: false,
    };
    let entries = blocks.iter().map(|block| emitter.block(block)).collect();
    if let Some(last) = blocks.last().filter(|last| last.falls_through()) {
        emitter.go_to(None, emitter.place(last.next_pc()));
    }
    (emitter.asm.code, entries)
}

/// How the interpreter takes over from the instruction being emitted.
#[derive(Clone, Copy)]
enum Fallback {
    /// No code needs the exit so far.
    Unused(Exit),
    Used(ExitId),
}

struct Emitter<'a> {
    asm: Assembler,
    surroundings: Surroundings<'a>,
    /// The virtual address at which the page was found.
    page: u32,
    exits: &'a mut Vec<Exit>,
    fallback: Option<Fallback>,
    /// Status.CU1 is known to be set at this point of the block.
    fpu_checked: bool,
}

impl Emitter<'_> {
    /// Gives the block's entry. Its code runs on into whatever is emitted next.
    fn block(&mut self, block: &Block) -> u32 {
        let entry = self.asm.here();
        let cycles = block.cycles();
        self.fpu_checked = false;
        self.asm.alu_constant(Bits64, Alu::Sub, BUDGET, cycles.into());
        let place = self.place(block.pc);
        let exit = self.add_exit(Exit { place, refund: cycles, reason: Reason::OutOfBudget });
        self.jump_to_exit(Condition::BELOW, exit);

        let (mut pc, mut remaining) = (block.pc, cycles);
        for &instruction in &block.body {
            remaining -= 1;
            self.fall_back_to(instruction, pc, remaining);
            self.instruction(instruction);
            self.allow_resuming();
            pc = pc.wrapping_add(4);
        }
        match block.end {
            End::FallThrough => {}
            End::Interpret(instruction) => {
                self.fall_back_to(instruction, pc, 0);
                self.interpret();
            }
            End::Branch { branch, slot } => {
                self.fall_back_to(branch, pc, 1);
                self.branch(branch, slot, pc);
            }
        }
        entry
    }

    /// Any instruction but a branch, which here can only be one in a delay slot.
    fn instruction(&mut self, i: Instruction) {
        if i.needs_fpu() {
            self.require_fpu();
        }
        match i.class() {
            Class::Alu => self.alu(i),
            Class::MulDiv => self.multiply_divide(i),
            Class::Trap => self.trap(i),
            Class::Load | Class::Store => self.load_store(i),
            Class::Float => self.float(i),
            Class::Privileged if self.surroundings.view != View::User => self.privileged(i),
            Class::Other => self.hint(i),
            Class::Privileged | Class::Branch | Class::BranchLikely => self.interpret(),
        }
    }

    fn require_fpu(&mut self) {
        if !std::mem::replace(&mut self.fpu_checked, true) {
            self.asm.test_bits(cp0(Register::Status), status::CU1);
            self.interpret_if(Condition::ZERO);
        }
    }

    /// What this translation may know of `address`, which is given as seen from [`Self::page`].
    fn place(&self, address: u32) -> Place {
        match self.surroundings.view {
            View::Kseg0 => Place::Absolute(address),
            _ => Place::FromPage(address.wrapping_sub(self.page)),
        }
    }

    fn add_exit(&mut self, exit: Exit) -> ExitId {
        self.exits.push(exit);
        ExitId(self.exits.len() as u32 - 1)
    }

    fn jump_to_exit(&mut self, condition: impl Into<Option<Condition>>, exit: ExitId) {
        self.asm.jump(condition, self.surroundings.routines.stub(exit));
    }

    fn fall_back_to(&mut self, instruction: Instruction, pc: u32, refund: u16) {
        let reason = Reason::Interpret { instruction, resume: None };
        self.fallback = Some(Fallback::Unused(Exit { place: self.place(pc), refund, reason }));
    }

    /// Lets the fallback come back to this point.
    fn allow_resuming(&mut self) {
        if let Some(Fallback::Used(id)) = self.fallback
            && let Reason::Interpret { resume, .. } = &mut self.exits[id.0 as usize].reason
        {
            *resume = NonZeroU32::new(self.asm.here());
        }
    }

    /// Hands the instruction to the interpreter on `condition`. It must have had no effect so far.
    fn interpret_if(&mut self, condition: impl Into<Option<Condition>>) {
        let exit = match self.fallback.expect("an instruction is being emitted") {
            Fallback::Unused(exit) => self.add_exit(exit),
            Fallback::Used(id) => id,
        };
        self.fallback = Some(Fallback::Used(exit));
        self.jump_to_exit(condition, exit);
    }

    fn interpret(&mut self) {
        self.interpret_if(None);
    }
}
