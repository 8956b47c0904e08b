//! Reading virtual addresses with no effect on the machine.

use crate::cpu::mips::translate::is_unmapped;
use crate::cpu::{System, word_in_memory};
use crate::devices::Width;
use crate::isa::{Instruction, decode};

/// The word at `address`, if that leads to RAM or ROM.
pub fn word(system: &System, address: u32) -> Option<u32> {
    let mapped = || {
        kernel_word(system, address)
            .filter(|_| system.cpu.features().has_tlb() && !is_unmapped(address))
    };
    word_in_memory(system, address).or_else(mapped).filter(|_| address.is_multiple_of(4))
}

/// The same in any mode of the CPU.
pub fn kernel_word(system: &System, address: u32) -> Option<u32> {
    let (physical, ram) = (system.physical_after_refill(address)?, &system.platform.ram);
    let (frame, _) = ram.locate(physical).filter(|_| address.is_multiple_of(4))?;
    Some(ram.read(frame, physical, Width::Word))
}

fn bytes_from(system: &System, address: u32) -> impl Iterator<Item = u8> {
    let words = (address & !3..=u32::MAX).step_by(4).map_while(|at| kernel_word(system, at));
    words.flat_map(u32::to_le_bytes).skip(address as usize % 4)
}

/// As many of them as can be read.
pub fn bytes(system: &System, address: u32, length: usize) -> Vec<u8> {
    bytes_from(system, address).take(length).collect()
}

/// A C string, made safe to print.
pub fn text(system: &System, address: u32, longest: usize) -> Option<String> {
    kernel_word(system, address & !3)?;
    let bytes =
        Vec::from_iter(bytes_from(system, address).take(longest).take_while(|&byte| byte != 0));
    Some(String::from_utf8_lossy(&bytes).replace(char::is_control, "?"))
}

/// Only the standard CPU fetches from where it loads.
pub fn instruction(system: &System, address: u32) -> Option<Instruction> {
    let word = word(system, address).filter(|_| system.cpu.features().is_standard_mips32())?;
    Some(decode(word, system.cpu.model.isa))
}
