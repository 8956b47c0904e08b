//! A debugger's motions backwards.

use super::History;
use crate::machine::{Hit, Machine, Moment, Watch};

/// A debugger's breakpoints and watchpoints.
#[derive(Clone, Debug, Default)]
pub struct Points {
    pub breakpoints: Vec<u32>,
    pub watches: Vec<Watch>,
}

/// Where a motion backwards has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landing {
    /// Before a breakpoint's instruction, or after a watched access: gdb steps back over that.
    Hit(Hit),
    Done,
    Beginning,
}

impl History {
    /// Undoes an instruction, a branch with its delay slot, or the entry into an interrupt.
    pub fn step_back(&mut self, machine: &mut Machine, points: &Points) -> Landing {
        let end = machine.moment();
        if end <= self.beginning() {
            return Landing::Beginning;
        }
        self.seek(machine, end - 1);
        if machine.cpu().is_in_delay_slot() {
            self.seek(machine, end.saturating_sub(2));
        }
        if points.watches.is_empty() {
            return Landing::Done;
        }
        let (start, watches) = (machine.moment(), points.watches.clone());
        let found = self.last_hit(machine, end, &Points { watches, ..Points::default() }, || false);
        self.land(machine, found).unwrap_or_else(|| {
            self.seek(machine, start);
            Landing::Done
        })
    }

    /// Goes back to the last hit, unless it `is_cancelled` first.
    pub fn run_back(
        &mut self,
        machine: &mut Machine,
        points: &Points,
        is_cancelled: impl Fn() -> bool,
    ) -> Landing {
        let mut end = machine.moment();
        while let Some(start) = self.mark_before(end) {
            self.seek(machine, start);
            let found = self.last_hit(machine, end, points, &is_cancelled);
            if is_cancelled() {
                // What was done at this moment is part of it.
                self.repeat(machine, machine.moment());
                return Landing::Done;
            } else if let Some(landing) = self.land(machine, found) {
                return landing;
            }
            end = start;
        }
        self.seek(machine, end.min(self.beginning()));
        Landing::Beginning
    }

    fn seek(&mut self, machine: &mut Machine, moment: Moment) {
        machine.set_stops(&[], &[]);
        self.go_back(machine, moment);
    }

    /// Runs to `end`, and gives the last hit on the way.
    fn last_hit(
        &mut self,
        machine: &mut Machine,
        end: Moment,
        points: &Points,
        is_cancelled: impl Fn() -> bool,
    ) -> Option<(Moment, Hit)> {
        machine.set_stops(&points.breakpoints, &points.watches);
        let mut found = None;
        while machine.moment() < end && !is_cancelled() {
            if self.repeat(machine, end) {
                found = Some((machine.moment(), machine.hit()));
                machine.unobserved(Machine::pass);
            }
        }
        found
    }

    fn land(&mut self, machine: &mut Machine, found: Option<(Moment, Hit)>) -> Option<Landing> {
        let (moment, hit) = found?;
        self.seek(machine, moment + Moment::from(hit.watch.is_some()));
        Some(Landing::Hit(hit))
    }
}
