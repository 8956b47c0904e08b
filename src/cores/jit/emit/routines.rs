//! The code that all traces share: entering, leaving, and finding the block at an address.

use std::ops::Range;

use crate::cores::jit::directory::{Directory, View};
use crate::cores::jit::exit::{ExitId, STUB_SIZE};
use crate::cores::jit::registers::*;
use crate::cores::jit::x86::{Alu, Assembler, Condition, Mem, Reg, Reg::*, Shift, Size::*};
use crate::cpu::Access;
use crate::cpu::translate::{KSEG_SIZE, KSEG0};
use crate::machine::memory::PAGE_SIZE;
use crate::machine::shortcuts::entry_index;

const CALLEE_SAVED: [Reg; 6] = [Rbx, Rbp, R12, R13, R14, R15];

/// The arena offset of the code for a miss, which is why an empty directory entry leads there.
const MISSED: u32 = 0;

/// Arena offsets.
pub struct Routines {
    /// `fn(system, shortcuts, entry) -> exit`
    pub enter: u32,
    leave: u32,
    /// The look-up for kernel code outside kseg0.
    look_up_kernel: u32,
    stubs: u32,
}

impl Routines {
    /// The exit number for a jump to an address that has no code.
    pub const MISS: u32 = u32::MAX;

    /// The routines, and their code for the start of the arena.
    pub fn assemble(directory: &Directory) -> (Self, Vec<u8>) {
        let mut asm = Assembler::new(MISSED);
        asm.store_constant(Bits32, Rax, Self::MISS);

        let leave = asm.here();
        asm.store(Bits64, SAVED_BUDGET, BUDGET);
        for (guest, host) in PINNED {
            asm.store(Bits32, saved_gpr(guest), host);
        }
        CALLEE_SAVED.into_iter().rev().for_each(|register| asm.pop(register));
        asm.ret();

        let enter = asm.here();
        CALLEE_SAVED.into_iter().for_each(|register| asm.push(register));
        asm.lea(Bits64, STATE, Mem::at(Rdi, STATE_BIAS));
        asm.load(Bits64, SHORTCUTS, Rsi);
        asm.load(Bits64, Rax, Rdx);
        asm.load(Bits64, BUDGET, SAVED_BUDGET);
        for (guest, host) in PINNED {
            asm.load(Bits32, host, saved_gpr(guest));
        }
        asm.jump_to_register(Rax);

        let look_up_kernel = asm.here();
        look_up_mapped(&mut asm, directory, View::Kernel);

        (Self { enter, leave, look_up_kernel, stubs: asm.here() }, asm.code)
    }

    /// Where generated code jumps to take an exit.
    pub fn stub(&self, exit: ExitId) -> u32 {
        self.stubs + exit.0 * STUB_SIZE
    }

    pub fn assemble_stubs(&self, exits: Range<u32>) -> Vec<u8> {
        let mut asm = Assembler::new(self.stub(ExitId(exits.start)));
        for exit in exits {
            asm.store_constant(Bits32, Rax, exit);
            asm.jump(None, self.leave);
        }
        asm.code
    }

    /// Jumps to the block at the guest address in `eax`. The common case is inline, so that the
    /// host predicts each such jump by itself.
    pub fn look_up(&self, asm: &mut Assembler, directory: &Directory, from: View) {
        asm.store(Bits32, PC, Rax);
        if from == View::User {
            return look_up_mapped(asm, directory, View::User);
        }
        asm.lea(Bits32, Rcx, Mem::at(Rax, KSEG0.wrapping_neg() as i32));
        asm.test_bits(Rcx, !(KSEG_SIZE - 4));
        asm.jump(!Condition::ZERO, self.look_up_kernel);
        jump_through_directory(asm, directory, View::Kseg0);
    }
}

/// The address bits that make an access of `bytes` in `view` an address error.
pub fn bad_address_bits(view: View, bytes: u32) -> u32 {
    (bytes - 1) | if view == View::User { KSEG0 } else { 0 }
}

/// Loads `rcx` with the shortcut for `address`, and tests it.
pub fn load_shortcut(asm: &mut Assembler, address: Reg, access: Access) {
    asm.load(Bits32, Rcx, address);
    asm.shift(Shift::Shr, Rcx, PAGE_SIZE.ilog2());
    asm.load(Bits64, Rcx, Mem::at(SHORTCUTS, 8 * entry_index(0, access) as i32).indexed(Rcx, 3));
    asm.test(Bits64, Rcx, Rcx);
}

fn look_up_mapped(asm: &mut Assembler, directory: &Directory, view: View) {
    asm.test_bits(Rax, bad_address_bits(view, 4));
    asm.jump(!Condition::ZERO, MISSED);
    load_shortcut(asm, Rax, Access::Load);
    asm.jump(Condition::ZERO, MISSED);
    asm.alu(Bits64, Alu::Add, Rcx, Rax);
    jump_through_directory(asm, directory, view);
}

/// Jumps to the entry whose key is in `rcx`.
fn jump_through_directory(asm: &mut Assembler, directory: &Directory, view: View) {
    asm.load_constant_64(Rax, directory.addend(view));
    asm.load(Bits32, Rax, Mem::at(Rax, 0).indexed(Rcx, 0));
    asm.lea_arena(Rcx);
    asm.alu(Bits64, Alu::Add, Rax, Rcx);
    asm.jump_to_register(Rax);
}
