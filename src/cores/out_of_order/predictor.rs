//! The branch predictor: a BTB with local histories, shared counters, and a return stack.

use std::collections::VecDeque;

use super::Cycle;
use super::window::Row;
use crate::cores::settings::{self, MAX_RETURN_STACK};

/// The low bits of return addresses, newest first. Zero stands for none.
#[derive(Clone, Copy, Default)]
pub struct ReturnStack([u32; MAX_RETURN_STACK]);

#[derive(Clone, Copy)]
struct Entry {
    tag: u32,
    target: u32,
    history: u16,
    is_return: bool,
    /// Its last two targets were equal, so it is trusted over the return stack.
    same_target: bool,
}

/// What the BTB says of an address that it knows.
#[derive(Clone, Copy)]
pub struct Hit {
    pub taken: bool,
    pub target: u32,
}

/// A committed branch.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub pc: u32,
    pub target: u32,
    pub taken: bool,
    pub is_return: bool,
}

/// Training takes three cycles, and each step uses what the one before it read.
struct Training {
    outcome: Outcome,
    committed: Cycle,
    history: u16,
    counter: u8,
}

pub struct Predictor {
    settings: settings::Predictor,
    btb: Vec<Entry>,
    counters: Vec<u8>,
    training: VecDeque<Training>,
    pub return_stack: ReturnStack,
    /// A return was looked up in this cycle, and in the one before.
    returns_seen: [bool; 2],
    /// What commit has ordered the stack to become.
    repair: Option<ReturnStack>,
}

fn low_bits(count: u32) -> u32 {
    u32::MAX.checked_shr(32 - count).unwrap_or(0)
}

impl Predictor {
    pub fn new(settings: settings::Predictor) -> Self {
        let tag = low_bits(settings.btb_tag_bits);
        let blank = Entry { tag, target: 0, history: 0, is_return: false, same_target: false };
        Self {
            settings,
            btb: vec![blank; settings.btb_entries],
            counters: vec![
                settings.initial_counter;
                1 << (settings.history_bits + settings.address_bits)
            ],
            training: VecDeque::new(),
            return_stack: ReturnStack::default(),
            returns_seen: [false; 2],
            repair: None,
        }
    }

    /// The index and the tag of an address. Two neighbouring words share an entry.
    #[inline(always)]
    fn place(&self, pc: u32) -> (usize, u32) {
        let hash = pc ^ pc >> 8;
        let tag = hash >> 3 >> self.btb.len().trailing_zeros() << 1 | hash >> 2 & 1;
        (
            (hash >> 3) as usize & (self.btb.len() - 1),
            tag & u32::MAX >> (32 - self.settings.btb_tag_bits),
        )
    }

    fn counter_index(&self, pc: u32, history: u16) -> usize {
        ((pc >> 2) as usize) << self.settings.history_bits & (self.counters.len() - 1)
            | usize::from(history)
    }

    /// A hit on a return pops the stack in the next cycle, whatever its direction.
    #[inline(always)]
    pub fn look_up(&mut self, pc: u32) -> Option<Hit> {
        let (index, tag) = self.place(pc);
        let entry = self.btb[index];
        if entry.tag != tag {
            return None;
        }
        self.returns_seen[0] |= entry.is_return;
        let top = self.return_stack.0[0];
        let (low, bits) = match entry.is_return && !entry.same_target && top != 0 {
            true => (top, self.settings.return_stack_bits),
            false => (entry.target, self.settings.btb_target_bits),
        };
        let taken = self.counters[self.counter_index(pc, entry.history)] >= 2;
        Some(Hit { taken, target: pc & !low_bits(bits) | low })
    }

    pub fn train(&mut self, outcome: Outcome, now: Cycle) {
        self.training.push_back(Training { outcome, committed: now, history: 0, counter: 0 });
    }

    /// What the hardware does about an instruction that is no branch and was predicted taken. It
    /// means to overwrite that entry, but hashes the index once too often and hits another.
    pub fn train_on_false_hit(&mut self, pc: u32, now: Cycle) {
        let pc = pc | !((self.btb.len() as u32 - 1) << 3);
        self.train(Outcome { pc, target: 0, taken: true, is_return: false }, now);
    }

    /// Replaces the return stack in the next cycle, unless another repair has been ordered.
    pub fn repair(&mut self, return_stack: ReturnStack) {
        self.repair.get_or_insert(return_stack);
    }

    #[inline(always)]
    pub fn end_cycle(&mut self, now: Cycle, in_decode: Option<&Row>) {
        let depth = self.settings.return_stack_entries;
        if let Some(repaired) = self.repair.take() {
            self.return_stack = repaired;
        } else if let Some(&Row { return_stack: ref below, call: Some(address), .. }) = in_decode
            && depth > 0
        {
            self.return_stack.0[1..depth].copy_from_slice(&below.0[..depth - 1]);
            self.return_stack.0[0] = address & low_bits(self.settings.return_stack_bits) & !3;
        } else if self.returns_seen[1] {
            self.return_stack.0.copy_within(1.., 0);
            self.return_stack.0[MAX_RETURN_STACK - 1] = 0;
        }
        self.returns_seen = [false, self.returns_seen[0]];
        if !self.training.is_empty() {
            self.advance_training(now);
        }
    }

    /// The youngest goes first, so that each reads what was there before this cycle's writes.
    fn advance_training(&mut self, now: Cycle) {
        for position in (0..self.training.len()).rev() {
            let Training { outcome, committed, history, counter } = self.training[position];
            let (index, tag) = self.place(outcome.pc);
            let counter_index = self.counter_index(outcome.pc, history);
            let entry = &mut self.btb[index];
            match now - committed {
                1 => {
                    let target = outcome.target & low_bits(self.settings.btb_target_bits) & !3;
                    let (is_return, same_target) = (outcome.is_return, target == entry.target);
                    *entry = Entry { tag, target, is_return, same_target, ..*entry };
                    self.training[position].history = entry.history;
                }
                2 => {
                    let mask = low_bits(self.settings.history_bits) as u16;
                    entry.history = (history << 1 | u16::from(outcome.taken)) & mask;
                    self.training[position].counter = self.counters[counter_index];
                }
                _ => {
                    let trained = if outcome.taken {
                        (counter + 1).min(3)
                    } else {
                        counter.saturating_sub(1)
                    };
                    self.counters[counter_index] = trained;
                }
            }
        }
        while self.training.pop_front_if(|training| now - training.committed >= 3).is_some() {}
    }
}
