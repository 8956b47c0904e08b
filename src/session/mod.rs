//! Running a machine: commands, limits, the two clocks, and what is bound to its ports.
//!
//! [`Setup`] makes a [`Session`] in one call. This is what it does:
//!
//! ```
//! use millrace::board::Board;
//! use millrace::cores::CoreConfig;
//! use millrace::loaders::{Blob, Image, Loader};
//! use millrace::machine::Machine;
//! use millrace::session::{Command, Session};
//!
//! let program = "3c08bfe4  // lui t0, 0xbfe4: the UART
//!                24090021  // li  t1, '!'
//!                a1090000  // sb  t1, 0(t0)";
//! let board = Board::builtin("ma-river").unwrap();
//! let mut machine = Machine::new(board.blueprint(), &CoreConfig::builtin("interp").unwrap())?;
//! let mut loader = Loader::new(&board);
//! loader.boot(Image::parse(Blob::new("program", program))?)?;
//! loader.install(&mut machine);
//!
//! let mut session = Session::new(machine, &board);
//! session.limit_instructions(1000);
//! session.run(&[Command::Expect("!".into())])?;
//! assert_eq!(session.transcript(), b"!");
//! assert_eq!(session.machine().counters().instructions, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advance;
mod agent;
mod booted;
mod cable;
mod card;
mod command;
mod control;
mod conversation;
mod debugger;
mod diagnostics;
mod ending;
mod error;
mod execute;
pub(crate) mod gdb;
mod grammar;
mod interaction;
mod kernel_panic;
mod linux;
mod outputs;
mod pattern;
mod ports;
mod reference;
mod replay;
mod reset;
mod saving;
mod screen_steps;
mod script;
mod setup;
#[cfg(test)]
mod tests;
mod transcript;
mod verdict;
mod window;

use std::io::{self, Write};
use std::ops::Range;
use std::time::{Duration, Instant};

use self::agent::AgentLink;
use self::card::EjectedCard;
/// The released name of [`Command`].
pub use self::command::Command as Step;
pub use self::command::{Command, Reply, Topic};
use self::control::Control;
pub(crate) use self::control::protocol;
use self::debugger::Debugger;
use self::diagnostics::Diagnostics;
pub use self::ending::{Ending, Unfinished};
pub use self::error::Error;
pub(crate) use self::grammar::parse_duration;
use self::interaction::Interaction;
use self::kernel_panic::PanicWatch;
use self::linux::LinuxWatch;
use self::outputs::Outputs;
pub use self::pattern::Pattern;
use self::replay::Player;
use self::screen_steps::Notices;
pub(crate) use self::script::split_line;
pub use self::setup::Setup;
pub(crate) use self::setup::{Date, Hardware, Load, NameSource, Origin, Payload, Software};
use self::transcript::Transcript;
use crate::board::Board;
use crate::config::Setting;
use crate::devices::Time;
pub use crate::host::agent::CommandEnd;
use crate::host::network::{Network, pcap};
use crate::host::{BlockLog, Inbox, Remote, WallClock, Window};
use crate::machine::{Action, Machine, Pace};
use crate::platform::PortId;
use crate::saved::Recorder;
use crate::software::guests::{Cache, Guest, GuestFiles};
use crate::software::loaders::BootImage;

/// What the guest's time follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// The CPU's cycles, with idle time skipped. Steps give the same result on every run.
    Virtual,
    /// The wall clock. The CPU still runs flat out, and an idle guest idles the host.
    Host,
}

/// A machine at work. It starts on the virtual clock, with no limits.
pub struct Session {
    machine: Machine,
    clock_hz: u32,
    /// For files that hold the machine: its board's text, and the ready-made guest on it.
    board: String,
    guest: Option<Guest>,
    /// The folder that is served to that guest, and where others of its kind are.
    guest_files: Option<GuestFiles>,
    cache: Option<Cache>,
    /// What was loaded, for a reset to load again.
    boot_image: Option<BootImage>,
    /// For each core that is switched to.
    core_settings: Vec<Setting>,
    card: Option<BlockLog>,
    ejected_card: Option<EjectedCard>,
    /// The serial port that has been chosen for commands.
    console: Option<PortId>,
    is_test_bench: bool,
    debugger: Option<Debugger>,
    control: Option<Control>,
    agent: Option<AgentLink>,
    /// Set once the steps are done.
    interaction: Option<Interaction>,
    recorder: Option<Recorder>,
    player: Option<Player>,
    /// Set on the host clock.
    wall_clock: Option<WallClock>,
    inbox: Inbox,
    network: Network,
    outputs: Outputs,
    diagnostics: Diagnostics,
    linux: LinuxWatch,
    transcript: Transcript,
    forbidden_texts: Vec<String>,
    panic_watch: PanicWatch,
    deadline: Option<Instant>,
    instruction_limit: u64,
    exception_limit: u64,
    /// Where the command in hand is done, if it counts instructions.
    instruction_goal: u64,
    /// Bytes given to the console since the guest last caught up.
    unread_input: usize,
    notices: Notices,
    window: Option<Window>,
    /// When the last input or output passed.
    last_traffic: Time,
    /// When the CPU last did something, and the cycle count then.
    last_active: (Time, u64),
}

impl Session {
    /// Takes on a machine of that board.
    pub fn new(machine: Machine, board: &Board) -> Self {
        let inbox = Inbox::new();
        Self {
            last_traffic: machine.now(),
            last_active: (machine.now(), machine.counters().cycles),
            machine,
            clock_hz: board.clock_hz(),
            board: board.to_toml(),
            guest: None,
            guest_files: None,
            cache: None,
            boot_image: None,
            core_settings: Vec::new(),
            card: None,
            ejected_card: None,
            console: None,
            is_test_bench: board.is_test_bench(),
            debugger: None,
            control: None,
            agent: None,
            interaction: None,
            recorder: None,
            player: None,
            wall_clock: None,
            network: Network::new(inbox.remote()),
            inbox,
            outputs: Outputs::new(),
            diagnostics: Diagnostics::new(),
            linux: LinuxWatch::default(),
            transcript: Transcript::default(),
            forbidden_texts: Vec::new(),
            panic_watch: PanicWatch::default(),
            deadline: None,
            instruction_limit: u64::MAX,
            exception_limit: u64::MAX,
            instruction_goal: u64::MAX,
            unread_input: 0,
            notices: Notices::default(),
            window: None,
        }
    }

    /// Changes the clock from now on.
    pub fn set_clock(&mut self, clock: Clock) {
        self.act(&Action::SetPace(Pace::ONE));
        let (time, cycles) = (self.machine.now(), self.machine.counters().cycles);
        self.wall_clock = (clock == Clock::Host && self.player.is_none())
            .then(|| WallClock::new(self.clock_hz, Instant::now(), time, cycles));
    }

    fn clock(&self) -> Clock {
        if self.wall_clock.is_some() { Clock::Host } else { Clock::Virtual }
    }

    /// Ends the run after this much more of the host's time.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.deadline = Instant::now().checked_add(timeout);
        self.inbox.announce_deadline(self.deadline);
    }

    /// Ends the run once the machine has retired this many instructions in all. A guest
    /// that is caught in a loop of exceptions retires none, so as many exceptions end it too.
    pub fn limit_instructions(&mut self, count: u64) {
        (self.instruction_limit, self.exception_limit) = (count, count);
    }

    /// The same, counted from now: a restored machine has a past.
    pub(crate) fn limit_further_instructions(&mut self, count: u64) {
        let past = self.machine.counters();
        self.instruction_limit = past.instructions.saturating_add(count);
        self.exception_limit = past.exceptions.saturating_add(count);
    }

    /// Copies the guest's serial output to `writer`.
    pub fn send_serial_to(&mut self, writer: impl Write + Send + 'static) {
        self.outputs.serial.connect(writer);
    }

    /// Writes a line for each instruction to `writer`.
    pub fn trace_commits_to(&mut self, writer: impl Write + Send + 'static) {
        self.machine.trace_commits();
        self.outputs.commits.connect(writer);
    }

    /// Writes a [Konata log](Machine::trace_konata) to `writer`.
    pub fn trace_konata_to(&mut self, writer: impl Write + Send + 'static, cycles: Range<u64>) {
        self.machine.trace_konata(cycles);
        self.outputs.konata.connect(writer);
    }

    /// Writes every Ethernet frame to `writer`, in the pcap format and with the guest's times.
    pub fn capture_frames_to(&mut self, mut writer: impl Write + Send + 'static) -> io::Result<()> {
        pcap::write_header(&mut writer)?;
        self.outputs.frames.connect(writer);
        Ok(())
    }

    /// The network, to set it up.
    pub fn network(&mut self) -> &mut Network {
        &mut self.network
    }

    /// Whether its board only runs tests, so that nobody needs its time to follow the wall clock.
    pub(crate) fn is_test_bench(&self) -> bool {
        self.is_test_bench
    }

    /// A handle with which other threads give input or end the run. While steps run on the
    /// virtual clock, their input is held back.
    pub fn remote(&self) -> Remote {
        self.inbox.remote()
    }

    /// The guest's serial output: all of it, or at least the last MiB.
    pub fn transcript(&self) -> &[u8] {
        self.transcript.bytes()
    }

    /// Ticks of virtual time in a second.
    pub fn clock_hz(&self) -> u32 {
        self.clock_hz
    }

    /// The machine.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The machine, to change it between runs. No recording holds such a change, and gdb cannot go
    /// back past it.
    pub fn machine_mut(&mut self) -> &mut Machine {
        self.forget_history();
        &mut self.machine
    }

    /// All that is done to the machine comes this way. A replay takes none of it.
    fn act(&mut self, action: &Action) {
        if self.player.is_none() {
            self.perform_action(action);
        }
    }

    fn perform_action(&mut self, action: &Action) {
        let icount = self.machine.icount();
        self.recorder.iter_mut().for_each(|recorder| recorder.note(icount, action));
        self.debugger.iter_mut().for_each(|debugger| debugger.note(icount, action));
        self.machine.act(action);
        if matches!(action, Action::SwitchCore(_)) {
            self.forget_history();
        }
    }
}

impl Drop for Session {
    /// Closes a recording. Call [`finish`](Self::finish) to learn whether that works.
    fn drop(&mut self) {
        if self.recorder.is_some() && !std::thread::panicking() {
            self.finish().unwrap_or_else(|failure| log::warn!("{failure}"));
        }
    }
}
