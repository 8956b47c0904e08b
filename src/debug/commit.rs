//! The record of one executed instruction.

use std::fmt;

use crate::cores::execute::{effective_address, step_with};
use crate::cpu::cp0::{Instant, Register};
use crate::cpu::fpu::{result_is_double, source_is_double};
use crate::cpu::{Cpu, Exception};
use crate::isa::{Class, Instruction, Isa, Op, Operand, REGISTER_NAMES, decode, disassemble};
use crate::machine::System;

/// An instruction and what it wrote, or the exception that it raised.
///
/// It displays as one line: address, word, assembly, and effects as `name=value` in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commit {
    pc: u32,
    isa: Isa,
    pub(super) instant: Instant,
    /// `None` if the fetch failed, and for an interrupt.
    instruction: Option<Instruction>,
    outcome: Result<Effects, Exception>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

    /// The cycle in which it took effect.
    pub fn cycle(&self) -> u64 {
        self.instant.cycle
    }

    pub(super) fn is_interrupt(&self) -> bool {
        self.outcome == Err(Exception::Interrupt)
    }

    /// If this read a register that changes by itself, takes on the value that `other` read.
    pub(super) fn adopt_volatile_read(&mut self, other: &Self, cpu: &mut Cpu) {
        let Some(i) = self.instruction else { return };
        let register = Register::read_at(i.rd(), i.select(), self.isa);
        let volatile = match i.op {
            Op::Mfc0 => register.is_some_and(|r| r.is_running() || r == Register::Cause),
            op => op == Op::Rdhwr && i.rd() == 2,
        };
        if volatile
            && let (Ok(Effects { gpr: Some((register, value)), .. }), Some((_, read))) =
                (&mut self.outcome, other.register_write())
        {
            *value = read;
            cpu.set(*register, read);
        }
    }
}

/// The part of a record that must be made before its instruction takes effect.
pub struct Recorder {
    commit: Commit,
    store: Option<(u32, u64)>,
}

impl Recorder {
    /// For the instruction at the CPU's `pc`, which takes effect `delay` cycles from now.
    pub fn before(system: &System, instruction: Option<Instruction>, delay: i64) -> Self {
        let (cpu, instant) = (&system.cpu, system.clock.instant_after(delay));
        let outcome = Ok(Effects::default());
        let commit = Commit { pc: cpu.pc, isa: cpu.model.isa, instant, instruction, outcome };
        Self { commit, store: instruction.and_then(|instruction| pending_store(cpu, instruction)) }
    }

    pub fn after(self, cpu: &Cpu, outcome: Result<(), Exception>) -> Commit {
        let Self { commit, store } = self;
        let written = || commit.instruction.map(|i| register_effects(cpu, i)).unwrap_or_default();
        Commit { outcome: outcome.map(|()| Effects { store, ..written() }), ..commit }
    }
}

/// Runs a slice one instruction at a time, and records each.
pub fn run_traced(system: &mut System, commits: &mut Vec<Commit>) {
    while system.clock.budget > 0 {
        system.clock.budget -= 1;
        commits.push(step_traced(system));
    }
}

/// Executes an instruction whose cycle has been charged.
pub fn step_traced(system: &mut System) -> Commit {
    let fetched = system.fetch(system.cpu.pc).map(|word| decode(word, system.cpu.model.isa));
    let recorder = Recorder::before(system, fetched.ok(), 0);
    let outcome = step_with(system, fetched);
    recorder.after(&system.cpu, outcome.map(|_| ()))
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
