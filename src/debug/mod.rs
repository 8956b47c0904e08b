//! Ways to watch a machine: a record of each instruction, and a check against the interpreter.

mod check;
mod commit;
mod fields;
mod stand_in;
pub mod views;

pub(crate) use check::Checker;
pub use check::Divergence;
pub use commit::Commit;
pub(crate) use commit::{Recorder, run_traced};
