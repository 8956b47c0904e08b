//! Reading virtual addresses with no effect on the machine.

use crate::cores::word_in_memory;
use crate::isa::{Instruction, decode};
use crate::system::System;

/// The word at `address`, if that leads to RAM or ROM.
pub fn word(system: &System, address: u32) -> Option<u32> {
    word_in_memory(system, address).filter(|_| address.is_multiple_of(4))
}

pub fn instruction(system: &System, address: u32) -> Option<Instruction> {
    Some(decode(word(system, address)?, system.cpu.model.isa))
}
