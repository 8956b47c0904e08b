//! The Goodix GT1151Q touch chip, with one finger.

use serde::{Deserialize, Serialize};

use crate::ma_river_io::LCD_SIZE;

const CONFIGURATION: u16 = 0x8050;
const IDENTITY: u16 = 0x8140;
const STATUS: u16 = 0x814E;

const STATUS_READY: u8 = 0x80;
const CONTACT_SIZE: u8 = 24;

type Finger = Option<(u16, u16)>;

#[derive(Default, Serialize, Deserialize)]
pub struct Gt1151 {
    register: u16,
    /// How many bytes of the register number this write has brought.
    number_bytes: u8,
    finger: Finger,
    reported: Finger,
    /// The report stands until the host releases it, so even the shortest tap is seen.
    ready: bool,
    /// How many reports the host has released.
    #[serde(skip)]
    pub looks: u64,
}

impl Gt1151 {
    pub fn touch(&mut self, finger: Finger) {
        self.finger = finger.map(|(x, y)| (x.min(LCD_SIZE.0 - 1), y.min(LCD_SIZE.1 - 1)));
        self.scan();
    }

    fn scan(&mut self) {
        if !self.ready && self.finger.or(self.reported).is_some() {
            (self.reported, self.ready) = (self.finger, true);
        }
    }

    pub fn begin_transfer(&mut self) {
        self.number_bytes = 0;
    }

    pub fn write(&mut self, byte: u8) {
        if self.number_bytes < 2 {
            self.number_bytes += 1;
            self.register = self.register << 8 | u16::from(byte);
            return;
        }
        if self.register == STATUS && byte == 0 {
            self.looks += u64::from(self.ready);
            self.ready = false;
            self.scan();
        }
        self.register = self.register.wrapping_add(1);
    }

    pub fn read(&mut self) -> u8 {
        let register = self.register;
        self.register = register.wrapping_add(1);
        let at = |bytes: &[u8], start| bytes.get(usize::from(register - start)).copied();
        let byte = match register {
            STATUS.. => at(&self.report(), STATUS),
            IDENTITY.. => at(b"1158\x00\x01", IDENTITY),
            CONFIGURATION.. => {
                let [width, height] = [LCD_SIZE.0, LCD_SIZE.1].map(u16::to_le_bytes);
                let (version, contacts) = (b'A', 1);
                at(&[version, width[0], width[1], height[0], height[1], contacts], CONFIGURATION)
            }
            _ => None,
        };
        byte.unwrap_or(0)
    }

    /// The status, then the first contact.
    fn report(&self) -> [u8; 7] {
        let status = if self.ready { STATUS_READY | u8::from(self.reported.is_some()) } else { 0 };
        let [x, y] = <[u16; 2]>::from(self.reported.unwrap_or_default()).map(u16::to_le_bytes);
        [status, 0, x[0], x[1], y[0], y[1], CONTACT_SIZE]
    }
}
