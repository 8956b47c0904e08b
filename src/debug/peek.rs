//! Reading virtual addresses with no effect on the machine.

use crate::cpu::Access;
use crate::devices::Width;
use crate::isa::{Instruction, decode};
use crate::machine::System;

/// The word at `address`, if that leads to RAM or ROM.
pub fn word(system: &System, address: u32) -> Option<u32> {
    let physical = system.cpu.translate(address, 4, Access::Load).ok()?.physical;
    Some(system.memory.read(system.memory.locate(physical)?.0, physical, Width::Word))
}

pub fn instruction(system: &System, address: u32) -> Option<Instruction> {
    Some(decode(word(system, address)?, system.cpu.model.isa))
}
