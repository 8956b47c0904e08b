//! Actions: every way in which the outside changes a running machine. Its state and these determine
//! the rest of the run.

use super::{Machine, Pace};
use crate::cpu::{AccessType, Register};
use crate::devices::{Input, Time};
use crate::engines::CoreConfig;

/// A place in a run: the count of cycles spent and interrupts entered. On a functional engine that
/// is an instruction count.
pub(crate) type Icount = u64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Input(Input),
    /// For the port of this name.
    PortInput(String, Input),
    SkipTo(Time),
    SetPace(Pace),
    SetRegister(Register, u32),
    /// Bytes for RAM or ROM, at a physical address.
    Write(u32, Vec<u8>),
    Reset,
    /// Only a switch to or from a pipeline changes the run, so only that needs to be an action.
    SwitchCore(Box<CoreConfig>),
}

impl Machine {
    pub(crate) fn icount(&self) -> Icount {
        self.system.platform.clock.cycles() + self.system.traps.interrupts
    }

    /// The count of instructions, exceptions and interrupts: what a debugger calls steps.
    pub(crate) fn steps(&self) -> u64 {
        let counters = self.counters();
        counters.instructions + counters.exceptions + counters.interrupts
    }

    pub(crate) fn act(&mut self, action: &Action) {
        // Run due events first, so that the result is the same whether or not the machine has run
        // since the last action.
        self.catch_up();
        match action {
            Action::Input(input) => self.input(input),
            Action::PortInput(name, input) => _ = self.system.platform.input_to(name, input),
            Action::Reset => self.reset(),
            Action::SwitchCore(core) => _ = self.switch_core(core),
            Action::SkipTo(time) => self.skip_to(*time),
            Action::SetPace(pace) => self.set_pace(*pace),
            Action::SetRegister(register, value) => {
                let system = self.interfere();
                let effect =
                    system.cpu.write(*register, *value, system.platform.clock.timestamp_after(0));
                system.apply(effect);
            }
            Action::Write(physical, bytes) => _ = self.load(*physical, bytes),
        }
    }

    /// Any register of the CPU, or `None` if it has no such.
    pub fn register(&self, register: Register) -> Option<u32> {
        let (cpu, now) = (&self.system.cpu, self.system.platform.clock.timestamp_after(0));
        let lines = self.system.platform.bus.cpu_lines();
        cpu.has(register).then(|| cpu.foresee(register, lines).unwrap_or(cpu.read(register, now)))
    }

    /// Translates a debugger's address. That is virtual and ignores the CPU's mode, or is already
    /// physical if the CPU has no TLB.
    pub(crate) fn physical(&self, address: u32) -> Option<u32> {
        let cpu = &self.system.cpu;
        if cpu.features().has_tlb() {
            cpu.physical(address, AccessType::Load)
        } else {
            Some(address)
        }
    }

    /// Where memory keeps the byte at a debugger's address. A big-endian CPU's memory holds the
    /// same words as a little-endian one's, and so has the bytes of each in the other order.
    fn place_of_byte(&self, address: u32) -> Option<u32> {
        let physical =
            self.physical(address).or_else(|| self.system.physical_after_refill(address))?;
        Some(physical ^ if self.cpu().features().big_endian { 3 } else { 0 })
    }

    fn is_memory(&self, physical: u32) -> bool {
        self.system.platform.ram.locate(physical).is_some()
    }

    /// The actions that put `bytes` at a virtual address, if RAM or ROM is behind them all.
    pub(crate) fn plan_write(&self, address: u32, bytes: &[u8]) -> Option<Vec<Action>> {
        let mut actions = Vec::new();
        for (offset, &byte) in (0..).zip(bytes) {
            let place = self
                .place_of_byte(address.wrapping_add(offset))
                .filter(|&place| self.is_memory(place))?;
            match actions.last_mut() {
                Some(Action::Write(start, run))
                    if start.checked_add(run.len() as u32) == Some(place) =>
                {
                    run.push(byte)
                }
                _ => actions.push(Action::Write(place, vec![byte])),
            }
        }
        Some(actions)
    }

    /// What loads of up to `length` bytes would give, with no effect on a device. It stops at the
    /// first byte that cannot be known.
    pub(crate) fn peek(&self, address: u32, length: usize) -> Vec<u8> {
        let bus = &self.system.platform.bus;
        let byte_at = |address| {
            let (place, mut byte) = (self.place_of_byte(address)?, [0]);
            self.memory().read(place, &mut byte);
            match bus.map.decode(place).filter(|_| !self.is_memory(place)) {
                Some((device, offset)) => {
                    Some(bus.slot(device).device.peek_register(offset, self.now())? as u8)
                }
                None => Some(byte[0]),
            }
        };
        (address..=u32::MAX).take(length).map_while(byte_at).collect()
    }
}
