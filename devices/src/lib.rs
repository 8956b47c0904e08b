//! Device models, one module a device, and the contract that they keep: see [`peripheral`]. They
//! know no host and no CPU, so each can be tested alone on a [`Bench`].

pub mod peripheral;

pub mod axi_iic;
pub mod axi_intc;
pub mod buaa_interrupter;
pub mod buaa_timer;
pub mod ethernet_lite;
#[doc(hidden)]
pub mod host_link;
pub mod ls1_nand;
pub mod ma_river_io;
pub mod ma_river_vga;
pub mod nscscc_confreg;
pub mod print_port;
pub mod quad_spi;
pub mod sd_card;
pub mod thinpad_uart;
pub mod uart16550;

mod bench;
mod bus;
mod compat;
#[cfg(test)]
mod layouts;
mod message;
#[cfg(test)]
mod netlists;
mod picture;
mod register;
mod revision;
mod state;

pub use bench::Bench;
pub use bus::{DmaMemory, Time, Width};
pub use compat::{Context, Device};
pub use message::{Input, Output};
pub use peripheral::inspect::{InterruptOutput, LineState};
pub use peripheral::lint::{DmaSource, Mistake, Request};
pub use picture::Picture;
pub use register::*;
pub use revision::Revision;
pub use state::{StateError, decode_state, encode_state};

/// The platform's end of the contract. It is no part of the interface, and may change.
#[doc(hidden)]
pub mod platform_side {
    pub use crate::compat::{into_peripheral, is_adapted, model_of, model_of_mut};
    pub use crate::peripheral::io::{BusMemory, Effects};
}
