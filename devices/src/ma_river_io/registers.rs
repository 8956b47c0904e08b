//! The register map.

use crate::Access::{ReadOnly, ReadWrite, WriteOneToClear, WriteOnly};
use crate::{Field, Register};

pub const MODE: u32 = 0x00;
pub const COLOR: u32 = 0x04;
pub const CHAR: u32 = 0x08;
pub const PIXEL: u32 = 0x0C;
pub const CURSOR: u32 = 0x10;
pub const PIXELPOS: u32 = 0x14;
pub const DMAADDR: u32 = 0x18;
pub const DMALEN: u32 = 0x1C;
pub const DMAACK: u32 = 0x20;
pub const TOPLEFT: u32 = 0x24;
pub const BOTRIGHT: u32 = 0x28;

pub const LED: u32 = 0x1000;
pub const KEYSW: u32 = 0x1004;
pub const NUM: u32 = 0x1008;
pub const COUNTLO: u32 = 0x100C;
pub const COUNTHI: u32 = 0x1010;
pub const INTMASK: u32 = 0x1014;
pub const INTR: u32 = 0x1018;
pub const DOTHI: u32 = 0x101C;
pub const DOTLO: u32 = 0x1020;
pub const NUMEN: u32 = 0x1024;

pub const KEYCODE: u32 = 0x1028;
pub const KEYSTATE: u32 = 0x102C;

/// The two step buttons read 1 while they are up.
pub const KEYSW_BUTTONS: u32 = 0x300;

pub const INTR_SWITCH: u32 = 1 << 0;
pub const INTR_KEY: u32 = 1 << 1;
pub const INTR_COUNTDOWN: u32 = 1 << 2;

pub const KEYCODE_DISABLE: u32 = 1 << 0;
pub const KEYCODE_REMOVE: u32 = 1 << 1;
pub const KEYCODE_EMPTY: u32 = 1 << 2;
pub const KEYCODE_ENABLE: u32 = 1 << 3;

pub const KEYSTATE_WAITING: u32 = 1 << 0;
pub const KEYSTATE_CTRL: u32 = 1 << 1;
pub const KEYSTATE_SHIFT: u32 = 1 << 2;
pub const KEYSTATE_ALT: u32 = 1 << 3;
pub const KEYSTATE_CAPS: u32 = 1 << 4;
pub const KEYSTATE_INSERT: u32 = 1 << 5;
pub const KEYSTATE_NUM: u32 = 1 << 6;

const COLOR_FIELDS: &[Field] = &[Field::new("BACKGROUND", 0x07), Field::new("FOREGROUND", 0x70)];
const CHAR_FIELDS: &[Field] =
    &[Field::new("CODE", 0x7F), Field::new("ROW", 0xFF_0000), Field::new("COLUMN", 0xFF00_0000)];
const CURSOR_FIELDS: &[Field] = &[Field::new("ROW", 0xFFFF), Field::new("COLUMN", 0xFFFF_0000)];
const PIXELPOS_FIELDS: &[Field] = &[Field::new("Y", 0xFFFF), Field::new("X", 0xFFFF_0000)];
const CORNER_FIELDS: &[Field] = &[Field::new("Y", 0x3FF), Field::new("X", 0x1FF_0000)];
const LED_FIELDS: &[Field] = &[
    Field::new("LEDS", 0xFFFF),
    Field::new("RG0", 0x3_0000),
    Field::new("RG1", 0xC_0000),
    Field::new("POINTS", 0xFF00_0000),
];
const KEYSW_FIELDS: &[Field] = &[
    Field::new("SWITCHES", 0xFF),
    Field::new("BUTTONS", KEYSW_BUTTONS),
    Field::new("KEYPAD", 0xFFFF_0000),
];
const INTR_FIELDS: &[Field] = &[
    Field::new("SWITCH", INTR_SWITCH),
    Field::new("KEY", INTR_KEY),
    Field::new("COUNTDOWN", INTR_COUNTDOWN),
];
const KEYCODE_FIELDS: &[Field] = &[
    Field::new("DISABLE", KEYCODE_DISABLE),
    Field::new("REMOVE", KEYCODE_REMOVE),
    Field::new("EMPTY", KEYCODE_EMPTY),
    Field::new("ENABLE", KEYCODE_ENABLE),
];
const KEYSTATE_FIELDS: &[Field] = &[
    Field::new("WAITING", KEYSTATE_WAITING),
    Field::new("CTRL", KEYSTATE_CTRL),
    Field::new("SHIFT", KEYSTATE_SHIFT),
    Field::new("ALT", KEYSTATE_ALT),
    Field::new("CAPS", KEYSTATE_CAPS),
    Field::new("INSERT", KEYSTATE_INSERT),
    Field::new("NUM", KEYSTATE_NUM),
];

pub const REGISTERS: &[Register] = &[
    Register::new("MODE", MODE, ReadWrite, &[Field::new("GRAPHICS", 1)]),
    Register::new("COLOR", COLOR, WriteOnly, COLOR_FIELDS),
    Register::new("CHAR", CHAR, WriteOnly, CHAR_FIELDS),
    Register::new("PIXEL", PIXEL, WriteOnly, &[]),
    Register::new("CURSOR", CURSOR, ReadWrite, CURSOR_FIELDS),
    Register::new("PIXELPOS", PIXELPOS, WriteOnly, PIXELPOS_FIELDS),
    Register::new("DMAADDR", DMAADDR, WriteOnly, &[]),
    Register::new("DMALEN", DMALEN, WriteOnly, &[]),
    Register::new("DMAACK", DMAACK, WriteOnly, &[]),
    Register::new("TOPLEFT", TOPLEFT, WriteOnly, CORNER_FIELDS),
    Register::new("BOTRIGHT", BOTRIGHT, WriteOnly, CORNER_FIELDS),
    Register::new("LED", LED, ReadWrite, LED_FIELDS),
    Register::new("KEYSW", KEYSW, ReadOnly, KEYSW_FIELDS),
    Register::new("NUM", NUM, ReadWrite, &[]),
    Register::new("COUNTLO", COUNTLO, ReadOnly, &[]),
    Register::new("COUNTDOWNLO", COUNTLO, WriteOnly, &[]),
    Register::new("COUNTHI", COUNTHI, ReadOnly, &[]),
    Register::new("COUNTDOWNHI", COUNTHI, WriteOnly, &[]),
    Register::new("INTMASK", INTMASK, ReadWrite, INTR_FIELDS),
    Register::new("INTR", INTR, WriteOneToClear, INTR_FIELDS),
    Register::new("DOTHI", DOTHI, ReadWrite, &[]),
    Register::new("DOTLO", DOTLO, ReadWrite, &[]),
    Register::new("NUMEN", NUMEN, ReadWrite, &[]),
    Register::new("KEYCODE", KEYCODE, ReadOnly, &[]),
    Register::new("KEYCOMMAND", KEYCODE, WriteOnly, KEYCODE_FIELDS),
    Register::new("KEYSTATE", KEYSTATE, ReadOnly, KEYSTATE_FIELDS),
];
