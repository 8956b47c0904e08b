//! Loads and stores that have a shortcut. The interpreter does the rest, and makes the shortcuts.

use super::Emitter;
use super::routines::{bad_address_bits, load_shortcut};
use super::value::{Value, Value::Constant, destination, source, workspace};
use crate::cores::jit::registers::{LINKED, fpr, gpr};
use crate::cores::jit::x86::{Alu, Condition, Mem, Reg::*, Rm, Shift, Size, Size::*, Unary};
use crate::cpu::Access;
use crate::cpu::fpu::{result_is_double, source_is_double};
use crate::isa::{Instruction, Op::*};

impl Emitter<'_> {
    /// The host memory that `i` accesses. It may use `rax` and does use `rcx`.
    pub(super) fn host_address(&mut self, i: Instruction, size: Size, access: Access) -> Mem {
        let offset = match i.op {
            Lwxc1 | Ldxc1 | Swxc1 | Sdxc1 => source(i.rt()),
            _ => Constant(i.signed()),
        };
        let address = if offset == Constant(0) {
            self.in_register(source(i.rs()), Rax)
        } else {
            self.binary(Alu::Add, Rax.into(), source(i.rs()), offset);
            Rax
        };
        let bad_bits = bad_address_bits(self.surroundings.view, 1 << size as u32);
        if bad_bits != 0 {
            self.asm.test_bits(address, bad_bits);
            self.interpret_if(!Condition::ZERO);
        }
        load_shortcut(&mut self.asm, address, access);
        self.interpret_if(Condition::ZERO);
        Mem::at(Rcx, 0).indexed(address, 0)
    }

    pub(super) fn load_store(&mut self, i: Instruction) {
        match i.op {
            Lb | Lbu => self.load(i, Bits8),
            Lh | Lhu => self.load(i, Bits16),
            Lw => self.load(i, Bits32),
            Ll => {
                self.load(i, Bits32);
                self.asm.store_constant(Bits8, LINKED, 1);
            }
            Sb => self.store(i, Bits8, source(i.rt())),
            Sh => self.store(i, Bits16, source(i.rt())),
            Sw => self.store(i, Bits32, source(i.rt())),
            Sc => {
                self.asm.test_bits(LINKED, 1);
                self.interpret_if(Condition::ZERO);
                self.store(i, Bits32, source(i.rt()));
                self.assign(destination(i.rt()), Constant(1));
            }
            Lwl | Lwr => self.load_partial(i),
            Swl | Swr => self.store_partial(i),
            Lwc1 | Ldc1 | Lwxc1 | Ldxc1 => {
                let register = if matches!(i.op, Lwc1 | Ldc1) { i.ft() } else { i.fd() };
                let size = float_size(result_is_double(i));
                let host = self.host_address(i, size, Access::Load);
                self.asm.load(size, Rax, host);
                self.asm.store(size, fpr(register, size == Bits64), Rax);
            }
            _ => {
                let register = if matches!(i.op, Swc1 | Sdc1) { i.ft() } else { i.fs() };
                let double = source_is_double(i);
                self.store(i, float_size(double), fpr(register, double).into());
            }
        }
    }

    fn load(&mut self, i: Instruction, size: Size) {
        let host = self.host_address(i, size, Access::Load);
        let to = destination(i.rt());
        self.asm.extend(size, matches!(i.op, Lb | Lh), workspace(to), host);
        self.assign(to, workspace(to));
    }

    fn store(&mut self, i: Instruction, size: Size, value: Value) {
        let host = self.host_address(i, size, Access::Store);
        match value {
            Constant(value) => self.asm.store_constant(size, host, value),
            Value::At(Rm::Reg(register)) => self.asm.store(size, host, register),
            Value::At(memory) => {
                self.asm.lea(Bits64, Rcx, host);
                self.asm.load(float_size(size == Bits64), Rax, memory);
                self.asm.store(size, Mem::at(Rcx, 0), Rax);
            }
        }
    }

    /// Turns the host address in `rcx` into the count of bits that an unaligned access leaves
    /// alone. Pages are aligned on the host too, so its low bits are the guest's.
    fn count_untouched_bits(&mut self, left: bool) {
        if left {
            self.asm.unary(Unary::Not, Rcx);
        }
        self.asm.shift(Shift::Shl, Rcx, 3);
    }

    /// Copies `eax`, moved `cl` bits up or down, over the bits of `to` that it then covers.
    fn merge(&mut self, to: Rm, upward: bool) {
        let [rotate, out, back] = match upward {
            true => [Shift::Rol, Shift::Shr, Shift::Shl],
            false => [Shift::Ror, Shift::Shl, Shift::Shr],
        };
        self.asm.shift_by_cl(rotate, Rax);
        self.combine(Alu::Xor, Rax, to);
        self.asm.shift_by_cl(out, Rax);
        self.asm.shift_by_cl(back, Rax);
        self.combine(Alu::Xor, to, Rax);
    }

    fn load_partial(&mut self, i: Instruction) {
        let host = self.host_address(i, Bits8, Access::Load);
        if i.rt() != 0 {
            self.asm.lea(Bits64, Rcx, host);
            self.asm.load(Bits64, Rax, Rcx);
            self.asm.alu_constant(Bits64, Alu::And, Rax, !3);
            self.assign(Rax, Mem::at(Rax, 0));
            self.count_untouched_bits(i.op == Lwl);
            self.merge(gpr(i.rt()), i.op == Lwl);
        }
    }

    fn store_partial(&mut self, i: Instruction) {
        let host = self.host_address(i, Bits8, Access::Store);
        self.asm.lea(Bits64, Rcx, host);
        self.assign(Rax, source(i.rt()));
        self.asm.push(Rdx);
        self.asm.load(Bits64, Rdx, Rcx);
        self.asm.alu_constant(Bits64, Alu::And, Rdx, !3);
        self.count_untouched_bits(i.op == Swl);
        self.merge(Mem::at(Rdx, 0).into(), i.op == Swr);
        self.asm.pop(Rdx);
    }
}

pub fn float_size(double: bool) -> Size {
    if double { Bits64 } else { Bits32 }
}
