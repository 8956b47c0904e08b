//! The devices on a platform, and what is derived from their states: the address map, the levels of
//! the interrupt nets, and the next event.

use super::address_map::AddressMap;
use super::dma::{Disturbance, Dma};
use super::empty_reads::EmptyReads;
use super::ports::{BoardPort, PortOutput, ports_of};
use super::{Attachment, Platform, Signal, Transfer, Wire};
use crate::devices::peripheral::{AddressWindow, BusError, Io, Peripheral};
use crate::devices::platform_side::{Effects, into_peripheral, is_adapted, model_of, model_of_mut};
use crate::devices::{Device, Revision, Time};

/// A device attached to the bus.
pub struct Slot {
    /// As in its [`Attachment`].
    pub name: String,
    pub base: u32,
    pub size: u32,
    pub wires: Vec<Wire>,
    pub device: Box<dyn Peripheral>,
    /// It implements only the `Device` trait of release 0.1.0, and runs behind an adapter.
    pub(super) is_adapted: bool,
    /// Its windows, interrupt levels and deadline, cached after the last call into it.
    pub windows: Vec<AddressWindow>,
    pub(super) levels: u32,
    deadline: Option<Time>,
}

/// The devices' transfers and DMA writes, for the lock-step check to replay.
#[derive(Default)]
pub struct BusLog {
    /// Each transfer that reached a device, with the answer.
    pub transfers: Vec<(Transfer, Result<u32, BusError>)>,
    pub dma_writes: Vec<(u32, Vec<u8>)>,
}

#[derive(Default)]
pub struct Bus {
    pub(super) slots: Vec<Slot>,
    pub(super) ports: Vec<BoardPort>,
    pub map: AddressMap,
    pub output: Vec<PortOutput>,
    pub log: Option<BusLog>,
    /// If set, gets each transfer and each change of an interrupt output.
    pub probe: Option<Vec<Signal>>,
    /// Something has happened that must end the slice: a device has changed an interrupt, its
    /// deadline, memory or the map, or has made output.
    pub needs_attention: bool,
    /// The DMA writes and address map changes since a pipeline last took them.
    pub disturbance: Disturbance,
    /// The number of disturbances so far.
    pub disturbances: u64,
    /// A device has asked for a reset.
    pub wants_reset: bool,
    /// Set for `Revision::First`, which had no ports: all ports of one kind get the same input, and
    /// share their output.
    pub joins_ports: bool,
    pub empty_reads: EmptyReads,
    /// A device's model has failed, as this says. Only going back to an earlier state undoes that.
    pub failure: Option<String>,
    /// Kept between calls for its buffer.
    effects: Effects,
}

impl Bus {
    pub(super) fn new(devices: Vec<Attachment>) -> Self {
        let slot = |Attachment { name, base, size, wires, device }| {
            let device = into_peripheral(device);
            let (is_adapted, windows) = (is_adapted(&*device), device.windows());
            Slot { name, base, size, wires, device, is_adapted, windows, levels: 0, deadline: None }
        };
        let slots = Vec::from_iter(devices.into_iter().map(slot));
        let mut bus =
            Self { ports: ports_of(&slots), map: AddressMap::of(&slots), slots, ..Self::default() };
        (0..bus.slots.len()).for_each(|index| bus.settle(index, 0));
        bus
    }

    pub fn devices(&self) -> impl Iterator<Item = &Slot> {
        self.slots.iter()
    }

    pub fn slot(&self, index: usize) -> &Slot {
        &self.slots[index]
    }

    /// Lets `replace` restore the devices' states, and give the revision of those. Interrupt levels
    /// are not propagated, since a controller's state includes its inputs.
    pub fn replace_states<E>(
        &mut self,
        replace: impl FnOnce(Vec<&mut dyn Peripheral>) -> Result<Revision, E>,
    ) -> Result<(), E> {
        let revision = replace(self.slots.iter_mut().map(|s| &mut *s.device as _).collect());
        for Slot { device, windows, levels, deadline, .. } in &mut self.slots {
            (*windows, *levels, *deadline) =
                (device.windows(), device.irq_levels(), device.deadline());
        }
        self.map = AddressMap::of(&self.slots);
        self.look_for_failure();
        (self.joins_ports, self.wants_reset) = (revision? == Revision::First, false);
        self.output.clear();
        Ok(())
    }

    /// For after calls that [`settle`](Self::settle) does not follow, such as those that save.
    pub fn look_for_failure(&mut self) {
        self.failure = self.failed_device();
        self.needs_attention |= self.failure.is_some();
    }

    /// Says which device has failed, and how.
    pub fn failed_device(&self) -> Option<String> {
        self.slots.iter().find_map(|Slot { name, device, .. }| {
            Some(format!("the device `{name}` has failed: {}", device.failure()?))
        })
    }

    /// The first device of type `T`.
    pub fn device<T: Device>(&self) -> Option<(usize, &T)> {
        let models = self.devices().map(|slot| model_of(&*slot.device));
        models.enumerate().find_map(|(index, model)| Some((index, model.downcast_ref()?)))
    }

    /// Lets the host change the first device of type `T`.
    pub fn change<T: Device, R>(&mut self, change: impl FnOnce(&mut T) -> R) -> Option<R> {
        let (index, _) = self.device::<T>()?;
        let result = change(model_of_mut(&mut *self.slots[index].device).downcast_mut()?);
        self.settle(index, 0);
        Some(result)
    }

    pub fn has_device_at(&self, address: u32) -> bool {
        self.map.decode(address).is_some()
    }

    /// The earliest event and its device. With a dozen devices a scan beats a heap.
    fn first_due(&self) -> Option<(Time, usize)> {
        self.slots
            .iter()
            .enumerate()
            .filter_map(|(index, slot)| Some((slot.deadline?, index)))
            .min()
    }

    pub fn next_event(&self) -> Option<Time> {
        self.first_due().map(|(time, _)| time)
    }

    /// After a call into a device, takes up its new windows, deadline and interrupt levels.
    pub(super) fn settle(&mut self, index: usize, pulses: u32) {
        if self.slots[index].device.failure().is_some() {
            self.look_for_failure();
        }
        let slot = &mut self.slots[index];
        let (windows, levels, deadline) =
            (slot.device.windows(), slot.device.irq_levels(), slot.device.deadline());
        self.needs_attention |= std::mem::replace(&mut slot.deadline, deadline) != deadline;
        if slot.windows != windows {
            slot.windows = windows;
            self.map = AddressMap::of(&self.slots);
            self.disturb(Disturbance { written: None, is_remapped: true });
        }
        self.drive(index, levels | pulses);
        self.drive(index, levels);
    }

    fn disturb(&mut self, disturbance: Disturbance) {
        self.disturbance.add(disturbance);
        self.disturbances += 1;
        self.needs_attention = true;
    }
}

impl Platform {
    /// Every call into a device comes this way. Also gives the time that the device says it takes.
    pub(super) fn call<T>(
        &mut self,
        index: usize,
        work: impl FnOnce(&mut dyn Peripheral, &mut Io) -> T,
    ) -> (T, Time) {
        let Self { clock, ram, bus } = self;
        let mut effects = std::mem::take(&mut bus.effects);
        let mut dma = Dma { ram, log: &mut bus.log, disturbance: Disturbance::default() };
        let result = work(&mut *bus.slots[index].device, &mut effects.io(clock.now(), &mut dma));
        let Dma { disturbance, .. } = dma;
        if !disturbance.is_none() {
            bus.disturb(disturbance);
        }
        let Effects { mut messages, pulses, stall, reset } = effects;
        messages.drain(..).for_each(|(port, message)| bus.send(index, port, message));
        bus.effects.messages = messages;
        bus.settle(index, pulses);
        bus.wants_reset |= reset;
        bus.needs_attention |= reset || !bus.output.is_empty();
        (result, stall)
    }

    /// Runs the events that are due, earliest first, up to one that asks for a reset.
    pub(crate) fn run_events(&mut self) {
        let now = self.clock.now();
        while let Some((_, index)) = self.bus.first_due().filter(|&(time, _)| time <= now)
            && !self.bus.wants_reset
        {
            self.call(index, |device, io| device.on_deadline(io));
        }
    }
}
