//! The register map.

use crate::Access::{ReadOnly, ReadWrite, WriteOneToToggle, WriteOnly};
use crate::{Field, Register};

pub const GIE: u32 = 0x1C;
pub const ISR: u32 = 0x20;
pub const IER: u32 = 0x28;
pub const SOFTR: u32 = 0x40;
pub const CR: u32 = 0x100;
pub const SR: u32 = 0x104;
pub const TX_FIFO: u32 = 0x108;
pub const RX_FIFO: u32 = 0x10C;
pub const TX_FIFO_OCY: u32 = 0x114;
pub const RX_FIFO_OCY: u32 = 0x118;
pub const RX_FIFO_PIRQ: u32 = 0x120;

pub const GIE_ENABLE: u32 = 1 << 31;
pub const SOFTR_KEY: u32 = 0xA;

pub const ISR_NO_ACK: u8 = 1 << 1;
pub const ISR_TX_STALLED: u8 = 1 << 2;
pub const ISR_RX_LEVEL: u8 = 1 << 3;
pub const ISR_BUS_FREE: u8 = 1 << 4;
pub const ISR_NOT_ADDRESSED: u8 = 1 << 6;
pub const ISR_TX_HALF: u8 = 1 << 7;

pub const CR_ENABLE: u8 = 1 << 0;
pub const CR_TX_RESET: u8 = 1 << 1;

pub const SR_BUSY: u8 = 1 << 2;
pub const SR_TX_FULL: u8 = 1 << 4;
pub const SR_RX_FULL: u8 = 1 << 5;
pub const SR_RX_EMPTY: u8 = 1 << 6;
pub const SR_TX_EMPTY: u8 = 1 << 7;

pub const TX_START: u16 = 1 << 8;
pub const TX_STOP: u16 = 1 << 9;

const INTERRUPT_FIELDS: &[Field] = &[
    Field::new("ARB_LOST", 1),
    Field::new("NO_ACK", ISR_NO_ACK as u32),
    Field::new("TX_STALLED", ISR_TX_STALLED as u32),
    Field::new("RX_LEVEL", ISR_RX_LEVEL as u32),
    Field::new("BUS_FREE", ISR_BUS_FREE as u32),
    Field::new("ADDRESSED", 1 << 5),
    Field::new("NOT_ADDRESSED", ISR_NOT_ADDRESSED as u32),
    Field::new("TX_HALF", ISR_TX_HALF as u32),
];
const CR_FIELDS: &[Field] = &[
    Field::new("EN", CR_ENABLE as u32),
    Field::new("TX_RESET", CR_TX_RESET as u32),
    Field::new("MSMS", 1 << 2),
    Field::new("TX", 1 << 3),
    Field::new("TXAK", 1 << 4),
    Field::new("RSTA", 1 << 5),
];
const SR_FIELDS: &[Field] = &[
    Field::new("BB", SR_BUSY as u32),
    Field::new("TX_FULL", SR_TX_FULL as u32),
    Field::new("RX_FULL", SR_RX_FULL as u32),
    Field::new("RX_EMPTY", SR_RX_EMPTY as u32),
    Field::new("TX_EMPTY", SR_TX_EMPTY as u32),
];
const TX_FIELDS: &[Field] = &[
    Field::new("DATA", 0xFF),
    Field::new("START", TX_START as u32),
    Field::new("STOP", TX_STOP as u32),
];

pub const REGISTERS: &[Register] = &[
    Register::new("GIE", GIE, ReadWrite, &[Field::new("ENABLE", GIE_ENABLE)]),
    Register::new("ISR", ISR, WriteOneToToggle, INTERRUPT_FIELDS),
    Register::new("IER", IER, ReadWrite, INTERRUPT_FIELDS),
    Register::new("SOFTR", SOFTR, WriteOnly, &[]),
    Register::new("CR", CR, ReadWrite, CR_FIELDS),
    Register::new("SR", SR, ReadOnly, SR_FIELDS),
    Register::new("TX_FIFO", TX_FIFO, WriteOnly, TX_FIELDS),
    Register::new("RX_FIFO", RX_FIFO, ReadOnly, &[]),
    Register::new("TX_FIFO_OCY", TX_FIFO_OCY, ReadOnly, &[]),
    Register::new("RX_FIFO_OCY", RX_FIFO_OCY, ReadOnly, &[]),
    Register::new("RX_FIFO_PIRQ", RX_FIFO_PIRQ, ReadWrite, &[]),
];
