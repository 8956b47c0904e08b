//! The Xilinx AXI Quad SPI 3.2 (PG153) in standard mode, with an SD card's slot on its chip select.
//!
//! Bytes take no time, since drivers wait for status bits and not for the clock.

mod registers;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use self::registers::*;
use crate::peripheral::{BusError, Inspect, Io, Peripheral, Port, PortKind, Ports, SavedState};
use crate::register::from_lane;
use crate::sd_card::{self, SdCard, Storage};
use crate::{
    Direction, InterruptOutput, Mistake, Register, Request, Revision, StateError, Target, Time,
    Width, decode_state,
};

/// What a byte takes on Ma-River: eight bits, at a 64th of the clock.
const REAL_BYTE_TIME: Time = 8 * 64;

/// How the core was synthesised.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The entries in each FIFO: 16 or 256.
    pub fifo_depth: u16,
}

impl Default for Settings {
    fn default() -> Self {
        Self { fifo_depth: 16 }
    }
}

impl Settings {
    /// Says what is wrong with these settings, if anything.
    pub fn validate(&self) -> Result<(), String> {
        match self.fifo_depth {
            16 | 256 => Ok(()),
            other => Err(format!("fifo_depth is {other}, but must be 16 or 256")),
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    global_enable: u32,
    events: u32,
    enabled_events: u32,
    control: u32,
    selected: bool,
    transmit: VecDeque<u8>,
    receive: VecDeque<u8>,
}

impl State {
    fn after_reset() -> Self {
        Self { control: CR_MANUAL_SELECT | CR_INHIBIT, ..Self::default() }
    }
}

/// Its number of sectors, and its state.
type SavedCard = Option<(u64, sd_card::State)>;

/// The state that bytes leave behind once they have gone through the FIFOs.
#[derive(Default, Serialize, Deserialize)]
struct Wake {
    /// DRR gives it again while the receive FIFO is empty.
    last_read: u8,
    /// When the hardware would have sent all that was written.
    real_end: Time,
}

/// The controller. Its slot starts empty.
pub struct QuadSpi {
    fifo_depth: usize,
    revision: Revision,
    state: State,
    wake: Wake,
    card: Option<SdCard>,
}

impl QuadSpi {
    /// A controller just after reset.
    pub fn new(settings: Settings) -> Self {
        Self {
            fifo_depth: settings.fifo_depth.into(),
            revision: Revision::default(),
            state: State::after_reset(),
            wake: Wake::default(),
            card: None,
        }
    }

    /// Puts a card with this storage into the slot, in place of any other.
    pub fn insert_card(&mut self, storage: Box<dyn Storage>) {
        self.card = Some(SdCard::new(storage));
    }

    /// The first revision lacks a bit of SR, and keeps no [`Wake`].
    fn is_first_revision(&self) -> bool {
        self.revision == Revision::First
    }

    fn status(&self) -> u32 {
        let flags = |fifo: &VecDeque<u8>, empty, full| match fifo.len() {
            0 => empty,
            length if length == self.fifo_depth => full,
            _ => 0,
        };
        flags(&self.state.receive, SR_RX_EMPTY, SR_RX_FULL)
            | flags(&self.state.transmit, SR_TX_EMPTY, SR_TX_FULL)
            | if self.is_first_revision() { 0 } else { SR_NOT_SELECTED }
    }

    fn write_control(&mut self, value: u32) {
        self.state.control = value & CR_KEPT_BITS;
        if value & CR_TX_RESET != 0 {
            self.state.transmit.clear();
        }
        if value & CR_RX_RESET != 0 {
            self.state.receive.clear();
            self.wake.last_read = 0;
        }
    }

    /// On the hardware, bytes written back to back pile up in the transmit FIFO, which signals half
    /// empty as it drains. Here it never holds more than one, so that is worked out from the time.
    fn note_written_byte(&mut self, now: Time) {
        if self.is_first_revision() || !is_running(self.state.control) {
            return;
        }
        self.wake.real_end = self.wake.real_end.max(now).saturating_add(REAL_BYTE_TIME);
        if (self.wake.real_end - now).div_ceil(REAL_BYTE_TIME) > self.fifo_depth as Time / 2 {
            self.state.events |= EVENT_TX_HALF_EMPTY;
        }
    }

    fn shift_out(&mut self) {
        if !is_running(self.state.control) {
            return;
        }
        // The first revision reports the half one byte late.
        let half = self.fifo_depth / 2 - usize::from(self.is_first_revision());
        while let Some(byte) = self.state.transmit.pop_front() {
            let answer = self.exchange(byte);
            let State { transmit, receive, events, .. } = &mut self.state;
            if receive.len() == self.fifo_depth {
                *events |= EVENT_RX_OVERRUN;
            } else {
                receive.push_back(answer);
            }
            if receive.len() == self.fifo_depth {
                *events |= EVENT_RX_FULL;
            }
            if transmit.is_empty() {
                *events |= EVENT_TX_EMPTY;
            } else if transmit.len() == half {
                *events |= EVENT_TX_HALF_EMPTY;
            }
        }
    }

    fn exchange(&mut self, byte: u8) -> u8 {
        let control = self.state.control;
        match &mut self.card {
            _ if control & CR_LOOP != 0 => byte,
            Some(card) if self.state.selected && control & CR_LSB_FIRST != 0 => {
                card.exchange(byte.reverse_bits()).reverse_bits()
            }
            Some(card) if self.state.selected => card.exchange(byte),
            _ => sd_card::IDLE,
        }
    }

    /// What a load gives, apart from its effects.
    fn value_at(&self, offset: u32) -> u32 {
        let state = &self.state;
        let word = match offset & DECODED_BITS {
            DGIER => state.global_enable,
            IPISR => state.events,
            IPIER => state.enabled_events,
            CR => state.control,
            SR => self.status(),
            DRR => state.receive.front().copied().unwrap_or(self.wake.last_read).into(),
            SSR => (!state.selected).into(),
            TX_OCCUPANCY => state.transmit.len().saturating_sub(1) as u32,
            RX_OCCUPANCY => state.receive.len().saturating_sub(1) as u32,
            _ => 0,
        };
        from_lane(word, offset)
    }
}

fn is_running(control: u32) -> bool {
    control & (CR_ENABLE | CR_MASTER | CR_INHIBIT) == CR_ENABLE | CR_MASTER
}

impl Peripheral for QuadSpi {
    fn load(&mut self, offset: u32, _width: Width, _io: &mut Io) -> Result<u32, BusError> {
        let value = self.value_at(offset);
        // On the board, a driver that polls the core would have waited for the transfer to end.
        self.wake.real_end = 0;
        if offset & DECODED_BITS == DRR
            && let Some(byte) = self.state.receive.pop_front()
            && !self.is_first_revision()
        {
            self.wake.last_read = byte;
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
        let state = &mut self.state;
        match offset & DECODED_BITS {
            DGIER => state.global_enable = value & DGIER_ENABLE,
            IPISR => state.events ^= value & EVENT_BITS,
            IPIER => state.enabled_events = value & EVENT_BITS,
            SRR if value == SRR_RESET => {
                (*state, self.wake) = (State::after_reset(), Wake::default())
            }
            CR => self.write_control(value),
            DTR if state.transmit.len() < self.fifo_depth => {
                state.transmit.push_back(value as u8);
                self.note_written_byte(io.now());
            }
            SSR => state.selected = value & 1 == 0,
            _ => {}
        }
        if let Some(card) = self.card.as_mut().filter(|_| !self.state.selected) {
            card.deselect();
        }
        self.shift_out();
        Ok(())
    }

    fn reset(&mut self, _now: Time) {
        (self.state, self.wake) = (State::after_reset(), Wake::default());
        // The card has no reset pin: it only sees its chip select rise.
        self.card.iter_mut().for_each(SdCard::deselect);
    }

    /// The card's data is no part of it.
    fn save_state(&self) -> SavedState {
        let card = self.card.as_ref().map(|card| (card.sectors(), &card.state));
        SavedState::encode(2, &((&self.state, card), &self.wake))
    }

    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
        let ((state, saved_card), wake): ((State, SavedCard), Wake) = match saved.version {
            1 => (decode_state(&saved.bytes)?, Wake::default()),
            2 => decode_state(&saved.bytes)?,
            _ => return Err(StateError::UnknownVersion(saved.version)),
        };
        if state.transmit.len().max(state.receive.len()) > self.fifo_depth {
            return Err(StateError::Impossible("an SPI FIFO is overfull"));
        }
        match (&mut self.card, saved_card) {
            (None, None) => {}
            (_, Some((_, saved))) if !saved.is_possible() => {
                return Err(StateError::Impossible("the SD card holds more than a block"));
            }
            (Some(card), Some((sectors, saved))) if sectors == card.sectors() => card.state = saved,
            _ => return Err(StateError::Impossible("it was saved with another SD card, or none")),
        }
        (self.state, self.wake) = (state, wake);
        Ok(())
    }

    fn irq_levels(&self) -> u32 {
        let State { global_enable, events, enabled_events, .. } = self.state;
        u32::from(global_enable != 0 && events & enabled_events != 0)
    }

    fn behave_as(&mut self, revision: Revision) {
        self.revision = revision;
    }
}

impl Ports for QuadSpi {
    fn ports(&self) -> &'static [Port] {
        const { &[Port::new("card", PortKind::Block)] }
    }

    fn insert(&mut self, _port: &str, storage: Box<dyn Storage>) {
        self.insert_card(storage);
    }

    fn eject(&mut self, _port: &str) -> bool {
        self.card = None;
        true
    }
}

impl Inspect for QuadSpi {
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
        let State { control, transmit, receive, .. } = &self.state;
        let (control, queued) = match (request.offset & DECODED_BITS, request.written) {
            (DTR, Some(_)) if transmit.len() == self.fifo_depth => return Some(TRANSMIT_OVERRUN),
            (DTR, Some(_)) => (*control, transmit.len() + 1),
            (CR, Some(value)) if value & (CR_TX_RESET | CR_RX_RESET) == 0 => {
                (value, transmit.len())
            }
            _ => (*control, 0),
        };
        let overruns = is_running(control) && receive.len() + queued > self.fifo_depth;
        Mistake::by_table(self, request).or(overruns.then_some(RECEIVE_OVERRUN))
    }

    fn irq_table(&self) -> &'static [InterruptOutput] {
        const { &[InterruptOutput::new("", "write the event's bit to IPISR")] }
    }
}

#[cfg(test)]
mod tests;
