//! The instruction set: one table of encodings, and the decoder and disassembler that read it.

mod decode;
mod disassemble;
mod encoding;
mod release;
mod table;

pub(crate) use decode::{Instruction, decode};
pub use disassemble::{REGISTER_NAMES, disassemble};
pub(crate) use encoding::{Class, Operand};
pub use release::Isa;
pub(crate) use table::Op;
#[cfg(test)]
pub(crate) use table::TABLE;
