//! Everything that decides a machine's future, as a value.

use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::memory::{Frame, PAGE_SIZE};
use super::system::{Breaks, Halt, System};
use crate::cpu::Cpu;
use crate::devices::{Device, StateError, Time};

/// The state of a machine between two instructions. It holds nothing of the core, so it restores
/// on any core. Its serialised form is not a file format: it carries no version.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    cpu: Cpu,
    clock: Clock,
    breaks: Breaks,
    halted: Option<(Halt, Time)>,
    /// The pages that are not all zero, by physical address.
    pages: Vec<(u32, Vec<u8>)>,
    /// Each device's name and state.
    devices: Vec<(String, Vec<u8>)>,
}

impl State {
    pub(super) fn of(system: &System) -> Self {
        let memory = &system.memory;
        Self {
            cpu: system.cpu.clone(),
            clock: system.clock.clone(),
            breaks: system.breaks,
            halted: system.halted,
            pages: memory.used_frames().map(|(f, b)| (memory.address_of(f), b.to_vec())).collect(),
            devices: system.bus.devices().map(|d| (d.name.clone(), d.device.save())).collect(),
        }
    }

    /// Puts `system` in this state, or changes nothing.
    pub(super) fn apply_to(&self, system: &mut System) -> Result<(), StateError> {
        let frame = |(address, bytes): &(u32, Vec<u8>)| {
            Some(system.memory.locate(*address)?.0).filter(|_| bytes.len() == PAGE_SIZE as usize)
        };
        let frames: Option<Vec<Frame>> = self.pages.iter().map(frame).collect();
        let same_devices =
            system.bus.devices().map(|d| &d.name).eq(self.devices.iter().map(|d| &d.0));
        let Some(frames) = frames.filter(|_| same_devices && self.cpu.model == system.cpu.model)
        else {
            return Err(StateError::Impossible("it comes from another kind of machine"));
        };
        system.bus.replace_states(|devices| self.restore_devices(devices))?;

        let used: Vec<Frame> = system.memory.used_frames().map(|(frame, _)| frame).collect();
        for frame in used {
            system.memory.set_frame(frame, &[0; PAGE_SIZE as usize]);
        }
        for (frame, (_, bytes)) in frames.into_iter().zip(&self.pages) {
            system.memory.set_frame(frame, bytes);
        }
        system.memory.store.remove_mapped();
        system.cpu = self.cpu.clone();
        system.clock = self.clock.clone();
        (system.breaks, system.halted) = (self.breaks, self.halted);
        Ok(())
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
