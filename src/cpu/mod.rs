//! The CPU.

mod model;

pub use model::Model;
