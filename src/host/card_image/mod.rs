//! A file on the host as the storage of an SD card.

mod format;
mod saved;

use std::collections::HashMap;
use std::env;
use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::saved::SavedCard;
use crate::config::InputError;
use crate::devices::peripheral::{MOST_SECTORS, SECTOR_SIZE, Storage};

const SECTOR_BYTES: u64 = SECTOR_SIZE as u64;

/// What becomes of the guest's writes to a card.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CardMode {
    /// Each is in the image before the guest hears that it is done.
    ReadWrite,
    /// The card refuses them.
    ReadOnly,
    /// They last until the run ends, and the image stays as it is.
    Scratch,
}

impl CardMode {
    pub(crate) const NAMES: [(&str, Self); 3] =
        [("rw", Self::ReadWrite), ("ro", Self::ReadOnly), ("scratch", Self::Scratch)];
}

/// An image file, locked for as long as it is open: it may have one writer or many readers.
///
/// Hand it to [`Session::insert_card`](crate::session::Session::insert_card).
pub struct CardImage {
    path: PathBuf,
    file: File,
    sectors: u64,
    mode: CardMode,
    scratch: Option<Scratch>,
    has_warned: bool,
}

/// Written sectors, each at its own offset in a sparse file that has no name.
struct Scratch {
    file: File,
    /// A bit for each sector, in groups of 64.
    written: HashMap<u64, u64>,
}

impl Scratch {
    fn holds(&self, sector: u64) -> bool {
        self.written.get(&(sector / 64)).is_some_and(|bits| bits >> (sector % 64) & 1 != 0)
    }
}

impl CardImage {
    /// Opens a file or a block device. One that is packed, or in a virtual machine's format, is
    /// refused: the guest could not read it, and a write would ruin it.
    pub fn open(path: impl AsRef<Path>, mode: CardMode) -> Result<Self, InputError> {
        let path = path.as_ref();
        Self::try_open(path, mode, false).map_err(|error| InputError::io(path.display(), &error))
    }

    /// Like [`open`](Self::open), whatever the image looks like.
    pub(crate) fn open_raw(path: &Path, mode: CardMode) -> Result<Self, InputError> {
        Self::try_open(path, mode, true).map_err(|error| InputError::io(path.display(), &error))
    }

    fn try_open(path: &Path, mode: CardMode, is_raw: bool) -> io::Result<Self> {
        let kind = fs::metadata(path)?.file_type();
        if !kind.is_file() && !kind.is_block_device() {
            return Err(io::Error::other("a card's image must be a file or a block device"));
        }
        let writes = mode == CardMode::ReadWrite;
        let mut file = File::options().read(true).write(writes).open(path)?;
        match if writes { file.try_lock() } else { file.try_lock_shared() } {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(io::Error::other("the image is in use: it takes only one writer"));
            }
            Err(TryLockError::Error(error)) => return Err(error),
        }
        let size = file.seek(SeekFrom::End(0))?;
        if !is_raw {
            format::check_raw(&file, size)?;
        }
        let sectors = count_sectors(size).map_err(io::Error::other)?;
        let scratch = (mode == CardMode::Scratch).then(tempfile::tempfile).transpose();
        let scratch = scratch
            .map_err(|cause| io::Error::other(format!("cannot make a scratch file: {cause}")))?
            .map(|file| Scratch { file, written: HashMap::new() });
        Ok(Self { path: path.into(), file, sectors, mode, scratch, has_warned: false })
    }

    pub(crate) fn origin(&self) -> (&Path, CardMode) {
        (&self.path, self.mode)
    }

    /// The guest sees only an I/O error, so the user is told the cause.
    fn warn(&mut self, error: &io::Error, is_scratch: bool) {
        if !std::mem::replace(&mut self.has_warned, true) {
            let place = if is_scratch { env::temp_dir() } else { self.path.clone() };
            log::warn!("{}: the SD card fails: {error}", place.display());
        }
    }
}

fn count_sectors(bytes: u64) -> Result<u64, String> {
    match bytes / SECTOR_BYTES {
        _ if !bytes.is_multiple_of(SECTOR_BYTES) => {
            Err(format!("its {bytes} bytes are no whole number of 512-byte sectors"))
        }
        0 => Err("the file is empty".into()),
        sectors @ ..=MOST_SECTORS => Ok(sectors),
        _ => Err("an SD card holds less than 2 TiB".into()),
    }
}

impl Storage for CardImage {
    fn sectors(&self) -> u64 {
        self.sectors
    }

    fn is_read_only(&self) -> bool {
        self.mode == CardMode::ReadOnly
    }

    fn read(&mut self, sector: u64, data: &mut [u8; SECTOR_SIZE]) -> io::Result<()> {
        let (file, is_scratch) = match &self.scratch {
            Some(scratch) if scratch.holds(sector) => (&scratch.file, true),
            _ if sector < self.sectors => (&self.file, false),
            _ => {
                data.fill(0);
                return Ok(());
            }
        };
        file.read_exact_at(data, sector * SECTOR_BYTES)
            .inspect_err(|error| self.warn(error, is_scratch))
    }

    fn write(&mut self, sector: u64, data: &[u8; SECTOR_SIZE]) -> io::Result<()> {
        let file = self.scratch.as_ref().map_or(&self.file, |scratch| &scratch.file);
        let written = file.write_all_at(data, sector * SECTOR_BYTES);
        written.inspect_err(|error| self.warn(error, self.scratch.is_some()))?;
        match &mut self.scratch {
            Some(scratch) => *scratch.written.entry(sector / 64).or_default() |= 1 << (sector % 64),
            None => self.sectors = self.sectors.max(sector + 1),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use tempfile::NamedTempFile;

    use super::*;

    fn image_of_ones(sectors: usize) -> NamedTempFile {
        let file = NamedTempFile::new().unwrap();
        fs::write(&file, vec![1; sectors * SECTOR_SIZE]).unwrap();
        file
    }

    fn first_bytes<const N: usize>(card: &mut CardImage, sectors: [u64; N]) -> [u8; N] {
        sectors.map(|sector| {
            let mut data = [0xAA; SECTOR_SIZE];
            card.read(sector, &mut data).unwrap();
            data[0]
        })
    }

    #[test]
    fn writes_reach_the_image_at_once_unless_they_are_scratch() {
        for (mode, kept) in [(CardMode::ReadWrite, &[1, 7, 0, 8][..]), (CardMode::Scratch, &[1, 1])]
        {
            let file = image_of_ones(2);
            let mut card = CardImage::open(&file, mode).unwrap();
            card.write(1, &[7; SECTOR_SIZE]).unwrap();
            card.write(3, &[8; SECTOR_SIZE]).unwrap();
            assert_eq!(first_bytes(&mut card, [0, 1, 2, 3, 4]), [1, 7, 0, 8, 0]);
            assert!(fs::read(&file).unwrap().iter().step_by(SECTOR_SIZE).eq(kept));
        }
    }

    #[test]
    fn readers_share_an_image_and_a_writer_does_not() {
        use CardMode::*;
        for (first, second, allowed) in [
            (ReadOnly, Scratch, true),
            (ReadWrite, ReadWrite, false),
            (ReadWrite, ReadOnly, false),
            (Scratch, ReadWrite, false),
        ] {
            let file = image_of_ones(1);
            let _held = CardImage::open(&file, first).unwrap();
            assert_eq!(CardImage::open(&file, second).is_ok(), allowed);
        }
    }
}
