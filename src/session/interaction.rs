//! What follows the steps: the machine runs freely or is paused, and between its slices it obeys
//! the control socket and the window's buttons.

use std::time::Instant;

use super::{Clock, Ending, Session};
use crate::devices::Time;
use crate::machine::Halt;

pub struct Interaction {
    pub is_paused: bool,
    /// The clock of a machine that runs freely.
    clock: Clock,
}

impl Session {
    /// Runs on the input from the [`remote`](Self::remote) until something ends the run.
    pub fn interact(&mut self) -> Ending {
        let clock = self.clock();
        loop {
            self.interaction = Some(Interaction { is_paused: false, clock });
            self.set_paused(self.control.as_ref().is_some_and(|control| control.starts_paused));
            let ending = self.obey();
            (self.control, self.interaction) = (None, None);
            let ending = self.flush().err().unwrap_or(ending);
            // This is how a bare-metal program ends. Powering off is a `wait`.
            if !matches!(ending, Ending::Halted(Halt::Loop { .. })) {
                return ending;
            }
            match self.linger() {
                Ok(true) => {}
                Ok(false) => return ending,
                Err(failure) => return failure,
            }
        }
    }

    fn obey(&mut self) -> Ending {
        let has_order = |session: &mut Self| {
            (session.has_job() || session.has_pressed_button()) && session.takes_orders()
        };
        loop {
            let result = if has_order(self) {
                self.obey_button().and_then(|_| self.do_next_job())
            } else if self.interaction.as_ref().is_some_and(|live| live.is_paused) {
                self.attend_host(Instant::now(), false).and_then(|()| self.stand_by())
            } else {
                self.advance_until(Time::MAX, true, has_order)
            };
            if let Err(ending) = result {
                return ending;
            }
        }
    }

    /// A machine that gdb has stopped is gdb's alone.
    pub(super) fn takes_orders(&self) -> bool {
        let is_free = self.debugger.as_ref().is_none_or(|debugger| debugger.lets_it_run());
        self.interaction.as_ref().is_some_and(|live| live.is_paused || is_free)
    }

    /// Commands to a paused machine run on the virtual clock, so that they repeat exactly.
    pub(super) fn set_paused(&mut self, is_paused: bool) {
        let Some(interaction) = &mut self.interaction else { return };
        interaction.is_paused = is_paused;
        let clock = if is_paused { Clock::Virtual } else { interaction.clock };
        self.set_clock(clock);
    }
}
