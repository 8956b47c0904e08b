//! The loop that drives a core.
//!
//! [`Machine::run`] alternates between two things. It runs the events that are due and takes an
//! interrupt if one is ready. Then it gives the core a slice: the cycles up to the next event.
//! Whatever could make an interrupt ready or bring an event forward ends the slice early, so no
//! core looks for either, and where a run is cut into slices never changes its outcome.

use super::{Halt, Hit, Machine, Moment, Watch};
use crate::cores::Core;
use crate::devices::Time;
use crate::inspect::Divergence;

/// Bounds the time in which a pipeline that has stalled goes unnoticed.
const LONGEST_SLICE: u64 = 1 << 24;

/// How long devices may go on after the CPU has halted, so that a UART can empty its FIFO.
const RUN_OUT: Time = 1 << 24;

/// Where [`Machine::run`] stops at the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    /// A moment in virtual time.
    pub time: Time,
    /// A number of cycles from now.
    pub cycles: u64,
}

impl Limit {
    /// At most this many more cycles, at any time.
    pub fn cycles(cycles: u64) -> Self {
        Self { time: Time::MAX, cycles }
    }
}

/// Why [`Machine::run`] returned.
#[derive(Debug)]
#[non_exhaustive]
pub enum Stop {
    /// The limit was reached.
    Limit,
    /// There is output to [take](Machine::take_output). No instruction has run since it was made.
    Output,
    /// The CPU is waiting. Give the machine input, or [skip](Machine::skip_to) ahead.
    Idle {
        /// The next event, if there is one.
        until: Option<Time>,
    },
    /// The CPU has stopped for good.
    Halted(Halt),
    /// The [check](Machine::enable_check) failed.
    Diverged(Box<Divergence>),
    /// A pipeline makes no progress. The text shows its queues.
    Stalled(String),
    /// The next instruction has a breakpoint of gdb's, or touches memory that gdb watches.
    Debugger,
}

impl Machine {
    /// Runs until there is something for the caller to do.
    pub fn run(&mut self, limit: Limit) -> Stop {
        self.run_to(limit, Moment::MAX)
    }

    /// The same, but no further than `moment`, which a pipeline may pass.
    pub(crate) fn run_to(&mut self, limit: Limit, moment: Moment) -> Stop {
        let last_cycle = self.system.clock.cycles().saturating_add(limit.cycles);
        loop {
            if self.system.halted.is_some() {
                self.settle();
            }
            if let Some(divergence) = self.divergence.take() {
                return Stop::Diverged(divergence);
            }
            if let Some(queues) = self.core.pipeline().and_then(|core| core.stall(&self.system)) {
                return Stop::Stalled(queues);
            }
            match self.between_slices(limit.time, last_cycle, moment) {
                Ok(cycles) if self.system.stops.is_empty() => self.run_slice(cycles),
                Ok(_) if self.hit() != Hit::default() => return Stop::Debugger,
                Ok(cycles) if !self.must_step() => self.run_slice(cycles),
                Ok(_) => self.pass(),
                Err(stop) => return stop,
            }
        }
    }

    /// Replaces all breakpoints and watchpoints.
    pub(crate) fn set_stops(&mut self, breakpoints: &[u32], watches: &[Watch]) {
        self.system.set_stops(breakpoints, watches);
    }

    /// What the next instruction runs into.
    pub(crate) fn hit(&mut self) -> Hit {
        self.system.hit()
    }

    /// For a stretch that has been run before: the check, the lint and the traces see nothing of
    /// `work`, and nobody gets its output.
    pub(crate) fn unobserved<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let watchers = (self.checker.take(), self.commits.take(), self.observer.take());
        let taps = (self.system.bus.log.take(), self.system.bus.probe.take());
        let result = work(self);
        self.system.catch_up();
        self.system.bus.output.clear();
        (self.checker, self.commits, self.observer) = watchers;
        (self.system.bus.log, self.system.bus.probe) = taps;
        result
    }

    /// Executes the next instruction, even if it is a hit.
    pub(crate) fn pass(&mut self) {
        self.system.stops.is_passing = true;
        self.run_slice(1);
        (self.system.stops.is_passing, self.system.stops.is_near) = (false, false);
    }

    /// Whether the core cannot be left to stop before the next hit by itself.
    fn must_step(&self) -> bool {
        let is_observed =
            self.checker.is_some() || self.commits.is_some() || self.observer.is_some();
        self.system.stops.is_near || is_observed
    }

    /// Runs events and takes an interrupt. Gives the length of the next slice.
    fn between_slices(&mut self, end: Time, last_cycle: u64, moment: Moment) -> Result<u64, Stop> {
        let moves = moment.saturating_sub(self.moment());
        let system = &mut *self.system;
        system.catch_up();
        if !system.bus.output.is_empty() {
            return Err(Stop::Output);
        }
        if let Some((halt, since)) = system.halted {
            let runs_out =
                |&time: &Time| time - since < RUN_OUT && !system.cpu.model.kind.is_course();
            return Err(match system.bus.next_event().filter(runs_out) {
                None => Stop::Halted(halt),
                until => Stop::Idle { until },
            });
        }
        // Before the interrupt, so that input given at this stop is in time for it.
        if system.clock.now() >= end || system.clock.cycles() >= last_cycle || moves == 0 {
            return Err(Stop::Limit);
        }
        match self.core {
            _ if !system.cpu.cp0.interrupt_ready() => {}
            Core::Functional(_) => {
                system.interrupt();
                return self.between_slices(end, last_cycle, moment);
            }
            Core::Pipeline(_) => system.cpu.waiting = false,
        }
        let next_event = system.next_event();
        if system.cpu.waiting {
            let is_quiet = self.core.pipeline().is_none_or(|core| core.is_quiet());
            return if is_quiet { Err(Stop::Idle { until: next_event }) } else { Ok(1) };
        }
        let deadline = next_event.map_or(end, |time| time.min(end));
        let allowed = (last_cycle - system.clock.cycles()).min(moves).min(LONGEST_SLICE);
        Ok(system.clock.cycles_until(deadline).min(allowed))
    }

    fn run_slice(&mut self, cycles: u64) {
        let (system, commits) = (&mut *self.system, self.commits.as_mut());
        if let Some(checker) = &mut self.checker {
            let outcome = checker.run_slice(system, &mut self.core, cycles, commits);
            self.divergence = self.divergence.take().or(outcome.err());
        } else if let Some(observer) = &mut self.observer
            && !system.cpu.model.kind.is_course()
        {
            observer.run_slice(system, &mut self.core, cycles, commits);
        } else {
            system.clock.begin_slice(cycles);
            self.core.run(system, commits);
        }
    }

    /// Runs a pipeline for the few cycles until devices agree with what it has committed.
    pub(crate) fn settle(&mut self) {
        while self
            .core
            .pipeline()
            .is_some_and(|core| !core.is_settled() && core.stall(&self.system).is_none())
        {
            self.run_slice(1);
        }
    }
}
