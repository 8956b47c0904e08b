//! The parts that a machine is made of, and how they are wired.

use crate::cpu::Model;
use crate::devices::Device;

/// Everything needed to build a [`Machine`](super::Machine).
pub struct Blueprint {
    /// The CPU.
    pub cpu: Model,
    /// RAM and ROM.
    pub regions: Vec<Region>,
    /// The devices.
    pub devices: Vec<Attachment>,
    /// The word that reads give where nothing answers.
    pub unmapped_word: u32,
}

/// A stretch of RAM or ROM. Base and size are multiples of 4 KiB.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// The physical address of the first byte.
    pub base: u32,
    /// The size in bytes.
    pub size: u32,
    /// False for ROM, which discards the guest's writes.
    pub writable: bool,
}

/// A device and its place on the bus.
pub struct Attachment {
    /// The board's name for it.
    pub name: String,
    /// The physical address of its window.
    pub base: u32,
    /// The window's size in bytes.
    pub size: u32,
    /// Where each of its interrupt outputs goes.
    pub wires: Vec<Wire>,
    /// The model.
    pub device: Box<dyn Device>,
}

/// The far end of an interrupt output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wire {
    /// One of the CPU's six inputs; line 0 is Cause.IP2. Outputs that share one are ORed.
    Cpu {
        /// From 0 to 5.
        line: u8,
    },
    /// An input of an interrupt controller, whose own outputs go to the CPU.
    Controller {
        /// The controller's index in [`Blueprint::devices`].
        device: usize,
        /// Its input.
        line: u8,
    },
}
