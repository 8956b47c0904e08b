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
    /// An Ethernet frame, without its FCS.
    Frame(Vec<u8>),
}
