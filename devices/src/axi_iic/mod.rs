//! The Xilinx AXI IIC as a master in dynamic mode, with a GT1151Q touch chip on its bus.
//!
//! In dynamic mode the transmit FIFO's entries carry the start and stop conditions. The bits of CR
//! that would make them by hand are only stored.

mod gt1151;
mod registers;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use self::gt1151::Gt1151;
use self::registers::*;
use crate::device::{decode_state, encode_state};
use crate::register::from_lane;
use crate::{
    Context, Device, Direction, Input, InterruptOutput, Mistake, Register, Request, StateError,
    Target, Time, Width,
};

/// The touch chip's address on the bus.
pub const TOUCH_ADDRESS: u8 = 0x14;

const DECODED_BITS: u32 = 0x1FC;
const FIFO_DEPTH: usize = 16;
/// Nine bits at 250 kHz.
const BYTES_PER_SECOND: u32 = 250_000 / 9;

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

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    #[default]
    Free,
    /// The bus is ours, and the next entry is a byte to send or a repeated start.
    Writing,
    /// The next entry is the number of bytes to read.
    AwaitingCount,
    Reading {
        left: u8,
        then_stop: bool,
    },
    /// The address went unanswered. Nothing moves until the transmit FIFO is reset.
    Refused,
}

/// What is on the wires.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Byte {
    Out(u16),
    In,
}

#[derive(Default, Serialize, Deserialize)]
struct Controller {
    globally_enabled: bool,
    causes: u8,
    enables: u8,
    control: u8,
    receive_level: u8,
    transmit: VecDeque<u16>,
    receive: VecDeque<u8>,
    phase: Phase,
    /// The byte under way, and when it is through.
    moving: Option<(Byte, Time)>,
}

/// The controller and the chip.
pub struct AxiIic {
    byte_time: Time,
    controller: Controller,
    chip: Gt1151,
}

impl AxiIic {
    /// A controller just after reset, on a board whose clock ticks `clock_hz` times a second.
    pub fn new(_settings: Settings, clock_hz: u32) -> Self {
        let byte_time = (clock_hz / BYTES_PER_SECOND).max(1).into();
        let mut iic =
            Self { byte_time, controller: Controller::default(), chip: Gt1151::default() };
        iic.settle(0);
        iic
    }

    /// Starts the next byte if one can move, and latches the conditions that hold.
    fn settle(&mut self, now: Time) {
        let controller = &mut self.controller;
        if controller.control & CR_TX_RESET != 0 {
            controller.transmit.clear();
            if controller.phase == Phase::Refused {
                controller.phase = Phase::Free;
            }
        }
        if controller.moving.is_none() && controller.control & CR_ENABLE != 0 {
            let end = now.saturating_add(self.byte_time);
            controller.moving = controller.next_byte().map(|byte| (byte, end));
        }
        controller.causes |= controller.conditions();
    }

    fn finish(&mut self, byte: Byte) {
        let controller = &mut self.controller;
        let Byte::Out(entry) = byte else { return controller.receive.push_back(self.chip.read()) };
        let data = entry as u8;
        if entry & TX_START == 0 {
            self.chip.write(data);
        } else if data >> 1 != TOUCH_ADDRESS {
            controller.causes |= ISR_NO_ACK;
            controller.phase = Phase::Refused;
            return;
        } else if data & 1 != 0 {
            controller.phase = Phase::AwaitingCount;
        } else {
            self.chip.begin_transfer();
        }
        if entry & TX_STOP != 0 {
            controller.phase = Phase::Free;
        }
    }
}

impl Controller {
    fn next_byte(&mut self) -> Option<Byte> {
        loop {
            match self.phase {
                Phase::Refused => return None,
                Phase::Free | Phase::Writing => {
                    let entry = self.transmit.pop_front()?;
                    if self.phase == Phase::Writing || entry & TX_START != 0 {
                        self.phase = Phase::Writing;
                        return Some(Byte::Out(entry));
                    }
                }
                Phase::AwaitingCount => {
                    let entry = self.transmit.pop_front()?;
                    self.phase =
                        Phase::Reading { left: entry as u8, then_stop: entry & TX_STOP != 0 };
                }
                Phase::Reading { .. } if self.is_at_level() || self.receive.len() == FIFO_DEPTH => {
                    return None;
                }
                Phase::Reading { left: 0, then_stop } => {
                    self.phase = if then_stop { Phase::Free } else { Phase::Writing };
                }
                Phase::Reading { left, then_stop } => {
                    self.phase = Phase::Reading { left: left - 1, then_stop };
                    return Some(Byte::In);
                }
            }
        }
    }

    fn is_at_level(&self) -> bool {
        self.receive.len() == usize::from(self.receive_level) + 1
    }

    fn is_busy(&self) -> bool {
        !matches!(self.phase, Phase::Free | Phase::Refused)
    }

    fn conditions(&self) -> u8 {
        let is_stalled = self.phase == Phase::Writing && self.moving.is_none();
        bits([
            (ISR_TX_STALLED, is_stalled),
            (ISR_RX_LEVEL, self.is_at_level()),
            (ISR_BUS_FREE, !self.is_busy()),
            (ISR_NOT_ADDRESSED, true),
            (ISR_TX_HALF, self.transmit.len() <= FIFO_DEPTH / 2),
        ])
    }

    fn status(&self) -> u8 {
        bits([
            (SR_BUSY, self.is_busy()),
            (SR_TX_FULL, self.transmit.len() == FIFO_DEPTH),
            (SR_RX_FULL, self.receive.len() == FIFO_DEPTH),
            (SR_RX_EMPTY, self.receive.is_empty()),
            (SR_TX_EMPTY, self.transmit.is_empty()),
        ])
    }
}

fn bits(flags: [(u8, bool); 5]) -> u8 {
    flags.into_iter().filter(|(_, holds)| *holds).map(|(bit, _)| bit).sum()
}

impl Device for AxiIic {
    fn registers(&self) -> &'static [Register] {
        REGISTERS
    }

    fn target(&self, offset: u32, direction: Direction) -> Option<Target> {
        Target::find(REGISTERS, offset & (DECODED_BITS | 3), direction)
    }

    fn peek(&self, offset: u32, _now: Time) -> u32 {
        let controller = &self.controller;
        let word = match offset & DECODED_BITS {
            GIE if controller.globally_enabled => GIE_ENABLE,
            ISR => controller.causes.into(),
            IER => controller.enables.into(),
            CR => controller.control.into(),
            SR => controller.status().into(),
            RX_FIFO => controller.receive.front().map_or(0, |&byte| byte.into()),
            TX_FIFO_OCY => controller.transmit.len().saturating_sub(1) as u32,
            RX_FIFO_OCY => controller.receive.len().saturating_sub(1) as u32,
            RX_FIFO_PIRQ => controller.receive_level.into(),
            _ => 0,
        };
        from_lane(word, offset)
    }

    fn read(&mut self, offset: u32, _width: Width, context: &mut Context) -> u32 {
        let value = self.peek(offset, context.now);
        if offset & DECODED_BITS == RX_FIFO {
            self.controller.receive.pop_front();
            self.settle(context.now);
        }
        value
    }

    fn write(&mut self, offset: u32, _width: Width, value: u32, context: &mut Context) {
        let controller = &mut self.controller;
        match offset & DECODED_BITS {
            GIE => controller.globally_enabled = value & GIE_ENABLE != 0,
            ISR => controller.causes ^= value as u8,
            IER => controller.enables = value as u8,
            SOFTR if value & 0xF == SOFTR_KEY => *controller = Controller::default(),
            CR => controller.control = value as u8 & 0x7F,
            TX_FIFO if controller.transmit.len() < FIFO_DEPTH => {
                controller.transmit.push_back(value as u16);
            }
            RX_FIFO_PIRQ => controller.receive_level = value as u8 & 0xF,
            _ => {}
        }
        self.settle(context.now);
    }

    fn review(&mut self, request: Request, _now: Time) -> Option<Mistake> {
        let pushes = request.written.is_some() && request.offset & DECODED_BITS == TX_FIFO;
        let overruns = pushes && self.controller.transmit.len() == FIFO_DEPTH;
        Mistake::by_table(self, request).or(overruns.then_some(TRANSMIT_OVERRUN))
    }

    fn interrupt_outputs(&self) -> &'static [InterruptOutput] {
        const {
            &[InterruptOutput::new(
                "",
                "remove the cause, then write its bit to ISR, or clear it in IER",
            )]
        }
    }

    fn interrupts(&self) -> u32 {
        let Controller { globally_enabled, causes, enables, .. } = self.controller;
        (globally_enabled && causes & enables != 0).into()
    }

    fn next_event(&self) -> Option<Time> {
        self.controller.moving.map(|(_, end)| end)
    }

    fn advance(&mut self, context: &mut Context) {
        if let Some((byte, _)) = self.controller.moving.take_if(|(_, end)| *end <= context.now) {
            self.finish(byte);
            self.settle(context.now);
        }
    }

    fn receive(&mut self, input: &Input, _context: &mut Context) {
        if let Input::Touch(finger) = input {
            self.chip.touch(*finger);
        }
    }

    fn save(&self) -> Vec<u8> {
        encode_state(&(&self.controller, &self.chip))
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StateError> {
        let (controller, chip): (Controller, Gt1151) = decode_state(state)?;
        let arriving = usize::from(matches!(controller.moving, Some((Byte::In, _))));
        if controller.transmit.len().max(controller.receive.len() + arriving) > FIFO_DEPTH {
            return Err(StateError::Impossible("an IIC FIFO is overfull"));
        }
        (self.controller, self.chip) = (controller, chip);
        Ok(())
    }
}
