//! Where a run starts: at reset, in a snapshot, or at the start of a recording.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Result;
use crate::config::InputError;
use crate::host::OutputFile;
use crate::saved::{Recording, Snapshot};
use crate::session::{Command, Origin, Session};

/// The options whose part a saved machine has played already.
const SETS_UP: [&str; 11] = [
    "target", "rom", "loads", "kernel", "initrd", "dtb", "append", "date", "handler", "board",
    "isa",
];
/// The options that give a machine input.
const GIVES_INPUT: [&str; 10] =
    ["restore", "record", "sd", "tftp", "nfs", "net", "forward", "dns", "clock", "interactive"];

#[derive(Args)]
pub struct Timeline {
    /// Wait for gdb on this port of the loopback address; 0 takes a free one
    #[arg(long, value_name = "PORT")]
    pub gdb: Option<u16>,

    /// Go on from a snapshot that --save wrote
    #[arg(long, value_name = "FILE", conflicts_with_all = SETS_UP)]
    pub restore: Option<PathBuf>,

    /// Write all that reaches the machine to a file, for --replay
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,

    /// Repeat a recorded run exactly
    #[arg(long, value_name = "FILE", conflicts_with_all = SETS_UP, conflicts_with_all = GIVES_INPUT)]
    pub replay: Option<PathBuf>,
}

impl Timeline {
    pub fn input(&self) -> Option<&Path> {
        self.restore.as_deref().or(self.replay.as_deref())
    }

    /// Reads the file that the run starts from, unless it starts from reset.
    pub fn saved_origin(&self, steps: &[Command]) -> Result<Option<Origin<'static>>> {
        if let Some(step) = steps.iter().find(|step| self.replay.is_some() && step.gives_input()) {
            let cause = format!("a replay takes no input, so it cannot {step}");
            return Err(InputError::new("--replay", cause).into());
        }
        Ok(match (&self.restore, &self.replay) {
            (Some(path), _) => Some(Origin::Snapshot(Snapshot::read(path)?.into())),
            (_, Some(path)) => Some(Origin::Recording(Recording::read(path)?.into())),
            _ => None,
        })
    }

    pub fn listen(&self, session: &mut Session) -> Result {
        let Some(port) = self.gdb else { return Ok(()) };
        let address = session.listen_for_gdb(port).map_err(|error| {
            InputError::new(format!("--gdb {port}"), format!("cannot listen there: {error}"))
        })?;
        log::info!("waiting for gdb: target remote {address}");
        Ok(())
    }

    pub fn start_recording(&self, session: &mut Session) -> Result {
        let Some(path) = &self.record else { return Ok(()) };
        let started = OutputFile::create(path).and_then(|file| session.record_to(file));
        Ok(started.map_err(|error| InputError::io(path.display(), &error))?)
    }
}
