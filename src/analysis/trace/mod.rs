//! The traces of device accesses and of interrupts.

mod fold;

use std::io::{self, Write};

use self::fold::{Folder, Repeated};
use super::calls::accessor_call;
use super::fields::decode;
use super::names::{built_in_source, wire_name};
use crate::cpu::System;
use crate::devices::Time;
use crate::machine::{Observer, Site};
use crate::platform::{Bus, BusAccess, Signal, Wire};
use crate::software::formats::Symbols;

/// A register whose value differs after this long, with nothing else changed, is a counter.
const COUNTER_TEST_TICKS: Time = 1 << 24;

/// Keeps all that a trace may want, until that is written.
#[derive(Default)]
pub struct Tracer(pub Vec<Record>);

impl Observer for Tracer {
    fn signal(&mut self, system: &System, signal: Signal, site: Site) {
        self.0.push(Record {
            time: system.platform.clock.now(),
            site,
            event: TraceEvent::Signal(signal),
        });
    }

    fn interrupt(&mut self, system: &System, site: Site) {
        let event = TraceEvent::Interrupt(InterruptCause::all(system));
        self.0.push(Record { time: system.platform.clock.now(), site, event });
    }
}

pub struct Record {
    pub time: Time,
    pub site: Site,
    pub event: TraceEvent,
}

pub enum TraceEvent {
    Signal(Signal),
    /// The CPU has taken an interrupt.
    Interrupt(Vec<InterruptCause>),
}

/// One reason for an interrupt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct InterruptCause {
    /// The number of its bit in Cause.IP.
    pub line: u8,
    /// The device and its output, behind any controller. `None` for the CPU's own sources.
    pub source: Option<(usize, usize)>,
}

impl InterruptCause {
    /// Those that are pending and not masked.
    pub fn all(system: &System) -> Vec<Self> {
        let (cpu, bus) = (&system.cpu, &system.platform.bus);
        let lines = cpu.pending_interrupts() & cpu.status();
        let on_line = |line: u8| {
            let drivers =
                line.checked_sub(2).into_iter().flat_map(|line| bus.drivers(Wire::Cpu { line }));
            let high = drivers.filter(|&(.., high)| high);
            let mut sources: Vec<_> = high
                .flat_map(|(device, output, _)| behind(bus, device, output))
                .map(Some)
                .collect();
            sources.resize(sources.len().max(1), None);
            sources.into_iter().map(move |source| Self { line, source })
        };
        (0..8).filter(|line| lines >> 8 >> line & 1 != 0).flat_map(on_line).collect()
    }

    /// Such as `IP3 (uart)`.
    pub fn name(self, system: &System) -> String {
        let source = match self.source {
            Some((device, output)) => system.platform.bus.output_name(device, output),
            None => built_in_source(&system.cpu, self.line).unwrap_or("withdrawn").to_owned(),
        };
        format!("IP{} ({source})", self.line)
    }
}

/// The outputs whose requests a controller passes on, through any others. Any other output stands
/// for itself.
fn behind(bus: &Bus, device: usize, output: usize) -> Vec<(usize, usize)> {
    let state = |line| bus.slot(device).device.irq_input_state(line);
    let passed = (0..32).filter(|&line| state(line).is_some_and(|s| s.pending && s.enabled));
    let drivers = passed.flat_map(|line| {
        let all = Vec::from_iter(bus.drivers(Wire::Controller { device, line }));
        // A latched request may have fallen since. Then any output on the net may have made it.
        let any_is_high = all.iter().any(|&(.., high)| high);
        all.into_iter().filter(move |&(.., high)| high || !any_is_high)
    });
    let sources: Vec<_> =
        drivers.flat_map(|(device, output, _)| behind(bus, device, output)).collect();
    if sources.is_empty() { vec![(device, output)] } else { sources }
}

/// What it takes to put records into words.
#[derive(Clone, Copy)]
pub struct Legend<'a> {
    pub system: &'a System,
    pub symbols: &'a Symbols,
    pub clock_hz: u32,
}

impl Legend<'_> {
    pub fn seconds(self, time: Time) -> f64 {
        time as f64 / f64::from(self.clock_hz)
    }

    fn write_line(self, out: &mut dyn Write, time: Time, what: &str, site: Site) -> io::Result<()> {
        write!(out, "{:12.8}  {what:62}  {}", self.seconds(time), self.symbols.place(site.pc))?;
        match accessor_call(self.system, self.symbols, site.pc, site.ra) {
            Some(call) => writeln!(out, " from {}", self.symbols.place(call)),
            None => writeln!(out),
        }
    }
}

/// Which devices a trace shows, by index.
#[derive(Default)]
pub struct Filter {
    /// With none, it shows all.
    pub chosen: Vec<usize>,
    /// The host link, which is shown only if it is chosen.
    pub own_device: Option<usize>,
}

impl Filter {
    fn admits(&self, device: Option<usize>) -> bool {
        let is_own = device.is_some() && device == self.own_device;
        self.chosen.is_empty() && !is_own
            || device.is_some_and(|device| self.chosen.contains(&device))
    }
}

/// Writes a record's line of the interrupt trace, if it has one.
pub fn write_irq(
    out: &mut dyn Write,
    record: &Record,
    filter: &Filter,
    legend: Legend,
) -> io::Result<()> {
    let bus = &legend.system.platform.bus;
    let admits = |request: &InterruptCause| filter.admits(request.source.map(|(device, _)| device));
    let what = match record.event {
        TraceEvent::Signal(Signal::Line { device, output, high })
            if filter.admits(Some(device)) =>
        {
            let wire = wire_name(bus, bus.slot(device).wires[output]);
            let change = if high { "raise" } else { "lower" };
            format!("{change} {wire} ({})", bus.output_name(device, output))
        }
        TraceEvent::Interrupt(ref requests) if requests.iter().any(admits) => {
            let names: Vec<_> =
                requests.iter().map(|request| request.name(legend.system)).collect();
            format!("take  {}", names.join(", "))
        }
        _ => return Ok(()),
    };
    legend.write_line(out, record.time, &what, record.site)
}

#[derive(Clone, Copy)]
struct Line {
    time: Time,
    site: Site,
    access: BusAccess,
    /// Reads of a counter repeat each other whatever they give.
    is_counter: bool,
}

/// The trace of device accesses. It holds reads back to see if they are a polling loop.
pub struct MmioTrace(Folder<Line>);

impl MmioTrace {
    pub fn new() -> Self {
        Self(Folder::new(|a, b| {
            (a.site, a.access.transfer) == (b.site, b.access.transfer)
                && (a.is_counter || a.access.value == b.access.value)
        }))
    }

    pub fn add(&mut self, record: &Record, filter: &Filter, legend: Legend) {
        let &Record { time, site, event: TraceEvent::Signal(Signal::Access(access)) } = record
        else {
            return;
        };
        if !filter.admits(access.device) {
            return;
        }
        self.age(time, legend);
        let is_read = access.transfer.written.is_none();
        let counts = |index| {
            let attachment = legend.system.platform.bus.slot(index);
            let at = |time| attachment.device.peek_register(access.offset, time);
            at(time) != at(time.saturating_add(COUNTER_TEST_TICKS))
        };
        let line =
            Line { time, site, access, is_counter: is_read && access.device.is_some_and(counts) };
        if is_read { self.0.push(line) } else { self.0.push_alone(line) }
    }

    /// Lets go of what has been held for a second, so that a guest that hangs is seen to.
    pub fn age(&mut self, now: Time, legend: Legend) {
        if self
            .0
            .oldest()
            .is_some_and(|line| now.saturating_sub(line.time) >= legend.clock_hz.into())
        {
            self.release();
        }
    }

    pub fn release(&mut self) {
        self.0.release();
    }

    pub fn write(&mut self, out: &mut dyn Write, legend: Legend) -> io::Result<()> {
        self.0.take().try_for_each(|Repeated { item: Line { time, site, access, .. }, count }| {
            let BusAccess { transfer, value, target, .. } = access;
            let arrow = if transfer.written.is_some() { "<-" } else { "->" };
            let digits = format!("{value:00$x}", 2 * transfer.width.bytes() as usize);
            let mut what =
                format!("{:23} {arrow} {digits:8} ", legend.system.platform.bus.name_of(&access));
            if let Some(target) = target.filter(|target| target.byte < 4) {
                let shift = 8 * target.byte;
                let carried = transfer.width.mask() << shift;
                let fields =
                    target.register.fields.iter().filter(|field| field.mask & carried != 0);
                what += &decode(fields, value << shift);
            }
            if access.failed {
                what = format!("{} bus error", what.trim_end());
            }
            if count > 1 {
                what = format!("{} ({count} times)", what.trim_end());
            }
            legend.write_line(out, time, &what, site)
        })
    }
}
