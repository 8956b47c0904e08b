//! Finding the blocks of a trace.

use super::directory::Location;
use crate::cores::execute::may_halt;
use crate::isa::{Instruction, Op, decode};
use crate::machine::System;
use crate::machine::memory::PAGE_SIZE;

/// Bounds what is interpreted at the end of a slice.
const LONGEST_BLOCK: usize = 128;
/// No block is added to a trace of this many instructions.
const LONG_TRACE: u32 = 96;

pub struct Block {
    pub pc: u32,
    pub body: Vec<Instruction>,
    pub end: End,
}

#[derive(Clone, Copy)]
pub enum End {
    /// The next instruction starts another block.
    FallThrough,
    Branch {
        branch: Instruction,
        slot: Instruction,
    },
    /// An instruction after which only the interpreter knows where to go on.
    Interpret(Instruction),
}

impl Block {
    pub fn cycles(&self) -> u16 {
        self.body.len() as u16
            + match self.end {
                End::FallThrough => 0,
                End::Interpret(_) => 1,
                End::Branch { .. } => 2,
            }
    }

    /// The address after its last instruction.
    pub fn next_pc(&self) -> u32 {
        self.pc.wrapping_add(4 * u32::from(self.cycles()))
    }

    /// Whether execution can run on into [`next_pc`](Self::next_pc).
    pub fn falls_through(&self) -> bool {
        match self.end {
            End::FallThrough => true,
            End::Branch { branch, .. } => !is_unconditional(branch),
            End::Interpret(_) => false,
        }
    }
}

pub fn is_unconditional(branch: Instruction) -> bool {
    use Op::*;
    match branch.op {
        J | Jal | Jr | JrHb | Jalr | JalrHb => true,
        Beq => branch.rs() == branch.rt(),
        Bgez | Bgezal => branch.rs() == 0,
        _ => false,
    }
}

/// The trace that begins at `start`. Every word that is read is watched from now on.
pub fn discover(
    system: &mut System,
    start: Location,
    is_translated: impl Fn(u32) -> bool,
) -> Vec<Block> {
    let isa = system.cpu.model.isa;
    let may_translate =
        |pc: u32| (pc ^ start.pc) < PAGE_SIZE && !system.stops.is_armed(start.frame, pc);
    let mut fetch =
        |pc| may_translate(pc).then(|| decode(system.memory.read_code(start.frame, pc), isa));
    let mut blocks = Vec::new();
    let mut pc = start.pc;
    loop {
        let block = block_at(pc, &mut fetch);
        pc = block.next_pc();
        let goes_on = block.falls_through() && may_translate(pc) && pc - start.pc < 4 * LONG_TRACE;
        blocks.push(block);
        if !goes_on || is_translated(pc) {
            return blocks;
        }
    }
}

fn block_at(pc: u32, fetch: &mut impl FnMut(u32) -> Option<Instruction>) -> Block {
    let mut body = Vec::new();
    let end = loop {
        let at = pc.wrapping_add(4 * body.len() as u32);
        let Some(instruction) = (body.len() < LONGEST_BLOCK).then(|| fetch(at)).flatten() else {
            break End::FallThrough;
        };
        if instruction.has_delay_slot() {
            break match fetch(at.wrapping_add(4)) {
                Some(slot) if is_plain_branch(instruction, slot, at) => {
                    End::Branch { branch: instruction, slot }
                }
                _ => End::Interpret(instruction),
            };
        }
        if leaves_the_block(instruction.op) {
            break End::Interpret(instruction);
        }
        body.push(instruction);
    };
    Block { pc, body, end }
}

fn leaves_the_block(op: Op) -> bool {
    use Op::*;
    matches!(op, Syscall | Break | Eret | Wait | Tlbr | Tlbwi | Tlbwr | Cop2 | Reserved)
}

/// A branch that links into its own source cannot be restarted, and one to itself may be a halt.
fn is_plain_branch(branch: Instruction, slot: Instruction, pc: u32) -> bool {
    let links_into_source = branch.destination().is_some_and(|link| branch.reads(link));
    // A jump is judged by its page offset, as the code may later run at another address.
    let to_itself = match branch.op {
        Op::J => (branch.absolute_target(pc) ^ pc).is_multiple_of(PAGE_SIZE),
        _ => branch.relative_target(pc) == pc,
    };
    !(links_into_source || may_halt(branch.op) && to_itself && slot.word == 0)
}
