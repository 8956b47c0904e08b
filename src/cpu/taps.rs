//! Taps: places in the guest's code that tools follow while any engine runs at its full speed.
//!
//! A tapped word is armed as a breakpoint's is, so engines interpret it, but it stops nothing. Taps
//! are no machine state, and change nothing that the guest can see.

use std::collections::{HashMap, HashSet};

use super::System;
use crate::platform::ram::{Frame, word_index};

#[derive(Default)]
pub struct Taps {
    /// To come to one of these ends the slice.
    tripwires: Vec<u32>,
    pub is_tripped: bool,
    /// How often the instruction at each address has run.
    counts: HashMap<u32, u64>,
    /// The frames and the words of both.
    words: HashSet<(usize, usize)>,
    /// Set while the past is repeated.
    pub is_muted: bool,
}

impl Taps {
    pub(super) fn is_armed(&self, frame: Frame, address: u32) -> bool {
        !self.words.is_empty() && self.words.contains(&(frame.0, word_index(address)))
    }

    pub fn count_at(&self, address: u32) -> u64 {
        self.counts.get(&address).copied().unwrap_or(0)
    }
}

impl System {
    /// Replaces all taps. The counts start from zero.
    pub fn set_taps(&mut self, tripwires: &[u32], counted: impl IntoIterator<Item = u32>) {
        let counts = HashMap::from_iter(counted.into_iter().map(|address| (address, 0)));
        let word = |&address: &u32| {
            let (frame, _) = self.platform.ram.locate(self.physical_after_refill(address)?)?;
            Some((frame.0, word_index(address)))
        };
        let words = HashSet::from_iter(tripwires.iter().chain(counts.keys()).filter_map(word));
        if !words.is_subset(&self.breakpoints.taps.words) {
            self.platform.ram.make_all_code_stale();
        }
        self.breakpoints.taps =
            Taps { tripwires: tripwires.into(), counts, words, ..Taps::default() };
    }

    /// The instruction at the CPU's `pc` is about to be interpreted, and its cycle to be charged.
    #[inline(always)]
    pub(super) fn tap(&mut self) {
        if !self.breakpoints.taps.words.is_empty() {
            self.trip(1);
            self.count();
        }
    }

    /// At a tripwire, leaves the slice at most this many `cycles`.
    #[inline(always)]
    pub(super) fn trip(&mut self, cycles: u64) {
        let (taps, clock) = (&mut self.breakpoints.taps, &mut self.platform.clock);
        if taps.tripwires.contains(&self.cpu.pc) && !taps.is_muted {
            taps.is_tripped = true;
            clock.begin_slice(clock.budget.min(cycles));
        }
    }

    /// The instruction at the CPU's `pc` is about to be interpreted.
    #[inline(always)]
    pub(super) fn count(&mut self) {
        let (taps, pc) = (&self.breakpoints.taps, self.cpu.pc);
        if !taps.counts.is_empty()
            && taps.counts.contains_key(&pc)
            && !taps.is_muted
            && !self.will_be_retried()
        {
            self.breakpoints.taps.counts.entry(pc).and_modify(|count| *count += 1);
        }
    }
}
