//! Everything that decides a machine's future, as a value.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::Machine;
use crate::cpu::{Cpu, Halt, System, TrapCounts};
use crate::devices::peripheral::{Peripheral, SavedState};
use crate::devices::{Revision, StateError, Time};
use crate::platform::ram::{Frame, PAGE_SIZE};
use crate::platform::{Slot, VirtualClock};

/// The state of a machine between two instructions. It holds nothing of the engine, so it restores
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
pub(crate) struct Registers {
    pub cpu: Cpu,
    pub clock: VirtualClock,
    pub traps: TrapCounts,
    pub halted: Option<(Halt, Time)>,
    pub devices: Vec<DeviceState>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct DeviceState {
    pub name: String,
    pub saved: SavedState,
}

const FOREIGN: StateError = StateError::Impossible("it comes from another kind of machine");

impl Machine {
    /// The whole state, without output that has not been taken. A pipeline first runs until it has
    /// no access to a device under way.
    pub fn state(&mut self) -> State {
        let registers = self.registers();
        let pages = self.system.platform.ram.used_extents(PAGE_SIZE as usize);
        State {
            registers,
            pages: pages.map(|(address, page)| (address, page.to_vec().into())).collect(),
        }
    }

    /// The same without memory, which the caller reads in place.
    pub(crate) fn registers(&mut self) -> Registers {
        self.settle();
        self.catch_up();
        Registers::of(&mut self.system)
    }

    /// Returns to a state of this or an identical board, or changes nothing.
    pub fn restore(&mut self, state: &State) -> Result<(), StateError> {
        let places = state.pages.iter().map(|(address, page)| (*address, page.len()));
        self.begin_restore(&state.registers, places)?;
        state
            .pages
            .iter()
            .try_for_each(|(address, page)| self.load(*address, page).or(Err(FOREIGN)))
    }

    /// Restores `registers` and zeroes memory, for the caller to [load](Self::load) at these
    /// addresses and sizes. Changes nothing unless all of that fits.
    pub(crate) fn begin_restore(
        &mut self,
        registers: &Registers,
        mut places: impl Iterator<Item = (u32, usize)>,
    ) -> Result<(), StateError> {
        let system = self.interfere();
        if !places.all(|(address, size)| system.platform.ram.has_pages(address, size)) {
            return Err(FOREIGN);
        }
        registers.apply_to(system)?;
        let used: Vec<Frame> = system.platform.ram.used_frames().map(|(frame, _)| frame).collect();
        for frame in used {
            system.platform.ram.set_frame(frame, &[0; PAGE_SIZE as usize]);
        }
        self.checker.iter_mut().for_each(|checker| checker.copy_memory(&mut self.system));
        Ok(())
    }
}

impl Registers {
    pub fn of(system: &mut System) -> Self {
        let save = |Slot { name, device, .. }: &Slot| DeviceState {
            name: name.clone(),
            saved: device.save_state(),
        };
        let devices = system.platform.bus.devices().map(save).collect();
        system.platform.bus.look_for_failure();
        Self {
            cpu: system.cpu.clone(),
            clock: system.platform.clock.at_rest(),
            traps: system.traps,
            halted: system.halted,
            devices,
        }
    }

    /// Roughly the bytes that it takes.
    pub fn size(&self) -> usize {
        size_of::<Self>() + self.devices.iter().map(|state| state.saved.bytes.len()).sum::<usize>()
    }

    /// Puts all of `system` but its memory in this state, or changes nothing.
    pub fn apply_to(&self, system: &mut System) -> Result<(), StateError> {
        let same_devices =
            system.platform.bus.devices().map(|d| &d.name).eq(self.devices.iter().map(|d| &d.name));
        if !same_devices || self.cpu.model != system.cpu.model {
            return Err(FOREIGN);
        }
        self.check(system)?;
        let revision = system.cpu.revision;
        system.platform.bus.replace_states(|devices| self.restore_devices(devices, revision))?;
        system.soft_tlb.remove_mapped();
        system.cpu = self.cpu.clone();
        system.platform.clock = self.clock.clone();
        (system.traps, system.halted) = (self.traps, self.halted);
        Ok(())
    }

    /// Rejects a state that breaks an invariant on which the engines rely.
    fn check(&self, system: &System) -> Result<(), StateError> {
        let Self { cpu, clock, traps, halted, .. } = self;
        if cpu.gpr[0] != 0 || cpu.tlb.entries().len() != system.cpu.tlb.entries().len() {
            return Err(StateError::Impossible("no CPU has such registers"));
        }
        let work = clock.cycles().checked_add_signed(traps.surplus);
        let is_possible = clock.is_at_rest()
            && traps.interrupts <= clock.cycles().saturating_add(1)
            && work.is_some_and(|work| (traps.exceptions..1 << 62).contains(&work))
            && halted.is_none_or(|(_, since)| since <= clock.now());
        is_possible.then_some(()).ok_or(StateError::Impossible("its counts contradict each other"))
    }

    /// Restores all devices. If one rejects its state, all return to their previous states and to
    /// the `present` revision.
    fn restore_devices(
        &self,
        mut devices: Vec<&mut dyn Peripheral>,
        present: Revision,
    ) -> Result<Revision, StateError> {
        let before = Vec::from_iter(devices.iter().map(|d| d.save_state()));
        let outcome = devices.iter_mut().zip(&self.devices).try_for_each(|(device, state)| {
            device.behave_as(self.cpu.revision);
            device.restore_state(&state.saved)
        });
        if outcome.is_err() {
            for (device, saved) in devices.iter_mut().zip(&before) {
                device.behave_as(present);
                device.restore_state(saved)?;
            }
        }
        outcome.map(|()| self.cpu.revision)
    }
}
