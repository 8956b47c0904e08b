//! Going back in time.
//!
//! The machine is deterministic, so its past is a few checkpoints and a journal of what was done to
//! it. To reach an icount, go back to the checkpoint before it and run forward. Until the machine
//! is at the *present* again, its output is dropped and the SD card's answers come from the block
//! I/O log.
//!
//! Checkpoints thin out with age, and the oldest go when the memory for them is used up.

use std::collections::VecDeque;

use crate::devices::Input;
use crate::host::BlockLog;
use crate::machine::{Action, Checkpoint, ExitReason, Icount, Limit, Machine};

/// The icount between checkpoints, which bounds what a step backwards has to run.
const INTERVAL: Icount = 1 << 24;
/// A step backwards leaves a checkpoint this far before its goal, for the steps that follow.
const RUN_UP: Icount = 1 << 16;
const MOST_MARKS: usize = 40;
/// With no more marks than this, memory is saved by dropping the oldest, not by thinning.
const FEW_MARKS: usize = 8;
const MOST_BYTES: usize = 256 << 20;
/// A guest that mostly sleeps gets a checkpoint when this much has been noted.
const BYTES_BETWEEN_MARKS: usize = 4 << 20;
const CARD_ANSWER_BYTES: usize = 560;

struct Mark {
    icount: Icount,
    /// How many of the actions and of the card's answers that are kept came before it.
    actions: usize,
    answers: usize,
    checkpoint: Checkpoint,
}

pub struct History {
    /// Oldest first. None lies ahead of the machine, and there is always one.
    marks: Vec<Mark>,
    journal: VecDeque<(Icount, Action)>,
    /// How many of those the machine has behind it.
    done: usize,
    journal_bytes: usize,
    bytes_since_mark: usize,
    card: Option<BlockLog>,
    /// The furthest that the machine had come when it last went back.
    present: Icount,
}

fn size_of_entry(action: &Action) -> usize {
    size_of::<(Icount, Action)>()
        + match action {
            Action::Input(Input::Serial(bytes) | Input::Frame(bytes))
            | Action::PortInput(_, Input::Serial(bytes) | Input::Frame(bytes))
            | Action::Write(_, bytes) => bytes.len(),
            _ => 0,
        }
}

impl History {
    /// One that begins now.
    pub fn new(machine: &mut Machine, card: Option<BlockLog>) -> Self {
        card.iter().for_each(|card| card.lock().past = Some(VecDeque::new()));
        let (marks, journal, done, journal_bytes, bytes_since_mark, present) = Default::default();
        let mut history =
            Self { marks, journal, done, journal_bytes, bytes_since_mark, card, present };
        history.mark(machine);
        history
    }

    /// Stops the machine and the card from keeping anything for it.
    pub fn end(self, machine: &mut Machine) {
        machine.forget_checkpoints();
        self.card.iter().for_each(|card| card.lock().past = None);
    }

    /// The earliest icount that can be reached.
    pub fn beginning(&self) -> Icount {
        self.marks[0].icount
    }

    /// The icount of the latest checkpoint before `icount`.
    pub fn mark_before(&self, icount: Icount) -> Option<Icount> {
        self.marks.iter().map(|mark| mark.icount).rfind(|&mark| mark < icount)
    }

    pub fn is_past(&self, machine: &Machine) -> bool {
        machine.icount() < self.present
    }

    /// Notes what is done to the machine in the present.
    pub fn note(&mut self, icount: Icount, action: &Action) {
        self.journal_bytes += size_of_entry(action);
        self.bytes_since_mark += size_of_entry(action);
        self.journal.push_back((icount, action.clone()));
        self.done = self.journal.len();
    }

    /// Takes a checkpoint if one is due.
    pub fn tend(&mut self, machine: &mut Machine) {
        if machine.icount() >= self.next_mark() || self.bytes_since_mark >= BYTES_BETWEEN_MARKS {
            self.mark(machine);
        }
    }

    fn next_mark(&self) -> Icount {
        self.marks.last().map_or(0, |mark| mark.icount + INTERVAL)
    }

    /// How many of the card's answers are kept, and how many of those have been given.
    fn card_answers(&self) -> (usize, usize) {
        let Some(log) = self.card.as_ref().map(BlockLog::lock) else { return (0, 0) };
        let kept = log.past.as_ref().map_or(0, VecDeque::len);
        (kept, kept - log.rewound)
    }

    pub fn mark(&mut self, machine: &mut Machine) {
        let checkpoint = machine.checkpoint(self.marks.last_mut().map(|mark| &mut mark.checkpoint));
        let (icount, (_, answers)) = (machine.icount(), self.card_answers());
        self.marks.push(Mark { icount, actions: self.done, answers, checkpoint });
        self.bytes_since_mark = 0;
        while self.marks.len() > MOST_MARKS || self.marks.len() > 2 && self.size() > MOST_BYTES {
            let is_mostly_journal = self.notes_size() > MOST_BYTES / 2;
            if self.marks.len() > FEW_MARKS && !is_mostly_journal {
                self.thin(icount);
            } else {
                self.drop_oldest();
            }
        }
    }

    fn notes_size(&self) -> usize {
        self.journal_bytes + self.card_answers().0 * CARD_ANSWER_BYTES
    }

    /// Roughly the bytes that it takes, without the pages written since the last checkpoint.
    pub fn size(&self) -> usize {
        self.notes_size() + self.marks.iter().map(|mark| mark.checkpoint.size()).sum::<usize>()
    }

    /// Drops the checkpoint that leaves the smallest gap for its age.
    fn thin(&mut self, now: Icount) {
        let loss = |index: usize| {
            let (before, after) = (self.marks[index - 1].icount, self.marks[index + 1].icount);
            (u128::from(after - before) << 32) / u128::from(now - before + 1)
        };
        let index = (1..self.marks.len() - 1).min_by_key(|&index| loss(index)).expect("3 marks");
        let dropped = self.marks.remove(index);
        self.marks[index - 1].checkpoint.absorb(dropped.checkpoint);
    }

    fn drop_oldest(&mut self) {
        self.marks.remove(0);
        let Mark { actions, answers, .. } = self.marks[0];
        self.journal_bytes -=
            self.journal.drain(..actions).map(|e| size_of_entry(&e.1)).sum::<usize>();
        self.done -= actions;
        if let Some(card) = &self.card {
            card.lock().past.iter_mut().for_each(|past| _ = past.drain(..answers));
        }
        for mark in &mut self.marks {
            (mark.actions, mark.answers) = (mark.actions - actions, mark.answers - answers);
        }
    }

    /// Puts the machine at an earlier `icount`, or at the beginning. It must have no breakpoints or
    /// watchpoints set.
    pub fn go_back(&mut self, machine: &mut Machine, icount: Icount) {
        self.present = self.present.max(machine.icount());
        while self.marks.len() > 1
            && let Some(later) = self.marks.pop_if(|mark| mark.icount > icount)
        {
            self.marks.last_mut().expect("one is left").checkpoint.absorb(later.checkpoint);
        }
        let (kept, _) = self.card_answers();
        let mark = self.marks.last_mut().expect("one is left");
        machine.go_back_to(&mut mark.checkpoint);
        self.done = mark.actions;
        self.card.iter().for_each(|card| card.lock().rewound = kept - mark.answers);
        let start = mark.icount;
        if icount > start + 2 * RUN_UP {
            self.run_to(machine, icount - RUN_UP);
            self.mark(machine);
        }
        self.run_to(machine, icount.max(start));
    }

    fn run_to(&mut self, machine: &mut Machine, icount: Icount) {
        while !self.repeat(machine, icount) && machine.icount() < icount.min(self.present) {}
    }

    /// Runs through the past towards `goal`, for a short while. Gives true at a hit.
    pub fn repeat(&mut self, machine: &mut Machine, goal: Icount) -> bool {
        self.tend(machine);
        let goal = goal.min(self.present).min(self.next_mark());
        machine.unobserved(|machine| self.redo(machine, goal))
    }

    fn redo(&mut self, machine: &mut Machine, goal: Icount) -> bool {
        loop {
            let mut next_action = Icount::MAX;
            while let Some((icount, action)) = self.journal.get(self.done) {
                if *icount > machine.icount() {
                    next_action = *icount;
                    break;
                }
                machine.act(action);
                self.done += 1;
            }
            let start = machine.icount();
            match machine.run_to(Limit::cycles(u64::MAX), goal.min(next_action)) {
                ExitReason::Debugger => return true,
                ExitReason::Output => _ = machine.take_output(),
                _ if start >= goal => return false,
                _ if machine.icount() > start => {}
                _ => {
                    machine.fail_to_repeat();
                    self.present = start;
                    return false;
                }
            }
        }
    }
}
