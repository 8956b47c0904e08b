//! Millrace emulates the Ma-River MIPS32 computer and its smaller relatives.

pub mod cores;
pub mod cpu;
pub mod debug;
pub mod guests;
pub mod isa;
pub mod machine;

pub use millrace_devices as devices;
