//! Ways to watch a machine: views of its state, traces, a check against the interpreter, a lint,
//! and a lookout for guests that are lost.

mod calls;
mod check;
mod commit;
mod fields;
pub(crate) mod gdb;
mod history;
mod lint;
pub(crate) mod lost;
mod observer;
mod peek;
mod rewind;
mod stand_in;
pub(crate) mod trace;
pub mod views;

pub(crate) use check::Checker;
pub use check::Divergence;
pub use commit::Commit;
pub(crate) use commit::{Recorder, run_traced, word_in_memory};
pub(crate) use history::History;
pub(crate) use lint::Lint;
pub(crate) use observer::Observer;
pub(crate) use rewind::{Landing, Points};
