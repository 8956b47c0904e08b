//! Passing frames between the machine and its network.

use std::time::Duration;

use super::{Ending, Session};
use crate::devices::{Input, Time};

const NANOSECONDS: u128 = 1_000_000_000;

impl Session {
    pub(super) fn send_frame(&mut self, frame: &[u8]) -> Result<(), Ending> {
        let now = self.guest_time();
        if self.player.is_none() {
            self.network.receive(frame, now);
        }
        self.outputs.write_frame(now, frame)
    }

    /// Gives the machine the frames that are due. Says when the network next has work of its own.
    pub(super) fn serve_network(&mut self) -> Result<Time, Ending> {
        let now = self.guest_time();
        for frame in self.network.advance(now) {
            self.outputs.write_frame(now, &frame)?;
            self.give(Input::Frame(frame));
        }
        Ok(self.network.next_event().map_or(Time::MAX, |due| self.ticks_in(due)))
    }

    pub(super) fn guest_time(&self) -> Duration {
        self.duration_of(self.machine.now())
    }

    pub(super) fn duration_of(&self, ticks: Time) -> Duration {
        Duration::from_nanos_u128(u128::from(ticks) * NANOSECONDS / u128::from(self.clock_hz))
    }

    /// Rounds up.
    pub(super) fn ticks_in(&self, duration: Duration) -> Time {
        let ticks = (duration.as_nanos() * u128::from(self.clock_hz)).div_ceil(NANOSECONDS);
        ticks.try_into().unwrap_or(Time::MAX)
    }
}
