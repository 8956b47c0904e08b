//! The options that look at a run: statistics, traces, the lint and the check.

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::Args;

use super::Result;
use super::files::is_standard_input;
use super::profile::Profile;
use super::report::RunResult;
use super::values::{self, SymbolFile, TraceKind, TraceOption};
use crate::analysis::reference::{Comparison, LeftOut};
use crate::config::InputError;
use crate::host::{OutputFile, console};
use crate::session::{Ending, Session, Setup};

#[derive(Args)]
pub struct Inspection {
    /// Write counts and times as JSON, however the run ends
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,

    /// commits=FILE has a line for each instruction, mmio=FILE for each access to a device,
    /// irq=FILE for each interrupt; profile=FILE has stacks for a flame graph, and coverage=FILE
    /// the source lines that ran, for lcov; konata=FILE has a pipeline's stages; golden=FILE is the
    /// contest's trace and mars=FILE is BUAA's; - is standard output
    #[arg(long, value_name = "KIND=FILE", value_parser = values::trace())]
    trace: Vec<TraceOption>,

    /// Fail at the first write that differs from this golden or MARS trace
    #[arg(long, value_name = "FILE", conflicts_with = "gdb")]
    compare: Option<PathBuf>,

    /// Also compare the writes that the program makes with OPEN_TRACE off, as a perf test does
    #[arg(long, requires = "compare")]
    compare_all: bool,

    /// Limit the Konata trace to instructions fetched in these cycles of the pipeline
    #[arg(long, value_name = "FROM..TO", value_parser = values::range)]
    trace_cycles: Option<Range<u64>>,

    /// Limit the mmio and irq traces to these devices
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    trace_device: Vec<String>,

    /// Cover the source files whose paths hold this text [default: modules, or a bare program]
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    trace_source: Vec<String>,

    /// Take names and source lines from this ELF file too; the address is where its code has moved
    #[arg(long, value_name = "ELF[@ADDRESS]", value_parser = values::symbol_file())]
    symbols: Vec<SymbolFile>,

    /// Warn about code that would go wrong on the board
    #[arg(long)]
    lint: bool,

    /// Run the interpreter in lock-step, and fail where the core differs from it
    #[arg(long)]
    check: bool,
}

impl Inspection {
    pub fn add_to(&self, setup: Setup) -> Setup {
        self.symbols.iter().fold(setup, |setup, file| setup.symbols(&file.path, file.address))
    }

    /// Refuses what cannot work.
    pub fn check(&self, has_pipeline: bool) -> Result {
        let kinds = HashSet::<_>::from_iter(self.trace.iter().map(|trace| trace.kind));
        let konata = kinds.contains(&TraceKind::Konata);
        let coverage = kinds.contains(&TraceKind::Coverage);
        let devices = kinds.contains(&TraceKind::Mmio) || kinds.contains(&TraceKind::Irq);
        let limits_devices = !self.trace_device.is_empty();
        let conflicts = [
            (kinds.len() < self.trace.len(), "--trace", "each kind goes to one file only"),
            (konata && !has_pipeline, "--trace konata", "it needs a pipeline: add --core ma-river"),
            (
                self.trace_cycles.is_some() && !konata,
                "--trace-cycles",
                "it limits --trace konata=FILE",
            ),
            (
                limits_devices && !devices,
                "--trace-device",
                "it limits --trace mmio=FILE and irq=FILE",
            ),
            (
                !self.trace_source.is_empty() && !coverage,
                "--trace-source",
                "it limits --trace coverage=FILE",
            ),
            (
                coverage && has_pipeline,
                "--trace coverage",
                "it runs on jit and interp, not on a pipeline",
            ),
            (self.lint && has_pipeline, "--lint", "it runs on jit and interp, not on a pipeline"),
        ];
        if let Some((_, option, cause)) = conflicts.into_iter().find(|&(holds, ..)| holds) {
            return Err(InputError::new(option, cause).into());
        }
        Ok(())
    }

    /// Whether the run is to be held against another, and so must not see the host's time.
    pub fn must_repeat(&self) -> bool {
        let is_for_comparing =
            |t: &TraceOption| matches!(t.kind, TraceKind::Golden | TraceKind::Mars);
        self.compare.is_some() || self.trace.iter().any(is_for_comparing)
    }

    /// Whether it would have something to say of a boot.
    pub fn watches_boot(&self) -> bool {
        let is_for_command = |trace: &TraceOption| match trace.kind {
            TraceKind::Profile => true,
            kind => kind == TraceKind::Coverage && self.trace_source.is_empty(),
        };
        self.lint || self.check || self.compare.is_some() || !self.trace.iter().all(is_for_command)
    }

    /// Whether a trace comes that way, so that the serial port must leave it alone.
    pub fn reads_standard_input(&self) -> bool {
        self.compare.as_deref().is_some_and(is_standard_input)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.symbols.iter().map(|file| file.path.as_path()).chain(self.compare.as_deref())
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Path> {
        let traces = self.trace.iter().map(|trace| &trace.path);
        traces.chain(&self.stats).map(PathBuf::as_path)
    }

    /// Does what needs the machine and may be refused, and so comes before any file is made.
    pub fn introduce(&self, session: &mut Session) -> Result {
        if let Some(path) = &self.compare {
            session.compare_with(Comparison::open_with(path, self.compare_all)?);
        }
        let limited = self.trace_device.iter().try_for_each(|name| session.trace_device(name));
        Ok(limited.map_err(|cause| InputError::new("--trace-device", cause))?)
    }

    /// Starts the check, the lint and the traces. Gives the file for the statistics.
    pub fn attach(&self, session: &mut Session) -> Result<Option<OutputFile>> {
        if self.check {
            session.machine_mut().enable_check()?;
        }
        if self.lint {
            session.lint_to(console::messages());
        }
        for TraceOption { kind, path } in &self.trace {
            let file = create(path)?;
            match kind {
                TraceKind::Commits => session.trace_commits_to(file),
                TraceKind::Golden => session.trace_golden_to(file),
                TraceKind::Mars => session.trace_mars_to(file),
                TraceKind::Konata => {
                    session.trace_konata_to(file, self.trace_cycles.clone().unwrap_or(0..u64::MAX))
                }
                TraceKind::Mmio => session.trace_mmio_to(file),
                TraceKind::Irq => session.trace_interrupts_to(file),
                TraceKind::Profile => session.profile_to(file),
                TraceKind::Coverage => session.cover_to(file, self.trace_source.clone()),
            }
        }
        Ok(self.stats.as_deref().map(create).transpose()?)
    }

    /// A run that is otherwise fine passes only if it has used up the trace.
    pub fn judge(&self, session: &mut Session, outcome: RunResult) -> RunResult {
        let Some(path) = self.compare.as_ref().filter(|_| outcome.code() == 0) else {
            let owes_verdict = session.machine().cpu().model().end_address.is_some();
            return match outcome {
                RunResult::Ended(limit @ (Ending::Timeout | Ending::InstructionLimit))
                    if owes_verdict =>
                {
                    RunResult::Unjudged(limit)
                }
                outcome => outcome,
            };
        };
        match outcome {
            RunResult::Ended(ending @ (Ending::Timeout | Ending::Interrupted(_))) => {
                RunResult::Unjudged(ending)
            }
            RunResult::Ended(ending @ Ending::InstructionLimit) if session.is_comparing() => {
                RunResult::Unjudged(ending)
            }
            _ => match session.finish_comparison() {
                Ok(count) => {
                    let summary = agreement(count.unwrap_or(0), session.writes_left_out());
                    log::info!("{}: {summary}", path.display());
                    outcome
                }
                Err(ending) => RunResult::Ended(ending),
            },
        }
    }
}

fn agreement(agreed: u64, LeftOut { trace_off, timed }: LeftOut) -> String {
    let all = if trace_off + timed == 0 { "all " } else { "" };
    let mut text = format!("{all}{agreed} writes agree");
    if agreed == 1 && all.is_empty() {
        text = "1 write agrees".into();
    }
    for (count, cause) in [
        (trace_off, "OPEN_TRACE was off (--compare-all compares such writes)"),
        (timed, "a timer had a part in the value, or in the way there"),
    ] {
        let verb = if count == 1 { "was" } else { "were" };
        text.extend((count > 0).then(|| format!("; {count} {verb} not compared, as {cause}")));
    }
    text
}

/// A profile for each part of the run that was on a pipeline.
pub fn profiles(session: &Session) -> Vec<Profile> {
    let reports = session.machine().reports().into_iter();
    reports.map(|report| Profile::new(report, session.symbols())).collect()
}

fn create(path: &Path) -> std::result::Result<OutputFile, InputError> {
    OutputFile::create(path).map_err(|error| InputError::io(path.display(), &error))
}
