//! The machine: a deterministic function of its inputs, on one thread, in virtual time.

mod action;
mod check;
mod checkpoint;
mod observer;
mod run;
mod stand_in;
mod state;

use std::ops::Range;

use serde::Serialize;

pub(crate) use action::{Action, Icount};
pub(crate) use checkpoint::Checkpoint;
/// The name of [`ExitReason`] in release 0.1.0.
pub use run::ExitReason as Stop;
pub use run::{ExitReason, Limit};
pub use state::State;
pub(crate) use state::{DeviceState, Registers};

use self::check::Checker;
pub use self::check::Divergence;
use self::observer::Observers;
pub(crate) use self::observer::{Observer, Site};
pub use crate::cpu::Halt;
use crate::cpu::mips::tlb::MAX_ENTRIES;
use crate::cpu::{Commit, Cpu, Model, System};
pub(crate) use crate::cpu::{Hit, Watchpoint};
use crate::devices::peripheral::Storage;
use crate::devices::{Device, DmaMemory, Input, Output, Time};
use crate::engines::{CoreConfig, Engine, Report};
pub(crate) use crate::platform::LAST_TIME;
use crate::platform::PortId;
pub use crate::platform::{Attachment, BuildError, OutsideMemory, Pace, Region, Wire};

/// Everything needed to build a [`Machine`].
pub struct Blueprint {
    /// The CPU.
    pub cpu: Model,
    /// RAM and ROM.
    pub regions: Vec<Region>,
    /// The devices.
    pub devices: Vec<Attachment>,
    /// The word that reads give where nothing answers.
    pub unmapped_word: u32,
}

/// What a machine has done so far. Every functional engine gives the same counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counters {
    /// Instructions retired.
    pub instructions: u64,
    /// Cycles in which the CPU was not waiting.
    pub cycles: u64,
    /// Exceptions taken, without interrupts.
    pub exceptions: u64,
    /// Interrupts taken.
    pub interrupts: u64,
}

/// A board with an engine to run it.
pub struct Machine {
    system: Box<System>,
    engine: Engine,
    /// What the engine was built from.
    core: CoreConfig,
    checker: Option<Box<Checker>>,
    commits: Option<Vec<Commit>>,
    observers: Observers,
    /// The reports of the pipelines that ran before a switch of core.
    reports: Vec<Report>,
    /// The cycles for a Konata log, until there is a pipeline to write it.
    konata_cycles: Option<Range<u64>>,
    /// A failed check that `run` has yet to report.
    divergence: Option<Box<Divergence>>,
}

impl Machine {
    /// A machine just out of reset, with empty RAM and ROM.
    pub fn new(blueprint: Blueprint, core: &CoreConfig) -> Result<Self, BuildError> {
        let Blueprint { cpu, regions, devices, unmapped_word } = blueprint;
        if !(1..=MAX_ENTRIES).contains(&cpu.tlb_entries.into()) {
            return Err(BuildError::Invalid("a TLB has 1 to 64 entries".into()));
        }
        core.validate().and(core.check_fit(cpu.kind)).map_err(BuildError::Invalid)?;
        let system = System::new(Cpu::new(cpu), &regions, devices, unmapped_word)?;
        let (engine, core) = (core.build(&system), core.clone());
        let (checker, commits, reports, konata_cycles, divergence) = Default::default();
        Ok(Self {
            system: Box::new(system),
            engine,
            core,
            checker,
            commits,
            observers: Observers::default(),
            reports,
            konata_cycles,
            divergence,
        })
    }

    /// Prepares for a change from outside, after which a pipeline must start again.
    pub(crate) fn interfere(&mut self) -> &mut System {
        self.settle();
        self.engine.pipeline_mut().into_iter().for_each(|pipeline| pipeline.restart());
        self.observers.restart();
        &mut self.system
    }

    /// The core that runs it now.
    pub(crate) fn core(&self) -> &CoreConfig {
        &self.core
    }

    pub(crate) fn system(&self) -> &System {
        &self.system
    }

    pub(crate) fn add_observer(&mut self, observer: impl Observer) {
        self.observers.add(&mut self.system, observer);
    }

    pub(crate) fn observer<T: Observer>(&self) -> Option<&T> {
        self.observers.get()
    }

    /// The observer of this type, brought up to date.
    pub(crate) fn observer_mut<T: Observer>(&mut self) -> Option<&mut T> {
        self.observers.catch_up(&mut self.system);
        self.observers.get_mut()
    }

    /// Resets the CPU and the devices, as a device's request does. Memory keeps its contents.
    pub fn reset(&mut self) {
        self.interfere().reset();
    }

    /// Rebuilds a pipeline with cold caches and predictor, as a restored machine has it.
    pub(crate) fn restart_pipeline(&mut self) {
        if self.engine.pipeline().is_some_and(|pipeline| pipeline.report().cycles > 0) {
            self.switch_core(&self.core.clone()).expect("it has run the machine");
        }
        self.interfere();
    }

    /// Goes on with another core. A pipeline starts with empty caches and an untrained predictor.
    pub fn switch_core(&mut self, core: &CoreConfig) -> Result<(), BuildError> {
        core.validate().and(core.check_fit(self.cpu().model.kind)).map_err(BuildError::Invalid)?;
        self.interfere().platform.ram.forget_code();
        let report = self.engine.pipeline().map(|pipeline| pipeline.report());
        self.reports.extend(report.filter(|report| report.cycles > 0));
        (self.engine, self.core) = (core.build(&self.system), core.clone());
        self.konata_cycles.take().into_iter().for_each(|cycles| self.trace_konata(cycles));
        Ok(())
    }

    /// Virtual time.
    pub fn now(&self) -> Time {
        self.system.platform.clock.now()
    }

    /// Lets time pass without the CPU, up to `time` or the next event, whichever is first.
    pub fn skip_to(&mut self, time: Time) {
        let event = self.system.next_event();
        self.system.platform.clock.skip_to(event.map_or(time, |event| event.min(time)));
    }

    /// Sets how fast virtual time moves while the CPU runs. It starts at [`Pace::ONE`].
    pub fn set_pace(&mut self, pace: Pace) {
        self.system.platform.clock.set_pace(pace);
    }

    /// Hands a message to the first port of its kind, at the present time.
    pub fn input(&mut self, input: &Input) {
        self.system.platform.input(input);
    }

    /// The devices' messages since the last call, from all ports.
    pub fn take_output(&mut self) -> Vec<Output> {
        self.system.platform.take_output()
    }

    /// The same, each with its port.
    pub(crate) fn take_port_output(&mut self) -> Vec<(Option<PortId>, Output)> {
        std::mem::take(&mut self.system.platform.bus.output)
    }

    /// Plugs a card or a disk into a block port.
    pub(crate) fn insert(&mut self, port: PortId, storage: Box<dyn Storage>) {
        self.system.platform.bus.insert(port, storage);
    }

    pub(crate) fn eject(&mut self, port: PortId) -> bool {
        self.system.platform.bus.eject(port)
    }

    /// Copies `bytes` into RAM or ROM, as a bus master would: code that they replace is not run
    /// again. Nothing is written unless everything fits.
    pub fn load(&mut self, physical: u32, bytes: &[u8]) -> Result<(), OutsideMemory> {
        self.interfere().platform.ram.load(physical, bytes)?;
        self.checker
            .iter_mut()
            .try_for_each(|checker| checker.load(&mut self.system, physical, bytes))
    }

    /// Physical memory, as a bus master sees it.
    pub fn memory(&self) -> &dyn DmaMemory {
        &self.system.platform.ram
    }

    /// The first device of type `T`.
    pub fn device<T: Device>(&self) -> Option<&T> {
        self.system.platform.bus.device().map(|(_, device)| device)
    }

    /// Calls `change` on the first device of type `T`, as when a card is put into its slot.
    pub fn change_device<T: Device, R>(&mut self, change: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.system.platform.bus.change(change)
    }

    /// The CPU's registers.
    pub fn cpu(&self) -> &Cpu {
        &self.system.cpu
    }

    /// The CPU's registers, to set up a program.
    pub fn cpu_mut(&mut self) -> &mut Cpu {
        &mut self.interfere().cpu
    }

    /// What the machine has done so far.
    pub fn counters(&self) -> Counters {
        let (cycles, traps) = (self.system.platform.clock.cycles(), self.system.traps);
        Counters {
            instructions: cycles.saturating_add_signed(traps.surplus) - traps.exceptions,
            cycles,
            exceptions: traps.exceptions,
            interrupts: traps.interrupts,
        }
    }

    /// What the engine counts of its own work.
    pub fn core_counters(&self) -> Vec<(&'static str, u64)> {
        if let Engine::Functional(engine) = &self.engine { engine.counters() } else { Vec::new() }
    }

    /// What each pipeline that has run the machine has measured, in order.
    pub fn reports(&self) -> Vec<Report> {
        self.reports
            .iter()
            .cloned()
            .chain(self.engine.pipeline().map(|core| core.report()))
            .collect()
    }

    /// Starts a Konata log of this pipeline, or else of the next one. It shows the instructions
    /// fetched in these cycles, counted from the pipeline's start.
    pub fn trace_konata(&mut self, cycles: Range<u64>) {
        match self.engine.pipeline_mut() {
            Some(core) => core.trace_konata(cycles),
            None => self.konata_cycles = Some(cycles),
        }
    }

    /// The Konata log's lines since the last call.
    pub fn take_konata(&mut self) -> String {
        self.engine.pipeline_mut().map(|core| core.take_konata()).unwrap_or_default()
    }

    /// From now on, runs the interpreter in lock-step and stops when the engine differs from it.
    pub fn enable_check(&mut self) -> Result<(), BuildError> {
        self.checker = Some(Box::new(Checker::new(self.interfere())?));
        Ok(())
    }

    /// Compares all memory, which a running check does only now and then.
    pub fn finish_check(&mut self) -> Result<(), Box<Divergence>> {
        self.divergence.take().map_or(Ok(()), Err)?;
        self.checker.iter_mut().try_for_each(|checker| checker.compare_memory(&mut self.system))
    }

    /// From now on, keeps a record of every instruction, to be [taken](Self::take_commits) after
    /// each run. Unless a check is on, the interpreter then stands in for the JIT.
    pub fn trace_commits(&mut self) {
        self.commits.get_or_insert_default();
    }

    /// The records since the last call.
    pub fn take_commits(&mut self) -> Vec<Commit> {
        self.commits.as_mut().map(std::mem::take).unwrap_or_default()
    }
}
