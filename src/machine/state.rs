//! Everything that decides a machine's future, as a value.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::Attachment;
use crate::cpu::Cpu;
use crate::devices::{Device, StateError, Time};
use crate::system::memory::{Frame, PAGE_SIZE};
use crate::system::{Breaks, Clock, Halt, System};

/// The state of a machine between two instructions. It holds nothing of the core, so it restores
/// on any core. Its serialised form carries no version: for a file, use a
/// [`Snapshot`](crate::saved::Snapshot).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    registers: Registers,
    /// The pages that are not all zero, by physical address.
    pages: Vec<(u32, ByteBuf)>,
}

/// All of a state but its memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Registers {
    cpu: Cpu,
    clock: Clock,
    breaks: Breaks,
    halted: Option<(Halt, Time)>,
    /// Each device's name and state.
    devices: Vec<(String, ByteBuf)>,
}

const FOREIGN: StateError = StateError::Impossible("it comes from another kind of machine");

impl State {
    pub(super) fn of(system: &System) -> Self {
        let memory = &system.memory;
        let page = |(frame, bytes)| (memory.address_of(frame), ByteBuf::from(bytes));
        Self { registers: Registers::of(system), pages: memory.used_frames().map(page).collect() }
    }

    /// Puts `system` in this state, or changes nothing.
    pub(super) fn apply_to(&self, system: &mut System) -> Result<(), StateError> {
        let frame = |(address, bytes): &(u32, ByteBuf)| {
            Some(system.memory.locate(*address)?.0).filter(|_| bytes.len() == PAGE_SIZE as usize)
        };
        let frames: Vec<Frame> =
            self.pages.iter().map(frame).collect::<Option<_>>().ok_or(FOREIGN)?;
        self.registers.apply_to(system)?;

        let used: Vec<Frame> = system.memory.used_frames().map(|(frame, _)| frame).collect();
        for frame in used {
            system.memory.set_frame(frame, &[0; PAGE_SIZE as usize]);
        }
        for (frame, (_, bytes)) in frames.into_iter().zip(&self.pages) {
            system.memory.set_frame(frame, bytes);
        }
        Ok(())
    }
}

impl Registers {
    pub fn of(system: &System) -> Self {
        let save = |part: &Attachment| (part.name.clone(), part.device.save().into());
        Self {
            cpu: system.cpu.clone(),
            clock: system.clock.at_rest(),
            breaks: system.breaks,
            halted: system.halted,
            devices: system.bus.devices().map(save).collect(),
        }
    }

    /// Roughly the bytes that it takes.
    pub fn size(&self) -> usize {
        size_of::<Self>() + self.devices.iter().map(|(_, state)| state.len()).sum::<usize>()
    }

    /// Puts all of `system` but its memory in this state, or changes nothing.
    pub fn apply_to(&self, system: &mut System) -> Result<(), StateError> {
        let same_devices =
            system.bus.devices().map(|d| &d.name).eq(self.devices.iter().map(|d| &d.0));
        if !same_devices || self.cpu.model != system.cpu.model {
            return Err(FOREIGN);
        }
        self.check(system)?;
        system.bus.replace_states(|devices| self.restore_devices(devices))?;
        system.bus.output.clear();
        system.memory.store.remove_mapped();
        system.cpu = self.cpu.clone();
        system.clock = self.clock.clone();
        (system.breaks, system.halted) = (self.breaks, self.halted);
        Ok(())
    }

    /// Refuses what the cores take for granted cannot be.
    fn check(&self, system: &System) -> Result<(), StateError> {
        let Self { cpu, clock, breaks, halted, .. } = self;
        if cpu.gpr[0] != 0 || cpu.tlb.entries().len() != system.cpu.tlb.entries().len() {
            return Err(StateError::Impossible("no CPU has such registers"));
        }
        let work = clock.cycles().checked_add_signed(breaks.surplus);
        let is_possible = clock.is_at_rest()
            && breaks.interrupts <= clock.cycles().saturating_add(1)
            && work.is_some_and(|work| (breaks.exceptions..1 << 62).contains(&work))
            && halted.is_none_or(|(_, since)| since <= clock.now());
        is_possible.then_some(()).ok_or(StateError::Impossible("its counts contradict each other"))
    }

    fn restore_devices(&self, mut devices: Vec<&mut dyn Device>) -> Result<(), StateError> {
        let before: Vec<_> = devices.iter().map(|device| device.save()).collect();
        let outcome = devices.iter_mut().zip(&self.devices).try_for_each(|(d, s)| d.restore(&s.1));
        if outcome.is_err() {
            devices
                .iter_mut()
                .zip(&before)
                .try_for_each(|(device, state)| device.restore(state))?;
        }
        outcome
    }
}
