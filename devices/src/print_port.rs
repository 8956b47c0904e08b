//! The RV32I course's test bench: a word whose second byte prints what is stored to it.

use serde::Deserialize;

use crate::Access::WriteOnly;
use crate::{Context, Device, Output, Register, StateError, Time, Width};

const PRINT: u32 = 1;

const REGISTERS: &[Register] = &[Register::new("PRINT", PRINT, WriteOnly, &[])];

/// The port, which has neither settings nor state. Programs store marks to its other bytes.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PrintPort {}

impl Device for PrintPort {
    fn registers(&self) -> &'static [Register] {
        REGISTERS
    }

    fn peek(&self, _offset: u32, _now: Time) -> u32 {
        0
    }

    fn write(&mut self, offset: u32, _width: Width, value: u32, context: &mut Context) {
        if offset == PRINT {
            context.output.push(Output::Serial(value as u8));
        }
    }

    fn save(&self) -> Vec<u8> {
        Vec::new()
    }

    fn restore(&mut self, _state: &[u8]) -> Result<(), StateError> {
        Ok(())
    }
}
