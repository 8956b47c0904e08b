//! Snapshots and recordings. `docs/file-formats.md` gives their layout.
//!
//! Their contents are the postcard encoding of the types that they name, which carries no field
//! names. So any change to one of those types, down to a device's state, needs a new format version
//! and a reader for the old one. The files in `tests/formats` fail to open when that is forgotten.

mod bounded;
mod container;
mod recording;
mod snapshot;

use serde::{Deserialize, Serialize};

pub use self::recording::Recording;
pub(crate) use self::recording::{Fingerprint, Recorder, Stretch};
pub(crate) use self::snapshot::Contents;
pub use self::snapshot::Snapshot;
use crate::board::Board;
use crate::guests::Guest;
use crate::input::InputError;
use crate::machine::State;

/// A machine, as both kinds of file start with it.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedMachine {
    /// The text of a board file.
    pub board: String,
    /// The name of the ready-made guest that it runs.
    pub guest: Option<String>,
    pub state: State,
}

impl SavedMachine {
    fn board(&self, origin: &str) -> Result<Board, InputError> {
        Board::parse(&format!("{origin}: its board"), &self.board)
    }

    pub fn guest(&self) -> Option<Guest> {
        Guest::from_name(self.guest.as_ref()?)
    }
}
