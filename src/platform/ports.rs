//! The devices' ports, by name and by kind, and the messages that pass through them.

use super::bus::Slot;
use super::{Bus, Platform};
use crate::devices::peripheral::{Panel, Port, PortKind, Storage, View};
use crate::devices::{Input, Output};

/// A port's place among all of a platform's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortId(usize);

/// A port of a device on the board.
pub struct BoardPort {
    /// `uart`, or `gpio.lcd`.
    pub name: String,
    pub kind: PortKind,
    device: usize,
    /// What the device calls it.
    own_name: &'static str,
}

/// A message for the host, and the port that it left by. That is `None` for a verdict or a reset,
/// and for all that a released `Device` sends.
pub type PortOutput = (Option<PortId>, Output);

pub(super) fn ports_of(slots: &[Slot]) -> Vec<BoardPort> {
    let of_device = |(device, slot): (usize, &Slot)| {
        let prefix = slot.name.clone();
        slot.device.ports().iter().map(move |&Port { name: own_name, kind, .. }| {
            let name =
                if own_name.is_empty() { prefix.clone() } else { format!("{prefix}.{own_name}") };
            BoardPort { name, kind, device, own_name }
        })
    };
    slots.iter().enumerate().flat_map(of_device).collect()
}

impl Bus {
    pub fn port(&self, PortId(index): PortId) -> &BoardPort {
        &self.ports[index]
    }

    pub fn ports(&self) -> impl Iterator<Item = (PortId, &BoardPort)> {
        self.ports.iter().enumerate().map(|(index, port)| (PortId(index), port))
    }

    /// The port that is meant where none is named.
    pub fn first_port(&self, kind: PortKind) -> Option<PortId> {
        self.ports().find(|(_, port)| port.kind == kind).map(|(id, _)| id)
    }

    /// The port of this name, if it takes such input.
    pub fn port_for(&self, name: &str, input: &Input) -> Option<PortId> {
        let takes_it = |kind| {
            kind == input.port_kind()
                || kind == PortKind::HostLink && matches!(input, Input::Frame(_))
        };
        let fits = |port: &BoardPort| port.name == name && takes_it(port.kind);
        self.ports().find(|(_, port)| fits(port)).map(|(id, _)| id)
    }

    /// Whether a device declares no ports, and so may have any.
    pub fn has_undeclared_ports(&self) -> bool {
        self.slots.iter().any(|slot| slot.is_adapted)
    }

    /// Queues a device's message for the host.
    pub(super) fn send(&mut self, device: usize, own_name: Option<&str>, message: Output) {
        let is_meant = |port: &BoardPort| {
            port.device == device
                && message.suits(port.kind)
                && own_name.is_none_or(|name| name == port.own_name)
        };
        let port = self.ports().find(|(_, port)| is_meant(port)).map(|(id, _)| id);
        match own_name.filter(|_| port.is_none()) {
            Some(name) => {
                log::warn!("{} has no port `{name}` for what it sends", self.slot(device).name);
            }
            None => self.output.push((port, message)),
        }
    }

    /// The probe that would react to an instruction at `pc`.
    pub fn probe_awaiting(&self, pc: u32) -> Option<PortId> {
        let awaits = |port: &BoardPort| {
            port.kind == PortKind::PcProbe && self.slot(port.device).device.awaits_pc(pc)
        };
        self.ports().find(|(_, port)| awaits(port)).map(|(id, _)| id)
    }

    /// Shows the probes the address of the next instruction.
    pub fn show_pc(&mut self, pc: u32) {
        if let Some(device) = self.probe_awaiting(pc).map(|port| self.port(port).device) {
            self.slots[device].device.on_pc(pc);
            self.settle(device, 0);
        }
    }

    pub fn insert(&mut self, port: PortId, storage: Box<dyn Storage>) {
        let &BoardPort { device, own_name, .. } = self.port(port);
        self.slots[device].device.insert(own_name, storage);
        self.settle(device, 0);
    }

    /// Empties a block port, if its device allows that.
    pub(crate) fn eject(&mut self, port: PortId) -> bool {
        let &BoardPort { device, own_name, .. } = self.port(port);
        let is_out = self.slots[device].device.eject(own_name);
        self.settle(device, 0);
        is_out
    }

    /// Moves when the guest reads the controls of the first port of this kind.
    pub(crate) fn looks(&self, kind: PortKind) -> Option<u64> {
        let port = self.port(self.first_port(kind)?);
        self.slot(port.device).device.looks(port.own_name)
    }

    /// The text on the first monitor.
    pub fn screen_text(&self) -> Option<String> {
        let port = self.port(self.first_port(PortKind::Monitor)?);
        self.slot(port.device).device.screen_text(port.own_name)
    }

    /// The first panel.
    pub fn panel(&self) -> Option<Panel> {
        let port = self.port(self.first_port(PortKind::Panel)?);
        self.slot(port.device).device.panel_state(port.own_name)
    }
}

impl Platform {
    /// Hands a message to the first port of its kind, at the present time. A device that implements
    /// only [`Device`](crate::devices::Device) gets it too.
    pub fn input(&mut self, input: &Input) {
        self.run_events();
        let ports = self.bus.ports().filter(|(_, port)| port.kind == input.port_kind());
        let ports = ports.map(|(id, _)| id).take(if self.bus.joins_ports { usize::MAX } else { 1 });
        for port in Vec::from_iter(ports) {
            self.deliver(port, input);
        }
        for index in 0..self.bus.slots.len() {
            if self.bus.slots[index].is_adapted {
                self.call(index, |device, io| device.on_input("", input, io));
            }
        }
    }

    /// Hands a message to the port of this name, such as `uart1`. Gives false if there is none of
    /// the message's kind.
    #[must_use]
    pub fn input_to(&mut self, port: &str, input: &Input) -> bool {
        let port = self.bus.port_for(port, input);
        port.map(|port| self.deliver(port, input)).is_some()
    }

    fn deliver(&mut self, port: PortId, input: &Input) {
        self.run_events();
        let &BoardPort { device, own_name, .. } = self.bus.port(port);
        self.call(device, |device, io| device.on_input(own_name, input, io));
    }

    /// The devices' messages since the last call, from all ports.
    pub fn take_output(&mut self) -> Vec<Output> {
        self.bus.output.drain(..).map(|(_, message)| message).collect()
    }

    /// The same from the port of this name alone.
    pub fn take_output_of(&mut self, port: &str) -> Vec<Output> {
        let Bus { output, ports, .. } = &mut self.bus;
        let is_its = |id: PortId| ports[id.0].name == port;
        let taken = output.extract_if(.., |(id, _)| id.is_some_and(is_its));
        taken.map(|(_, message)| message).collect()
    }

    /// What the first screen of this kind shows now.
    pub(crate) fn screen(&self, kind: PortKind) -> Option<View> {
        let port = self.bus.port(self.bus.first_port(kind)?);
        self.bus.slot(port.device).device.screen(port.own_name, self.clock.now(), &self.ram)
    }
}
