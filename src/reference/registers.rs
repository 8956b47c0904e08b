//! The registers that a test bench may read and override.

use crate::cores::course::is_counter;
use crate::cpu::cp0::{self, cause};
use crate::cpu::{Cpu, Effect, Kind, Register};
use crate::isa::AnyInstruction::{self, Mips, Rv32};
use crate::isa::rv32::Format;
use crate::isa::{Isa, Op};
use crate::system::System;

/// The bits of an instruction's result that depend on the cycle in which it runs.
pub fn volatile_bits(instruction: AnyInstruction, kind: Kind) -> u32 {
    match instruction {
        Mips(i) if i.op == Op::Mfc0 => match cp0::Register::read_at(i.rd(), 0, Isa::Mips32r1) {
            Some(cp0::Register::Cause) => cause::IP_HARDWARE | cause::TI,
            Some(register) if register.is_running() && kind != Kind::BuaaP7 => !0,
            _ => 0,
        },
        Mips(i) if i.op == Op::Rdhwr && i.rd() == 2 => !0,
        Rv32(i)
            if matches!(i.format, Format::Csr | Format::CsrImmediate) && is_counter(i.csr()) =>
        {
            !0
        }
        _ => 0,
    }
}

fn exists(cpu: &Cpu, register: Register) -> bool {
    let kind = cpu.model.kind;
    match register {
        Register::General(..32) | Register::Pc => true,
        _ if kind == Kind::Rv32i => false,
        Register::Lo | Register::Hi => true,
        Register::Cp0(..32, select) if kind.is_course() => select == 0,
        Register::Cp0(number @ ..32, select @ ..8) => cpu.cp0_at(number, select).is_some(),
        Register::Float(..32) | Register::FloatControl(..32) => !kind.is_course(),
        _ => false,
    }
}

pub fn read(system: &System, register: Register) -> Option<u32> {
    let (cpu, kind) = (&system.cpu, system.cpu.model.kind);
    exists(cpu, register).then(|| match register {
        Register::Cp0(number, _) if kind.is_course() => cpu.course.read(kind, number.into()),
        _ => cpu.read(register, system.clock.instant_after(0)),
    })
}

/// On a standard CPU this also sets the bits that `mtc0` cannot.
pub fn write(system: &mut System, register: Register, value: u32) -> Option<()> {
    // Writing the same PC would drop a branch that is under way.
    if read(system, register)? == value {
        return Some(());
    }
    let (now, cpu) = (system.clock.instant_after(0), &mut system.cpu);
    match (register, cpu.model.kind) {
        (Register::Cp0(number, select), Kind::Mips32) => match cpu.cp0_at(number, select)? {
            cp0::Register::Count => cpu.cp0.set_count(value, now.time),
            cp0::Register::Random => cpu.cp0.set_random(value, now.cycle),
            other => {
                cpu.cp0[other] = value;
                system.apply(Effect::AddressSpace);
            }
        },
        (Register::Cp0(number, _), kind) => cpu.course.write(kind, number.into(), value),
        _ => _ = cpu.write(register, value, now),
    }
    Some(())
}
