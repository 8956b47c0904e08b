//! A computer without its CPU: RAM, the address map, interrupt nets, DMA, ports, clock and reset.
//!
//! A [`Machine`](crate::machine::Machine) plugs a CPU into a [`Platform`]. A test of several
//! devices together can drive one by itself:
//!
//! ```
//! use millrace::board::Board;
//! use millrace::devices::{Output, Width};
//! use millrace::platform::Platform;
//!
//! let parts = Board::builtin("ma-river").unwrap().blueprint();
//! let mut platform = Platform::new(&parts.regions, parts.devices, parts.unmapped_word)?;
//! platform.store(0x1fe4_0000, Width::Byte, b'!'.into())?;
//! assert_eq!(platform.take_output(), [Output::Serial(b'!')]);
//! platform.store(0x1fe4_0004, Width::Word, 2)?; // The UART interrupts when it can send.
//! assert_eq!(platform.interrupt_lines(), 0b10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address_map;
mod bus;
mod clock;
mod dma;
mod empty_reads;
mod host_memory;
mod nets;
mod ports;
pub(crate) mod ram;
mod transfer;
mod wiring;

use std::io;

pub(crate) use self::bus::{Bus, BusLog, Slot};
pub use self::clock::Pace;
pub(crate) use self::clock::{LAST_TIME, Timestamp, VirtualClock};
pub(crate) use self::dma::Disturbance;
pub(crate) use self::host_memory::Annex;
pub(crate) use self::ports::{BoardPort, PortId};
pub use self::ram::OutsideMemory;
pub(crate) use self::ram::{GuestRam, PAGE_SIZE};
pub(crate) use self::transfer::{BusAccess, Signal, Transfer};
pub(crate) use self::wiring::find_interrupt_loop;
pub use self::wiring::{Attachment, Region, Wire};
use crate::devices::peripheral::BusError;
use crate::devices::{Output, Time, Width};

/// Why a platform or a machine cannot be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The blueprint or the core's settings break a rule.
    #[error("{0}")]
    Invalid(String),
    /// The host refused memory.
    #[error("cannot allocate the machine's memory: {0}")]
    Memory(#[from] io::Error),
}

/// A board's memory and devices, wired together, in virtual time.
// The clock comes first, where generated code reaches it with short instructions.
#[repr(C)]
pub struct Platform {
    pub(crate) clock: VirtualClock,
    pub(crate) ram: GuestRam,
    pub(crate) bus: Bus,
}

impl Platform {
    /// A platform at time 0, with empty memory. Loads give `unmapped_word` where nothing answers.
    pub fn new(
        regions: &[Region],
        devices: Vec<Attachment>,
        unmapped_word: u32,
    ) -> Result<Self, BuildError> {
        Self::with_annex(regions, devices, unmapped_word, 0).map(|(platform, _)| platform)
    }

    /// The same, with room for the CPU's soft TLB beside guest RAM.
    pub(crate) fn with_annex(
        regions: &[Region],
        devices: Vec<Attachment>,
        unmapped_word: u32,
        annex_size: usize,
    ) -> Result<(Self, Annex), BuildError> {
        wiring::check(regions, &devices).map_err(|rule| BuildError::Invalid(rule.into()))?;
        let (ram, annex) = GuestRam::new(regions, unmapped_word, annex_size)?;
        let mut bus = Bus::new(devices);
        match bus.failure.take() {
            Some(failure) => Err(BuildError::Invalid(failure)),
            None => Ok((Self { clock: VirtualClock::new(), ram, bus }, annex)),
        }
    }

    /// Loads from a physical address as a CPU would. An address that is not aligned is an error.
    pub fn load(&mut self, address: u64, width: Width) -> Result<u32, BusError> {
        self.access(address, width, None)
    }

    /// Stores the low bits of `value` as a CPU would. ROM ignores that. Unlike a CPU, the caller
    /// learns of a device's error.
    pub fn store(&mut self, address: u64, width: Width, value: u32) -> Result<(), BusError> {
        self.access(address, width, Some(value)).map(drop)
    }

    fn access(
        &mut self,
        address: u64,
        width: Width,
        written: Option<u32>,
    ) -> Result<u32, BusError> {
        let aligned = u32::try_from(address).ok().filter(|at| at.is_multiple_of(width.bytes()));
        let address = aligned.ok_or(BusError)?;
        let answer = match (self.ram.locate(address), written) {
            (Some((frame, _)), None) => Ok(self.ram.read(frame, address, width)),
            (Some((frame, writable)), Some(value)) => {
                if writable {
                    self.ram.write(frame, address, &value.to_le_bytes()[..width.bytes() as usize]);
                }
                Ok(0)
            }
            (None, _) => self.transfer(Transfer { address, width, written }),
        };
        self.advance_to(self.now());
        answer
    }

    /// Virtual time.
    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// Lets time pass up to `time`, with every event and every reset that falls due on the way.
    pub fn advance_to(&mut self, time: Time) {
        loop {
            if self.bus.wants_reset {
                self.reset();
            }
            let Some(due) = self.bus.next_event().filter(|&due| due <= time.min(LAST_TIME)) else {
                break;
            };
            self.clock.skip_to(due);
            self.run_events();
        }
        self.clock.skip_to(time);
    }

    /// The levels of the CPU's six interrupt inputs, one bit each.
    pub fn interrupt_lines(&self) -> u8 {
        self.bus.cpu_lines()
    }

    /// Resets every device, and sends [`Output::Reset`]. Memory keeps its contents, and time goes
    /// on.
    pub fn reset(&mut self) {
        let (now, bus) = (self.clock.now(), &mut self.bus);
        // All nets fall first, so that no controller latches a request from before the reset.
        let all = 0..bus.slots.len();
        all.clone().for_each(|index| bus.slots[index].device.reset(now));
        all.clone().for_each(|index| bus.settle(index, 0));
        for slot in bus.slots.iter_mut() {
            slot.device.reset(now);
            if slot.is_adapted {
                log::warn!("{} is not reset: only a `Peripheral` can be", slot.name);
            }
        }
        all.for_each(|index| bus.settle(index, 0));
        bus.repeat_high_nets();
        bus.wants_reset = false;
        bus.output.push((None, Output::Reset));
    }
}
