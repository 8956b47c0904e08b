//! The record of one executed instruction.

use std::fmt;

use crate::cores::execute::{effective_address, step_with};
use crate::cpu::fpu::{result_is_double, source_is_double};
use crate::cpu::{Cpu, Exception};
use crate::devices::Width;
use crate::isa::{Class, Instruction, Isa, Op, Operand, REGISTER_NAMES, decode, disassemble};
use crate::machine::System;

/// One cycle: an instruction and what it wrote, or the exception that it raised.
///
/// It displays as one line: address, word, assembly, and effects as `name=value` in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commit {
    pc: u32,
    isa: Isa,
    /// `None` if the fetch failed.
    instruction: Option<Instruction>,
    outcome: Result<Effects, Exception>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Effects {
    gpr: Option<(usize, u32)>,
    fpr: Option<(usize, u64)>,
    hi_lo: Option<u64>,
    /// The virtual address, and the register that a store takes its bytes from.
    store: Option<(u32, u64)>,
}

impl Commit {
    /// The address of the instruction.
    pub fn pc(&self) -> u32 {
        self.pc
    }

    /// The general register that the instruction wrote, and its new value.
    pub fn register_write(&self) -> Option<(usize, u32)> {
        self.outcome.ok()?.gpr
    }
}

/// Runs a slice one instruction at a time, and records each.
pub fn run_traced(system: &mut System, commits: &mut Vec<Commit>) {
    while system.clock.budget > 0 {
        let (pc, isa) = (system.cpu.pc, system.cpu.model.isa);
        system.clock.budget -= 1;
        let fetched = system.load(pc, Width::Word).map(|word| decode(word, isa));
        let store = fetched.ok().and_then(|instruction| pending_store(&system.cpu, instruction));
        let outcome = step_with(system, fetched)
            .and(fetched)
            .map(|instruction| Effects { store, ..register_effects(&system.cpu, instruction) });
        commits.push(Commit { pc, isa, instruction: fetched.ok(), outcome });
    }
}

/// What `instruction` will store if it raises no exception.
fn pending_store(cpu: &Cpu, instruction: Instruction) -> Option<(u32, u64)> {
    if instruction.class() != Class::Store || instruction.op == Op::Sc && !cpu.linked {
        return None;
    }
    let value = match instruction.operands()[0] {
        Operand::Ft => cpu.fpu.get(instruction.ft(), source_is_double(instruction)),
        Operand::Fs => cpu.fpu.get(instruction.fs(), source_is_double(instruction)),
        _ => cpu.gpr[instruction.rt()].into(),
    };
    Some((effective_address(cpu, instruction), value))
}

/// What `instruction`, which has just retired, left in registers.
fn register_effects(cpu: &Cpu, instruction: Instruction) -> Effects {
    let fpr = instruction.operands().first().and_then(|operand| match operand {
        Operand::FdOut => Some(instruction.fd()),
        Operand::FsOut => Some(instruction.fs()),
        Operand::FtOut => Some(instruction.ft()),
        _ => None,
    });
    let writes_hi_lo =
        instruction.class() == Class::MulDiv && instruction.operands()[0] != Operand::RdOut;
    Effects {
        gpr: instruction.destination().map(|register| (register, cpu.gpr[register])),
        fpr: fpr.map(|register| (register, cpu.fpu.get(register, result_is_double(instruction)))),
        hi_lo: writes_hi_lo.then(|| cpu.hi_lo()),
        store: None,
    }
}

impl Effects {
    fn describe(self, instruction: Instruction) -> Vec<String> {
        let gpr =
            |(register, value): (usize, u32)| format!("{}={value:08x}", REGISTER_NAMES[register]);
        let fpr = |(register, value)| {
            let digits = if result_is_double(instruction) { 16 } else { 8 };
            format!("$f{register}={value:0digits$x}")
        };
        let hi_lo = |value: u64| format!("hi={:08x} lo={:08x}", value >> 32, value as u32);
        let store = |(address, value): (u32, u64)| match instruction.op {
            Op::Sb => format!("[{address:08x}]={:02x}", value as u8),
            Op::Sh => format!("[{address:08x}]={:04x}", value as u16),
            Op::Sdc1 | Op::Sdxc1 => format!("[{address:08x}]={value:016x}"),
            _ => format!("[{address:08x}]={value:08x}"),
        };
        let all =
            [self.gpr.map(gpr), self.fpr.map(fpr), self.hi_lo.map(hi_lo), self.store.map(store)];
        all.into_iter().flatten().collect()
    }
}

impl fmt::Display for Commit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let effects = match (self.outcome, self.instruction) {
            (Ok(effects), Some(instruction)) => effects.describe(instruction).join(" "),
            (Err(exception), _) => format!("exception {exception}"),
            (Ok(_), None) => String::new(),
        };
        write!(f, "{:08x}  ", self.pc)?;
        let Some(Instruction { word, .. }) = self.instruction else {
            return write!(f, "--------  {:32}{effects}", "");
        };
        let line = format!("{word:08x}  {:31} {effects}", disassemble(word, self.pc, self.isa));
        f.write_str(line.trim_end())
    }
}
