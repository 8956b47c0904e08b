//! The read channel that fetch and data share. Writes are accepted at once and delay nothing.

use super::{Cycle, NEVER};

pub struct Bus {
    latency: Cycle,
    /// The first cycle in which memory can send a word.
    free: Cycle,
    /// The last cycles in which the address register took an address from fetch, and from data.
    fetch_accepted: Cycle,
    data_accepted: Cycle,
    /// The last cycle in which data offered one.
    data_offered: Cycle,
}

impl Bus {
    pub fn new(latency: Cycle) -> Self {
        Self { latency, free: 0, fetch_accepted: NEVER, data_accepted: NEVER, data_offered: NEVER }
    }

    /// Offers a read for the data side, which goes first in each cycle. If it is accepted, gives the
    /// cycle in which its first word arrives; the rest follow one a cycle.
    pub fn read_data(&mut self, now: Cycle, words: u64) -> Option<Cycle> {
        self.data_offered = now;
        (self.fetch_accepted != now - 1).then(|| {
            self.data_accepted = now;
            self.schedule(now, words)
        })
    }

    /// The same for fetch, which loses a tie.
    pub fn read_code(&mut self, now: Cycle, words: u64) -> Option<Cycle> {
        (self.data_offered != now && self.data_accepted != now - 1).then(|| {
            self.fetch_accepted = now;
            self.schedule(now, words)
        })
    }

    /// The address and the data each pass through one register. Bursts are answered in order.
    fn schedule(&mut self, now: Cycle, words: u64) -> Cycle {
        let first = self.free.max(now + 1 + self.latency);
        self.free = first + words;
        first + 1
    }
}
