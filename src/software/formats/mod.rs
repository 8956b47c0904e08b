//! Program images in every format, and their symbols.

mod dwarf;
mod elf;
pub mod fit;
pub mod foreign;
mod image;
pub mod kernel;
pub mod likeness;
pub mod linux_layout;
mod memory;
pub mod module;
mod payload;
mod program;
mod records;
mod symbols;
pub mod uimage;
mod words;

pub(crate) use dwarf::LineRow;
pub(crate) use image::Content;
pub use image::{Blob, Image};
pub(crate) use linux_layout::LinuxLayout;
pub(crate) use memory::{Addressing, MemoryImage};
pub(crate) use program::{Code, Program, Segment, Symbol, TargetCpu};
pub use symbols::Symbols;

/// The most bytes in an image, before and after unpacking.
const IMAGE_LIMIT: u64 = 512 << 20;

/// What to do with a program for a CPU that no board has.
const OTHER_CPU: &str = "build it for 32-bit MIPS, or run it on QEMU";
