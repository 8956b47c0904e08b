//! How a run went: the last message, the exit code and the statistics.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use serde::Serialize;

use super::EXIT_USAGE;
use super::profile::Profile;
use crate::host::{Interruption, signals};
use crate::machine::Counters;
use crate::session::{Ending, Session, Unfinished};

const EXIT_FAILED: u8 = 1;
/// As `timeout` has it.
pub const EXIT_LIMIT: u8 = 124;
const STATS_VERSION: u32 = 1;

pub enum RunResult {
    /// The last step finished.
    Done,
    /// The run ended with no step left to do.
    Ended(Ending),
    Unfinished(Unfinished),
    /// The run was cut short before its test or its comparison had a verdict.
    Unjudged(Ending),
}

impl RunResult {
    pub fn ending(&self) -> Option<&Ending> {
        match self {
            Self::Done => None,
            Self::Ended(ending)
            | Self::Unjudged(ending)
            | Self::Unfinished(Unfinished { ending, .. }) => Some(ending),
        }
    }

    /// After a divergence, comparing memory would only hide the first difference.
    pub fn allows_final_check(&self) -> bool {
        !matches!(self.ending(), Some(Ending::Diverged(_)))
    }

    /// Why the run has ended, unless its steps were simply done.
    pub fn reason(&self, session: &Session) -> Option<String> {
        let words = session.explain(self.ending()?);
        Some(match self {
            Self::Done | Self::Ended(_) => words,
            Self::Unjudged(_) => format!("there is no verdict: {words}"),
            Self::Unfinished(Unfinished { number, step, .. }) => {
                format!("step {number} ({step}) did not finish: {words}")
            }
        })
    }

    pub fn announce(&self, session: &Session) {
        match self.reason(session) {
            Some(reason) if self.code() == 0 => log::info!("{reason}"),
            Some(reason) => log::error!("{reason}"),
            None => {}
        }
    }

    /// If a signal ended the run, the process dies of it here.
    pub fn pass_on_signal(&self) {
        if let Some(&Ending::Interrupted(Interruption::Signal(signal))) = self.ending() {
            signals::die_of(signal);
        }
    }

    pub fn code(&self) -> u8 {
        let Some(ending) = self.ending() else { return 0 };
        match ending {
            Ending::Interrupted(Interruption::Signal(signal)) => 128 + *signal as u8,
            Ending::RecordingCutShort(_)
            | Ending::OutputFailed { .. }
            | Ending::InputFailed(_)
            | Ending::BadCore(_)
            | Ending::Refused(_)
            | Ending::NoSuchDevice(_) => EXIT_USAGE,
            Ending::Diverged(_)
            | Ending::ReplayDiffers
            | Ending::Mismatch(_)
            | Ending::Stalled(_)
            | Ending::DeviceFailed(_)
            | Ending::Lost(_)
            | Ending::KernelPanic(_)
            | Ending::ForbiddenText(_)
            | Ending::Verdict { passed: false } => EXIT_FAILED,
            Ending::Command(end) => end.code(),
            _ if matches!(self, Self::Ended(_)) => 0,
            Ending::Timeout | Ending::InstructionLimit => EXIT_LIMIT,
            Ending::Halted(_)
            | Ending::Verdict { .. }
            | Ending::Stuck
            | Ending::Replayed
            | Ending::Interrupted(_) => EXIT_FAILED,
        }
    }
}

#[derive(Serialize)]
struct Stats<'a> {
    version: u32,
    ending: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    exit_code: u8,
    #[serde(flatten)]
    counters: Counters,
    guest_seconds: f64,
    host_seconds: f64,
    core: BTreeMap<&'static str, u64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pipelines: &'a [Profile],
}

pub fn write_stats(
    mut file: impl Write,
    outcome: &RunResult,
    exit_code: u8,
    session: &Session,
    pipelines: &[Profile],
    host_time: Duration,
) -> io::Result<()> {
    let machine = session.machine();
    let stats = Stats {
        version: STATS_VERSION,
        ending: outcome.ending().map_or("done", Ending::name),
        reason: outcome.reason(session),
        exit_code,
        counters: machine.counters(),
        guest_seconds: machine.now() as f64 / f64::from(session.clock_hz()),
        host_seconds: host_time.as_secs_f64(),
        core: machine.core_counters().into_iter().collect(),
        pipelines,
    };
    file.write_all((serde_json::to_string_pretty(&stats)? + "\n").as_bytes())
}
