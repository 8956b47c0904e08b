//! The session's side of gdb. All travel in time happens here: the rest of the session only ever
//! sees the machine in the present.

use std::io;
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender};

use super::{Command, Ending, Session};
use crate::host::Interruption;
use crate::machine::{Action, Icount, Machine};
use crate::session::gdb::{
    self, GdbEvent, GdbRequest, History, Landing, Motion, Points, StopReport,
};

/// How long the end of a run waits for gdb to hear of it.
const FAREWELL: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Stopped,
    Running,
    /// Until the machine has done more [steps](Machine::steps) than these, and can stop.
    Stepping(u64),
}

pub struct Debugger {
    address: SocketAddr,
    requests: Receiver<GdbRequest>,
    /// The machine's steps when the first of the requests was noticed.
    asked_at: Option<u64>,
    client: Option<Sender<GdbEvent>>,
    /// Begun when it is next needed. A pipeline has none, since no checkpoint holds what it has in
    /// flight.
    history: Option<History>,
    mode: Mode,
    /// What ended the run in the present. It is held back until the user resumes from there.
    ending: Option<Ending>,
    /// A module has come or gone, and gdb has yet to hear of it.
    pub has_module_news: bool,
}

impl Debugger {
    /// Says how far the machine may go.
    pub fn goal(&self, machine: &mut Machine) -> Icount {
        let runs_free = self.mode == Mode::Running && self.requests.is_empty();
        machine.set_single_step(!runs_free);
        if runs_free { Icount::MAX } else { machine.icount() + 1 }
    }

    pub fn lets_it_run(&self) -> bool {
        self.mode == Mode::Running
    }

    pub fn note(&mut self, icount: Icount, action: &Action) {
        self.history.iter_mut().for_each(|history| history.note(icount, action));
    }

    fn is_past(&self, machine: &Machine) -> bool {
        self.history.as_ref().is_some_and(|history| history.is_past(machine))
    }

    fn must_tell_of_modules(&self, machine: &Machine) -> bool {
        self.has_module_news
            && self.client.is_some()
            && self.mode == Mode::Running
            && !self.is_past(machine)
    }

    fn next_request(&mut self, machine: &Machine) -> Option<GdbRequest> {
        if self.requests.is_empty() {
            return None;
        }
        let since = *self.asked_at.get_or_insert(machine.steps());
        if self.mode != Mode::Stopped && must_go_on(machine, since) {
            return None;
        }
        self.asked_at = None;
        self.requests.try_recv().ok()
    }

    pub fn stop(&mut self, report: StopReport) {
        self.mode = Mode::Stopped;
        self.client.iter().for_each(|client| _ = client.send(GdbEvent::Stopped(report)));
    }

    /// Stops in place of ending the run, if the guest is the cause and gdb is there to look.
    pub fn hold(&mut self, ending: Ending) -> Result<(), Ending> {
        let Some(report) = report_of(&ending).filter(|_| self.client.is_some()) else {
            return Err(ending);
        };
        log::info!("{ending}\ngdb can look round and go back; to continue ends the run");
        self.ending = Some(ending);
        self.stop(report);
        Ok(())
    }

    fn start(&mut self, machine: &mut Machine, motion: Motion, points: &Points) {
        let landing = match motion {
            Motion::Continue => {
                machine.set_breakpoints(&points.breakpoints, &points.watches);
                return self.mode = Mode::Running;
            }
            Motion::Step => {
                machine.set_breakpoints(&[], &points.watches);
                return self.mode = Mode::Stepping(machine.steps());
            }
            Motion::ReverseStep if let Some(history) = &mut self.history => {
                history.step_back(machine, points)
            }
            Motion::ReverseContinue if let Some(history) = &mut self.history => {
                history.run_back(machine, points, || !self.requests.is_empty())
            }
            Motion::ReverseStep | Motion::ReverseContinue => {
                log::warn!(
                    "gdb cannot go backwards on a pipeline: no checkpoint holds what is in flight"
                );
                Landing::Beginning
            }
        };
        self.stop(match landing {
            Landing::Hit(hit) => StopReport::Hit(hit),
            Landing::Done if motion == Motion::ReverseStep => StopReport::Stepped,
            Landing::Done => StopReport::Interrupted,
            Landing::Beginning => StopReport::HistoryBegins,
        });
    }

    /// Runs on through the past for a short while.
    fn repeat(&mut self, machine: &mut Machine) {
        let goal = self.goal(machine);
        if self.history.as_mut().is_some_and(|history| history.repeat(machine, goal)) {
            self.stop(StopReport::Hit(machine.hit()));
        } else if self.mode == Mode::Running && self.client.is_some() {
            let ending = self.ending.as_ref().filter(|_| !self.is_past(machine));
            ending.and_then(report_of).into_iter().for_each(|report| self.stop(report));
        }
    }
}

/// Whether this is no place to stop. gdb cannot save and restore its place in a delay slot. But
/// branches in each other's slots never leave them, so the wait that began `since` is short.
fn must_go_on(machine: &Machine, since: u64) -> bool {
    let must_leave_slot =
        machine.cpu().is_in_delay_slot() && machine.steps().saturating_sub(since) < 2;
    (must_leave_slot || !machine.can_stop()) && machine.system().halted.is_none()
}

fn report_of(ending: &Ending) -> Option<StopReport> {
    match ending {
        Ending::Replayed | Ending::RecordingCutShort(_) => Some(StopReport::RecordingEnds),
        Ending::Halted(_) | Ending::Stuck | Ending::Verdict { passed: false } => {
            Some(StopReport::GuestEnded { is_fault: false })
        }
        Ending::Diverged(_)
        | Ending::DeviceFailed(_)
        | Ending::Lost(_)
        | Ending::KernelPanic(_)
        | Ending::ForbiddenText(_) => Some(StopReport::GuestEnded { is_fault: true }),
        _ => None,
    }
}

impl Session {
    /// Listens for gdb on this port of the loopback address, or on a free one for 0, and gives the
    /// address. From now on the machine runs only when gdb has come and lets it.
    pub fn listen_for_gdb(&mut self, port: u16) -> io::Result<SocketAddr> {
        let (address, requests) = gdb::listen(port, self.remote(), self.machine.cpu().features())?;
        let (asked_at, client, history, mode, ending) = (None, None, None, Mode::Stopped, None);
        self.dismiss_gdb(0);
        self.debugger = Some(Debugger {
            address,
            requests,
            asked_at,
            client,
            history,
            mode,
            ending,
            has_module_news: false,
        });
        self.watch_modules();
        // This reads the kernel's file, for which gdb would not wait.
        self.choose_programs(&[]);
        if let Some(base) = self.machine.cpu().features().data_base() {
            log::info!(
                "this CPU's code and data have the same addresses, so gdb finds the data at \
                 {base:#x} more than the program does"
            );
        }
        Ok(address)
    }

    /// For a change that cannot be repeated: gdb goes back no further than this.
    pub(super) fn forget_history(&mut self) {
        if self.is_in_past() {
            self.return_to_present();
        }
        if let Some(history) = self.debugger.as_mut().and_then(|debugger| debugger.history.take()) {
            history.end(&mut self.machine);
        }
    }

    pub(super) fn is_in_past(&self) -> bool {
        self.debugger.as_ref().is_some_and(|debugger| debugger.is_past(&self.machine))
    }

    /// Tells gdb that the run is over, with this exit code, and stops listening.
    pub fn dismiss_gdb(&mut self, code: u8) {
        self.return_to_present();
        self.forget_history();
        self.machine.set_single_step(false);
        let Some(mut debugger) = self.debugger.take() else { return };
        if debugger.client.is_some() {
            debugger.stop(StopReport::Exited(code));
            _ = debugger.requests.recv_timeout(FAREWELL);
        }
        // The listening thread ends once it finds that a client has no session to talk to.
        drop(debugger.requests);
        _ = TcpStream::connect(debugger.address);
    }

    /// Answers gdb, until the machine is to run on in the present. Says whether it was held up.
    pub(super) fn attend_debugger(&mut self) -> Result<bool, Ending> {
        let mut was_held = false;
        while let Some(debugger) = &mut self.debugger {
            let machine = &mut self.machine;
            if debugger.history.is_none() && !machine.core().is_pipeline() {
                debugger.history = Some(History::new(machine, self.card.clone()));
            }
            if let Mode::Stepping(start) = debugger.mode
                && machine.steps() > start
                && !must_go_on(machine, start)
            {
                debugger.stop(StopReport::Stepped);
            }
            if let Some(request) = debugger.next_request(machine) {
                self.serve(request)?;
            } else if debugger.must_tell_of_modules(machine) {
                debugger.has_module_news = false;
                debugger.stop(StopReport::ModulesChanged);
            } else if debugger.mode == Mode::Stopped {
                if !debugger.is_past(machine) && !machine.is_mid_cycle() {
                    self.check_withdrawal()?;
                }
                self.flush()?;
                self.stand_by()?;
            } else if debugger.is_past(machine) {
                debugger.repeat(machine);
            } else if let Some(ending) = debugger.ending.take() {
                return Err(ending);
            } else {
                debugger.history.iter_mut().for_each(|history| history.tend(machine));
                break;
            }
            was_held = true;
            self.attend_host(Instant::now(), false)?;
        }
        Ok(was_held)
    }

    fn serve(&mut self, request: GdbRequest) -> Result<(), Ending> {
        // Output that is still in the machine would be taken for the past's.
        self.drain_machine()?;
        let (Some(debugger), machine) = (&mut self.debugger, &mut self.machine) else {
            return Ok(());
        };
        match request {
            GdbRequest::Attach(client) => {
                (debugger.client, debugger.mode) = (Some(client), Mode::Stopped);
                self.choose_programs(&[]);
            }
            GdbRequest::Look(look) => look(machine),
            GdbRequest::Libraries(answer) => _ = answer.send(self.libraries()),
            GdbRequest::Program(symbols) => self.choose_programs(&symbols),
            GdbRequest::Change(actions, answer) => _ = answer.send(self.change(&actions)),
            GdbRequest::Monitor(line, answer) => _ = answer.send(self.answer_monitor(&line)),
            GdbRequest::Move(motion, points) => debugger.start(machine, motion, &points),
            GdbRequest::Interrupt if debugger.mode == Mode::Stopped => {}
            GdbRequest::Interrupt => debugger.stop(StopReport::Interrupted),
            GdbRequest::Leave { resumes } => {
                debugger.client = None;
                if resumes || debugger.mode != Mode::Stopped {
                    debugger.start(machine, Motion::Continue, &Points::default());
                }
            }
            GdbRequest::Kill => return Err(Ending::Interrupted(Interruption::Quit)),
        }
        Ok(())
    }

    /// Does `work`, which changes the machine that gdb holds, or says why that cannot be.
    fn interfere<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, &'static str> {
        if self.player.is_some() || self.is_in_past() {
            return Err("gdb cannot change the past, nor a replay: the host has seen what follows");
        } else if self.recorder.is_some() && self.machine.core().is_pipeline() {
            return Err(
                "gdb cannot change a pipeline that is being recorded: no replay could stop just there",
            );
        }
        self.machine.stop_here();
        Ok(work(self))
    }

    fn change(&mut self, actions: &[Action]) -> bool {
        if actions.is_empty() {
            return true;
        }
        let result = self.interfere(|session| {
            session.debugger.iter_mut().for_each(|debugger| debugger.ending = None);
            session.machine.allow_patches(actions);
            actions.iter().for_each(|action| session.act(action));
        });
        result.map_err(|cause| log::warn!("{cause}")).is_ok()
    }

    fn answer_monitor(&mut self, line: &str) -> String {
        let is_device = |name: &str| self.machine.system().platform.bus.find(name).is_ok();
        let answer = gdb::monitor::parse(line, is_device).and_then(|command| {
            let perform = |session: &mut Self| {
                session.check_ports_for(&command).and_then(|()| session.perform(&command, false))
            };
            let changes = command.gives_input()
                || matches!(command, Command::Save(_) | Command::SwitchCore(..));
            let reply = if changes { self.interfere(perform)? } else { perform(self) };
            let reply = reply.map_err(|ending| ending.to_string())?.to_string();
            if command.gives_input() && !matches!(command, Command::Send(_)) {
                self.debugger.iter_mut().for_each(|debugger| debugger.ending = None);
                return Ok(
                    "done; `maintenance flush register-cache` shows gdb the new state".into()
                );
            }
            Ok(reply)
        });
        let text = answer.unwrap_or_else(|cause| cause);
        if text.is_empty() { text } else { format!("{}\n", text.trim_end()) }
    }

    /// Brings a machine that gdb has left in the past back to where the run has come.
    pub(super) fn return_to_present(&mut self) {
        let Some(Debugger { history, .. }) = &mut self.debugger else { return };
        self.machine.set_breakpoints(&[], &[]);
        while let Some(history) = history.as_mut().filter(|history| history.is_past(&self.machine))
        {
            history.repeat(&mut self.machine, Icount::MAX);
        }
    }
}
