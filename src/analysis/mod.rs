//! What judges or explains a run: the lint, the traces, the profile, coverage, the crash detector,
//! views of a stopped machine, the reference for CPU builders, and the generator of test programs.

mod calls;
pub mod coverage;
pub mod crash;
pub mod fields;
pub mod generate;
mod lint;
pub mod linux;
pub mod names;
mod peek;
pub mod profile;
pub mod reference;
pub mod trace;
pub mod views;

pub use lint::Lint;
