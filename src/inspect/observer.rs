//! Runs a core one cycle at a time, to tell which instruction each signal on the bus comes from.
//!
//! An engine keeps the CPU's `pc` up to date only between runs, so the interpreter's `step` stands
//! in for it. Nothing here is machine state, and nothing here changes what the guest sees.

use super::calls::RA;
use super::lint::Lint;
use super::trace::{Event, Record, Request, Site};
use crate::cores::execute::step_with;
use crate::cores::{Commit, Core, Pipeline, step_traced};
use crate::cpu::Access;
use crate::cpu::cp0::Register;
use crate::isa::decode;
use crate::system::System;
use crate::system::bus::Signal;

pub struct Observer {
    pub lint: Option<Lint>,
    /// If set, gets all that a trace may want.
    pub records: Option<Vec<Record>>,
    /// How many of the interrupts taken have been seen.
    interrupts: u64,
    /// The last store outside memory that a pipeline committed, and its physical target.
    posted_store: Option<(Site, u32)>,
}

impl Observer {
    pub fn new(system: &mut System) -> Self {
        system.bus.probe = Some(Vec::new());
        Self { lint: None, records: None, interrupts: system.breaks.interrupts, posted_store: None }
    }

    /// Forgets what a change from outside may have made untrue.
    pub fn restart(&mut self) {
        self.lint.iter_mut().for_each(Lint::restart);
        self.interrupts = u64::MAX;
    }

    /// Takes up what has happened since the last slice.
    pub fn catch_up(&mut self, system: &mut System) {
        self.take_signals(system, Site::of(&system.cpu));
        self.lint.iter_mut().for_each(|lint| lint.patrol(system));
        if std::mem::replace(&mut self.interrupts, system.breaks.interrupts) < self.interrupts {
            let site = Site { pc: system.cpu.cp0[Register::Epc], ..Site::of(&system.cpu) };
            let time = system.clock.now();
            let requests = Request::all(system);
            self.lint.iter_mut().for_each(|lint| lint.interrupt(system, &requests));
            let event = Event::Interrupt(requests);
            self.record(Record { time, site, event });
        }
    }

    pub fn run_slice(
        &mut self,
        system: &mut System,
        core: &mut Core,
        cycles: u64,
        commits: Option<&mut Vec<Commit>>,
    ) {
        self.catch_up(system);
        match core.pipeline_mut() {
            Some(pipeline) => self.cycle_pipeline(system, pipeline, commits),
            None => {
                system.clock.begin_slice(cycles);
                self.step_through(system, commits);
            }
        }
    }

    fn step_through(&mut self, system: &mut System, mut commits: Option<&mut Vec<Commit>>) {
        while system.clock.budget > 0 {
            system.clock.budget -= 1;
            let (site @ Site { pc, .. }, exceptions) =
                (Site::of(&system.cpu), system.breaks.exceptions);
            let fetched = system.fetch(pc).map(|word| decode(word, system.cpu.model.isa));
            if let (Some(lint), Ok(instruction)) = (&mut self.lint, fetched) {
                lint.before(system, instruction);
            }
            match &mut commits {
                Some(commits) => commits.push(step_traced(system)),
                None => _ = step_with(system, fetched),
            }
            if system.bus.probe.as_ref().is_some_and(|signals| !signals.is_empty()) {
                self.take_signals(system, site);
            }
            match (&mut self.lint, fetched) {
                (Some(lint), _) if system.breaks.exceptions != exceptions => lint.exception(system),
                (Some(lint), Ok(instruction)) => lint.after(system, instruction, pc),
                _ => {}
            }
        }
    }

    /// A load reaches a device as the oldest instruction, but a store may have committed by then.
    fn cycle_pipeline(
        &mut self,
        system: &mut System,
        pipeline: &mut dyn Pipeline,
        commits: Option<&mut Vec<Commit>>,
    ) {
        let oldest = Site::of(&system.cpu);
        let mut ra = oldest.ra;
        let mut committed = Vec::new();
        system.clock.begin_slice(1);
        pipeline.run(system, Some(&mut committed));
        for commit in &committed {
            let site = Site { pc: commit.pc(), ra };
            let store = target_outside_memory(system, commit).map(|target| (site, target));
            self.posted_store = store.or(self.posted_store);
            if let Some((RA, value)) = commit.register_write() {
                ra = value;
            }
        }
        let written = system.bus.probe.iter().flatten().find_map(|signal| match signal {
            Signal::Access(access) => access.transfer.written.map(|_| access.transfer.address),
            Signal::Line { .. } => None,
        });
        let store =
            self.posted_store.take_if(|(_, to)| written.is_some_and(|at| at / 4 == *to / 4));
        self.take_signals(system, store.map_or(oldest, |(site, _)| site));
        self.catch_up(system);
        commits.into_iter().for_each(|commits| commits.append(&mut committed));
    }

    fn record(&mut self, record: Record) {
        if let Some(records) = &mut self.records {
            records.push(record);
        }
    }

    fn take_signals(&mut self, system: &mut System, site: Site) {
        let time = system.clock.now();
        for signal in system.bus.probe.as_mut().map(std::mem::take).unwrap_or_default() {
            self.lint.iter_mut().for_each(|lint| lint.signal(system, signal, site.pc));
            let event = Event::Signal(signal);
            self.record(Record { time, site, event });
        }
    }
}

/// The physical address that a commit stored to, unless that is memory.
fn target_outside_memory(system: &System, commit: &Commit) -> Option<u32> {
    let physical = system.cpu.translate(commit.store()?.0, 1, Access::Store).ok()?.physical;
    system.memory.locate(physical).is_none().then_some(physical)
}
