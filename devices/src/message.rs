//! What passes between devices and the host.

use serde::{Deserialize, Serialize};

/// A message from the host to the devices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Input {
    /// Bytes for the serial port's receiver.
    Serial(Vec<u8>),
    /// An Ethernet frame, without its FCS.
    Frame(Vec<u8>),
    /// Bytes from the PS/2 keyboard, in scan code set 2.
    Keyboard(Vec<u8>),
    /// A finger is at this x and y of the LCD, or has left it.
    Touch(Option<(u16, u16)>),
    /// A switch moves.
    Switch {
        /// 0 to 7, from the right.
        number: u8,
        /// Its new position.
        down: bool,
    },
    /// A key of the keypad moves.
    Keypad {
        /// 0 to 15, row by row from the top left.
        number: u8,
        /// Its new position.
        pressed: bool,
    },
    /// A step button moves.
    StepButton {
        /// 0 or 1.
        number: u8,
        /// Its new position.
        pressed: bool,
    },
}

/// A message from a device to the host.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// A byte from the serial port's transmitter.
    Serial(u8),
    /// The guest has read every byte of [`Input::Serial`] so far.
    SerialInputRead,
    /// A test program has ended.
    Verdict {
        /// Whether it says that it passed.
        passed: bool,
    },
    /// The guest has taken every event of [`Input::Keyboard`] so far.
    KeysRead,
    /// Characters have been written to the VGA screen.
    ScreenText,
    /// An Ethernet frame, without its FCS.
    Frame(Vec<u8>),
}
