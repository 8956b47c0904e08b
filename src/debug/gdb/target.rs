//! The machine as gdbstub sees it.

use crossbeam::channel::{self, Sender};
use gdbstub::common::Signal;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::reverse_exec::*;
use gdbstub::target::ext::base::single_register_access::*;
use gdbstub::target::ext::base::singlethread::*;
use gdbstub::target::ext::breakpoints::*;
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::{Target, TargetError, TargetResult};

use super::registers::{Mips, TABLE, Values};
use super::{Motion, Request, monitor};
use crate::cpu::Register;
use crate::debug::Points;
use crate::host::Remote;
use crate::machine::{Action, Machine, Watch};

/// Of each kind. Every one is looked at on a slow path.
const MOST_POINTS: usize = 1024;

#[derive(Debug, thiserror::Error)]
#[error("the run is over")]
pub struct Gone;

/// The way to the machine's thread.
#[derive(Clone)]
pub struct Link {
    pub requests: Sender<Request>,
    pub remote: Remote,
}

impl Link {
    pub fn send(&self, request: Request) -> Result<(), Gone> {
        self.requests.send(request).map_err(|_| Gone)?;
        self.remote.wake();
        Ok(())
    }

    fn ask<T>(&self, request: impl FnOnce(Sender<T>) -> Request) -> Result<T, Gone> {
        let (sender, answer) = channel::bounded(1);
        self.send(request(sender))?;
        answer.recv().map_err(|_| Gone)
    }

    fn look<T: Send + 'static>(
        &self,
        look: impl FnOnce(&Machine) -> T + Send + 'static,
    ) -> Result<T, Gone> {
        self.ask(|answer| Request::Look(Box::new(move |machine| _ = answer.send(look(machine)))))
    }
}

pub struct Guest {
    link: Link,
    points: Points,
}

impl Guest {
    pub fn new(link: Link) -> Self {
        Self { link, points: Points::default() }
    }

    fn look<T: Send + 'static>(
        &self,
        look: impl FnOnce(&Machine) -> T + Send + 'static,
    ) -> TargetResult<T, Self> {
        self.link.look(look).map_err(TargetError::Fatal)
    }

    fn change(&self, actions: Vec<Action>) -> TargetResult<(), Self> {
        let answer = self.link.ask(|answer| Request::Change(actions, answer));
        answer.map_err(TargetError::Fatal)?.then_some(()).ok_or(TargetError::NonFatal)
    }

    /// Leaves alone those that hold their values: writing `pc` would drop a branch under way.
    fn set_registers(&self, values: Vec<(Register, u32)>) -> TargetResult<(), Self> {
        self.change(self.look(|machine| {
            let changed = values.into_iter().filter(|&(r, value)| machine.register(r) != value);
            changed.map(|(register, value)| Action::SetRegister(register, value)).collect()
        })?)
    }

    fn start(&self, motion: Motion) -> Result<(), Gone> {
        self.link.send(Request::Move(motion, self.points.clone()))
    }
}

impl Target for Guest {
    type Arch = Mips;
    type Error = Gone;

    fn base_ops(&mut self) -> BaseOps<'_, Mips, Gone> {
        BaseOps::SingleThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadBase for Guest {
    fn read_registers(&mut self, values: &mut Values) -> TargetResult<(), Self> {
        values.0 =
            self.look(|machine| TABLE.iter().map(|row| machine.register(row.2)).collect())?;
        Ok(())
    }

    fn write_registers(&mut self, values: &Values) -> TargetResult<(), Self> {
        self.set_registers(TABLE.iter().map(|row| row.2).zip(values.0.iter().copied()).collect())
    }

    fn read_addrs(&mut self, start: u64, data: &mut [u8]) -> TargetResult<usize, Self> {
        let addresses = (start as u32..=u32::MAX).take(data.len());
        let bytes: Vec<u8> = self.look(|machine| {
            addresses.map_while(|address| Some(machine.peek(machine.physical(address)?))).collect()
        })?;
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

impl SingleRegisterAccess<()> for Guest {
    fn read_register(&mut self, (): (), id: Register, to: &mut [u8]) -> TargetResult<usize, Self> {
        let bytes = self.look(move |machine| machine.register(id))?.to_le_bytes();
        to.get_mut(..4).ok_or(TargetError::NonFatal)?.copy_from_slice(&bytes);
        Ok(4)
    }

    fn write_register(&mut self, (): (), id: Register, value: &[u8]) -> TargetResult<(), Self> {
        let value = value.try_into().map_err(|_| TargetError::NonFatal)?;
        self.set_registers(vec![(id, u32::from_le_bytes(value))])
    }
}

impl SingleThreadResume for Guest {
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

impl SingleThreadSingleStep for Guest {
    fn step(&mut self, _: Option<Signal>) -> Result<(), Gone> {
        self.start(Motion::Step)
    }
}

impl ReverseStep<()> for Guest {
    fn reverse_step(&mut self, (): ()) -> Result<(), Gone> {
        self.start(Motion::ReverseStep)
    }
}

impl ReverseCont<()> for Guest {
    fn reverse_cont(&mut self) -> Result<(), Gone> {
        self.start(Motion::ReverseContinue)
    }
}

impl Breakpoints for Guest {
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

fn add<T>(points: &mut Vec<T>, point: T) -> TargetResult<bool, Guest> {
    Ok((points.len() < MOST_POINTS).then(|| points.push(point)).is_some())
}

fn remove<T: PartialEq>(points: &mut Vec<T>, point: T) -> TargetResult<bool, Guest> {
    Ok(points.iter().position(|other| *other == point).map(|index| points.remove(index)).is_some())
}

impl SwBreakpoint for Guest {
    fn add_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        add(&mut self.points.breakpoints, address as u32)
    }

    fn remove_sw_breakpoint(&mut self, address: u64, _: usize) -> TargetResult<bool, Self> {
        remove(&mut self.points.breakpoints, address as u32)
    }
}

impl HwBreakpoint for Guest {
    fn add_hw_breakpoint(&mut self, address: u64, kind: usize) -> TargetResult<bool, Self> {
        self.add_sw_breakpoint(address, kind)
    }

    fn remove_hw_breakpoint(&mut self, address: u64, kind: usize) -> TargetResult<bool, Self> {
        self.remove_sw_breakpoint(address, kind)
    }
}

fn watch(address: u64, length: u64, kind: WatchKind) -> Watch {
    let (address, length) = (address as u32, length as u32);
    Watch { address, length, loads: kind != WatchKind::Write, stores: kind != WatchKind::Read }
}

impl HwWatchpoint for Guest {
    fn add_hw_watchpoint(
        &mut self,
        at: u64,
        size: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        add(&mut self.points.watches, watch(at, size, kind))
    }

    fn remove_hw_watchpoint(
        &mut self,
        at: u64,
        size: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        remove(&mut self.points.watches, watch(at, size, kind))
    }
}

impl MonitorCmd for Guest {
    fn handle_monitor_cmd(&mut self, line: &[u8], mut out: ConsoleOutput) -> Result<(), Gone> {
        let line = String::from_utf8_lossy(line).into_owned();
        out.write_raw(self.link.look(move |machine| monitor::answer(machine, &line))?.as_bytes());
        Ok(())
    }
}
