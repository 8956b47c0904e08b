//! A device's connectors, to which a session binds the host's terminal, network, disks and window.

use super::{Io, Panel, Storage, View};
use crate::{DmaMemory, Input, Time};

/// What can be plugged into a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PortKind {
    /// A serial line: [`Input::Serial`] and [`Output::Serial`](crate::Output::Serial).
    Serial,
    /// A serial line that only transmits.
    SerialOutput,
    /// An Ethernet cable: [`Input::Frame`] and [`Output::Frame`](crate::Output::Frame).
    Network,
    /// A card or a disk, which comes through [`Ports::insert`].
    Block,
    /// The large screen, which commands call `vga`.
    Monitor,
    /// The small screen, which commands call `lcd`.
    Lcd,
    /// Lights, switches and keys.
    Panel,
    /// A PS/2 keyboard.
    Keyboard,
    /// A touch screen.
    Touch,
    /// A test bench's probe on the program counter of a teaching CPU.
    #[doc(hidden)]
    PcProbe,
    /// The messages of the agent in a Linux guest, as frames.
    #[doc(hidden)]
    HostLink,
}

/// A row of a device's table of ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// Users call the port `DEVICE.NAME`, or by the device's name alone if this is empty.
    pub name: &'static str,
    /// What can be plugged into it.
    pub kind: PortKind,
}

impl Port {
    /// A row of that table.
    pub const fn new(name: &'static str, kind: PortKind) -> Self {
        Self { name, kind }
    }
}

/// How a device meets the host. Each method is called only for the kinds of port that it names.
pub trait Ports {
    /// Its ports. The list never changes.
    fn ports(&self) -> &'static [Port] {
        &[]
    }

    /// A message from the host has reached the port of this name.
    fn on_input(&mut self, _port: &str, _input: &Input, _io: &mut Io) {}

    /// Plugs a card or a disk into a block port.
    fn insert(&mut self, _port: &str, _storage: Box<dyn Storage>) {}

    /// Unplugs it. Gives false if the device does not allow that.
    fn eject(&mut self, _port: &str) -> bool {
        false
    }

    /// What the screen on a monitor port or an LCD port shows now.
    fn screen(&self, _port: &str, _now: Time, _memory: &dyn DmaMemory) -> Option<View> {
        None
    }

    /// The text on a monitor, a line for each row, if the device holds it as characters. Send
    /// [`Output::ScreenText`](crate::Output::ScreenText) when it changes.
    fn screen_text(&self, _port: &str) -> Option<String> {
        None
    }

    /// How the lights and controls of a panel port stand.
    fn panel_state(&self, _port: &str) -> Option<Panel> {
        None
    }

    /// A count that moves whenever the guest reads how the controls of a panel port or a touch port
    /// stand. The window then keeps a click until it has been seen. It is no part of the state.
    fn looks(&self, _port: &str) -> Option<u64> {
        None
    }

    /// Whether a probe would react to an instruction at this address.
    #[doc(hidden)]
    fn awaits_pc(&self, _pc: u32) -> bool {
        false
    }

    /// The instruction that a probe awaits is the next one.
    #[doc(hidden)]
    fn on_pc(&mut self, _pc: u32) {}
}
