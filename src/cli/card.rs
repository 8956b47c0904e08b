//! The options of the SD card.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Result, values};
use crate::devices::quad_spi::QuadSpi;
use crate::host::{CardImage, CardMode};
use crate::input::InputError;
use crate::machine::Machine;

#[derive(Args)]
pub struct Card {
    /// Put a card with this image into the slot
    #[arg(long, value_name = "FILE")]
    sd: Option<PathBuf>,

    /// Whether writes reach the image, are refused, or last only for the run
    #[arg(long, value_name = "MODE", value_parser = values::card_mode())]
    #[arg(default_value = "rw", requires = "sd")]
    sd_mode: CardMode,
}

impl Card {
    pub fn image(&self) -> Option<&Path> {
        self.sd.as_deref()
    }

    pub fn insert(&self, machine: &mut Machine) -> Result {
        let Some(path) = &self.sd else { return Ok(()) };
        let image = Box::new(CardImage::open(path, self.sd_mode)?);
        let inserted = machine.change_device(|slot: &mut QuadSpi| slot.insert_card(image));
        Ok(inserted.ok_or_else(|| InputError::new("--sd", "the board has no card slot"))?)
    }
}
