//! Putting an SD card into the slot, and taking it out.

use std::path::{Path, PathBuf};

use super::{Ending, Session};
use crate::devices::peripheral::PortKind;
use crate::host::{BlockLog, CardImage, CardMode};

/// The card that was taken out last.
pub enum EjectedCard {
    /// It is closed, so that the host may use it meanwhile.
    File { path: PathBuf, mode: CardMode, is_raw: bool },
    /// Only the open image has the guest's writes.
    Scratch(CardImage),
}

impl Session {
    /// Puts a card into the board's slot. Gives false if it has none.
    #[must_use]
    pub fn insert_card(&mut self, image: CardImage) -> bool {
        self.insert_log(BlockLog::of(image))
    }

    pub(super) fn insert_log(&mut self, log: BlockLog) -> bool {
        self.forget_history();
        let slot = self.machine.system().platform.bus.first_port(PortKind::Block);
        self.card = slot.map(|port| {
            self.machine.insert(port, Box::new(log.clone()));
            log
        });
        self.card.is_some()
    }

    pub(super) fn eject_card(&mut self) -> Result<(), Ending> {
        self.prepare_slot(true)?;
        self.forget_history();
        let slot = self.machine.system().platform.bus.first_port(PortKind::Block);
        if !slot.is_some_and(|port| self.machine.eject(port)) {
            return Err(Ending::Refused("this board's card cannot be taken out".into()));
        }
        let image = self.card.take().and_then(|log| log.lock().image.take());
        self.ejected_card = image.map(|image| match image.origin() {
            (_, CardMode::Scratch) => EjectedCard::Scratch(image),
            (path, mode) => {
                let path = path.to_owned();
                drop(image);
                // The guest may have written an archive to it.
                let is_raw = CardImage::open(&path, CardMode::ReadOnly).is_err();
                EjectedCard::File { path, mode, is_raw }
            }
        });
        Ok(())
    }

    pub(super) fn insert_image(
        &mut self,
        path: &Path,
        mode: CardMode,
        is_raw: bool,
    ) -> Result<(), Ending> {
        self.prepare_slot(false)?;
        if let Some(EjectedCard::Scratch(image)) = &self.ejected_card
            && image.origin().0.canonicalize().ok() == path.canonicalize().ok()
        {
            let cause =
                "it is still open with the guest's writes; the bare insert-card puts it back";
            return Err(Ending::Refused(format!("{}: {cause}", path.display())));
        }
        let open = if is_raw {
            CardImage::open_raw
        } else {
            |path: &Path, mode| CardImage::open(path, mode)
        };
        let image = open(path, mode).map_err(|error| {
            Ending::Refused(error.to_string().replace("with --sd-raw", "with raw=FILE"))
        })?;
        self.control.iter_mut().for_each(|control| control.protect_card(path));
        self.put_in(image);
        Ok(())
    }

    pub(super) fn reinsert_card(&mut self) -> Result<(), Ending> {
        self.prepare_slot(false)?;
        if let Some(EjectedCard::File { path, mode, is_raw }) = &self.ejected_card {
            return self.insert_image(&path.clone(), *mode, *is_raw);
        }
        let Some(EjectedCard::Scratch(image)) = self.ejected_card.take() else {
            return Err(Ending::Refused("no card has been taken out; name an image".into()));
        };
        self.put_in(image);
        Ok(())
    }

    fn put_in(&mut self, image: CardImage) {
        if let Some(EjectedCard::Scratch(last)) = self.ejected_card.take() {
            log::warn!(
                "what the guest wrote to the scratch card {} is gone now",
                last.origin().0.display()
            );
        }
        // The command has been checked for a slot.
        _ = self.insert_card(image);
    }

    fn prepare_slot(&mut self, must_be_full: bool) -> Result<(), Ending> {
        let cause = match (self.card.is_some(), must_be_full) {
            _ if self.recorder.is_some() => "a recording cannot hold a change of the SD card",
            (false, true) => "the card slot is empty",
            (true, false) => "the slot has a card already; eject-card takes it out",
            _ => return self.drain_machine(),
        };
        Err(Ending::Refused(cause.into()))
    }
}
