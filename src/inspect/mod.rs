//! What looks on while a core runs: the check against the interpreter, the traces of devices, the
//! lint, and the lookout for guests that are lost.

mod calls;
mod check;
pub mod fields;
mod lint;
pub mod lost;
pub mod names;
mod observer;
mod peek;
mod stand_in;
pub mod trace;

pub use check::{Checker, Divergence};
pub use lint::Lint;
pub use observer::Observer;
