//! `millrace exec`, which is `run` with a command for the guest's agent.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use signal_hook::consts::{SIGILL, SIGPIPE};

use super::Run;
use crate::cli::Result;
use crate::cli::report::{EXIT_LIMIT, RunResult};
use crate::config::InputError;
use crate::host::agent::{CommandEnd, GuestCommand, Job, StandardInput};
use crate::host::terminal::Keyboard;
use crate::host::{Interruption, OutputFile, Remote, console, signals};
use crate::session::{Date, Ending, Hardware, Session, Setup};

/// Every lower code may be the command's own. `timeout` and `env` have it so too.
pub const EXIT_OWN_FAILURE: u8 = 125;
/// Enough for an oops with its registers and its calls.
const KERNEL_LINES: usize = 60;

const AFTER_HELP: &str = "\
Examples:
  millrace exec debian -- uname -a
  millrace exec linux --copy hello -- ./hello
  millrace exec linux --share . --lint -- sh -c 'insmod /share/mine.ko && /share/test.sh'

Standard input, output and error are the command's, and so is the exit code, except for these:
124 a limit was reached; 125 Millrace or the guest's kernel failed; 126 the command cannot run;
127 it was not found.";

#[derive(Args)]
#[command(after_help = AFTER_HELP, override_usage = "millrace exec GUEST [OPTIONS] -- COMMAND...")]
#[command(mut_arg("target", |guest| guest.index(1).help_heading(None).value_name("GUEST").help("debian, linux or debian-full; or a Linux kernel's file")))]
#[command(mut_arg("restore", |option| option.hide(true)), mut_arg("interactive", |option| option.hide(true)))]
pub struct Exec {
    /// Start from a cached booted state, or boot afresh [default: fresh if anything watches the boot
    /// or can change it]
    #[arg(long, value_name = "HOW", conflicts_with = "replay")]
    boot: Option<BootKind>,

    #[command(flatten)]
    run: Run,

    /// The program and its arguments, which no shell in the guest sees
    #[arg(last = true, index = 2, required_unless_present = "replay", conflicts_with = "replay", help_heading = None)]
    command: Vec<OsString>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum BootKind {
    Cached,
    Fresh,
}

impl Exec {
    pub fn execute(&self) -> ExitCode {
        self.run.execute(Some(self)).unwrap_or_else(|error| {
            log::error!("{error}");
            EXIT_OWN_FAILURE.into()
        })
    }

    /// The command, joined to this process's streams.
    pub fn guest_command(&self, session: Remote) -> io::Result<GuestCommand> {
        let file = File::from(io::stdin().as_fd().try_clone_to_owned()?);
        let kind = file.metadata()?.file_type();
        let input = match kind.is_fifo() || kind.is_socket() {
            _ if self.command.is_empty() => StandardInput::from_file(io::empty()),
            _ if file.is_terminal() => StandardInput::from_stream(Keyboard, session),
            true => StandardInput::from_stream(file, session),
            false => StandardInput::from_file(file),
        };
        Ok(GuestCommand {
            arguments: self.command.clone(),
            input,
            outputs: [console::guest_output()?, Box::new(OutputFile::to(io::stderr())?)],
            has_one_output: console::has_one_output()?,
        })
    }
}

impl Run {
    /// Moves all that differs between two commands out of the boot, and into the agent's job.
    pub(super) fn prepare_for_command(&self, setup: &mut Setup, job: &mut Job) -> Result {
        let mut outputs = self
            .inspection
            .outputs()
            .chain(self.network.capture_file())
            .chain(self.timeline.record.as_deref());
        let refusals = [
            (outputs.any(|path| path == "-"), "-", "the command has standard output; name a file"),
            (self.interactive, "--interactive", "the run ends with its command"),
            (
                self.timeline.restore.is_some(),
                "--restore",
                "a snapshot has no agent waiting for a command",
            ),
            (
                self.serial.names_stdio(),
                "--serial stdio",
                "the command has those streams; try file:FILE",
            ),
            (self.inspection.reads_standard_input(), "--compare", "the command has standard input"),
        ];
        if let Some((_, option, cause)) = refusals.into_iter().find(|&(holds, ..)| holds) {
            return Err(InputError::new(option, cause).into());
        }
        let software = &mut setup.software;
        job.date = software
            .date
            .take()
            .or(self.shows_host_dates().then_some(Date::Now))
            .map(Date::seconds);
        (software.agent_wanted_by, software.sees_host, software.terminal) =
            (Some("exec"), false, None);
        software.panics_on_oops = true;
        Ok(())
    }

    pub(super) fn boots_from_cache(&self, exec: &Exec, hardware: &Hardware) -> Result<bool> {
        let obstacles = [
            (hardware.runs_host_code(), "the boot depends on the code of the board's own devices"),
            (hardware.card(None).is_some(), "the boot reads the SD card"),
            (self.network.depends_on_host(), "the boot may use the network"),
        ];
        let obstacle = obstacles.into_iter().find(|&(holds, _)| holds).map(|(_, cause)| cause);
        let is_watched = self.inspection.watches_boot()
            || self.timeline.gdb.is_some()
            || self.serial.is_given()
            || self.network.capture_file().is_some()
            || !self.fail_on.is_empty()
            || hardware.has_pipeline();
        match (exec.boot, obstacle) {
            (Some(BootKind::Cached), Some(cause)) => {
                Err(InputError::new("--boot cached", cause).into())
            }
            (Some(kind), _) => Ok(kind == BootKind::Cached),
            (None, _) => Ok(obstacle.is_none() && !is_watched && self.timeline.replay.is_none()),
        }
    }
}

pub fn exit_code(outcome: &RunResult) -> u8 {
    match (outcome, outcome.ending()) {
        (RunResult::Ended(Ending::Command(end)), _) => end.code(),
        // The command's own failure says more than the step that it has cut short.
        (_, Some(Ending::Command(end))) if end.code() != 0 => end.code(),
        (_, Some(Ending::Timeout | Ending::InstructionLimit)) => EXIT_LIMIT,
        (_, Some(Ending::ForbiddenText(_) | Ending::Interrupted(Interruption::Signal(_)))) => {
            outcome.code()
        }
        _ => EXIT_OWN_FAILURE,
    }
}

/// Says why the run has ended, unless the command has simply finished.
pub fn announce(outcome: &RunResult, session: &Session) {
    let reason = outcome.reason(session).unwrap_or_default();
    match (outcome, outcome.ending()) {
        (RunResult::Ended(Ending::Command(CommandEnd::Killed(signal))), _)
            if i32::from(*signal) == SIGILL =>
        {
            log::error!(
                "{reason}, an illegal instruction. `millrace images env` names a compiler for this CPU"
            )
        }
        (RunResult::Ended(Ending::Command(CommandEnd::Exited(_) | CommandEnd::Killed(_))), _) => {}
        (_, Some(Ending::OutputFailed { cause, .. })) if cause.kind() == ErrorKind::BrokenPipe => {}
        (
            _,
            Some(
                Ending::Command(_)
                | Ending::Interrupted(_)
                | Ending::InputFailed(_)
                | Ending::OutputFailed { .. },
            ),
        ) => {
            log::error!("{reason}")
        }
        _ => match session.last_lines(KERNEL_LINES) {
            lines
                if lines.is_empty()
                    && matches!(outcome.ending(), Some(Ending::ForbiddenText(_))) =>
            {
                log::error!("{reason}")
            }
            lines if lines.is_empty() => {
                log::error!("the command did not finish: {reason}\nThe kernel has printed nothing.")
            }
            lines => log::error!(
                "the command did not finish: {reason}\nThe kernel's last lines:\n{lines}"
            ),
        },
    }
}

/// A reader that leaves early, as `head` does, ends the process as it would have ended the command.
pub fn die_if_unread(outcome: &RunResult) {
    if let Some(Ending::OutputFailed { cause, .. }) = outcome.ending()
        && cause.kind() == ErrorKind::BrokenPipe
    {
        signals::die_of(SIGPIPE);
    }
}
