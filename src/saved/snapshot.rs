//! A whole machine in a file.

use std::fs::Permissions;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::SavedMachine;
use super::container::{SNAPSHOT, record};
use crate::board::Board;
use crate::guests::Guest;
use crate::host::{CardImage, CardMode, SavedCard};
use crate::input::InputError;
use crate::network::SavedNetwork;

#[derive(Serialize, Deserialize)]
pub(crate) struct Contents {
    pub machine: SavedMachine,
    pub network: SavedNetwork,
    pub card: Option<SavedCard>,
    /// Serial bytes that the guest has been given and may not have read.
    pub unread_input: usize,
}

impl Contents {
    /// Replaces the file in one step, so that it is always whole.
    pub fn write(&self, path: &Path) -> io::Result<()> {
        let bytes = [SNAPSHOT.header(), record(self)].concat();
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        // A device or a pipe must not be replaced.
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return std::fs::write(path, bytes);
        }
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref());
        let mut draft = tempfile::Builder::new()
            .prefix(".millrace-")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder)?;
        draft.as_file_mut().write_all(&bytes)?;
        draft.as_file().sync_all()?;
        draft.persist(&path).map(drop).map_err(|failure| failure.error)
    }
}

/// What [`Step::Save`](crate::session::Step::Save) wrote: a board and its state, with that of the
/// built-in network services and the SD card. See [`Session::restore`](crate::session::Session::restore).
pub struct Snapshot {
    /// What errors call it.
    pub(crate) origin: String,
    pub(crate) contents: Contents,
    board: Board,
}

impl Snapshot {
    /// Reads and checks a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let origin = path.as_ref().display().to_string();
        let mut records = SNAPSHOT.open(path.as_ref())?;
        let contents: Contents = records.next().map_err(|cause| InputError::new(&origin, cause))?;
        if !records.is_at_end() {
            return Err(InputError::new(origin, "the file is damaged: something follows its end"));
        }
        Ok(Self { board: contents.machine.board(&origin)?, origin, contents })
    }

    /// Its board, with the settings and the instruction set that it had.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The ready-made guest that it runs.
    pub fn guest(&self) -> Option<Guest> {
        self.contents.machine.guest()
    }

    /// The image that was in its card slot, and how it was used.
    pub fn card(&self) -> Option<(&Path, CardMode)> {
        self.contents.card.as_ref().map(|card| (card.path(), card.mode))
    }

    /// Opens that image again.
    pub fn open_card(&self) -> Result<Option<CardImage>, InputError> {
        let opened = self.card().map(|(path, mode)| CardImage::open(path, mode)).transpose();
        opened.map_err(|error| InputError::new(&self.origin, format!("its SD image {error}")))
    }
}
