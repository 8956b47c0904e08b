//! The traces of devices and interrupts, the profile, coverage, the lint, and the crash detector for
//! a guest that is lost.

use std::io::Write;
use std::sync::LazyLock;

use super::{Ending, Session};
use crate::analysis::Lint;
use crate::analysis::coverage::Coverage;
use crate::analysis::crash::{self, CrashDetector};
use crate::analysis::profile::Profiler;
use crate::analysis::trace::{self, Filter, Legend, MmioTrace, Tracer};
use crate::devices::peripheral::PortKind;
use crate::software::formats::Symbols;

type LazySymbols = LazyLock<Symbols, Box<dyn FnOnce() -> Symbols + Send>>;

pub struct Diagnostics {
    pub symbols: LazySymbols,
    filter: Filter,
    mmio: MmioTrace,
    pub profiler: Option<Profiler>,
    pub coverage: Option<Coverage>,
    pub crash_detector: CrashDetector,
    has_mentioned_lack: bool,
}

impl Diagnostics {
    pub fn new() -> Self {
        Self {
            symbols: LazyLock::new(Box::new(Symbols::default)),
            filter: Filter::default(),
            mmio: MmioTrace::new(),
            profiler: None,
            coverage: None,
            crash_detector: CrashDetector::default(),
            has_mentioned_lack: false,
        }
    }
}

impl Session {
    /// Names code in traces, warnings and diagnoses. `read` is called only once a name is needed.
    pub fn name_code_with(&mut self, read: impl FnOnce() -> Symbols + Send + 'static) {
        self.diagnostics.symbols = LazyLock::new(Box::new(read));
        self.linux.forget_modules();
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        &self.diagnostics.symbols
    }

    /// Writes a line for each access to a device to `writer`. The interpreter then stands in for
    /// the JIT, unless the check is on.
    pub fn trace_mmio_to(&mut self, writer: impl Write + Send + 'static) {
        self.start_tracer();
        self.outputs.mmio.connect(writer);
    }

    /// Writes a line to `writer` when an interrupt line changes, and when an interrupt is taken.
    pub fn trace_interrupts_to(&mut self, writer: impl Write + Send + 'static) {
        self.start_tracer();
        self.outputs.irq.connect(writer);
    }

    /// Writes warnings about code that would go wrong on the board to `writer`. It sees the
    /// instructions of functional engines only.
    pub fn lint_to(&mut self, writer: impl Write + Send + 'static) {
        if self.machine.core().is_pipeline() {
            log::warn!("a pipeline shows the lint only what reaches devices, and no instructions");
        }
        self.watch_modules();
        self.machine.add_observer(Lint::new(self.machine.system(), self.symbols().linux()));
        self.outputs.warnings.connect(writer);
    }

    /// Samples the guest's stack, and writes the profile when the run is [finished](Self::finish).
    pub(crate) fn profile_to(&mut self, writer: impl Write + Send + 'static) {
        self.watch_modules();
        self.diagnostics.profiler = Some(Profiler::default());
        self.outputs.profile.connect(writer);
    }

    /// Counts the lines of the source files whose names hold one of `sources`, and writes them then.
    pub(crate) fn cover_to(&mut self, writer: impl Write + Send + 'static, sources: Vec<String>) {
        self.watch_modules();
        self.diagnostics.coverage = Some(Coverage::new(sources, self.runs_linux()));
        self.outputs.coverage.connect(writer);
    }

    pub(super) fn sample_profile(&mut self) {
        if let Diagnostics { profiler: Some(profiler), symbols, .. } = &mut self.diagnostics {
            profiler.sample_if_due(self.machine.system(), symbols, &self.linux.search);
        }
    }

    pub(super) fn write_profile_and_coverage(&mut self) -> Result<(), Ending> {
        let profile = self.diagnostics.profiler.take().map_or(Ok(()), |profiler| {
            self.outputs.profile.with(|out| profiler.write(out).and_then(|()| out.flush()))
        });
        let Some(mut coverage) = self.diagnostics.coverage.take() else { return profile };
        coverage.collect(self.machine.system());
        coverage.doubts().iter().for_each(|doubt| log::warn!("{doubt}"));
        profile
            .and(self.outputs.coverage.with(|out| coverage.write(out).and_then(|()| out.flush())))
    }

    fn start_tracer(&mut self) {
        let bus = &self.machine.system().platform.bus;
        let link = bus.first_port(PortKind::HostLink);
        self.diagnostics.filter.own_device =
            link.and_then(|port| bus.find(&bus.port(port).name).ok());
        self.watch_modules();
        if self.machine.observer::<Tracer>().is_none() {
            self.machine.add_observer(Tracer::default());
        }
    }

    /// Limits both traces to the devices named so far. The error lists the board's devices.
    pub fn trace_device(&mut self, name: &str) -> Result<(), String> {
        self.diagnostics.filter.chosen.push(self.machine.system().platform.bus.find(name)?);
        Ok(())
    }

    /// Writes what the observer has seen. `at_end`, nothing is held back.
    pub(super) fn write_observations(&mut self, at_end: bool) -> Result<(), Ending> {
        if self.is_in_past() {
            return Ok(());
        }
        let records =
            self.machine.observer_mut::<Tracer>().map(|tracer| std::mem::take(&mut tracer.0));
        let warnings = self.machine.observer_mut::<Lint>().map(Lint::take_warnings);
        if records.is_none() && warnings.is_none() {
            return Ok(());
        }
        let (records, system) = (records.unwrap_or_default(), self.machine.system());
        let (Diagnostics { symbols, filter, mmio, .. }, outputs) =
            (&mut self.diagnostics, &mut self.outputs);
        let legend = Legend { system, symbols, clock_hz: self.clock_hz };
        outputs.schedule_flush();
        outputs.mmio.with(|out| {
            records.iter().for_each(|record| mmio.add(record, filter, legend));
            if at_end {
                mmio.release()
            } else {
                mmio.age(legend.system.platform.clock.now(), legend)
            }
            mmio.write(out, legend)
        })?;
        outputs.irq.with(|out| {
            records.iter().try_for_each(|record| trace::write_irq(out, record, filter, legend))
        })?;
        outputs.warnings.with(|out| {
            warnings.iter().flatten().try_for_each(|warning| warning.write(out, legend))
        })
    }

    /// Writes out all that is held back or buffered.
    pub(super) fn flush(&mut self) -> Result<(), Ending> {
        self.write_observations(true).and(self.outputs.flush())
    }

    /// The guest may well handle the exception, so this ends nothing.
    pub(super) fn mention_lacking_instruction(&mut self) {
        if let Some(lacking) = self.machine.system().lacking
            && !std::mem::replace(&mut self.diagnostics.has_mentioned_lack, true)
        {
            log::warn!("{lacking}");
        }
    }

    pub(super) fn look_for_lost_guest(&mut self) -> Result<(), Ending> {
        let system = self.machine.system();
        let Some(symptom) = self.diagnostics.crash_detector.look(system) else { return Ok(()) };
        self.name_modules();
        let (system, lint) = (self.machine.system(), self.machine.observer::<Lint>());
        Err(Ending::Lost(crash::report(symptom, system, lint, self.symbols())))
    }
}
