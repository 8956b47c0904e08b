//! Program images, and how they get into a machine.
//!
//! An [`Image`] is a file in any of the known formats. A [`Loader`] finds images their places on
//! a board, and then copies them into the machine.

mod elf;
mod guest;
mod image;
mod linux;
mod loader;
mod symbols;
mod uimage;
mod words;

pub use image::{Blob, Image};
pub(crate) use image::{Code, Symbol, Target};
pub use linux::Linux;
pub use loader::Loader;
pub use symbols::Symbols;

/// The most bytes in an image, before and after unpacking.
const IMAGE_LIMIT: u64 = 512 << 20;
