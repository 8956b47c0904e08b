//! The instruction set.

mod release;

pub use release::Isa;
