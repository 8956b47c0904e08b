//! The device on the bus that stands for a process.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use serde_bytes::ByteBuf;

use super::Site;
use super::process::{Process, Program};
use super::protocol::{Done, Request};
use crate::devices::peripheral::{BusError, Inspect, Io, Peripheral, Ports, SavedState};
use crate::devices::{self, InterruptOutput, Mistake, Register, StateError, Time, Width};

/// A device that takes this much of the host's time between two accesses gets a warning.
const SLOW: Duration = Duration::from_secs(3);

const NOT_STARTED: &str = "it runs host code, which only `millrace run --allow-host-code` and \
                           `Setup::allow_host_code` start";

/// The program's identity, the interrupt levels, the deadline, and what the process has saved or
/// else why it has failed.
type StateV1 = (String, u32, Option<Time>, Result<ByteBuf, String>);

/// What a board file says of a device for the tools to show.
#[derive(Clone, Copy, Debug)]
pub struct Labels {
    pub registers: &'static [Register],
    pub outputs: &'static [InterruptOutput],
}

/// Passes each call on to a process. Once that has failed, the device does nothing, and the
/// machine stops.
pub struct Proxy {
    labels: Labels,
    name: String,
    board_hz: u32,
    program: Option<Program>,
    /// Or why there is none. Saving and peeking talk to it too, and get no `&mut self`.
    process: RefCell<Result<Process, String>>,
    levels: u32,
    deadline: Option<Time>,
    /// The host's time that it has taken since the last access, until it has been warned of.
    unattended: Option<Duration>,
    /// The outputs without a wire that have been warned of.
    unheard: u32,
}

impl Proxy {
    /// A device that can describe itself, but that no machine accepts.
    pub fn unstarted(labels: Labels) -> Self {
        let process = RefCell::new(Err(NOT_STARTED.into()));
        let (name, board_hz, program, levels, deadline, unattended) = Default::default();
        Self { labels, name, board_hz, program, process, levels, deadline, unattended, unheard: 0 }
    }

    /// Starts the program, and resets the device.
    pub fn start(labels: Labels, site: &Site, program: Program) -> Result<Self, String> {
        let mut proxy = Self {
            name: site.name.into(),
            board_hz: site.clock_hz,
            process: RefCell::new(Process::start(site.name, &program)),
            program: Some(program),
            unattended: Some(Duration::ZERO),
            ..Self::unstarted(labels)
        };
        proxy.reset(0);
        proxy.failure().map_or(Ok(proxy), Err)
    }

    /// The board's clock and the device's.
    fn rates(&self) -> (u128, u128) {
        let rates = self.program.as_ref().map(|own| (self.board_hz.into(), own.clock_hz.into()));
        rates.unwrap_or((1, 1))
    }

    fn cycles_in(&self, ticks: Time) -> u64 {
        let (board, own) = self.rates();
        (u128::from(ticks) * own / board).try_into().unwrap_or(u64::MAX)
    }

    fn ticks_for(&self, cycles: u64) -> Time {
        let (board, own) = self.rates();
        (u128::from(cycles) * board).div_ceil(own).try_into().unwrap_or(Time::MAX)
    }

    fn ask(&self, request: Request, io: Option<&mut Io>) -> Option<Done> {
        let mut process = self.process.borrow_mut();
        let answer = process.as_mut().ok()?.ask(request, io);
        answer.map_err(|failure| *process = Err(failure)).ok()
    }

    /// Makes a request that may change the device, and takes up its outputs.
    fn change(&mut self, request: Request, now: Time, io: Option<&mut Io>) -> Option<Done> {
        self.deadline = None;
        let done = self.ask(request, io)?;
        self.levels = done.levels;
        self.warn_of_unwired(done.levels | done.pulses);
        self.deadline = done.deadline.map(|due| self.ticks_for(due).max(now.saturating_add(1)));
        Some(done)
    }

    fn warn_of_unwired(&mut self, raised: u32) {
        let wired = self.labels.outputs.len();
        let new = raised & !self.unheard & u32::MAX.unbounded_shl(wired as u32);
        self.unheard |= new;
        if new != 0 {
            let outputs = (0..u32::BITS).filter(|n| new >> n & 1 == 1).map(|n| n.to_string());
            log::warn!(
                "the device `{}`: nothing hears its interrupt output {}; they count from 0, and \
                 its key `interrupt` wires {wired}",
                self.name,
                Vec::from_iter(outputs).join(", ")
            );
        }
    }

    fn call(&mut self, request: Request, io: &mut Io) -> Result<u32, BusError> {
        // A failure is the device's, so the guest gets no exception for it.
        let Some(done) = self.change(request, io.now(), Some(io)) else { return Ok(0) };
        io.pulse_irqs(done.pulses);
        io.stall(self.ticks_for(done.cycles));
        done.value.ok_or(BusError)
    }

    fn access(&mut self, request: Request, io: &mut Io) -> Result<u32, BusError> {
        self.unattended = self.unattended.map(|_| Duration::ZERO);
        self.call(request, io)
    }
}

impl Peripheral for Proxy {
    fn load(&mut self, offset: u32, width: Width, io: &mut Io) -> Result<u32, BusError> {
        let (now, size) = (self.cycles_in(io.now()), width.bytes());
        self.access(Request::Read { now, offset, size }, io)
    }

    fn store(
        &mut self,
        offset: u32,
        width: Width,
        value: u32,
        io: &mut Io,
    ) -> Result<(), BusError> {
        let (now, size, value) = (self.cycles_in(io.now()), width.bytes(), value & width.mask());
        self.access(Request::Write { now, offset, size, value }, io).map(drop)
    }

    fn reset(&mut self, now: Time) {
        self.change(Request::Reset { now: self.cycles_in(now) }, now, None);
    }

    fn save_state(&self) -> SavedState {
        let identity = self.program.as_ref().map(|own| own.identity.clone()).unwrap_or_default();
        let saved = self.ask(Request::Save, None).map(|done| done.state.into());
        let saved = saved.ok_or_else(|| self.failure().unwrap_or_default());
        let state: StateV1 = (identity, self.levels, self.deadline, saved);
        SavedState::encode(1, &state)
    }

    /// What goes wrong in the process is a failure of the device, and no error here: gdb's history
    /// counts on a machine to take its own states back.
    fn restore_state(&mut self, saved: &SavedState) -> Result<(), StateError> {
        let (identity, levels, deadline, saved): StateV1 = saved.decode(1)?;
        let Some(program) = self.program.as_ref().filter(|own| own.identity == identity) else {
            return Err(StateError::Outdated(format!(
                "the design of `{}`, or the Verilator that builds it, has changed since",
                self.name
            )));
        };
        (self.levels, self.deadline) = (levels, deadline);
        let process = self.process.get_mut();
        match saved {
            Ok(state) => {
                if process.is_err() {
                    *process = Process::start(&self.name, program);
                }
                self.ask(Request::Restore(&state), None);
            }
            Err(failure) => *process = Err(failure),
        }
        Ok(())
    }

    fn irq_levels(&self) -> u32 {
        self.levels
    }

    fn deadline(&self) -> Option<Time> {
        self.deadline
    }

    fn on_deadline(&mut self, io: &mut Io) {
        let start = Instant::now();
        _ = self.call(Request::Advance { now: self.cycles_in(io.now()) }, io);
        self.unattended = self.unattended.map(|sum| sum + start.elapsed());
        if let (Some(_), Some(own)) = (self.unattended.take_if(|sum| *sum > SLOW), &self.program) {
            log::warn!("the device `{}` slows the run down: {}", self.name, own.advice_if_slow);
        }
    }

    fn failure(&self) -> Option<String> {
        self.process.borrow().as_ref().err().cloned()
    }
}

impl Ports for Proxy {}

impl Inspect for Proxy {
    fn register_table(&self) -> &'static [Register] {
        self.labels.registers
    }

    fn irq_table(&self) -> &'static [InterruptOutput] {
        self.labels.outputs
    }

    fn peek_register(&self, offset: u32, now: Time) -> Option<u32> {
        let request = Request::Peek { now: self.cycles_in(now), offset: offset & !3 };
        Some(self.ask(request, None)?.value? >> (8 * (offset % 4)))
    }

    fn lint(&mut self, request: devices::Request, _now: Time) -> Option<Mistake> {
        super::table::lint_with_byte_enables(self, request)
    }
}
