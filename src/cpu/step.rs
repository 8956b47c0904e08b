//! One instruction on any kind of CPU, split into phases so that tracers, pipelines and observers
//! can act between them.

use super::mips::execute::{self, Outcome};
use super::{Commit, CommitBuilder, Exception, System};
use crate::isa::{AnyInstruction, decode};

pub type Fetched = Result<AnyInstruction, Exception>;

/// How a kind of CPU does each phase. Its [`Features`](super::Features) name one of these.
pub trait Stepping: Sync {
    /// Begins a cycle that has been charged. Gives true if an interrupt is ready.
    fn tick(&self, system: &mut System) -> bool;

    /// Takes an interrupt in place of the instruction at the CPU's `pc`.
    fn interrupt(&self, system: &mut System);

    /// The instruction at the CPU's `pc`.
    fn fetch(&self, system: &mut System) -> Fetched;

    /// Executes what was fetched, or takes its exception.
    fn complete(&self, system: &mut System, fetched: Fetched) -> Outcome;
}

pub struct Standard;

impl Stepping for Standard {
    fn tick(&self, system: &mut System) -> bool {
        system.cpu.cp0.interrupt_ready()
    }

    fn interrupt(&self, system: &mut System) {
        system.interrupt();
    }

    fn fetch(&self, system: &mut System) -> Fetched {
        let word = system.fetch(system.cpu.pc)?;
        Ok(AnyInstruction::Mips(decode(word, system.cpu.model.isa)))
    }

    fn complete(&self, system: &mut System, fetched: Fetched) -> Outcome {
        execute::step_with(system, fetched.and_then(|any| any.mips().ok_or(Exception::Reserved)))
    }
}

pub fn tick(system: &mut System) -> bool {
    system.cpu.features().stepping.tick(system)
}

pub fn fetch(system: &mut System) -> Fetched {
    system.cpu.features().stepping.fetch(system)
}

pub fn complete(system: &mut System, fetched: Fetched) -> Outcome {
    system.cpu.features().stepping.complete(system, fetched)
}

/// The same, with a record.
pub fn complete_traced(system: &mut System, fetched: Fetched) -> (Outcome, Commit) {
    let builder = CommitBuilder::before(system, fetched.ok(), 0);
    let outcome = complete(system, fetched);
    (outcome, builder.after(system, outcome.map(|_| ())))
}

/// Takes an interrupt, and gives its record.
pub fn interrupt(system: &mut System) -> Commit {
    let commit = CommitBuilder::before(system, None, 0).after(system, Err(Exception::Interrupt));
    system.cpu.features().stepping.interrupt(system);
    commit
}

/// Runs a slice, one instruction a cycle. `execute` gets each that is fetched, and the log, and
/// must complete it.
#[inline(always)]
pub fn run_with(
    system: &mut System,
    mut log: Option<&mut Vec<Commit>>,
    mut execute: impl FnMut(&mut System, Fetched, Option<&mut Vec<Commit>>),
) {
    let samples_every_cycle = system.cpu.features().samples_every_cycle;
    while system.platform.clock.budget > 0 {
        system.platform.clock.budget -= 1;
        if samples_every_cycle && tick(system) {
            system.traps.surplus -= 1;
            let commit = interrupt(system);
            log.iter_mut().for_each(|log| log.push(commit));
        } else {
            system.count();
            let fetched = fetch(system);
            execute(system, fetched, log.as_deref_mut());
        }
        system.pause_at_breakpoint();
    }
}

/// Completes an instruction, and adds its record to the log if there is one.
#[inline(always)]
pub fn complete_logged(
    system: &mut System,
    fetched: Fetched,
    log: Option<&mut Vec<Commit>>,
) -> Outcome {
    let Some(log) = log else { return complete(system, fetched) };
    let (outcome, commit) = complete_traced(system, fetched);
    log.push(commit);
    outcome
}

/// Runs a slice, one instruction a cycle, with no hook.
pub fn run(system: &mut System, log: Option<&mut Vec<Commit>>) {
    run_with(system, log, |system, fetched, log| _ = complete_logged(system, fetched, log));
}
