//! What sets one CPU apart from another.

use serde::{Deserialize, Serialize};

use crate::isa::Isa;

/// The fixed properties of a CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Model {
    /// The instruction set, which also picks the CP0.
    pub isa: Isa,
    /// The number of TLB entries, from 1 to 64.
    pub tlb_entries: u8,
    /// The virtual address of the first instruction.
    pub reset_pc: u32,
}
