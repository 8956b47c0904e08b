//! Warnings about code that runs here and would go wrong on the board.
//!
//! As an [`Observer`], the lint sees every instruction and every signal on the bus. Devices judge
//! their own accesses. The rest is here: `memory` follows what the board's caches would hold,
//! `interrupts` looks for requests that never end, and `errata` knows where Ma-River's CPU differs
//! from the manual.

mod cache;
mod errata;
mod handlers;
mod interrupts;
mod memory;

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use self::errata::Errata;
use self::handlers::Handlers;
use self::interrupts::Interrupts;
use self::memory::Caches;
use super::calls::{Calls, Trail};
use super::trace::{InterruptCause, Legend};
use crate::cpu::System;
use crate::cpu::mips::cp0::status;
use crate::devices::{Mistake, Target, Time};
use crate::isa::{AnyInstruction, Isa};
use crate::machine::{Observer, Site};
use crate::platform::{BusAccess, Signal};
use crate::software::formats::LinuxLayout;

/// How often conditions that last are looked for.
const PATROL_TICKS: Time = 1 << 20;
const CALLERS_SHOWN: usize = 3;
/// For each kind of mistake.
const MOST_PLACES: usize = 1000;

const UNMAPPED: Mistake = Mistake::new(
    "unmapped",
    "nothing answers there and no exception is raised: a write vanishes, and a read gives a constant",
    "check the address against `millrace show board`",
);

const BUS_ERROR: Mistake = Mistake::new(
    "bus-error",
    "the device has refused the access: a load raises an exception, and a store is lost without one",
    "check the offset, the width and the value against the device's datasheet",
);

pub struct Warning {
    mistake: Mistake,
    what: String,
    time: Time,
    pc: u32,
    callers: Vec<u32>,
}

impl Warning {
    pub fn write(&self, out: &mut dyn Write, legend: Legend) -> io::Result<()> {
        let Mistake { lint, effect, remedy, .. } = self.mistake;
        writeln!(out, "lint[{lint}] at {:.6} s: {}", legend.seconds(self.time), self.what)?;
        writeln!(out, "  at        {}", legend.symbols.place(self.pc))?;
        for &caller in self.callers.iter().take(CALLERS_SHOWN) {
            writeln!(out, "  called by {}", legend.symbols.place(caller))?;
        }
        writeln!(out, "  hardware: {effect}\n  instead:  {remedy}")
    }
}

/// Where a mistake is made. Each kind is reported once for each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum WarningKey {
    Instruction(u32),
    /// An instruction, a device and the offset of a register: one accessor may serve many.
    Register(u32, usize, u32),
    /// A page of code.
    Page(u32),
    /// One of the CPU's interrupt lines.
    Line(u8),
    /// A device's interrupt output.
    Output(usize, usize),
}

#[derive(Default)]
struct Findings {
    reported: HashMap<Mistake, HashSet<WarningKey>>,
    warnings: Vec<Warning>,
    calls: Calls,
}

impl Findings {
    /// Gives the warning if it is new, so that more can be added to it.
    #[cold]
    fn add(
        &mut self,
        system: &System,
        mistake: Mistake,
        place: WarningKey,
        pc: u32,
        what: impl FnOnce() -> String,
    ) -> Option<&mut Warning> {
        let places = self.reported.entry(mistake).or_default();
        (places.len() < MOST_PLACES && places.insert(place)).then_some(())?;
        let last = if places.len() == MOST_PLACES { " (no more of these are shown)" } else { "" };
        let (what, time) = (what() + last, system.platform.clock.now());
        self.warnings.push(Warning { mistake, what, time, pc, callers: Vec::new() });
        self.warnings.last_mut()
    }

    /// A mistake by the instruction at `pc`, which is the one under way.
    #[cold]
    fn add_running(
        &mut self,
        system: &System,
        mistake: Mistake,
        place: WarningKey,
        pc: u32,
        what: impl FnOnce() -> String,
    ) {
        let callers = self.calls.trail(&system.cpu);
        if let Some(warning) = self.add(system, mistake, place, pc, what) {
            warning.callers = callers.calls().collect();
        }
    }

    /// A mistake by the instruction that is about to run.
    fn add_here(&mut self, system: &System, mistake: Mistake, what: impl FnOnce() -> String) {
        self.add_running(
            system,
            mistake,
            WarningKey::Instruction(system.cpu.pc),
            system.cpu.pc,
            what,
        );
    }
}

pub struct Lint {
    findings: Findings,
    caches: Caches,
    interrupts: Interrupts,
    handlers: Handlers,
    /// Release 2 is a standard CPU, and not the board's.
    errata: Option<Errata>,
    /// Other CPUs have no caches, so only their use of devices is judged.
    is_standard_cpu: bool,
    next_patrol: Time,
    /// Status.EXL, as the last instruction left it.
    in_handler: bool,
}

impl Lint {
    pub fn new(system: &System, kernel: Option<&LinuxLayout>) -> Self {
        let is_standard_cpu = system.cpu.features().is_standard_mips32();
        Self {
            is_standard_cpu,
            findings: Findings::default(),
            caches: Caches::new(),
            interrupts: Interrupts::default(),
            handlers: Handlers::new(
                kernel.map_or(0..0, |kernel| kernel.interrupt_dispatcher.clone()),
            ),
            errata: (is_standard_cpu && system.cpu.model.isa == Isa::Mips32r1)
                .then(Errata::default),
            next_patrol: 0,
            in_handler: system.cpu.status() & status::EXL != 0,
        }
    }

    fn enter_handler(&mut self, system: &System) {
        let is_nested = std::mem::replace(&mut self.in_handler, true);
        if !is_nested {
            self.findings.calls.exception(&system.cpu);
        }
        self.errata.iter_mut().for_each(|errata| errata.exception(&system.cpu, is_nested));
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.findings.warnings)
    }

    /// How the CPU came to the last exception that it took outside a handler, or else to here.
    pub fn trail(&self, system: &System, to_exception: bool) -> Trail {
        let calls = &self.findings.calls;
        if to_exception { calls.trail_to_exception() } else { calls.trail(&system.cpu) }
    }
}

impl Observer for Lint {
    fn signal(&mut self, system: &System, signal: Signal, Site { pc, .. }: Site) {
        self.interrupts.signal(system, signal);
        let Signal::Access(access @ BusAccess { transfer, value, device, target, .. }) = signal
        else {
            return;
        };
        device.into_iter().for_each(|device| self.handlers.accessed(device, pc));
        if let Some(mistake) =
            device.map_or(Some(UNMAPPED), |_| access.mistake.or(access.failed.then_some(BUS_ERROR)))
        {
            let in_register = |(device, target): (usize, Target)| {
                WarningKey::Register(pc, device, target.register.offset)
            };
            let place = device.zip(target).map_or(WarningKey::Instruction(pc), in_register);
            self.findings.add_running(system, mistake, place, pc, || {
                let (bytes, name) = (transfer.width.bytes(), system.platform.bus.name_of(&access));
                match transfer.written {
                    Some(_) => format!("{bytes}-byte write of {value:#x} to {name}"),
                    None => format!("{bytes}-byte read of {name}"),
                }
            });
        }
        if let (Some(device), Some(_)) = (device, transfer.written) {
            self.caches.check_transfer(system, device, pc, &mut self.findings);
        }
    }

    /// Looks for conditions that last, if that is due.
    fn between_slices(&mut self, system: &System) {
        let now = system.platform.clock.now();
        if now >= self.next_patrol || system.halted.is_some() {
            self.next_patrol = now.saturating_add(PATROL_TICKS);
            self.caches.check_screens(system, &mut self.findings);
            self.interrupts.patrol(system, &self.handlers, &mut self.findings);
        }
    }

    fn interrupt(&mut self, system: &System, _site: Site) {
        self.enter_handler(system);
        let mut causes = InterruptCause::all(system);
        // Only the standard CP0 tells when its own timer has been acknowledged.
        causes.retain(|cause| self.is_standard_cpu || cause.source.is_some());
        self.interrupts.taken(system, &causes, &self.handlers, &mut self.findings);
        self.handlers.taken(&causes);
    }

    fn before(&mut self, system: &System, instruction: AnyInstruction) {
        let Some(instruction) = instruction.mips().filter(|_| self.is_standard_cpu) else { return };
        self.caches.before(system, instruction, &mut self.findings);
        if let Some(errata) = &mut self.errata {
            errata.before(system, instruction, &mut self.findings);
        }
    }

    fn retired(&mut self, system: &System, instruction: AnyInstruction, pc: u32) {
        let Some(instruction) = instruction.mips() else { return };
        self.in_handler = system.cpu.status() & status::EXL != 0;
        self.findings.calls.after(&system.cpu, instruction, pc);
        if let Some(cause) = self.handlers.after(&system.cpu, instruction, pc) {
            self.interrupts.taken(system, &[cause], &self.handlers, &mut self.findings);
        }
        if self.is_standard_cpu {
            self.interrupts.after(&system.cpu, instruction);
        }
        if let Some(errata) = &mut self.errata {
            errata.after(system, instruction, pc, &mut self.findings);
        }
    }

    fn exception(&mut self, system: &System) {
        self.handlers.exception();
        self.enter_handler(system);
    }

    /// Forgets all but what has been found.
    fn restart(&mut self) {
        (self.caches, self.interrupts, self.next_patrol) =
            (Caches::new(), Interrupts::default(), 0);
        self.errata.iter_mut().for_each(|errata| *errata = Errata::default());
        self.findings.calls = Calls::default();
    }
}
