//! Ma-River's lights, switches and microsecond timer (`general_reg_controller.v`).

use serde::{Deserialize, Serialize};

use crate::Access::{ReadOnly, ReadWrite, WriteOneToClear, WriteOnly};
use crate::device::encode_state;
use crate::register::from_lane;
use crate::{Context, Device, Field, Register, StateError, Time, Width};

const LED: u32 = 0x1000;
const KEYSW: u32 = 0x1004;
const NUM: u32 = 0x1008;
const COUNTLO: u32 = 0x100C;
const COUNTHI: u32 = 0x1010;
const INTMASK: u32 = 0x1014;
const INTR: u32 = 0x1018;
const DOTHI: u32 = 0x101C;
const DOTLO: u32 = 0x1020;
const NUMEN: u32 = 0x1024;

/// Reads decode only these address bits. Writes decode all.
const READ_DECODED_BITS: u32 = 0x3C;

const LED_BITS: u32 = 0xFF0F_FFFF;
/// The two step buttons read 1 while they are up.
const KEYSW_BUTTONS: u32 = 0x300;
const INTR_COUNTDOWN: u32 = 1 << 2;

const MICROSECONDS_PER_SECOND: u128 = 1_000_000;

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
const INTR_FIELDS: &[Field] =
    &[Field::new("SWITCH", 1), Field::new("KEY", 2), Field::new("COUNTDOWN", INTR_COUNTDOWN)];

const REGISTERS: &[Register] = &[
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
];

/// How the board's inputs are set.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The eight switches; 1 is down.
    pub switches: u8,
}

#[derive(Serialize, Deserialize)]
struct State {
    leds: u32,
    digits: u32,
    digit_enables: u8,
    dots_high: u32,
    dots_low: u32,
    interrupt_mask: u32,
    staged_countdown_high: u32,
    /// When the countdown reaches zero; `None` while it is zero.
    countdown_end: Option<Time>,
}

/// The controller, with its registers from offset 0x1000 on.
pub struct MaRiverGpio {
    settings: Settings,
    clock_hz: u128,
    state: State,
}

impl MaRiverGpio {
    /// A controller just after reset, on a board whose clock ticks `clock_hz` times a second.
    pub fn new(settings: Settings, clock_hz: u32) -> Self {
        let state = State {
            leds: 0xFFFF,
            digits: 0,
            digit_enables: 0,
            dots_high: u32::MAX,
            dots_low: u32::MAX,
            interrupt_mask: 0,
            staged_countdown_high: 0,
            countdown_end: None,
        };
        Self { settings, clock_hz: clock_hz.max(1).into(), state }
    }

    fn microseconds(&self, now: Time) -> u128 {
        u128::from(now) * MICROSECONDS_PER_SECOND / self.clock_hz
    }

    /// The countdown steps when the counter does, so its first step comes early.
    fn load_countdown(&mut self, low: u32, now: Time) {
        let steps = u128::from(self.state.staged_countdown_high) << 32 | u128::from(low);
        let end = (self.microseconds(now) + steps) * self.clock_hz;
        let end = end.div_ceil(MICROSECONDS_PER_SECOND).try_into().unwrap_or(Time::MAX);
        self.state.countdown_end = (steps != 0).then_some(end);
    }

    fn causes(&self) -> u32 {
        if self.state.countdown_end.is_none() { INTR_COUNTDOWN } else { 0 }
    }
}

impl Device for MaRiverGpio {
    fn registers(&self) -> &'static [Register] {
        REGISTERS
    }

    fn peek(&self, offset: u32, now: Time) -> u32 {
        let word = match LED | offset & READ_DECODED_BITS {
            LED => self.state.leds,
            KEYSW => KEYSW_BUTTONS | u32::from(self.settings.switches),
            NUM => self.state.digits,
            COUNTLO => self.microseconds(now) as u32,
            COUNTHI => (self.microseconds(now) >> 32) as u32,
            INTMASK => self.state.interrupt_mask,
            INTR => self.causes(),
            DOTHI => self.state.dots_high,
            DOTLO => self.state.dots_low,
            NUMEN => self.state.digit_enables.into(),
            _ => 0,
        };
        from_lane(word, offset)
    }

    fn write(&mut self, offset: u32, _width: Width, value: u32, context: &mut Context) {
        match offset {
            LED => self.state.leds = value & LED_BITS,
            NUM => self.state.digits = value,
            COUNTLO => self.load_countdown(value, context.now),
            COUNTHI => self.state.staged_countdown_high = value,
            INTMASK => self.state.interrupt_mask = value,
            DOTHI => self.state.dots_high = value,
            DOTLO => self.state.dots_low = value,
            NUMEN => self.state.digit_enables = value as u8,
            // INTR too: only a new countdown clears its bit, and the switches never move.
            _ => {}
        }
    }

    fn interrupts(&self) -> u32 {
        u32::from(self.causes() & self.state.interrupt_mask != 0)
    }

    fn next_event(&self) -> Option<Time> {
        self.state.countdown_end
    }

    fn advance(&mut self, context: &mut Context) {
        self.state.countdown_end.take_if(|end| *end <= context.now);
    }

    fn save(&self) -> Vec<u8> {
        encode_state(&self.state)
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StateError> {
        let state: State = postcard::from_bytes(state)?;
        if state.leds & !LED_BITS != 0 {
            return Err(StateError::Impossible("LED has a reserved bit set"));
        }
        self.state = state;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Bench;

    const MICROSECOND: Time = 100;

    fn gpio() -> Bench<MaRiverGpio> {
        Bench::new(MaRiverGpio::new(Settings { switches: 0x81 }, 100_000_000))
    }

    #[test]
    fn reset_values() {
        let mut gpio = gpio();
        let values = [LED, KEYSW, NUM, INTR, DOTHI, DOTLO].map(|offset| gpio.read(offset));
        assert_eq!(values, [0xFFFF, 0x381, 0, 4, u32::MAX, u32::MAX]);
    }

    #[test]
    fn reads_alias_and_writes_do_not() {
        let mut gpio = gpio();
        gpio.write(NUM, 0x1234_5678);
        gpio.write(NUM + 1, 0);
        gpio.write(NUM + 0x40, 0);
        assert_eq!(gpio.read(0x0048), 0x1234_5678);
        assert_eq!(gpio.read(NUM + 3), 0x12);
    }

    #[test]
    fn the_counter_counts_microseconds_in_64_bits() {
        let mut gpio = gpio();
        gpio.wait(((3 << 32) + 7) * MICROSECOND + 99);
        assert_eq!((gpio.read(COUNTHI), gpio.read(COUNTLO)), (3, 7));
    }

    #[test]
    fn the_countdown_ends_on_a_tick_of_the_counter() {
        let mut gpio = gpio();
        gpio.write(INTMASK, INTR_COUNTDOWN);
        gpio.wait(30);
        gpio.write(COUNTLO, 5);
        gpio.wait(5 * MICROSECOND - 31);
        assert!(!gpio.interrupting());
        gpio.wait(1);
        assert!(gpio.interrupting());
        gpio.write(INTR, INTR_COUNTDOWN);
        assert!(gpio.interrupting(), "only a new countdown clears the bit");
    }

    #[test]
    fn the_staged_high_word_serves_every_later_load() {
        let mut gpio = gpio();
        gpio.write(COUNTHI, 1);
        gpio.write(COUNTLO, 9);
        gpio.write(COUNTLO, 0);
        assert_eq!(gpio.device.next_event(), Some(MICROSECOND << 32));
        gpio.write(COUNTHI, u32::MAX);
        gpio.write(COUNTLO, u32::MAX);
        assert_eq!(gpio.device.next_event(), Some(Time::MAX));
    }

    #[test]
    fn restoring_keeps_a_running_countdown_and_refuses_damage() {
        let mut original = gpio();
        original.write(COUNTLO, 5);
        let saved = original.device.save();
        let mut copy = gpio();
        assert!(copy.device.restore(&saved[..saved.len() - 1]).is_err());
        copy.device.restore(&saved).unwrap();
        assert_eq!(copy.device.next_event(), Some(5 * MICROSECOND));
    }
}
