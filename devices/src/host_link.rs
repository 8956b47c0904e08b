//! The link between Millrace and its agent in a Linux guest. No real board has one: it is added for
//! `millrace exec`, `--copy` and `--share`.
//!
//! It passes whole messages, a word at a time, and has no interrupt, so that a program can drive it
//! through `/dev/mem` under any kernel. The guest sends by writing words to DATA and then the count
//! of bytes to LENGTH. A read of LENGTH takes the host's next message, or gives 0, and reads of DATA
//! give its words.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::Access::ReadWrite;
use crate::peripheral::{BusError, Inspect, Io, Peripheral, Port, PortKind, Ports, SavedState};
use crate::{Input, Output, Register, StateError, Time, Width};

const LENGTH: u32 = 0;
const DATA: u32 = 4;
/// Words beyond this many bytes are dropped.
const LONGEST_MESSAGE: usize = 64 << 10;

const REGISTERS: &[Register] =
    &[Register::new("LENGTH", LENGTH, ReadWrite, &[]), Register::new("DATA", DATA, ReadWrite, &[])];

/// It has no settings.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {}

/// The device.
#[derive(Default, Serialize, Deserialize)]
pub struct HostLink {
    waiting: VecDeque<Vec<u8>>,
    /// What is left of the message that the guest has taken.
    incoming: VecDeque<u8>,
    outgoing: Vec<u8>,
}

impl Peripheral for HostLink {
    fn load(&mut self, offset: u32, _width: Width, _io: &mut Io) -> Result<u32, BusError> {
        Ok(match offset {
            LENGTH => {
                self.incoming = self.waiting.pop_front().unwrap_or_default().into();
                self.incoming.len() as u32
            }
            DATA => u32::from_le_bytes([(); 4].map(|()| self.incoming.pop_front().unwrap_or(0))),
            _ => 0,
        })
    }

    fn store(&mut self, offset: u32, _: Width, value: u32, io: &mut Io) -> Result<(), BusError> {
        match offset {
            LENGTH => {
                self.outgoing.truncate(value as usize);
                io.send(Output::Frame(std::mem::take(&mut self.outgoing)));
            }
            DATA if self.outgoing.len() < LONGEST_MESSAGE => {
                self.outgoing.extend(value.to_le_bytes());
            }
            _ => {}
        }
        Ok(())
    }

    fn reset(&mut self, _now: Time) {
        *self = Self::default();
    }

    fn save_state(&self) -> SavedState {
        SavedState::encode(1, self)
    }

    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
        saved.decode(1).map(|state| *self = state)
    }
}

impl Ports for HostLink {
    fn ports(&self) -> &'static [Port] {
        const { &[Port::new("", PortKind::HostLink)] }
    }

    fn on_input(&mut self, _port: &str, input: &Input, _io: &mut Io) {
        if let Input::Frame(message) = input {
            self.waiting.push_back(message.clone());
        }
    }
}

impl Inspect for HostLink {
    fn register_table(&self) -> &'static [Register] {
        REGISTERS
    }
}
