//! Snapshots of a session.

use std::io;
use std::path::Path;

use super::outputs::file_failure;
use super::{Ending, Session};
use crate::config::InputError;
use crate::saved::{LiveMachine, Snapshot, Surroundings};
use crate::software::guests::{Cache, Guest, GuestFiles};

impl Session {
    pub(super) fn live_machine(&mut self) -> LiveMachine<'_> {
        LiveMachine { machine: &mut self.machine, board: &self.board, guest: self.guest }
    }

    pub(super) fn save(&mut self, path: &Path) -> Result<(), Ending> {
        self.guest_files.iter().for_each(|files| _ = files.keep());
        self.write_snapshot(path)
    }

    /// Leaves the guest's folder free to be replaced by a rebuild.
    pub(super) fn write_snapshot(&mut self, path: &Path) -> Result<(), Ending> {
        while !self.machine.is_settled() {
            // A replay's input must come in time, even in these few cycles.
            if !self.machine.is_mid_cycle() {
                self.follow_recording()?;
            }
            if !self.machine.is_settled() {
                self.machine.run_one_cycle();
            }
        }
        self.drain_machine()?;
        let mut write = || {
            let card = self.card.as_ref().map(|log| match &mut log.lock().image {
                Some(image) => image.save(),
                None => Err(io::Error::other("a replay has no image of its SD card")),
            });
            let surroundings = Surroundings {
                network: self.network.save(),
                card: card.transpose()?,
                unread_input: self.unread_input,
                guest_files: self.guest_files.as_ref().map(|files| files.digest().into()),
            };
            Snapshot::write(path, self.live_machine(), surroundings)
        };
        write().map_err(|cause| file_failure("the snapshot", path, &cause))
    }

    /// Says that the machine runs a ready-made guest, and serves the folder that this needs.
    pub fn serve_guest(&mut self, guest: Guest, cache: &Cache) -> Result<(), InputError> {
        self.guest = Some(guest);
        self.use_cache(cache);
        let files = GuestFiles::current(guest, cache);
        self.serve_files(files.map_err(|error| InputError::new(guest.name(), error))?)
    }

    /// Where a snapshot of a ready-made guest will find that guest's folder.
    pub(crate) fn use_cache(&mut self, cache: &Cache) {
        self.cache = Some(cache.clone());
    }

    fn serve_files(&mut self, files: Option<GuestFiles>) -> Result<(), InputError> {
        files.iter().try_for_each(|files| self.network.serve_guest_files(files.folder()))?;
        self.guest_files = files;
        Ok(())
    }

    /// Goes on from a snapshot, on a machine of [its board](Snapshot::board). First serve the
    /// folders that were served, and insert [its card](Snapshot::open_card).
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), InputError> {
        let Surroundings { network, card, unread_input, guest_files } = &snapshot.surroundings;
        let refuse = |cause: String| InputError::new(&snapshot.origin, cause);
        if let (Some(guest), Some(cache)) = (snapshot.guest(), &self.cache) {
            let files = match guest_files {
                // A replay serves no folder, so its snapshot has none to keep to.
                None if !snapshot.is_version_1() => {
                    GuestFiles::current(guest, cache).map_err(|error| error.to_string())
                }
                digest => GuestFiles::as_saved(guest, digest.as_deref(), cache),
            };
            self.serve_files(files.map_err(refuse)?)?;
        }
        if let (Some(saved), Some(log)) = (card, &self.card)
            && let Some(image) = &mut log.lock().image
        {
            image.restore(saved).map_err(refuse)?;
        }
        self.forget_history();
        snapshot.apply_to(&mut self.machine).map_err(refuse)?;
        self.note_restored(snapshot.guest());
        self.network.restore(network);
        self.unread_input = *unread_input;
        Ok(())
    }

    /// Restores a snapshot in the middle of a run.
    pub(super) fn go_back_to(&mut self, path: &Path) -> Result<(), Ending> {
        let refuse = |cause: &str| Ending::Refused(format!("{}: {cause}", path.display()));
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(refuse("it is no plain file"));
        }
        let snapshot = Snapshot::read(path).map_err(|error| Ending::Refused(error.to_string()))?;
        if self.recorder.is_some() {
            return Err(refuse("a recording cannot hold a jump to a snapshot"));
        } else if snapshot.board().to_toml() != self.board || snapshot.guest() != self.guest {
            return Err(refuse("it is of another board or guest; start a run with --restore"));
        } else if snapshot.card().is_some() != self.card.is_some() {
            return Err(refuse("only one of the snapshot and this run has an SD card"));
        }
        self.drain_machine()?;
        let (boot_image, before) = (self.boot_image.take(), self.machine.counters());
        let restored = self.restore(&snapshot);
        self.boot_image = boot_image;
        restored.map_err(|error| Ending::Refused(error.to_string()))?;
        // What was left of the limits stays so.
        let now = self.machine.counters();
        let moved = |limit: u64, from, to: u64| to.saturating_add(limit.saturating_sub(from));
        self.instruction_limit =
            moved(self.instruction_limit, before.instructions, now.instructions);
        self.exception_limit = moved(self.exception_limit, before.exceptions, now.exceptions);
        self.transcript.skip_all();
        self.panic_watch = Default::default();
        self.set_clock(self.clock());
        Ok(())
    }

    pub(super) fn note_restored(&mut self, guest: Option<Guest>) {
        let (now, cycles) = (self.machine.now(), self.machine.counters().cycles);
        (self.boot_image, self.linux.is_stale) = (None, true);
        (self.guest, self.last_traffic, self.last_active) = (guest, now, (now, cycles));
    }
}
