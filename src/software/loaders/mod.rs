//! Program images, and how they get into a machine.
//!
//! An [`Image`] is a file in any of the known formats. A [`Loader`] finds images their places on
//! a board, and then copies them into the machine.

mod addresses;
mod agent;
mod boot_image;
mod guest;
mod linux;
mod loader;

pub(crate) use agent::AGENT_PATH;
pub(crate) use boot_image::BootImage;
pub use linux::Linux;
pub(crate) use loader::ImageUse;
pub use loader::Loader;

pub use crate::software::formats::{Blob, Image, Symbols};
