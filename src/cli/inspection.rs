//! The options that look at a run: statistics, traces and the check.

use std::collections::HashSet;
use std::fs::File;
use std::mem::discriminant;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::Args;

use super::Result;
use super::profile::Profile;
use super::values::{self, Trace};
use crate::host::create_output;
use crate::input::InputError;
use crate::loaders::{Image, Symbols};
use crate::machine::Machine;
use crate::session::Session;

#[derive(Args)]
pub struct Inspection {
    /// Write counts and times as JSON, however the run ends
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,

    /// commits=FILE has a line for each instruction, konata=FILE a pipeline's stages; - is
    /// standard output
    #[arg(long, value_name = "KIND=FILE", value_parser = values::trace)]
    trace: Vec<Trace>,

    /// Limit the Konata trace to instructions fetched in these cycles of the pipeline
    #[arg(long, value_name = "FROM..TO", value_parser = values::range)]
    trace_cycles: Option<Range<u64>>,

    /// Take names for code from this ELF file too
    #[arg(long, value_name = "ELF")]
    symbols: Vec<PathBuf>,

    /// Run the interpreter in lock-step, and fail where the core differs from it
    #[arg(long)]
    check: bool,
}

impl Inspection {
    /// Refuses what cannot work, and reads the symbols that the user has named.
    pub fn prepare(&self, has_pipeline: bool) -> Result<Symbols> {
        let kinds = HashSet::<_>::from_iter(self.trace.iter().map(discriminant));
        if kinds.len() < self.trace.len() {
            return Err(InputError::new("--trace", "each kind goes to one file only").into());
        }
        let has_konata = self.trace.iter().any(|trace| matches!(trace, Trace::Konata(_)));
        if has_konata && !has_pipeline {
            return Err(InputError::new(
                "--trace konata",
                "it needs a pipeline: add --core ma-river",
            )
            .into());
        }
        if self.trace_cycles.is_some() && !has_konata {
            return Err(InputError::new("--trace-cycles", "it limits --trace konata=FILE").into());
        }
        let mut symbols = Symbols::default();
        for path in &self.symbols {
            let image = Image::read(path)?;
            if image.symbols().is_empty() {
                return Err(
                    InputError::new(path.display(), "it is no ELF file with symbols").into()
                );
            }
            symbols.add(&image);
        }
        Ok(symbols)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.symbols.iter().map(PathBuf::as_path)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Path> {
        let traces = self.trace.iter().map(|(Trace::Commits(path) | Trace::Konata(path))| path);
        traces.chain(&self.stats).map(PathBuf::as_path)
    }

    /// Starts the check and the traces. Gives the file for the statistics.
    pub fn attach(&self, session: &mut Session) -> Result<Option<File>> {
        if self.check {
            session.machine_mut().enable_check()?;
        }
        for trace in &self.trace {
            match trace {
                Trace::Commits(path) => session.trace_commits_to(create(path)?),
                Trace::Konata(path) => {
                    session.trace_konata_to(
                        create(path)?,
                        self.trace_cycles.clone().unwrap_or(0..u64::MAX),
                    );
                }
            }
        }
        Ok(self.stats.as_deref().map(create).transpose()?)
    }
}

/// A profile for each stretch that ran on a pipeline. The `programs` are read for names only now,
/// so that other runs do not pay for it.
pub fn profiles(machine: &Machine, mut symbols: Symbols, programs: &[PathBuf]) -> Vec<Profile> {
    let reports = machine.reports();
    if !reports.is_empty() {
        programs.iter().flat_map(Image::read).for_each(|image| symbols.add(&image));
    }
    reports.into_iter().map(|report| Profile::new(report, &symbols)).collect()
}

fn create(path: &Path) -> std::result::Result<File, InputError> {
    create_output(path).map_err(|error| InputError::io(path.display(), &error))
}
