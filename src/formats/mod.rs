//! Program images in every format, and their symbols.

mod elf;
mod image;
mod symbols;
pub mod uimage;
mod words;

pub use image::{Blob, Image};
pub(crate) use image::{Code, Program, Segment, Symbol, Target};
pub use symbols::Symbols;

/// The most bytes in an image, before and after unpacking.
const IMAGE_LIMIT: u64 = 512 << 20;
