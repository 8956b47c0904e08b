//! What passes between devices and the host.

use serde::{Deserialize, Serialize};

use crate::peripheral::PortKind;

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

impl Input {
    /// The width and height of the touch screen.
    pub const TOUCH_SIZE: (u16, u16) = (480, 800);

    /// The kind of port that takes it.
    pub fn port_kind(&self) -> PortKind {
        match self {
            Self::Serial(_) => PortKind::Serial,
            Self::Frame(_) => PortKind::Network,
            Self::Keyboard(_) => PortKind::Keyboard,
            Self::Touch(_) => PortKind::Touch,
            Self::Switch { .. } | Self::Keypad { .. } | Self::StepButton { .. } => PortKind::Panel,
        }
    }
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
    /// The board has been reset. No instruction has run since.
    Reset,
}

impl Output {
    /// Whether a port of this kind sends such a message.
    pub fn suits(&self, kind: PortKind) -> bool {
        match self {
            Self::Serial(_) => matches!(kind, PortKind::Serial | PortKind::SerialOutput),
            Self::SerialInputRead => kind == PortKind::Serial,
            Self::KeysRead => kind == PortKind::Keyboard,
            Self::ScreenText => kind == PortKind::Monitor,
            Self::Frame(_) => matches!(kind, PortKind::Network | PortKind::HostLink),
            Self::Verdict { .. } | Self::Reset => false,
        }
    }
}
