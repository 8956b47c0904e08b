//! The machine as gdbstub sees it.

use std::cell::RefCell;

use crossbeam::channel::{self, Sender};
use gdbstub::common::Signal;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::reverse_exec::*;
use gdbstub::target::ext::base::single_register_access::*;
use gdbstub::target::ext::base::singlethread::*;
use gdbstub::target::ext::breakpoints::*;
use gdbstub::target::ext::libraries::{Libraries, LibrariesOps};
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::ext::target_description_xml_override::*;
use gdbstub::target::{Target, TargetError, TargetResult};

use super::libraries::{self, Library};
use super::registers::{Any32, Number, TargetDescription, Values};
use super::{GdbRequest, Motion};
use crate::cpu::{Features, Register};
use crate::host::Remote;
use crate::machine::{Action, Machine, Watchpoint};
use crate::session::gdb::Points;

/// Of each kind. Every one is looked at on a slow path.
const MOST_POINTS: usize = 1024;

#[derive(Debug, thiserror::Error)]
#[error("the run is over")]
pub struct Gone;

/// The way to the machine's thread.
#[derive(Clone)]
pub struct SessionLink {
    pub requests: Sender<GdbRequest>,
    pub remote: Remote,
    pub features: &'static Features,
}

impl SessionLink {
    pub fn send(&self, request: GdbRequest) -> Result<(), Gone> {
        self.requests.send(request).map_err(|_| Gone)?;
        self.remote.wake();
        Ok(())
    }

    fn ask<T>(&self, request: impl FnOnce(Sender<T>) -> GdbRequest) -> Result<T, Gone> {
        let (sender, answer) = channel::bounded(1);
        self.send(request(sender))?;
        answer.recv().map_err(|_| Gone)
    }

    fn look<T: Send + 'static>(
        &self,
        look: impl FnOnce(&Machine) -> T + Send + 'static,
    ) -> Result<T, Gone> {
        self.ask(|answer| GdbRequest::Look(Box::new(move |machine| _ = answer.send(look(machine)))))
    }
}

pub struct GdbTarget {
    link: SessionLink,
    description: &'static TargetDescription,
    // In cells, as gdbstub asks for the libraries through a shared reference.
    points: RefCell<Points>,
    libraries: RefCell<Vec<Library>>,
}

impl GdbTarget {
    pub fn new(link: SessionLink) -> Self {
        Self {
            description: TargetDescription::of(link.features),
            link,
            points: RefCell::default(),
            libraries: RefCell::default(),
        }
    }

    fn look<T: Send + 'static>(
        &self,
        look: impl FnOnce(&Machine) -> T + Send + 'static,
    ) -> TargetResult<T, Self> {
        self.link.look(look).map_err(TargetError::Fatal)
    }

    fn change(&self, actions: Vec<Action>) -> TargetResult<(), Self> {
        let answer = self.link.ask(|answer| GdbRequest::Change(actions, answer));
        answer.map_err(TargetError::Fatal)?.then_some(()).ok_or(TargetError::NonFatal)
    }

    /// Leaves alone those that hold their values: writing `pc` would drop a branch under way.
    fn set_registers(&self, values: Vec<(Register, u32)>) -> TargetResult<(), Self> {
        self.change(self.look(|machine| {
            let changed = values
                .into_iter()
                .filter(|&(r, value)| machine.register(r).is_some_and(|old| old != value));
            changed.map(|(register, value)| Action::SetRegister(register, value)).collect()
        })?)
    }

    fn register(&self, Number(number): Number) -> TargetResult<Register, Self> {
        self.description.registers.get(number).copied().ok_or(TargetError::NonFatal)
    }

    /// Converts between the host's words and those whose bytes are in the target's order.
    fn ordered(&self, value: u32) -> u32 {
        if self.link.features.big_endian { value.swap_bytes() } else { value }
    }

    fn start(&self, motion: Motion) -> Result<(), Gone> {
        self.link.send(GdbRequest::Move(motion, self.points.borrow().clone()))
    }
}

impl Target for GdbTarget {
    type Arch = Any32;
    type Error = Gone;

    fn base_ops(&mut self) -> BaseOps<'_, Any32, Gone> {
        BaseOps::SingleThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_target_description_xml_override(
        &mut self,
    ) -> Option<TargetDescriptionXmlOverrideOps<'_, Self>> {
        Some(self)
    }

    fn support_libraries(&mut self) -> Option<LibrariesOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl TargetDescriptionXmlOverride for GdbTarget {
    fn target_description_xml(
        &self,
        annex: &[u8],
        offset: u64,
        length: usize,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let xml = Some(self.description.xml.as_bytes()).filter(|_| annex == b"target.xml");
        Ok(copy_part(xml.ok_or(TargetError::NonFatal)?, offset, length, buffer))
    }
}

impl Libraries for GdbTarget {
    fn get_libraries(
        &self,
        offset: u64,
        length: usize,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        if offset == 0 {
            let earlier = self
                .libraries
                .replace(self.link.ask(GdbRequest::Libraries).map_err(TargetError::Fatal)?);
            // gdb forgets the breakpoints in a library that has gone, and does not remove them.
            for gone in earlier.iter().filter(|library| !self.libraries.borrow().contains(library))
            {
                self.points.borrow_mut().breakpoints.retain(|&address| !gone.holds(address));
            }
        }
        Ok(copy_part(libraries::xml(&self.libraries.borrow()).as_bytes(), offset, length, buffer))
    }
}

fn copy_part(whole: &[u8], offset: u64, length: usize, buffer: &mut [u8]) -> usize {
    let rest = whole.get(offset as usize..).unwrap_or_default();
    let count = rest.len().min(length).min(buffer.len());
    buffer[..count].copy_from_slice(&rest[..count]);
    count
}

impl SingleThreadBase for GdbTarget {
    fn read_registers(&mut self, values: &mut Values) -> TargetResult<(), Self> {
        let registers = &self.description.registers;
        let (all, pc) = self.look(|machine| {
            (
                Vec::from_iter(registers.iter().map(|&r| machine.register(r).unwrap_or(0))),
                machine.cpu().pc,
            )
        })?;
        *values = Values {
            all: all.into_iter().map(|value| self.ordered(value).to_le_bytes()).collect(),
            pc,
        };
        Ok(())
    }

    fn write_registers(&mut self, values: &Values) -> TargetResult<(), Self> {
        let values = values.all.iter().map(|&bytes| self.ordered(u32::from_le_bytes(bytes)));
        self.set_registers(self.description.registers.iter().copied().zip(values).collect())
    }

    fn read_addrs(&mut self, start: u64, data: &mut [u8]) -> TargetResult<usize, Self> {
        let length = data.len();
        let bytes = self.look(move |machine| machine.peek(start as u32, length))?;
        data[..bytes.len()].copy_from_slice(&bytes);
        if bytes.is_empty() { Err(TargetError::NonFatal) } else { Ok(bytes.len()) }
    }

    fn write_addrs(&mut self, start: u64, data: &[u8]) -> TargetResult<(), Self> {
        let data = data.to_vec();
        let actions = self.look(move |machine| machine.plan_write(start as u32, &data))?;
        self.change(actions.ok_or(TargetError::NonFatal)?)
    }

    fn support_single_register_access(&mut self) -> Option<SingleRegisterAccessOps<'_, (), Self>> {
        Some(self)
    }

    fn support_resume(&mut self) -> Option<SingleThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

impl SingleRegisterAccess<()> for GdbTarget {
    fn read_register(
        &mut self,
        (): (),
        number: Number,
        to: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let register = self.register(number)?;
        let value = self.look(move |machine| machine.register(register).unwrap_or(0))?;
        to.get_mut(..4)
            .ok_or(TargetError::NonFatal)?
            .copy_from_slice(&self.ordered(value).to_le_bytes());
        Ok(4)
    }

    fn write_register(&mut self, (): (), number: Number, value: &[u8]) -> TargetResult<(), Self> {
        let value = value.try_into().map_err(|_| TargetError::NonFatal)?;
        self.set_registers(vec![(self.register(number)?, self.ordered(u32::from_le_bytes(value)))])
    }
}

impl SingleThreadResume for GdbTarget {
    fn resume(&mut self, _: Option<Signal>) -> Result<(), Gone> {
        self.start(Motion::Continue)
    }

    fn support_single_step(&mut self) -> Option<SingleThreadSingleStepOps<'_, Self>> {
        Some(self)
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, (), Self>> {
        Some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, (), Self>> {
        Some(self)
    }
}

impl SingleThreadSingleStep for GdbTarget {
    fn step(&mut self, _: Option<Signal>) -> Result<(), Gone> {
        self.start(Motion::Step)
    }
}

impl ReverseStep<()> for GdbTarget {
    fn reverse_step(&mut self, (): ()) -> Result<(), Gone> {
        self.start(Motion::ReverseStep)
    }
}

impl ReverseCont<()> for GdbTarget {
    fn reverse_cont(&mut self) -> Result<(), Gone> {
        self.start(Motion::ReverseContinue)
    }
}

impl Breakpoints for GdbTarget {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

fn add<T>(points: &mut Vec<T>, point: T) -> TargetResult<bool, GdbTarget> {
    Ok((points.len() < MOST_POINTS).then(|| points.push(point)).is_some())
}

fn remove<T: PartialEq>(points: &mut Vec<T>, point: T) -> TargetResult<bool, GdbTarget> {
    Ok(points.iter().position(|other| *other == point).map(|index| points.remove(index)).is_some())
}

impl SwBreakpoint for GdbTarget {
    fn add_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        add(&mut self.points.get_mut().breakpoints, address as u32)
    }

    fn remove_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        remove(&mut self.points.get_mut().breakpoints, address as u32)
    }
}

impl HwBreakpoint for GdbTarget {
    fn add_hw_breakpoint(&mut self, address: u64, kind: usize) -> TargetResult<bool, Self> {
        self.add_sw_breakpoint(address, kind)
    }

    fn remove_hw_breakpoint(&mut self, address: u64, kind: usize) -> TargetResult<bool, Self> {
        self.remove_sw_breakpoint(address, kind)
    }
}

fn watch(address: u64, length: u64, kind: WatchKind) -> Watchpoint {
    let (address, length) = (address as u32, length as u32);
    Watchpoint { address, length, loads: kind != WatchKind::Write, stores: kind != WatchKind::Read }
}

impl HwWatchpoint for GdbTarget {
    fn add_hw_watchpoint(
        &mut self,
        at: u64,
        size: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        add(&mut self.points.get_mut().watches, watch(at, size, kind))
    }

    fn remove_hw_watchpoint(
        &mut self,
        at: u64,
        size: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        remove(&mut self.points.get_mut().watches, watch(at, size, kind))
    }
}

impl MonitorCmd for GdbTarget {
    fn handle_monitor_cmd(&mut self, line: &[u8], mut out: ConsoleOutput) -> Result<(), Gone> {
        let line = String::from_utf8_lossy(line).into_owned();
        out.write_raw(self.link.ask(|answer| GdbRequest::Monitor(line, answer))?.as_bytes());
        Ok(())
    }
}
