//! Ways to watch a machine: a record of each instruction, and a check against the interpreter.

mod check;
mod commit;

pub(crate) use check::Checker;
pub use check::Divergence;
pub use commit::Commit;
pub(crate) use commit::run_traced;
