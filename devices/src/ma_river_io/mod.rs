//! Ma-River's LCD, GPIO and PS/2 keyboard. They sit behind one bus port: the LCD controller passes
//! on what is not its own, and holds everything up while it is busy.
//!
//! The interrupt outputs are the GPIO's, the LCD's and the keyboard's, in that order.

mod gpio;
mod keyboard;
mod lcd;
mod registers;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::gpio::Gpio;
use self::keyboard::Keyboard;
use self::lcd::Lcd;
pub use self::lcd::{LCD_SIZE, LcdView};
use self::registers::{BOTRIGHT, CURSOR, KEYCODE, KEYSTATE, KEYSW, LED, MODE, REGISTERS};
pub use crate::peripheral::Panel;
use crate::peripheral::{
    BusError, Inspect, Io, Peripheral, Port, PortKind, Ports, SavedState, View,
};
use crate::register::from_lane;
use crate::{
    Direction, DmaMemory, DmaSource, Input, InterruptOutput, Mistake, Register, Request,
    StateError, Target, Time, Width,
};

/// Reads that pass the LCD decode only these address bits. Writes decode all.
const READ_DECODED_BITS: u32 = 0x3C;

const READS_GPIO: Mistake = Mistake::new(
    "write-only",
    "the LCD's register at this offset cannot be read, and a GPIO register answers in its place",
    "keep a copy of the value in memory; the GPIO's own registers start at offset 0x1000",
);

/// How the board's inputs are set at reset.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The eight switches; 1 is down.
    pub switches: u8,
}

#[derive(Serialize, Deserialize)]
struct State {
    gpio: Gpio,
    lcd: Lcd,
    keyboard: Keyboard,
}

/// The three controllers.
pub struct MaRiverIo {
    clock_hz: u32,
    state: State,
    /// How often KEYSW has been read.
    looks: u64,
}

impl MaRiverIo {
    /// The controllers just after reset, on a board whose clock ticks `clock_hz` times a second.
    pub fn new(settings: Settings, clock_hz: u32) -> Self {
        let (gpio, lcd) = (Gpio::new(settings.switches), Lcd::new(0));
        Self {
            clock_hz: clock_hz.max(1),
            state: State { gpio, lcd, keyboard: Keyboard::default() },
            looks: 0,
        }
    }

    /// What the LCD shows now.
    pub fn lcd(&self, now: Time) -> LcdView {
        self.state.lcd.view(now)
    }

    /// The lights, switches and keys as they are now.
    pub fn panel(&self) -> Panel {
        self.state.gpio.panel()
    }

    /// What a load gives, apart from its effects.
    fn value_at(&self, offset: u32, now: Time) -> u32 {
        let State { gpio, lcd, keyboard } = &self.state;
        let word = match (offset, LED | offset & READ_DECODED_BITS) {
            (MODE, _) => lcd.mode(),
            (CURSOR, _) => lcd.cursor(),
            (_, KEYCODE) => keyboard.oldest_event(),
            (_, KEYSTATE) => keyboard.status(),
            (_, register) => gpio.read(register, now, self.clock_hz),
        };
        from_lane(word, offset)
    }
}

impl Peripheral for MaRiverIo {
    fn load(&mut self, offset: u32, _width: Width, io: &mut Io) -> Result<u32, BusError> {
        self.looks += u64::from(LED | offset & READ_DECODED_BITS == KEYSW);
        Ok(self.value_at(offset, io.now()))
    }

    fn store(
        &mut self,
        offset: u32,
        _width: Width,
        value: u32,
        io: &mut Io,
    ) -> Result<(), BusError> {
        match offset {
            ..LED => self.state.lcd.write(offset, value, io.now()),
            KEYCODE => self.state.keyboard.command(value, io),
            _ => self.state.gpio.write(offset, value, io.now(), self.clock_hz),
        }
        Ok(())
    }

    fn reset(&mut self, now: Time) {
        let State { gpio, lcd, keyboard } = &mut self.state;
        gpio.reset();
        (*lcd, *keyboard) = (Lcd::new(now), Keyboard::default());
    }

    fn save_state(&self) -> SavedState {
        SavedState::encode(1, &self.state)
    }

    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
        let state: State = saved.decode(1)?;
        let checks = state.gpio.check().and(state.lcd.check()).and(state.keyboard.check());
        checks.map_err(StateError::Impossible)?;
        self.state = state;
        Ok(())
    }

    fn ready_at(&self) -> Time {
        self.state.lcd.busy_until()
    }

    fn irq_levels(&self) -> u32 {
        let State { gpio, lcd, keyboard } = &self.state;
        u32::from(gpio.interrupts())
            | u32::from(lcd.interrupts()) << 1
            | u32::from(keyboard.interrupts()) << 2
    }

    fn deadline(&self) -> Option<Time> {
        let State { gpio, lcd, keyboard } = &self.state;
        [gpio.next_event(), lcd.next_event(), keyboard.next_event()].into_iter().flatten().min()
    }

    fn on_deadline(&mut self, io: &mut Io) {
        self.state.gpio.advance(io.now());
        self.state.lcd.advance(io.now(), io.memory());
        self.state.keyboard.advance(io.now(), self.clock_hz);
    }
}

impl Ports for MaRiverIo {
    fn ports(&self) -> &'static [Port] {
        const {
            &[
                Port::new("lcd", PortKind::Lcd),
                Port::new("panel", PortKind::Panel),
                Port::new("keyboard", PortKind::Keyboard),
            ]
        }
    }

    fn screen(&self, _port: &str, now: Time, _memory: &dyn DmaMemory) -> Option<View> {
        Some(View::new(self.lcd(now)))
    }

    fn panel_state(&self, _port: &str) -> Option<Panel> {
        Some(self.panel())
    }

    fn looks(&self, _port: &str) -> Option<u64> {
        Some(self.looks)
    }

    fn on_input(&mut self, _port: &str, input: &Input, io: &mut Io) {
        match input {
            Input::Keyboard(bytes) => self.state.keyboard.send(bytes, io.now(), self.clock_hz),
            _ => self.state.gpio.receive(input),
        }
    }
}

impl Inspect for MaRiverIo {
    fn register_table(&self) -> &'static [Register] {
        REGISTERS
    }

    fn decode_offset(&self, offset: u32, direction: Direction) -> Option<Target> {
        let is_exact = direction == Direction::Write || matches!(offset, MODE | CURSOR);
        let offset = if is_exact { offset } else { LED | offset & (READ_DECODED_BITS | 3) };
        Target::find(REGISTERS, offset, direction)
    }

    fn peek_register(&self, offset: u32, now: Time) -> Option<u32> {
        Some(self.value_at(offset, now))
    }

    fn banked_value(&self, register: &Register) -> Option<u32> {
        self.state.lcd.held(register.offset)
    }

    fn lint(&mut self, request: Request, _now: Time) -> Option<Mistake> {
        let State { lcd, keyboard, .. } = &mut self.state;
        let mistake = match (request.offset, request.written) {
            _ if request.is_narrow_write() => Some(Mistake::WHOLE_REGISTER),
            (offset @ ..LED, Some(value)) => lcd.lint_write(offset, value),
            (MODE | CURSOR, None) => None,
            (..=BOTRIGHT, None) => Some(READS_GPIO),
            (KEYCODE, None) => keyboard.take_overrun(),
            _ => None,
        };
        mistake.or_else(|| Mistake::by_table(self, request))
    }

    fn dma_reads(&self) -> Option<DmaSource> {
        self.state.lcd.dma_source()
    }

    fn irq_table(&self) -> &'static [InterruptOutput] {
        const {
            &[
                InterruptOutput::new(
                    "gpio",
                    "write the bit to INTR; for COUNTDOWN, load a new count or clear it in INTMASK",
                ),
                InterruptOutput::new("lcd", "write to DMAACK"),
                InterruptOutput::new(
                    "keyboard",
                    "write REMOVE to KEYCOMMAND: reading KEYCODE leaves the event queued",
                ),
            ]
        }
    }
}
