//! The parts that a machine is made of, and how they are wired.

use super::memory::PAGE_SIZE;
use crate::cpu::Model;
use crate::cpu::tlb::MAX_ENTRIES;
use crate::devices::Device;

/// Everything needed to build a [`Machine`](crate::machine::Machine).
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
#[non_exhaustive]
pub struct Region {
    /// The physical address of the first byte.
    pub base: u32,
    /// The size in bytes.
    pub size: u32,
    /// False for ROM, which discards the guest's writes.
    pub writable: bool,
    /// The base and size of each further window in which the region repeats.
    pub mirrors: Vec<(u32, u32)>,
}

impl Region {
    /// RAM that appears once.
    pub fn ram(base: u32, size: u32) -> Self {
        Self { base, size, writable: true, mirrors: Vec::new() }
    }

    /// ROM that appears once.
    pub fn rom(base: u32, size: u32) -> Self {
        Self { writable: false, ..Self::ram(base, size) }
    }

    /// The base and size of its own window, then of its mirrors.
    pub(crate) fn windows(&self) -> impl Iterator<Item = (u32, u32)> {
        [(self.base, self.size)].into_iter().chain(self.mirrors.iter().copied())
    }

    /// Where in the region a physical address leads.
    #[inline]
    pub(crate) fn offset_of(&self, physical: u32) -> Option<u32> {
        let inside =
            |&(base, size): &(u32, u32)| Some(physical.wrapping_sub(base)).filter(|&at| at < size);
        inside(&(self.base, self.size))
            .or_else(|| Some(self.mirrors.iter().find_map(inside)? % self.size))
    }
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

impl Blueprint {
    /// Names the first rule of these types that is broken.
    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
        let tlb_entries = usize::from(self.cpu.tlb_entries);
        require((1..=MAX_ENTRIES).contains(&tlb_entries), "a TLB has 1 to 64 entries")?;
        require(!self.regions.is_empty(), "a machine needs RAM or ROM")?;
        for (base, size) in self.regions.iter().flat_map(Region::windows) {
            let whole_pages = size != 0 && (base | size) % PAGE_SIZE == 0;
            require(whole_pages, "RAM and ROM come in whole 4 KiB pages")?;
            require(base.checked_add(size - 1).is_some(), "physical addresses have 32 bits")?;
        }
        let to_cpu = |wire: &Wire| matches!(wire, Wire::Cpu { .. });
        for attachment in &self.devices {
            require(attachment.wires.len() <= 32, "a device has at most 32 interrupt outputs")?;
            for wire in &attachment.wires {
                match *wire {
                    Wire::Cpu { line } => {
                        require(line < 6, "the CPU's interrupt lines are 0 to 5")?
                    }
                    Wire::Controller { device, .. } => require(
                        self.devices.get(device).is_some_and(|c| c.wires.iter().all(to_cpu)),
                        "an interrupt controller is a device that is wired to the CPU",
                    )?,
                }
            }
        }
        Ok(())
    }
}
