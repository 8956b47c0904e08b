//! The contract between a device and the platform.
//!
//! A device implements three traits. [`Peripheral`] is what the guest meets, [`Ports`] what the
//! host is plugged into, and [`Inspect`] what only the lint, the traces and the debugger ask.
//! The last two need no method. During a call, all that the device can reach is its [`Io`].
//!
//! ```
//! use millrace_devices::peripheral::*;
//! use millrace_devices::{Bench, StateError, Time, Width};
//!
//! /// Writing an address copies a greeting there.
//! struct Greeter;
//!
//! impl Peripheral for Greeter {
//!     fn load(&mut self, _: u32, _: Width, _: &mut Io) -> Result<u32, BusError> {
//!         Err(BusError)
//!     }
//!     fn store(&mut self, _: u32, _: Width, address: u32, io: &mut Io) -> Result<(), BusError> {
//!         io.dma_write(address.into(), b"hi")
//!     }
//!     fn reset(&mut self, _now: Time) {}
//!     fn save_state(&self) -> SavedState {
//!         SavedState::encode(1, &())
//!     }
//!     fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
//!         saved.decode(1)
//!     }
//! }
//! impl Ports for Greeter {}
//! impl Inspect for Greeter {}
//!
//! let mut bench = Bench::new(Greeter);
//! bench.memory = b"....".to_vec();
//! bench.write(0, 1);
//! assert_eq!(bench.memory, b".hi.");
//! ```

pub(crate) mod inspect;
pub(crate) mod io;
pub(crate) mod lint;
mod ports;
mod storage;
mod view;

use std::any::Any;

pub use self::inspect::{Inspect, Verdict};
pub use self::io::Io;
pub use self::ports::{Port, PortKind, Ports};
pub use self::storage::{MOST_SECTORS, SECTOR_SIZE, Storage};
pub use self::view::{Draw, Panel, View};
pub use crate::state::SavedState;
use crate::{Revision, StateError, Time, Width};

/// Nothing could serve an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("bus error")]
pub struct BusError;

/// A part of a device that the guest places itself, as with a PCI base address register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AddressWindow {
    /// The offset at which the device sees the window's first byte.
    pub offset: u32,
    /// Its size in bytes.
    pub size: u32,
    /// Its physical address, or `None` while it is switched off.
    pub base: Option<u64>,
}

impl AddressWindow {
    /// `size` bytes at `base`, which the device sees from `offset` on.
    pub fn new(offset: u32, size: u32, base: Option<u64>) -> Self {
        Self { offset, size, base }
    }
}

/// A memory-mapped device.
///
/// A device is never polled. After each call that may change it, the platform asks for its
/// [`windows`](Self::windows), [`irq_levels`](Self::irq_levels) and [`deadline`](Self::deadline).
/// So all three follow from the device's state, and none needs saving.
///
/// Offsets count from the base that the board gives the device, and are aligned to the width.
pub trait Peripheral: Ports + Inspect + Any + Send {
    /// A load by the CPU. The byte at `offset` goes in bits 7:0. An error raises a bus error
    /// exception in the guest.
    fn load(&mut self, offset: u32, width: Width, io: &mut Io) -> Result<u32, BusError>;

    /// A store by the CPU. `value` is the whole source register even for a narrow store, because
    /// some controllers ignore byte enables. Stores are posted, so an error raises no exception:
    /// only the traces and the lint show it.
    fn store(&mut self, offset: u32, width: Width, value: u32, io: &mut Io)
    -> Result<(), BusError>;

    /// The board is reset. Time goes on, and what the host has plugged in or set stays so. It may
    /// be called more than once for one reset.
    fn reset(&mut self, now: Time);

    /// The whole state, without the settings that come from the board.
    fn save_state(&self) -> SavedState;

    /// Takes on a state of this or any earlier version, or changes nothing.
    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError>;

    /// Its windows besides the one that the board gives it. Where windows overlap, memory comes
    /// first, then the board's windows, and then these in the order of the devices.
    fn windows(&self) -> Vec<AddressWindow> {
        Vec::new()
    }

    /// Until this time the device holds up every access, and with it the CPU.
    fn ready_at(&self) -> Time {
        0
    }

    /// The levels of the interrupt outputs, one bit each.
    fn irq_levels(&self) -> u32 {
        0
    }

    /// An input of an interrupt controller has changed its level.
    fn set_irq_input(&mut self, _line: u8, _high: bool) {}

    /// When [`on_deadline`](Self::on_deadline) is next due.
    fn deadline(&self) -> Option<Time> {
        None
    }

    /// Does the work that has fallen due. Afterwards the deadline, if any, lies in the future.
    fn on_deadline(&mut self, _io: &mut Io) {}

    /// Why the model itself cannot go on, as when a process behind it has died. The machine stops.
    #[doc(hidden)]
    fn failure(&self) -> Option<String> {
        None
    }

    /// From now on, behave as at that revision. This comes just before each restore, and only a
    /// built-in model that has been mended since needs it.
    #[doc(hidden)]
    fn behave_as(&mut self, _revision: Revision) {}
}
