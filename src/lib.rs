//! Millrace emulates the Ma-River MIPS32 computer and its smaller relatives.

pub mod board;
pub mod cores;
pub mod cpu;
pub mod debug;
pub mod guests;
pub mod input;
pub mod isa;
pub mod loaders;
pub mod machine;

pub use millrace_devices as devices;
