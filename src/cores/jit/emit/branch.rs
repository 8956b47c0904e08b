//! Branches, jumps and their delay slots.

use super::Emitter;
use super::value::{Value::Constant, source, workspace};
use crate::cores::jit::directory::is_kseg0;
use crate::cores::jit::discover::is_unconditional;
use crate::cores::jit::exit::{Exit, ExitId, Place, Reason};
use crate::cores::jit::registers::{BUDGET, PC, SPARE, gpr};
use crate::cores::jit::x86::{Alu, Condition, Reg::*, Rm, Size::*};
use crate::isa::{Class, Instruction, Op::*};
use crate::machine::memory::PAGE_SIZE;

/// The address bits that `j` and `jal` keep.
const JUMP_REGION: u32 = 0xf000_0000;

impl Emitter<'_> {
    /// A branch at `pc`. If it is not taken, its code runs on into whatever is emitted next.
    ///
    /// The link is written first, and writing it twice does no harm: that is why the interpreter
    /// can start again at the branch when the slot needs it.
    pub(super) fn branch(&mut self, branch: Instruction, slot: Instruction, pc: u32) {
        if branch.needs_fpu() {
            self.require_fpu();
        }
        if let Some(link) = branch.destination() {
            self.materialise(gpr(link), self.place(pc.wrapping_add(8)));
        }
        let slot_changes_source = slot.destination().is_some_and(|register| branch.reads(register))
            || branch.needs_fpu() && matches!(slot.op, FCompare | Ctc1);
        let target = self.place(branch.relative_target(pc));
        match branch.op {
            Jr | JrHb | Jalr | JalrHb => {
                let mut target = source(branch.rs());
                if slot_changes_source {
                    self.assign(SPARE, target);
                    target = SPARE.into();
                }
                self.instruction(slot);
                self.assign(Rax, target);
                self.look_up();
            }
            J | Jal => {
                self.instruction(slot);
                self.jump(branch, pc);
            }
            _ if is_unconditional(branch) => {
                self.instruction(slot);
                self.go_to(None, target);
            }
            _ if branch.class() == Class::Branch && !slot_changes_source => {
                self.instruction(slot);
                let taken = self.test_branch(branch);
                self.go_to(Some(taken), target);
            }
            // The test comes first, and each path has its own copy of the slot.
            _ => {
                let taken = self.test_branch(branch);
                let not_taken = self.asm.jump_forward(!taken);
                let fpu_checked = self.fpu_checked;
                self.instruction(slot);
                self.go_to(None, target);
                self.asm.land(not_taken);
                self.fpu_checked = fpu_checked;
                if branch.class() == Class::Branch {
                    self.instruction(slot);
                } else {
                    self.asm.alu_constant(Bits64, Alu::Add, BUDGET, 1);
                }
            }
        }
    }

    /// Sets the flags, and gives the condition on which the branch is taken.
    fn test_branch(&mut self, branch: Instruction) -> Condition {
        let (taken, other) = match branch.op {
            Beq | Beql => (Condition::EQUAL, branch.rt()),
            Bne | Bnel => (!Condition::EQUAL, branch.rt()),
            Blez | Blezl => (Condition::LESS_OR_EQUAL, 0),
            Bgtz | Bgtzl => (!Condition::LESS_OR_EQUAL, 0),
            Bltz | Bltzl | Bltzal | Bltzall => (Condition::LESS, 0),
            Bgez | Bgezl | Bgezal | Bgezall => (!Condition::LESS, 0),
            _ => return self.test_condition_code(branch),
        };
        self.compare(branch.rs(), source(other));
        taken
    }

    fn jump(&mut self, jump: Instruction, pc: u32) {
        let target = jump.absolute_target(pc);
        if let absolute @ Place::Absolute(_) = self.place(target) {
            return self.go_to(None, absolute);
        }
        self.binary(Alu::And, Rax.into(), PC.into(), Constant(JUMP_REGION));
        self.combine(Alu::Or, Rax, Constant(target & !JUMP_REGION));
        self.look_up();
    }

    /// Puts a guest address into `to`.
    fn materialise(&mut self, to: Rm, place: Place) {
        match place {
            Place::Absolute(address) => self.assign(to, Constant(address)),
            Place::FromPage(offset) => {
                let work = workspace(to);
                self.binary(Alu::And, work.into(), PC.into(), Constant(!(PAGE_SIZE - 1)));
                self.combine(Alu::Add, work, Constant(offset));
                self.assign(to, work);
            }
        }
    }

    /// Continues at `target` on `condition`, or always.
    pub(super) fn go_to(&mut self, condition: Option<Condition>, target: Place) {
        let can_link = match target {
            Place::Absolute(address) => is_kseg0(address),
            Place::FromPage(offset) => offset < PAGE_SIZE,
        };
        if can_link {
            self.jump_to_exit(condition, ExitId(self.exits.len() as u32));
            let reason = Reason::Unlinked { jump_end: self.asm.here() };
            self.add_exit(Exit { place: target, refund: 0, reason });
            return;
        }
        let skip = condition.map(|condition| self.asm.jump_forward(!condition));
        self.materialise(Rax.into(), target);
        self.look_up();
        if let Some(skip) = skip {
            self.asm.land(skip);
        }
    }

    /// Continues at the guest address in `eax`.
    fn look_up(&mut self) {
        let super::Surroundings { routines, directory, view, .. } = self.surroundings;
        routines.look_up(&mut self.asm, directory, view);
    }
}
