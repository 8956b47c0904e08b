//! Finding the blocks of a trace.

use std::ops::Range;

use super::directory::{Directory, Location, View};
use super::heat::Heat;
use crate::cores::execute::may_halt;
use crate::isa::{Instruction, Op, decode};
use crate::machine::System;
use crate::machine::memory::PAGE_SIZE;

/// Bounds what is interpreted at the end of a slice.
const LONGEST_BLOCK: usize = 128;
/// No block is added to a trace of this many instructions.
const LONG_TRACE: usize = 256;

#[derive(Default)]
pub struct Trace {
    pub blocks: Vec<Block>,
    /// The bodies of all blocks.
    pub instructions: Vec<Instruction>,
}

#[derive(Clone)]
pub struct Block {
    pub pc: u32,
    pub body: Range<usize>,
    pub end: End,
    /// Its place in the arena, once it has been emitted.
    pub entry: u32,
}

#[derive(Clone, Copy)]
pub enum End {
    /// The next instruction starts another block.
    FallThrough,
    Branch {
        branch: Instruction,
        slot: Instruction,
    },
    /// An instruction that never goes on to the next one, or a branch for the interpreter.
    Leave(Instruction),
}

impl Block {
    pub fn cycles(&self) -> u16 {
        self.body.len() as u16
            + match self.end {
                End::FallThrough => 0,
                End::Leave(_) => 1,
                End::Branch { .. } => 2,
            }
    }

    /// The address after its last instruction.
    pub fn next_pc(&self) -> u32 {
        self.pc.wrapping_add(4 * u32::from(self.cycles()))
    }

    /// The addresses whose code could be placed right after its own.
    fn successors(&self, view: View) -> [Option<u32>; 2] {
        let (next, End::Branch { branch, .. }) = (self.next_pc(), self.end) else {
            return [matches!(self.end, End::FallThrough).then_some(self.next_pc()), None];
        };
        let pc = next.wrapping_sub(8);
        let target = match branch.op {
            _ if is_call(branch, view) => return [Some(next), None],
            Op::Jr | Op::JrHb | Op::Jalr | Op::JalrHb => None,
            Op::J | Op::Jal => (view == View::Kseg0).then(|| branch.absolute_target(pc)),
            _ => Some(branch.relative_target(pc)),
        };
        [target, (!is_unconditional(branch)).then_some(next)]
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

/// Whether it becomes a host `call`. Code that only wants to know its address never returns.
pub fn is_call(branch: Instruction, view: View) -> bool {
    let skips_slot_only = branch.op == Op::Bgezal && branch.relative_target(0) == 8;
    is_unconditional(branch)
        && branch.destination() == Some(31)
        && !skips_slot_only
        && view.predicts_returns()
}

impl Trace {
    /// Becomes the trace that begins at `start`. Every word that is read is watched from now on.
    pub fn discover(
        &mut self,
        system: &mut System,
        start: Location,
        heat: &Heat,
        directory: &Directory,
    ) {
        let isa = system.cpu.model.isa;
        let may_translate =
            |pc: u32| (pc ^ start.pc) < PAGE_SIZE && !system.stops.is_armed(start.frame, pc);
        let mut fetch =
            |pc| may_translate(pc).then(|| decode(system.memory.read_code(start.frame, pc), isa));
        self.blocks.clear();
        self.instructions.clear();
        let mut next = Some(start.pc);
        while let Some(pc) = next {
            let block = self.block_at(pc, &mut fetch);
            let is_cut = matches!(block.end, End::FallThrough);
            let successors = block.successors(start.view).into_iter().flatten();
            self.blocks.push(block);
            let new = successors.map(|pc| Location { pc, ..start }).filter(|&at| {
                may_translate(at.pc)
                    && directory.get(at).is_none()
                    && self.blocks.iter().all(|block| block.pc != at.pc)
            });
            // The interpreter does not count where a long block is cut.
            let warm =
                new.filter_map(|at| Some((heat.lukewarm(at).or(is_cut.then_some(0))?, at.pc)));
            let has_room = self.instructions.len() + 2 * self.blocks.len() < LONG_TRACE;
            next = warm.max_by_key(|&(count, _)| count).map(|(_, pc)| pc).filter(|_| has_room);
        }
    }

    fn block_at(&mut self, pc: u32, fetch: &mut impl FnMut(u32) -> Option<Instruction>) -> Block {
        let first = self.instructions.len();
        let end = loop {
            let length = self.instructions.len() - first;
            let at = pc.wrapping_add(4 * length as u32);
            let Some(instruction) = (length < LONGEST_BLOCK).then(|| fetch(at)).flatten() else {
                break End::FallThrough;
            };
            if instruction.has_delay_slot() {
                break match fetch(at.wrapping_add(4)) {
                    Some(slot) if is_plain_branch(instruction, slot, at) => {
                        End::Branch { branch: instruction, slot }
                    }
                    _ => End::Leave(instruction),
                };
            }
            if leaves_the_block(instruction.op) {
                break End::Leave(instruction);
            }
            self.instructions.push(instruction);
        };
        Block { pc, body: first..self.instructions.len(), end, entry: 0 }
    }
}

fn leaves_the_block(op: Op) -> bool {
    use Op::*;
    matches!(op, Syscall | Break | Eret | Wait | Cop2 | Reserved)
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
