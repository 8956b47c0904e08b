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

pub(crate) use image::Target;
pub use image::{Blob, Code, Image, Symbol};
pub use linux::Linux;
pub use loader::Loader;

/// The most bytes in an image, before and after unpacking.
const IMAGE_LIMIT: u64 = 512 << 20;
pub use self::symbols::Symbols;
