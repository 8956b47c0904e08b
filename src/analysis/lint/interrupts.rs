//! Interrupts that are never acknowledged. On a level-sensitive line that is a storm; behind an
//! edge-sensitive input it is silence.

use std::collections::BTreeMap;

use super::handlers::Handlers;
use super::{Findings, WarningKey};
use crate::analysis::trace::InterruptCause;
use crate::cpu::mips::cp0::Cp0Register;
use crate::cpu::{Cpu, System};
use crate::devices::{Mistake, Time};
use crate::isa::{Instruction, Op};
use crate::platform::{Bus, BusAccess, Signal, Wire};

/// More than a handler needs to empty any FIFO at one entry a time.
const STORM_LENGTH: u32 = 300;
/// Longer than any handler takes to reach its device.
const SILENCE_TICKS: Time = 50_000_000;

const LINT: &str = "unacknowledged-interrupt";
const STORM: &str =
    "the line is level-sensitive, so the handler is entered again as soon as it returns";
const SILENCE: &str =
    "the controller latches only a rising edge, so this device will never interrupt again";

#[derive(Default)]
pub struct Interrupts {
    /// For each line, how often it has been taken since it last fell.
    taken: [u32; 8],
    /// The same for each output behind a controller, which may let the line fall in between.
    taken_behind: BTreeMap<(usize, usize), u32>,
    /// Since when each output has been high with its controller's latch clear.
    unheard: BTreeMap<(usize, usize), Time>,
}

impl Interrupts {
    #[inline]
    pub fn after(&mut self, cpu: &Cpu, instruction: Instruction) {
        if instruction.op == Op::Mtc0 {
            for line in [0, 1, 7] {
                if cpu.cp0[Cp0Register::Cause] >> 8 >> line & 1 == 0 {
                    self.taken[line] = 0;
                }
            }
        }
    }

    pub fn signal(&mut self, system: &System, signal: Signal) {
        let (device, output) = match signal {
            Signal::Line { device, output, high: false } => (device, output),
            Signal::Access(BusAccess { device: Some(device), .. })
                if !system.platform.bus.output.is_empty()
                    && system.platform.bus.slot(device).device.is_irq_early() =>
            {
                (device, 0)
            }
            _ => return,
        };
        self.unheard.remove(&(device, output));
        self.taken_behind.remove(&(device, output));
        if let Some(Wire::Cpu { line }) = system.platform.bus.slot(device).wires.get(output) {
            self.taken[usize::from(line + 2)] = 0;
        }
    }

    pub fn taken(
        &mut self,
        system: &System,
        requests: &[InterruptCause],
        handlers: &Handlers,
        findings: &mut Findings,
    ) {
        let bus = &system.platform.bus;
        let is_storm = |count: &mut u32| {
            *count = count.saturating_add(1);
            *count == STORM_LENGTH
        };
        for on_line in requests.chunk_by(|a, b| a.line == b.line) {
            let mut culprit =
                is_storm(&mut self.taken[usize::from(on_line[0].line)]).then_some(on_line[0]);
            for &request in on_line {
                if let Some((device, output)) = request.source
                    && let wire @ Wire::Controller { .. } = bus.slot(device).wires[output]
                    && bus.drivers(wire).any(|driver| driver == (device, output, true))
                    && is_storm(self.taken_behind.entry((device, output)).or_default())
                {
                    culprit = Some(request);
                }
            }
            let Some(request @ InterruptCause { line, source }) = culprit else { continue };
            let (remedy, key) = match source {
                Some(source @ (device, output)) => {
                    (acknowledgement(bus, source), WarningKey::Output(device, output))
                }
                None if line == 7 => ("write to Compare", WarningKey::Line(line)),
                None => ("clear its bit in Cause", WarningKey::Line(line)),
            };
            let place = handlers.of(|&cause| cause == request).unwrap_or(system.cpu.pc);
            findings.add(system, Mistake::new(LINT, STORM, remedy), key, place, || {
                format!(
                    "{} has been taken {STORM_LENGTH} times without falling",
                    request.name(system)
                )
            });
        }
    }

    pub fn patrol(&mut self, system: &System, handlers: &Handlers, findings: &mut Findings) {
        let (bus, now) = (&system.platform.bus, system.platform.clock.now());
        for &wire in bus.devices().flat_map(|attachment| &attachment.wires) {
            let Wire::Controller { device: controller, line } = wire else { continue };
            let state = bus.slot(controller).device.irq_input_state(line);
            for (device, output, high) in bus.drivers(wire) {
                if !(high && state.is_some_and(|state| state.enabled && !state.pending)) {
                    self.unheard.remove(&(device, output));
                } else if now - *self.unheard.entry((device, output)).or_insert(now)
                    >= SILENCE_TICKS
                {
                    let mistake =
                        Mistake::new(LINT, SILENCE, acknowledgement(bus, (device, output)));
                    let handler = handlers.of(|cause| cause.source == Some((device, output)));
                    findings.add(system, mistake, WarningKey::Output(device, output), handler.unwrap_or(system.cpu.pc), || {
                        let (name, controller) = (bus.output_name(device, output), &bus.slot(controller).name);
                        format!("{name} still requests an interrupt, but {controller} has none latched")
                    });
                }
            }
        }
    }
}

/// A controller latches, so it has its own part in it.
fn acknowledgement(bus: &Bus, (device, output): (usize, usize)) -> &'static str {
    let attachment = bus.slot(device);
    let wire = attachment.wires[output];
    let is_quiet = !bus.drivers(wire).any(|driver| driver == (device, output, true));
    let (device, output) = match wire {
        Wire::Controller { device, .. } if is_quiet => (device, 0),
        _ => (device, output),
    };
    let row = bus.slot(device).device.irq_table().get(output);
    row.map_or("acknowledge it at the device", |row| row.acknowledgement)
}
