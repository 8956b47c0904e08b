//! The run loop.

use std::time::{Duration, Instant};

use super::{Ending, Session};
use crate::analysis::profile::Profiler;
use crate::devices::Time;
use crate::engines::settings::MAX_WIDTH;
use crate::host::{Message, Slice, Window};
use crate::machine::{Action, ExitReason, Icount, LAST_TIME, Limit, Pace};
use crate::session::gdb::StopReport;

/// Cycles between two looks at the host on the virtual clock.
const SLICE_CYCLES: u64 = 1 << 21;
/// The same while tracing, when every cycle leaves a record to hold.
const TRACED_SLICE_CYCLES: u64 = 1 << 14;
/// The host's input is left in its pipe while the guest has this much to read.
const INPUT_WINDOW: usize = 64 << 10;
/// Shorter waits are the Ethernet's own pauses, and a sleep would draw them out.
const SHORTEST_SLEEP: Duration = Duration::from_micros(200);
const LONGEST_SLEEP: Duration = Duration::from_secs(3600);
/// A masked timer still makes events, so only a long sleep shows that the guest will not wake.
const STUCK_AFTER_SECONDS: Time = 7 * 24 * 60 * 60;

impl Session {
    /// Runs until `is_done`, which is asked after each byte of output, and at time `end`.
    pub(super) fn advance_until(
        &mut self,
        end: Time,
        takes_input: bool,
        mut is_done: impl FnMut(&mut Self) -> bool,
    ) -> Result<(), Ending> {
        let mut slice = None;
        while !is_done(self) {
            if self.attend_debugger()? {
                // The guest must not notice the pause.
                self.set_clock(self.clock());
                slice = None;
            }
            let result = self.run_once(&mut slice, end, takes_input);
            if matches!(result, Err(Ending::KernelPanic(_))) {
                self.name_modules();
            }
            match (result, &mut self.debugger) {
                (Err(ending), Some(debugger)) => debugger.hold(ending)?,
                (result, _) => result?,
            }
        }
        Ok(())
    }

    /// Looks at the host, and runs the machine until it has something to say.
    fn run_once(
        &mut self,
        slice: &mut Option<Slice>,
        mut end: Time,
        takes_input: bool,
    ) -> Result<(), Ending> {
        let wall = Instant::now();
        self.follow_modules()?;
        // Nothing may reach a pipeline that gdb has stopped within a cycle.
        let (limit, next_action) = if self.machine.is_mid_cycle() {
            (Limit::cycles(0), Icount::MAX)
        } else {
            self.attend_host(wall, takes_input)?;
            self.check_withdrawal()?;
            self.write_recording_if_due(wall)?;
            self.answer_agent()?;
            end = end.min(self.serve_network()?);
            if takes_input {
                end = end.min(self.serve_clicks());
            }
            let next_action = self.follow_recording()?;
            (self.next_limit(slice, wall, end)?, next_action)
        };
        let goal = self.debugger.as_ref().map_or(Icount::MAX, |d| d.goal(&mut self.machine));
        let stop = self.machine.run_to(limit, goal.min(next_action));
        self.collect_output()?;
        self.follow_modules()?;
        self.sample_profile();
        self.look_for_lost_guest()?;
        self.look_for_panic()?;
        self.mention_lacking_instruction();
        let is_due = self.machine.icount() >= next_action;
        match stop {
            _ if self.machine.now() >= LAST_TIME => {
                Err(Ending::Lost("the guest has slept to the end of its virtual time".into()))
            }
            ExitReason::Limit | ExitReason::Output => Ok(()),
            ExitReason::Debugger => {
                let hit = StopReport::Hit(self.machine.hit());
                self.debugger.iter_mut().for_each(|debugger| debugger.stop(hit));
                Ok(())
            }
            ExitReason::Idle { .. } | ExitReason::Halted(_) if is_due => Ok(()),
            ExitReason::Idle { .. } if self.player.is_some() => Err(Ending::ReplayDiffers),
            ExitReason::Idle { until } => self.idle(until.unwrap_or(Time::MAX), end, takes_input),
            ExitReason::Halted(halt) => Err(self.judge(halt)),
            ExitReason::Diverged(divergence) => Err(Ending::Diverged(divergence)),
            ExitReason::Stalled(queues) => Err(Ending::Stalled(queues)),
            ExitReason::DeviceFailed(failure) => Err(Ending::DeviceFailed(failure)),
        }
    }

    pub(super) fn attend_host(&mut self, wall: Instant, takes_input: bool) -> Result<(), Ending> {
        self.outputs.flush_if_due_by(wall)?;
        self.refresh_window(wall);
        while let Some(message) = self.inbox.poll(takes_input && self.has_room()) {
            self.accept(message)?;
        }
        let is_late = self.deadline.is_some_and(|deadline| wall >= deadline);
        if is_late { Err(Ending::Timeout) } else { Ok(()) }
    }

    fn has_room(&self) -> bool {
        let elsewhere = self.outputs.bound.iter().map(|bound| bound.unread_input);
        elsewhere.chain([self.unread_input]).all(|unread| unread < INPUT_WINDOW)
    }

    fn accept(&mut self, message: Message) -> Result<(), Ending> {
        match message {
            Message::Input(input) => {
                self.give(input);
                self.window.iter_mut().for_each(Window::hurry);
            }
            Message::Click(click) => self.window.iter_mut().for_each(|window| window.click(click)),
            Message::PortInput(port, input) => {
                self.input_to(&port, input).unwrap_or_else(|refusal| log::warn!("{refusal}"));
            }
            Message::Interruption(why) => return Err(Ending::Interrupted(why)),
        }
        Ok(())
    }

    /// How far to run now. Begins a new slice if the last is used up.
    fn next_limit(
        &mut self,
        slice: &mut Option<Slice>,
        wall: Instant,
        end: Time,
    ) -> Result<Limit, Ending> {
        let (now, counters) = (self.machine.now(), self.machine.counters());
        let instructions_left =
            self.instruction_limit.min(self.instruction_goal).saturating_sub(counters.instructions);
        let mut allowed =
            instructions_left.min(self.exception_limit.saturating_sub(counters.exceptions));
        // A pipeline retires several instructions a cycle, so the limit is approached in steps.
        allowed = allowed.div_ceil(MAX_WIDTH as u64);
        if allowed == 0 {
            return Err(Ending::InstructionLimit);
        }
        if self.diagnostics.crash_detector.is_following() {
            allowed = 1;
        } else if self.outputs.is_tracing() {
            allowed = allowed.min(TRACED_SLICE_CYCLES);
        }
        if self.diagnostics.profiler.is_some() {
            allowed = allowed.min(Profiler::cycles_to_next_sample(counters.cycles));
        }
        slice.take_if(|slice| now >= slice.end_time || counters.cycles >= slice.end_cycle);
        let slice = slice.get_or_insert_with(|| match &mut self.wall_clock {
            Some(clock) => {
                let slice = clock.next_slice(wall, now, counters.cycles);
                self.act(&Action::SetPace(slice.pace));
                slice
            }
            None => {
                let end_cycle = counters.cycles + SLICE_CYCLES;
                Slice { pace: Pace::ONE, end_time: Time::MAX, end_cycle }
            }
        });
        let cycles = allowed.min(slice.end_cycle - counters.cycles);
        Ok(Limit { time: slice.end_time.min(end), cycles })
    }

    /// Takes the output of the events that are due.
    pub(super) fn drain_machine(&mut self) -> Result<(), Ending> {
        self.machine.catch_up();
        self.collect_output()
    }

    pub(super) fn collect_output(&mut self) -> Result<(), Ending> {
        self.pass_on_commits()?;
        self.outputs.write_konata(&self.machine.take_konata())?;
        self.write_observations(false)?;
        for (port, message) in self.machine.take_port_output() {
            self.last_traffic = self.machine.now();
            self.take_message(port, message)?;
        }
        Ok(())
    }

    /// The CPU waits, and nothing happens before `event` unless input comes.
    fn idle(&mut self, event: Time, end: Time, takes_input: bool) -> Result<(), Ending> {
        let wake = event.min(end);
        let message = if let Some(clock) = &self.wall_clock {
            let start = Instant::now();
            let duration =
                clock.sleep_for(wake, start, self.machine.now().saturating_sub(self.last_traffic));
            let message = self.sleep(start, duration, takes_input)?;
            self.follow_wall_clock(start, wake);
            message
        } else if self.network.awaits_host(self.guest_time()) || self.command_awaits_input() {
            self.idle_in_real_time(wake, takes_input)?
        } else if end < Time::MAX || !self.sleeps_for_good(event) {
            self.act(&Action::SkipTo(wake));
            None
        } else if takes_input {
            self.sleep(Instant::now(), LONGEST_SLEEP, takes_input)?
        } else {
            return Err(Ending::Stuck);
        };
        let Some(message) = message else { return Ok(()) };
        self.last_active.0 = self.machine.now();
        self.accept(message)
    }

    /// On the virtual clock. Skipping ahead would time the guest out before the host could answer.
    fn idle_in_real_time(
        &mut self,
        wake: Time,
        takes_input: bool,
    ) -> Result<Option<Message>, Ending> {
        let (start, now) = (Instant::now(), self.machine.now());
        let duration = self.duration_of(wake.saturating_sub(now));
        if duration < SHORTEST_SLEEP {
            self.act(&Action::SkipTo(wake));
            return Ok(None);
        }
        let message = self.sleep(start, duration, takes_input)?;
        self.act(&Action::SkipTo(now.saturating_add(self.ticks_in(start.elapsed())).min(wake)));
        Ok(message)
    }

    /// Sleeps while gdb or a control client holds the machine, until something needs a look.
    pub(super) fn stand_by(&mut self) -> Result<(), Ending> {
        let message = self.sleep(Instant::now(), LONGEST_SLEEP, false)?;
        message.map_or(Ok(()), |message| self.accept(message))
    }

    fn sleep(
        &mut self,
        start: Instant,
        duration: Duration,
        takes_input: bool,
    ) -> Result<Option<Message>, Ending> {
        let end = start + duration.min(LONGEST_SLEEP);
        let end = self.deadline.map_or(end, |deadline| deadline.min(end));
        let end = self.window.as_ref().map_or(end, |window| window.due().min(end));
        self.outputs.flush_if_due_by(end)?;
        Ok(self.inbox.wait(takes_input && self.has_room(), end))
    }

    /// Lets the time pass that the host has slept since `start`, up to `wake`.
    fn follow_wall_clock(&mut self, start: Instant, wake: Time) {
        if let Some(clock) = &mut self.wall_clock {
            let wall = Instant::now();
            clock.slept(wall - start);
            let time = clock.time_at(wall).min(wake);
            self.act(&Action::SkipTo(time));
        }
    }

    fn sleeps_for_good(&mut self, event: Time) -> bool {
        let cycles = self.machine.counters().cycles;
        if cycles != self.last_active.1 {
            self.last_active = (self.machine.now(), cycles);
        }
        event.saturating_sub(self.last_active.0) / Time::from(self.clock_hz) > STUCK_AFTER_SECONDS
    }
}
