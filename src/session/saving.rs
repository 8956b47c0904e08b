//! Snapshots of a session.

use std::io;
use std::path::Path;

use super::outputs::file_failure;
use super::{Ending, Session};
use crate::devices::quad_spi::QuadSpi;
use crate::host::{CardImage, CardTape};
use crate::input::InputError;
use crate::saved::{Contents, SavedMachine, Snapshot};

impl Session {
    /// Puts a card into the board's slot. Gives false if it has none.
    #[must_use]
    pub fn insert_card(&mut self, image: CardImage) -> bool {
        self.insert_tape(CardTape::of(image))
    }

    pub(super) fn insert_tape(&mut self, tape: CardTape) -> bool {
        let insert = |slot: &mut QuadSpi| slot.insert_card(Box::new(tape.clone()));
        self.card = self.machine.change_device(insert).map(|()| tape);
        self.card.is_some()
    }

    pub(super) fn saved_machine(&mut self) -> SavedMachine {
        let guest = self.guest.map(|guest| guest.name().into());
        SavedMachine { board: self.board.clone(), guest, state: self.machine.state() }
    }

    pub(super) fn save(&mut self, path: &Path) -> Result<(), Ending> {
        self.machine.settle();
        self.drain_machine()?;
        let mut write = || {
            let card = self.card.as_ref().map(|tape| match &mut tape.lock().image {
                Some(image) => image.save(),
                None => Err(io::Error::other("a replay has no image of its SD card")),
            });
            let (card, network) = (card.transpose()?, self.network.save());
            let unread_input = self.unread_input;
            Contents { machine: self.saved_machine(), network, card, unread_input }.write(path)
        };
        write().map_err(|cause| file_failure("the snapshot", path, &cause))
    }

    /// Goes on from a snapshot of the same board. First serve the folders that were served, and
    /// insert [its card](Snapshot::open_card).
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), InputError> {
        let Contents { machine, network, card, unread_input } = &snapshot.contents;
        let refuse = |cause: String| InputError::new(&snapshot.origin, cause);
        if let (Some(saved), Some(tape)) = (card, &self.card)
            && let Some(image) = &mut tape.lock().image
        {
            image.restore(saved).map_err(refuse)?;
        }
        self.take_on(machine).map_err(refuse)?;
        self.network.restore(network);
        self.unread_input = (*unread_input).min(u32::MAX as usize);
        Ok(())
    }

    pub(super) fn take_on(&mut self, saved: &SavedMachine) -> Result<(), String> {
        self.machine.restore(&saved.state).map_err(|error| error.to_string())?;
        let (now, cycles) = (self.machine.now(), self.machine.counters().cycles);
        (self.guest, self.last_traffic, self.last_active) = (saved.guest(), now, (now, cycles));
        Ok(())
    }
}
