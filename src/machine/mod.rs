//! The machine.

mod blueprint;

pub use blueprint::{Attachment, Blueprint, Region, Wire};
