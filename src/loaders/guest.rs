//! Loading the ready-made guests.

use super::{Blob, Image, Linux, Loader};
use crate::board::Chosen;
use crate::guests::{Boot, Rom};
use crate::input::InputError;

impl Loader<'_> {
    /// Makes a ready-made guest the program to run, with `device_tree` in place of the board's.
    pub fn guest(&mut self, boot: Boot, device_tree: Option<Blob>) -> Result<(), InputError> {
        match boot {
            Boot::Linux { kernel, initrd, command_line } => {
                let (kernel, initrd) = (Image::read(kernel)?, Some(Blob::read(initrd)?));
                self.linux(Linux { kernel, initrd, device_tree, command_line })
            }
            Boot::Rom { rom, files, device_tree: request } => {
                self.rom(match rom {
                    Rom::Bytes(bytes) => Image::raw(Blob::new("the built-in ROM", bytes)),
                    Rom::File(path) => Image::read(path)?,
                })?;
                for file in files {
                    self.load(Image::raw(Blob::read(file.path)?), file.address)?;
                }
                let Some(request) = request else { return Ok(()) };
                let chosen = Chosen::with_bootargs(request.command_line);
                let tree = self.device_tree(device_tree.as_ref(), &chosen)?;
                self.load(Image::raw(tree), request.address)
            }
        }
    }
}
