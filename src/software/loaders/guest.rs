//! Loading the ready-made guests.

use super::agent::with_agent;
use super::loader::span;
use super::{Blob, Image, Linux, Loader};
use crate::board::Chosen;
use crate::config::{InputError, describe_size};
use crate::cpu::mips::translate::KSEG_SIZE;
use crate::machine::Region;
use crate::software::formats::uimage::UImage;
use crate::software::guests::{Boot, Rom};

/// In our U-Boot, follows the word that tells it the size of the RAM (`firmware/u-boot/ram.c`).
const RAM_SIZE_TAG: &[u8] = b"millrace: RAM size\0";
/// What U-Boot takes at the top of the RAM: itself, its heap and stack, and what it moves there.
const U_BOOT_ROOM: u64 = 8 * MIB;
/// What a kernel needs beside its files, to get as far as a shell.
const KERNEL_ROOM: u64 = 12 * MIB;
const MIB: u64 = 1 << 20;

impl Loader<'_> {
    /// Makes a ready-made guest the program to run, with `device_tree` in place of the board's.
    pub fn guest(&mut self, boot: Boot, device_tree: Option<Blob>) -> Result<(), InputError> {
        self.warn_of_high_ram();
        match boot {
            Boot::Linux { kernel, initrd, command_line } => {
                let (kernel, initrd) = (Image::read(kernel)?, Some(Blob::read(initrd)?));
                self.linux(Linux { kernel, initrd, device_tree, command_line })?;
                self.warn_of_little_ram();
                Ok(())
            }
            Boot::Rom { rom, files, device_tree: request } => {
                let mut rom = match rom {
                    Rom::Bytes(bytes) => Image::raw(Blob::new("the built-in ROM", bytes)),
                    Rom::File(path) => Image::read(path)?,
                };
                let files =
                    files.into_iter().map(|file| Ok((Blob::read(file.path)?, file.address)));
                let mut files = files.collect::<Result<Vec<_>, InputError>>()?;
                for (Blob { bytes, .. }, _) in files.iter_mut().filter(|_| self.adds_agent) {
                    if let Ok(Some(changed)) =
                        UImage::parse(bytes).map(|image| image.with_initrd(with_agent))
                    {
                        *bytes = changed;
                    }
                }
                if let Some(word) = ram_size_word(&mut rom.blob.bytes) {
                    let ends =
                        files.iter().map(|(blob, at)| u64::from(*at) + blob.bytes.len() as u64);
                    *word = self.main_ram(ends.max().unwrap_or(0) + U_BOOT_ROOM)?.to_le_bytes();
                }
                self.rom(rom)?;
                for (blob, address) in files {
                    self.load(Image::raw(blob), address)?;
                }
                let Some(request) = request else { return Ok(()) };
                let chosen = Chosen::with_bootargs(request.command_line);
                let tree = self.device_tree(device_tree.as_ref(), &chosen)?;
                self.load(Image::raw(tree), request.address)
            }
        }
    }

    /// A kernel that runs out of memory early stops before it has a console to say so.
    fn warn_of_little_ram(&self) {
        let ram = self.board.regions().filter(|region| region.writable);
        let size: u64 = ram.map(|region| u64::from(region.size)).sum();
        let used: u64 = self.placed.iter().map(|file| file.range.end - file.range.start).sum();
        if size < used + KERNEL_ROOM {
            let [size, enough] =
                [size, (used + KERNEL_ROOM).next_multiple_of(MIB)].map(describe_size);
            log::warn!("ram.size: the guest may not boot in {size} of RAM; give it {enough}");
        }
    }

    fn warn_of_high_ram(&self) {
        let is_high = |region: Region| region.writable && span(&region).end > KSEG_SIZE.into();
        if self.board.regions().any(is_high) {
            log::warn!("of the guests, only debian uses RAM above the address 0x20000000");
        }
    }

    /// The size of the RAM at address 0, as far as kseg0 reaches, which must be `least` or more.
    fn main_ram(&self, least: u64) -> Result<u32, InputError> {
        let ram = self.region_at(0).filter(|region| region.writable);
        let size = ram.map_or(0, |ram| ram.size.min(KSEG_SIZE));
        if u64::from(size) >= least {
            return Ok(size);
        }
        let [least, size] = [least.next_multiple_of(MIB), size.into()].map(describe_size);
        let cause =
            format!("the guest needs {least} of RAM at address 0, and the board has {size}");
        Err(InputError::new("ram.size", cause))
    }
}

fn ram_size_word(rom: &mut [u8]) -> Option<&mut [u8; 4]> {
    let tag = memchr::memmem::find(rom, RAM_SIZE_TAG)?;
    rom[..tag].last_chunk_mut()
}
