//! Looking at a machine that has stopped, and taking it back in time.

pub(crate) mod gdb;
mod history;
mod rewind;
pub mod views;

pub(crate) use history::History;
pub(crate) use rewind::{Landing, Points};
