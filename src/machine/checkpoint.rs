//! Checkpoints for reverse execution. Memory is copy-on-write: a page is saved when it is first
//! written.

use super::Machine;
use super::state::Registers;
use crate::platform::ram::{OldPages, PAGE_SIZE};

/// A saved state, valid only for the machine that made it.
pub(crate) struct Checkpoint {
    registers: Registers,
    /// The pages written between this checkpoint and the next, as they were at this one.
    pages: OldPages,
}

impl Checkpoint {
    /// Roughly the bytes that it takes.
    pub fn size(&self) -> usize {
        self.registers.size() + self.pages.len() * PAGE_SIZE as usize
    }

    /// Drops the checkpoint that follows this one, and takes over the old pages that it needs.
    pub fn absorb(&mut self, next: Self) {
        self.add_later(next.pages);
    }

    fn add_later(&mut self, pages: OldPages) {
        for (frame, page) in pages {
            self.pages.entry(frame).or_insert(page);
        }
    }
}

impl Machine {
    /// The present state. From now on the machine keeps the pages that it overwrites, and hands
    /// those that it has kept so far to the `last` checkpoint.
    pub(crate) fn checkpoint(&mut self, last: Option<&mut Checkpoint>) -> Checkpoint {
        // No state holds a reset that a device has only asked for.
        if self.system.platform.bus.wants_reset {
            self.catch_up();
        }
        let pages = self.system.keep_old_pages();
        if let Some(last) = last {
            last.add_later(pages);
        }
        Checkpoint { registers: Registers::of(&mut self.system), pages: OldPages::new() }
    }

    /// Stops saving pages, once no checkpoint is needed.
    pub(crate) fn forget_checkpoints(&mut self) {
        self.system.platform.ram.stop_keeping_old_pages();
    }

    /// Goes back to `checkpoint`, which has absorbed all later ones.
    pub(crate) fn go_back_to(&mut self, checkpoint: &mut Checkpoint) {
        let mut pages = self.system.keep_old_pages();
        pages.extend(checkpoint.pages.drain());
        self.system.platform.ram.put_back(pages);
        checkpoint.registers.apply_to(&mut self.system).expect("the machine made this state");
    }
}
