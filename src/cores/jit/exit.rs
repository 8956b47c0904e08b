//! The ways out of generated code.

use std::num::NonZeroU32;

use crate::isa::Instruction;
use crate::machine::memory::PAGE_SIZE;

/// An index into the cache's exits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExitId(pub u32);

/// The bytes of code that load an exit's number and leave.
pub const STUB_SIZE: u32 = 10;

/// A guest address, as far as a translation knows it.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    Absolute(u32),
    /// From the start of the page that is running. It may lie outside that page.
    FromPage(u32),
}

impl Place {
    /// The address, given any address in the page that is running.
    pub fn address(self, pc: u32) -> u32 {
        match self {
            Self::Absolute(address) => address,
            Self::FromPage(offset) => (pc & !(PAGE_SIZE - 1)).wrapping_add(offset),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Exit {
    /// The guest instruction that is next.
    pub place: Place,
    /// Cycles that the block was charged for and has not spent.
    pub refund: u16,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// The slice ends within the block.
    OutOfBudget,
    /// A jump, which ends at arena offset `jump_end`, has not been pointed at its target.
    Unlinked { jump_end: u32 },
    /// The instruction, whose cycle stays charged, needs the interpreter.
    Interpret { instruction: Instruction, resume: Option<NonZeroU32> },
}
