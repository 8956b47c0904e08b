//! A whole machine in a file.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::SavedMachine;
use super::container::{SNAPSHOT, record};
use crate::board::Board;
use crate::guests::Guest;
use crate::host::{CardImage, CardMode, SavedCard, replace_file};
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
    pub fn write(&self, path: &Path) -> io::Result<()> {
        replace_file(path, &[SNAPSHOT.header(), record(self)].concat())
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

    /// Opens that image again, unless the guest could write to it: a snapshot may come from anyone,
    /// and name any file. Open such an image yourself.
    pub fn open_card(&self) -> Result<Option<CardImage>, InputError> {
        let Some((path, mode)) = self.card() else { return Ok(None) };
        let refuse = |cause| InputError::new(&self.origin, cause);
        if mode == CardMode::ReadWrite {
            let path = path.display();
            return Err(refuse(format!(
                "it writes to an SD image; to allow that, add --sd {path}"
            )));
        }
        log::info!("the SD card's image is {}", path.display());
        let opened = CardImage::open(path, mode);
        opened.map(Some).map_err(|error| refuse(format!("its SD image {error}")))
    }
}
