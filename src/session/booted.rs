//! Snapshots of guests that have booted, from which `millrace exec` starts.
//!
//! A boot is a function of the board, of what is in its memory, and of the emulator. A digest of
//! those names the snapshot, so none is ever out of date.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use super::{Ending, Session};
use crate::config::hex;
use crate::engines::CoreConfig;
use crate::saved::Snapshot;

/// Those that were used last stay. Each takes some 15 MB.
const MOST_KEPT: usize = 8;

impl Session {
    /// Brings a machine that has not run to where its agent is ready: from a snapshot in `folder`,
    /// or else by a boot on the JIT, which leaves one there.
    pub(crate) fn boot_from_cache(&mut self, folder: &Path) -> Result<(), Ending> {
        let path = folder.join(self.digest_of_start());
        if let Ok(snapshot) = Snapshot::read(&path) {
            _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
            self.restore(&snapshot).map_err(Ending::InputFailed)?;
            self.agent.iter_mut().for_each(|link| link.is_ready = true);
            return Ok(());
        }
        let (core, jit) =
            (self.machine.core().clone(), CoreConfig::builtin("jit").expect("it is built in"));
        self.machine.switch_core(&jit).map_err(Ending::BadCore)?;
        // The boot is not part of the run, whether it is cached yet or not.
        let debugger = self.debugger.take();
        let booted = self.await_agent();
        self.debugger = debugger;
        booted?;
        _ = fs::create_dir_all(folder);
        if let Err(failure) = self.write_snapshot(&path) {
            log::debug!("the boot is not cached: {failure}");
        }
        remove_oldest(folder);
        self.machine.switch_core(&core).map_err(Ending::BadCore)
    }

    fn digest_of_start(&self) -> String {
        let mut hash = Sha256::new();
        let emulator = std::env::current_exe().and_then(fs::metadata).ok();
        let emulator = emulator.map(|file| (file.len(), file.mtime(), file.mtime_nsec()));
        let (cpu, files) =
            (self.machine.cpu(), self.guest_files.as_ref().map(|files| files.digest()));
        let rest =
            (env!("CARGO_PKG_VERSION"), emulator, &self.board, self.guest, files, cpu.pc, cpu.gpr);
        hash.update(format!("{rest:?}"));
        for (address, bytes) in self.machine.system().platform.ram.used_extents(usize::MAX) {
            hash.update(format!("{address} {}", bytes.len()));
            hash.update(bytes);
        }
        hex(&hash.finalize()[..16], "")
    }
}

fn remove_oldest(folder: &Path) {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files = Vec::from_iter(
        files.filter_map(|file| Some((file.metadata().ok()?.modified().ok()?, file.path()))),
    );
    files.sort();
    files.iter().rev().skip(MOST_KEPT).for_each(|(_, path)| _ = fs::remove_file(path));
}
