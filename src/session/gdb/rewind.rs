//! A debugger's motions backwards.

use super::History;
use crate::machine::{Hit, Icount, Machine, Watchpoint};

/// A debugger's breakpoints and watchpoints.
#[derive(Clone, Debug, Default)]
pub struct Points {
    pub breakpoints: Vec<u32>,
    pub watches: Vec<Watchpoint>,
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
        let end = machine.icount();
        if end <= self.beginning() {
            return Landing::Beginning;
        }
        self.step_back_from(machine, end);
        if machine.cpu().is_in_delay_slot() {
            self.step_back_from(machine, machine.icount());
        }
        if points.watches.is_empty() {
            return Landing::Done;
        }
        let (start, watches) = (machine.icount(), points.watches.clone());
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
        let mut end = machine.icount();
        while let Some(start) = self.mark_before(end) {
            self.seek(machine, start);
            let found = self.last_hit(machine, end, points, &is_cancelled);
            if is_cancelled() {
                // Also repeat the actions that were taken at this icount.
                self.repeat(machine, machine.icount());
                return Landing::Done;
            } else if let Some(landing) = self.land(machine, found) {
                return landing;
            }
            end = start;
        }
        self.seek(machine, end.min(self.beginning()));
        Landing::Beginning
    }

    fn step_back_from(&mut self, machine: &mut Machine, end: Icount) {
        self.seek(machine, end.saturating_sub(1));
        // An interrupt of a teaching CPU takes a cycle, and so counts twice.
        if machine.icount() >= end {
            self.seek(machine, end.saturating_sub(2));
        }
    }

    fn seek(&mut self, machine: &mut Machine, icount: Icount) {
        machine.set_breakpoints(&[], &[]);
        self.go_back(machine, icount);
    }

    /// Runs to `end`, and gives the last hit on the way.
    fn last_hit(
        &mut self,
        machine: &mut Machine,
        end: Icount,
        points: &Points,
        is_cancelled: impl Fn() -> bool,
    ) -> Option<(Icount, Hit)> {
        machine.set_breakpoints(&points.breakpoints, &points.watches);
        let mut found = None;
        while machine.icount() < end && self.is_past(machine) && !is_cancelled() {
            if self.repeat(machine, end) {
                found = Some((machine.icount(), machine.hit()));
                machine.unobserved(Machine::pass);
            }
        }
        found
    }

    fn land(&mut self, machine: &mut Machine, found: Option<(Icount, Hit)>) -> Option<Landing> {
        let (icount, hit) = found?;
        self.seek(machine, icount + Icount::from(hit.watch.is_some()));
        Some(Landing::Hit(hit))
    }
}
