//! The parts of a cycle on any kind of CPU, for those who record or time each instruction.

use super::course;
use super::execute::{self, Outcome};
use crate::cores::{Commit, Recorder};
use crate::cpu::Exception;
use crate::isa::{AnyInstruction, decode};
use crate::system::System;

pub type Fetched = Result<AnyInstruction, Exception>;

/// Begins a cycle that has been charged. Gives true if an interrupt is ready.
pub fn tick(system: &mut System) -> bool {
    match system.cpu.model.kind.is_course() {
        true => course::tick(system),
        false => system.cpu.cp0.interrupt_ready(),
    }
}

/// Takes an interrupt in place of the instruction at the CPU's `pc`.
pub fn interrupt(system: &mut System) -> Commit {
    let commit = Recorder::before(system, None, 0).after(system, Err(Exception::Interrupt));
    match system.cpu.model.kind.is_course() {
        true => course::interrupt(system),
        false => system.interrupt(),
    }
    commit
}

/// The instruction at the CPU's `pc`.
pub fn fetch(system: &mut System) -> Fetched {
    if system.cpu.model.kind.is_course() {
        return course::fetch(system);
    }
    let word = system.fetch(system.cpu.pc)?;
    Ok(AnyInstruction::Mips(decode(word, system.cpu.model.isa)))
}

/// Executes what was fetched, or takes its exception.
pub fn complete(system: &mut System, fetched: Fetched) -> Outcome {
    match (system.cpu.model.kind.is_course(), fetched) {
        (false, Ok(AnyInstruction::Mips(instruction))) => {
            execute::step_with(system, Ok(instruction))
        }
        (false, Err(exception)) => execute::step_with(system, Err(exception)),
        _ => course::step_with(system, fetched),
    }
}

/// The same, with a record.
pub fn complete_traced(system: &mut System, fetched: Fetched) -> (Outcome, Commit) {
    let recorder = Recorder::before(system, fetched.ok(), 0);
    let outcome = complete(system, fetched);
    (outcome, recorder.after(system, outcome.map(|_| ())))
}
