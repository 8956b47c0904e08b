//! The Xilinx AXI IIC 2.0 (PG090) as a master, with a GT1151Q touch chip on its bus.

mod controller;
mod gt1151;
mod master;
mod registers;
#[cfg(test)]
mod tests;
mod v1;

use std::panic::{RefUnwindSafe, UnwindSafe};

use serde::Deserialize;

use self::controller::Controller;
use self::gt1151::Gt1151;
use self::registers::*;
use crate::peripheral::{BusError, Inspect, Io, Peripheral, Port, PortKind, Ports, SavedState};
use crate::register::from_lane;
use crate::{
    Direction, Input, InterruptOutput, Mistake, Register, Request, StateError, Target, Time, Width,
    decode_state,
};

/// The touch chip's address on the bus.
pub const TOUCH_ADDRESS: u8 = 0x14;

const DECODED_BITS: u32 = 0x1FC;
const FIFO_DEPTH: usize = 16;

const TRANSMIT_OVERRUN: Mistake = Mistake::new(
    "fifo-overrun",
    "the transmit FIFO is full, and the entry is lost",
    "write TX_FIFO only while SR.TX_FULL is clear",
);

/// The controller has nothing to set.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {}

/// The registers, and the logic that drives the bus. Offsets are those of whole registers.
///
/// The supertraits keep the auto traits that [`AxiIic`] has in the public API.
trait Core: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn peek(&self, offset: u32) -> u32;
    fn write(&mut self, offset: u32, value: u32);
    /// Takes the oldest byte out of the receive FIFO.
    fn pop(&mut self);
    /// Starts what can start, and latches the conditions that hold.
    fn settle(&mut self, now: Time, clock_hz: u32);
    fn next_event(&self) -> Option<Time>;
    /// Completes the step on the bus that was due at this event.
    fn finish(&mut self, chip: &mut Gt1151);
    fn is_overfull(&self) -> bool;
    fn state_version(&self) -> u32;
    fn save(&self, chip: &Gt1151) -> Vec<u8>;
}

/// The controller and the chip.
pub struct AxiIic {
    clock_hz: u32,
    core: Box<dyn Core>,
    chip: Gt1151,
}

impl AxiIic {
    /// A controller just after reset, on a board whose clock ticks `clock_hz` times a second.
    pub fn new(_settings: Settings, clock_hz: u32) -> Self {
        let mut core = Box::new(Controller::after_reset());
        core.settle(0, clock_hz);
        Self { clock_hz, core, chip: Gt1151::default() }
    }

    fn take_on(&mut self, (core, chip): (impl Core + 'static, Gt1151)) -> Result<(), StateError> {
        if core.is_overfull() {
            return Err(StateError::Impossible("an IIC FIFO is overfull"));
        }
        (self.core, self.chip) = (Box::new(core), chip);
        Ok(())
    }

    /// What a load gives, apart from its effects.
    fn value_at(&self, offset: u32) -> u32 {
        from_lane(self.core.peek(offset & DECODED_BITS), offset)
    }
}

impl Peripheral for AxiIic {
    fn load(&mut self, offset: u32, _width: Width, io: &mut Io) -> Result<u32, BusError> {
        let value = self.value_at(offset);
        if offset & DECODED_BITS == RX_FIFO {
            self.core.pop();
            self.core.settle(io.now(), self.clock_hz);
        }
        Ok(value)
    }

    fn store(
        &mut self,
        offset: u32,
        _width: Width,
        value: u32,
        io: &mut Io,
    ) -> Result<(), BusError> {
        self.core.write(offset & DECODED_BITS, value);
        self.core.settle(io.now(), self.clock_hz);
        Ok(())
    }

    fn reset(&mut self, now: Time) {
        self.core = Box::new(Controller::after_reset());
        self.core.settle(now, self.clock_hz);
    }

    fn save_state(&self) -> SavedState {
        SavedState::new(self.core.state_version(), self.core.save(&self.chip))
    }

    /// Only the first revision saves version 1, so the version chooses the behaviour too.
    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
        match saved.version {
            1 => self.take_on(decode_state::<(v1::Controller, _)>(&saved.bytes)?),
            2 => self.take_on(decode_state::<(Controller, _)>(&saved.bytes)?),
            _ => Err(StateError::UnknownVersion(saved.version)),
        }
    }

    fn irq_levels(&self) -> u32 {
        let core = &self.core;
        (core.peek(GIE) != 0 && core.peek(ISR) & core.peek(IER) != 0).into()
    }

    fn deadline(&self) -> Option<Time> {
        self.core.next_event()
    }

    fn on_deadline(&mut self, io: &mut Io) {
        if self.deadline().is_some_and(|due| due <= io.now()) {
            self.core.finish(&mut self.chip);
            self.core.settle(io.now(), self.clock_hz);
        }
    }
}

impl Ports for AxiIic {
    fn ports(&self) -> &'static [Port] {
        const { &[Port::new("touch", PortKind::Touch)] }
    }

    fn looks(&self, _port: &str) -> Option<u64> {
        Some(self.chip.looks)
    }

    fn on_input(&mut self, _port: &str, input: &Input, _io: &mut Io) {
        if let Input::Touch(finger) = input {
            self.chip.touch(*finger);
        }
    }
}

impl Inspect for AxiIic {
    fn register_table(&self) -> &'static [Register] {
        REGISTERS
    }

    fn decode_offset(&self, offset: u32, direction: Direction) -> Option<Target> {
        Target::find(REGISTERS, offset & (DECODED_BITS | 3), direction)
    }

    fn peek_register(&self, offset: u32, _now: Time) -> Option<u32> {
        Some(self.value_at(offset))
    }

    fn lint(&mut self, request: Request, _now: Time) -> Option<Mistake> {
        let pushes = request.written.is_some() && request.offset & DECODED_BITS == TX_FIFO;
        let overruns = pushes && self.core.peek(SR) as u8 & SR_TX_FULL != 0;
        Mistake::by_table(self, request).or(overruns.then_some(TRANSMIT_OVERRUN))
    }

    fn irq_table(&self) -> &'static [InterruptOutput] {
        const {
            &[InterruptOutput::new(
                "",
                "remove the cause, then write its bit to ISR, or clear it in IER",
            )]
        }
    }
}

fn bits<const N: usize>(flags: [(u8, bool); N]) -> u8 {
    flags.into_iter().filter(|(_, holds)| *holds).map(|(bit, _)| bit).sum()
}
