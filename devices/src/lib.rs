//! Device models, one module a device. They know no host and no CPU: all that a device can
//! reach is the [`Context`] that it is handed, so each can be tested alone.

mod device;
mod message;
mod register;

pub use device::{Context, Device, DmaMemory, StateError, Time, Width};
pub use message::{Input, Output};
pub use register::{Access, Field, Register};
