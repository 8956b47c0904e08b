//! The Thinpad's serial port: a data register and a status register.
//!
//! Sending takes no time. The host's input waits on the line until the guest has room for it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::Access::ReadWrite;
use crate::device::{decode_state, encode_state};
use crate::{Context, Device, Field, Input, Output, Register, StateError, Time, Width};

const DATA: u32 = 0;
const STATUS: u32 = 4;

const STATUS_MAY_SEND: u32 = 1 << 0;
const STATUS_RECEIVED: u32 = 1 << 1;
const STATUS_INTERRUPT_ENABLE: u32 = 1 << 4;

const STATUS_FIELDS: &[Field] = &[
    Field::new("MAY_SEND", STATUS_MAY_SEND),
    Field::new("RECEIVED", STATUS_RECEIVED),
    Field::new("INTERRUPT_ENABLE", STATUS_INTERRUPT_ENABLE),
];

const REGISTERS: &[Register] = &[
    Register::new("DATA", DATA, ReadWrite, &[]),
    Register::new("STATUS", STATUS, ReadWrite, STATUS_FIELDS),
];

/// It has none.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {}

/// The port. Its default is its state at reset.
#[derive(Default, Serialize, Deserialize)]
pub struct ThinpadUart {
    input: VecDeque<u8>,
    interrupt_enabled: bool,
}

impl Device for ThinpadUart {
    fn registers(&self) -> &'static [Register] {
        REGISTERS
    }

    fn peek(&self, offset: u32, _now: Time) -> u32 {
        match (offset, self.input.front()) {
            (DATA, Some(&byte)) => byte.into(),
            (STATUS, Some(_)) => STATUS_MAY_SEND | STATUS_RECEIVED,
            (STATUS, None) => STATUS_MAY_SEND,
            _ => 0,
        }
    }

    fn read(&mut self, offset: u32, _width: Width, context: &mut Context) -> u32 {
        let value = self.peek(offset, context.now);
        if offset == DATA && self.input.pop_front().is_some() && self.input.is_empty() {
            context.output.push(Output::SerialInputRead);
        }
        value
    }

    fn write(&mut self, offset: u32, _width: Width, value: u32, context: &mut Context) {
        match offset {
            DATA => context.output.push(Output::Serial(value as u8)),
            STATUS => self.interrupt_enabled = value & STATUS_INTERRUPT_ENABLE != 0,
            _ => {}
        }
    }

    fn interrupts(&self) -> u32 {
        (self.interrupt_enabled && !self.input.is_empty()).into()
    }

    fn receive(&mut self, input: &Input, _context: &mut Context) {
        if let Input::Serial(bytes) = input {
            self.input.extend(bytes);
        }
    }

    fn save(&self) -> Vec<u8> {
        encode_state(self)
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StateError> {
        *self = decode_state(state)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Bench;

    #[test]
    fn input_interrupts_once_that_is_enabled_and_until_it_is_read() {
        let mut bench = Bench::new(ThinpadUart::default());
        bench.receive(&Input::Serial(vec![0, 0xFF]));
        assert!(!bench.interrupting());
        bench.write(STATUS, STATUS_INTERRUPT_ENABLE);
        assert!(bench.interrupting());
        assert_eq!([STATUS, DATA, DATA, STATUS].map(|offset| bench.read(offset)), [3, 0, 0xFF, 1]);
        assert!(!bench.interrupting());
        assert_eq!(bench.output, [Output::SerialInputRead]);
    }
}
