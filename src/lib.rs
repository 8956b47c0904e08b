//! Millrace emulates the Ma-River MIPS32 computer and its smaller relatives.

// Some helpers serve only the JIT.
#![cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), allow(dead_code))]

pub mod board;
#[doc(hidden)]
pub mod cli;
pub mod cores;
pub mod cpu;
pub mod debug;
mod generate;
pub mod guests;
pub mod host;
pub mod input;
pub mod isa;
pub mod loaders;
pub mod machine;
pub mod network;
pub mod reference;
pub mod saved;
pub mod screens;
pub mod session;

pub use millrace_devices as devices;
