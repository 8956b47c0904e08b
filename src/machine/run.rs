//! The loop that drives an engine.
//!
//! [`Machine::run`] alternates between two things. It runs the events that are due and takes an
//! interrupt if one is ready. Then it gives the engine a slice: the cycles up to the next event.
//! Whatever could make an interrupt ready or bring an event forward ends the slice early, so no
//! engine looks for either, and where a run is cut into slices never changes its outcome.

use super::{Action, Halt, Hit, Icount, Machine, Watchpoint};
use crate::cpu::ProgramCode;
use crate::devices::Time;
use crate::engines::{Engine, Pipeline};
use crate::machine::Divergence;

/// Bounds the time in which a pipeline that has stalled goes unnoticed.
const LONGEST_SLICE: u64 = 1 << 24;

/// How long devices may go on after the CPU has halted, so that a UART can empty its FIFO.
const RUN_OUT: Time = 1 << 24;

/// Where [`Machine::run`] stops at the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    /// A point in virtual time.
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
pub enum ExitReason {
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
    /// A device's host code has crashed or hung. The text says how.
    DeviceFailed(String),
    /// The next instruction has a breakpoint of gdb's, or touches memory that gdb watches.
    Debugger,
}

impl Machine {
    /// Runs until there is something for the caller to do.
    pub fn run(&mut self, limit: Limit) -> ExitReason {
        self.run_to(limit, Icount::MAX)
    }

    /// The same, but no further than `icount`. An interrupt in the last cycle may pass that by one.
    pub(crate) fn run_to(&mut self, limit: Limit, icount: Icount) -> ExitReason {
        let last_cycle = self.system.platform.clock.cycles().saturating_add(limit.cycles);
        loop {
            if self.system.halted.is_some() {
                self.settle();
            }
            if let Some(divergence) = self.divergence.take() {
                return ExitReason::Diverged(divergence);
            }
            if let Some(queues) = self.engine.pipeline().and_then(|p| p.stall(&self.system)) {
                return ExitReason::Stalled(queues);
            }
            let slice = match self.is_mid_cycle() {
                true => Ok(0),
                false => self.between_slices(limit.time, last_cycle, icount),
            };
            match slice {
                Ok(cycles) if self.system.breakpoints.is_empty() => self.run_slice(cycles),
                Ok(_) if self.hit() != Hit::default() => return ExitReason::Debugger,
                Ok(cycles) if self.engine.pipeline().is_some() => self.run_unwatched(cycles),
                Ok(cycles) if !self.must_step() => self.run_slice(cycles),
                Ok(_) => self.pass(),
                Err(reason) => return reason,
            }
            let points = &self.system.breakpoints;
            let is_tripped =
                points.taps.is_tripped && !points.taps.is_muted && self.divergence.is_none();
            if points.single_step && self.system.is_paused || is_tripped {
                return ExitReason::Limit;
            }
        }
    }

    /// Whether a pipeline has paused between two commits of one cycle, which only a debugger sees.
    pub(crate) fn is_mid_cycle(&self) -> bool {
        self.engine.pipeline().is_some_and(Pipeline::is_mid_cycle)
    }

    /// Whether a pipeline can be emptied now, without committing another instruction first.
    pub(crate) fn can_stop(&self) -> bool {
        !self.engine.pipeline().is_some_and(Pipeline::is_next_irrevocable)
    }

    /// Empties a pipeline without letting it commit, so that a change finds the CPU where a
    /// debugger has stopped it.
    pub(crate) fn stop_here(&mut self) {
        if let (true, Some(pipeline)) = (self.can_stop(), self.engine.pipeline_mut()) {
            pipeline.restart();
            self.settle();
        }
    }

    /// While this is on, a pipeline returns after each instruction.
    pub(crate) fn set_single_step(&mut self, is_on: bool) {
        self.system.breakpoints.single_step = is_on && self.engine.pipeline().is_some();
    }

    /// Runs the events that are due, and a reset that a device has asked for.
    pub(crate) fn catch_up(&mut self) {
        if self.is_mid_cycle() {
            return;
        }
        self.system.catch_up();
        if std::mem::take(&mut self.system.platform.bus.wants_reset) {
            self.reset();
            self.system.catch_up();
        }
    }

    /// Replaces all breakpoints and watchpoints.
    pub(crate) fn set_breakpoints(&mut self, breakpoints: &[u32], watches: &[Watchpoint]) {
        self.system.set_breakpoints(breakpoints, watches);
    }

    /// Keeps the breakpoints in these programs of a Linux guest from stopping in others.
    pub(crate) fn keep_breakpoints_to(&mut self, programs: Vec<ProgramCode>) {
        self.system.breakpoints.programs = Some(programs);
    }

    /// Those programs are recognised even after these writes of a debugger's.
    pub(crate) fn allow_patches(&mut self, actions: &[Action]) {
        for program in self.system.breakpoints.programs.iter_mut().flatten() {
            for action in actions {
                if let Action::Write(physical, bytes) = action {
                    program.allow_patch(*physical, bytes.len());
                }
            }
        }
    }

    /// Replaces all taps. A run returns soon after it has come to a tripwire.
    pub(crate) fn set_taps(&mut self, tripwires: &[u32], counted: Vec<u32>) {
        self.system.set_taps(tripwires, counted);
    }

    /// Whether it has done so since the last call.
    pub(crate) fn take_trip(&mut self) -> bool {
        std::mem::take(&mut self.system.breakpoints.taps.is_tripped)
    }

    /// The breakpoint or watchpoint that the next instruction triggers.
    pub(crate) fn hit(&mut self) -> Hit {
        self.system.hit()
    }

    /// Runs `work` to repeat a part of the run. The check, the lint and the traces see nothing of
    /// it, and its output is discarded.
    pub(crate) fn unobserved<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let watchers =
            (self.checker.take(), self.commits.take(), std::mem::take(&mut self.observers));
        let taps = (self.system.platform.bus.log.take(), self.system.platform.bus.probe.take());
        let was_muted = std::mem::replace(&mut self.system.breakpoints.taps.is_muted, true);
        let result = work(self);
        self.system.breakpoints.taps.is_muted = was_muted;
        self.catch_up();
        self.system.platform.bus.output.clear();
        (self.checker, self.commits, self.observers) = watchers;
        (self.system.platform.bus.log, self.system.platform.bus.probe) = taps;
        result
    }

    /// Stops a machine that has taken another way through its past, as only a device can make it.
    pub(crate) fn fail_to_repeat(&mut self) {
        let cause = "a device has not done again what it did before, so gdb's history is lost; \
                     does it keep state where a snapshot cannot, or ask the host?";
        self.system.platform.bus.failure.get_or_insert(cause.into());
    }

    /// Executes the next instruction, even if it is a hit.
    pub(crate) fn pass(&mut self) {
        self.run_unwatched(1);
    }

    /// Runs a slice that ignores breakpoints and watchpoints.
    fn run_unwatched(&mut self, cycles: u64) {
        self.system.breakpoints.is_passing = true;
        self.run_slice(cycles);
        (self.system.breakpoints.is_passing, self.system.breakpoints.is_near) = (false, false);
    }

    /// Whether the machine must go one instruction at a time, because the engine would not stop
    /// before the next hit by itself.
    fn must_step(&self) -> bool {
        let is_observed =
            self.checker.is_some() || self.commits.is_some() || !self.observers.is_empty();
        self.system.breakpoints.is_near || is_observed
    }

    /// Runs events and takes an interrupt. Gives the length of the next slice.
    fn between_slices(
        &mut self,
        end: Time,
        last_cycle: u64,
        icount: Icount,
    ) -> Result<u64, ExitReason> {
        self.catch_up();
        let steps_left = icount.saturating_sub(self.icount());
        let system = &mut *self.system;
        if let Some(failure) = &system.platform.bus.failure {
            return Err(ExitReason::DeviceFailed(failure.clone()));
        }
        if !system.platform.bus.output.is_empty() {
            return Err(ExitReason::Output);
        }
        if let Some((halt, since)) = system.halted {
            let runs_out =
                |&time: &Time| time - since < RUN_OUT && !system.cpu.features().ends_by_convention;
            return Err(match system.platform.bus.next_event().filter(runs_out) {
                None => ExitReason::Halted(halt),
                until => ExitReason::Idle { until },
            });
        }
        // Stop before taking an interrupt, so that input given at this stop can still affect it.
        if system.platform.clock.now() >= end
            || system.platform.clock.cycles() >= last_cycle
            || steps_left == 0
        {
            return Err(ExitReason::Limit);
        }
        match self.engine {
            _ if !system.cpu.cp0.interrupt_ready() => {}
            Engine::Functional(_) => {
                system.interrupt();
                return self.between_slices(end, last_cycle, icount);
            }
            Engine::Pipeline(_) => system.cpu.waiting = false,
        }
        let next_event = system.next_event();
        if system.cpu.waiting {
            let is_quiet = self.engine.pipeline().is_none_or(|pipeline| pipeline.is_quiet());
            return if is_quiet { Err(ExitReason::Idle { until: next_event }) } else { Ok(1) };
        }
        let deadline = next_event.map_or(end, |time| time.min(end));
        let allowed =
            (last_cycle - system.platform.clock.cycles()).min(steps_left).min(LONGEST_SLICE);
        Ok(system.platform.clock.cycles_until(deadline).min(allowed))
    }

    fn run_slice(&mut self, cycles: u64) {
        let Self { system, engine, observers, commits, .. } = self;
        observers.catch_up(system);
        match &mut self.checker {
            Some(checker) => {
                let outcome =
                    checker.run_slice(system, engine, observers, cycles, commits.as_mut());
                self.divergence = self.divergence.take().or(outcome.err());
            }
            None => observers.run_slice(system, engine, cycles, commits.as_mut()),
        }
    }

    /// Runs a pipeline for the few cycles until devices agree with what it has committed. They are
    /// the same cycles that it would have run anyway.
    pub(crate) fn settle(&mut self) {
        while !self.is_settled() {
            self.run_one_cycle();
        }
    }

    /// A pipeline that has stalled counts too, since it would never get there.
    pub(crate) fn is_settled(&self) -> bool {
        self.engine.pipeline().is_none_or(|pipeline| {
            !pipeline.is_mid_cycle() && pipeline.is_settled()
                || pipeline.stall(&self.system).is_some()
        })
    }

    /// Runs a pipeline's next cycle, or the rest of the one in which it has paused.
    pub(crate) fn run_one_cycle(&mut self) {
        let cycles = u64::from(!self.is_mid_cycle());
        self.catch_up();
        self.run_unwatched(cycles);
    }
}
