//! Why a run ends.

use std::io;

use signal_hook::low_level::signal_name;

use super::Command;
use crate::analysis::reference::Mismatch;
use crate::config::InputError;
use crate::host::Interruption;
use crate::host::agent::CommandEnd;
use crate::machine::{BuildError, Divergence, Halt};

/// What stopped a run, other than its steps being done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Ending {
    /// The guest stopped for good.
    #[error("the guest halted: {0}")]
    Halted(Halt),
    /// A test program has given its verdict.
    #[error("the test {}", if *.passed { "passed" } else { "failed" })]
    Verdict {
        /// Whether it passed.
        passed: bool,
    },
    /// The core of a [`Command::SwitchCore`] cannot be built.
    #[error("{0}")]
    BadCore(BuildError),
    /// The guest sleeps, and nothing is left that could wake it.
    #[error("the guest waits for an interrupt that nothing will raise")]
    Stuck,
    /// The guest is in a loop of exceptions, or runs through empty memory. The text says how.
    #[error("{0}")]
    Lost(String),
    /// The guest's Linux kernel has panicked, and printed this line.
    #[error("the guest's kernel has panicked: {0}")]
    KernelPanic(String),
    /// The serial port has shown the text of a [`Command::FailOn`].
    #[error("the guest has printed {0:?}, on which the run is to fail")]
    ForbiddenText(String),
    /// The command of `millrace exec` is over.
    #[error("{0}")]
    Command(CommandEnd),
    /// The engine and the interpreter disagree.
    #[error("{0}")]
    Diverged(Box<Divergence>),
    /// The run and the trace that it is compared with disagree.
    #[error("{0}")]
    Mismatch(Box<Mismatch>),
    /// A pipeline makes no progress. The text shows its queues.
    #[error("{0}")]
    Stalled(String),
    /// A device's host code has crashed or hung. The text says how.
    #[error("{0}")]
    DeviceFailed(String),
    /// A replay has reached the end of its recording.
    #[error("the replay has ended where the recorded run did")]
    Replayed,
    /// A replay has used all that is whole of the file of this name.
    #[error("{0}: the file is cut short, so the replay ends here")]
    RecordingCutShort(String),
    /// A replay has left the recorded run's path.
    #[error("the replay differs from the recorded run; was that made by another version?")]
    ReplayDiffers,
    /// The host's time ran out.
    #[error("the timeout was reached")]
    Timeout,
    /// The allowed number of instructions has run.
    #[error("the instruction limit was reached")]
    InstructionLimit,
    /// Another thread asked for the end.
    #[error("{}", describe(*.0))]
    Interrupted(Interruption),
    /// A step needs a device that the board lacks.
    #[error("the board has no {0}")]
    NoSuchDevice(&'static str),
    /// A command cannot be done. The text says why.
    #[error("{0}")]
    Refused(String),
    /// A file that is read during the run could not be.
    #[error("{0}")]
    InputFailed(InputError),
    /// Output could not be written.
    #[error("cannot write {what}: {cause}")]
    OutputFailed {
        /// Which output.
        what: &'static str,
        /// The host's error.
        cause: io::Error,
    },
}

impl Ending {
    /// A command to a live machine that fails leaves the run going, unless the guest or the run
    /// itself has failed.
    pub(super) fn ends_a_live_run(&self) -> bool {
        use Ending::*;
        !matches!(
            self,
            Refused(_) | NoSuchDevice(_) | BadCore(_) | OutputFailed { .. } | Stuck | Halted(_)
        )
    }

    /// What the statistics and the control socket call it.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Halted(_) => "halted",
            Self::Verdict { passed: true } => "passed",
            Self::Verdict { passed: false } => "failed",
            Self::BadCore(_) => "bad-core",
            Self::NoSuchDevice(_) => "no-such-device",
            Self::Refused(_) => "refused",
            Self::Stuck => "stuck",
            Self::Lost(_) => "lost",
            Self::KernelPanic(_) => "kernel-panic",
            Self::ForbiddenText(_) => "fail-on",
            Self::Command(_) => "command",
            Self::Diverged(_) => "diverged",
            Self::Mismatch(_) => "mismatch",
            Self::InputFailed(_) => "input-failed",
            Self::Stalled(_) => "stalled",
            Self::DeviceFailed(_) => "device-failed",
            Self::Replayed => "replayed",
            Self::RecordingCutShort(_) => "recording-cut-short",
            Self::ReplayDiffers => "replay-differs",
            Self::Timeout => "timeout",
            Self::InstructionLimit => "max-instructions",
            Self::Interrupted(Interruption::Quit) => "quit",
            Self::Interrupted(Interruption::Signal(_)) => "signal",
            Self::OutputFailed { .. } => "output-failed",
        }
    }
}

fn describe(interruption: Interruption) -> String {
    match interruption {
        Interruption::Quit => "quit at the user's request".into(),
        Interruption::Signal(signal) => {
            format!("ended by {}", signal_name(signal).unwrap_or("a signal"))
        }
    }
}

/// A run that ended during a step.
#[derive(Debug, thiserror::Error)]
#[error("step {number} ({step}) did not finish: {ending}")]
#[non_exhaustive]
pub struct Unfinished {
    /// The step's place in the list, from 1.
    pub number: usize,
    /// The step.
    pub step: Command,
    /// What ended the run.
    pub ending: Ending,
}
