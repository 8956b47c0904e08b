//! The traces of device accesses and of interrupts.

mod fold;

use std::io::{self, Write};

use self::fold::{Folder, Repeated};
use super::calls::{RA, accessor_call};
use super::fields::decode;
use super::names::{built_in_source, wire_name};
use crate::cpu::Cpu;
use crate::cpu::cp0::{Register, status};
use crate::devices::Time;
use crate::formats::Symbols;
use crate::system::bus::{Access, Bus, Signal};
use crate::system::{System, Wire};

/// A register whose value differs after this long, with nothing else changed, is a counter.
const COUNTER_TEST_TICKS: Time = 1 << 24;

/// An instruction at work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Site {
    pub pc: u32,
    /// What `ra` held then.
    pub ra: u32,
}

impl Site {
    /// The CPU's next instruction.
    pub fn of(cpu: &Cpu) -> Self {
        Self { pc: cpu.pc, ra: cpu.gpr[RA] }
    }
}

pub struct Record {
    pub time: Time,
    pub site: Site,
    pub event: Event,
}

pub enum Event {
    Signal(Signal),
    /// The CPU has taken an interrupt.
    Interrupt(Vec<Request>),
}

/// One reason for an interrupt.
#[derive(Clone, Copy)]
pub struct Request {
    /// The number of its bit in Cause.IP.
    pub line: u8,
    /// The device and its output, behind any controller. `None` for the CPU's own sources.
    pub source: Option<(usize, usize)>,
}

impl Request {
    /// Those that are pending and not masked.
    pub fn all(system: &System) -> Vec<Self> {
        let (cp0, bus) = (&system.cpu.cp0, &system.bus);
        let lines = cp0[Register::Cause] & cp0[Register::Status] & status::IM;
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
    pub fn name(self, bus: &Bus) -> String {
        let source = match self.source {
            Some((device, output)) => bus.output_name(device, output),
            None => built_in_source(self.line).unwrap_or("withdrawn").to_owned(),
        };
        format!("IP{} ({source})", self.line)
    }
}

/// The outputs whose requests a controller passes on. Any other output stands for itself.
fn behind(bus: &Bus, device: usize, output: usize) -> Vec<(usize, usize)> {
    let state = |line| bus.attachment(device).device.line_state(line);
    let passed = (0..32).filter(|&line| state(line).is_some_and(|s| s.pending && s.enabled));
    let drivers = passed.flat_map(|line| bus.drivers(Wire::Controller { device, line }));
    let sources: Vec<_> = drivers.map(|(device, output, _)| (device, output)).collect();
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

/// The devices that a trace is limited to, by index. With none it shows all.
#[derive(Default)]
pub struct Filter(pub Vec<usize>);

impl Filter {
    fn admits(&self, device: Option<usize>) -> bool {
        self.0.is_empty() || device.is_some_and(|device| self.0.contains(&device))
    }
}

/// Writes a record's line of the interrupt trace, if it has one.
pub fn write_irq(
    out: &mut dyn Write,
    record: &Record,
    filter: &Filter,
    legend: Legend,
) -> io::Result<()> {
    let bus = &legend.system.bus;
    let admits = |request: &Request| filter.admits(request.source.map(|(device, _)| device));
    let what = match record.event {
        Event::Signal(Signal::Line { device, output, high }) if filter.admits(Some(device)) => {
            let wire = wire_name(bus, bus.attachment(device).wires[output]);
            let change = if high { "raise" } else { "lower" };
            format!("{change} {wire} ({})", bus.output_name(device, output))
        }
        Event::Interrupt(ref requests) if requests.iter().any(admits) => {
            let names: Vec<_> = requests.iter().map(|request| request.name(bus)).collect();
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
    access: Access,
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
        let &Record { time, site, event: Event::Signal(Signal::Access(access)) } = record else {
            return;
        };
        if !filter.admits(access.device) {
            return;
        }
        self.age(time, legend);
        let is_read = access.transfer.written.is_none();
        let counts = |index| {
            let attachment = legend.system.bus.attachment(index);
            let at = |time| attachment.device.peek(access.transfer.address - attachment.base, time);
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
            let Access { transfer, value, target, .. } = access;
            let arrow = if transfer.written.is_some() { "<-" } else { "->" };
            let digits = format!("{value:00$x}", 2 * transfer.width.bytes() as usize);
            let mut what = format!("{:23} {arrow} {digits:8} ", legend.system.bus.name_of(&access));
            if let Some(target) = target.filter(|target| target.byte < 4) {
                let shift = 8 * target.byte;
                let carried = transfer.width.mask() << shift;
                let fields =
                    target.register.fields.iter().filter(|field| field.mask & carried != 0);
                what += &decode(fields, value << shift);
            }
            if count > 1 {
                what = format!("{} ({count} times)", what.trim_end());
            }
            legend.write_line(out, time, &what, site)
        })
    }
}
