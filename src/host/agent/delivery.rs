//! Files for the guest.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::vec;

use super::{Kind, LONGEST_DATA, Message};
use crate::config::InputError;

const HOME: &str = "/root/";
/// Linux's, with the zero at the end.
const LONGEST_PATH: usize = 4095;

/// A file or a folder of the host's, and its place in the guest.
#[derive(Clone, Debug)]
pub struct Delivery {
    /// The data of [`Kind::Place`].
    place: Vec<u8>,
    pub(super) entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub kind: Kind,
    pub path: PathBuf,
    /// Below the place. It is empty for the place itself.
    pub name: PathBuf,
    pub mode: u32,
}

impl Delivery {
    /// From `HOST[:GUEST]`. A file's name may hold a colon too.
    pub fn parse(text: &OsStr) -> Result<Self, InputError> {
        let bytes = text.as_bytes();
        let colon = memchr::memrchr(b':', bytes).filter(|_| !Path::new(text).exists());
        let (host, guest) = colon.map_or((bytes, &[][..]), |at| (&bytes[..at], &bytes[at + 1..]));
        let [host, guest] = [host, guest].map(|path| Path::new(OsStr::from_bytes(path)));
        // As for `cp`, `folder/.` stands for what is in the folder.
        let name = host.file_name().filter(|_| !host.as_os_str().as_bytes().ends_with(b"/."));
        Self::new(host, &Path::new(HOME).join(guest.strip_prefix("~").unwrap_or(guest)), name)
    }

    /// What is in a folder.
    pub(super) fn of_contents(folder: &Path, guest: &str) -> Result<Self, InputError> {
        Self::new(folder, Path::new(guest), None)
    }

    fn new(host: &Path, guest: &Path, name: Option<&OsStr>) -> Result<Self, InputError> {
        let place = [guest.as_os_str(), name.unwrap_or_default()].map(OsStr::as_bytes).join(&0);
        if place.len() > LONGEST_PATH {
            return Err(InputError::new(guest.display(), "the name is too long"));
        }
        let mut delivery = Self { place, entries: Vec::new() };
        delivery.add(host, Path::new(""))?;
        Ok(delivery)
    }

    /// A link is followed only if the user has named it.
    fn add(&mut self, path: &Path, name: &Path) -> Result<(), InputError> {
        let failed = |error: io::Error| InputError::io(path.display(), &error);
        let is_named = name.as_os_str().is_empty();
        let file =
            if is_named { path.metadata() } else { path.symlink_metadata() }.map_err(failed)?;
        let kind = match file.file_type() {
            kind if kind.is_dir() => Kind::Folder,
            kind if kind.is_symlink() => Kind::Link,
            kind if kind.is_file() => File::open(path).map(|_| Kind::File).map_err(failed)?,
            _ if is_named => {
                return Err(InputError::new(path.display(), "it is no plain file and no folder"));
            }
            _ => {
                log::warn!("{} is left out, as it is no plain file", path.display());
                return Ok(());
            }
        };
        let mode = file.permissions().mode() & 0o777;
        self.entries.push(Entry { kind, path: path.into(), name: name.into(), mode });
        if kind == Kind::Folder {
            let list = || -> io::Result<Vec<_>> {
                fs::read_dir(path)?.map(|entry| Ok(entry?.file_name())).collect()
            };
            let mut children = list().map_err(failed)?;
            children.sort();
            children.iter().try_for_each(|child| self.add(&path.join(child), &name.join(child)))?;
        }
        Ok(())
    }

    /// The file or the folder that it was made from.
    pub fn source(&self) -> &Path {
        &self.entries[0].path
    }

    /// The host's plain files.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().filter(|entry| entry.kind == Kind::File).map(|entry| &*entry.path)
    }

    pub(super) fn parcels(&self) -> Parcels {
        Parcels {
            place: Some(self.place.clone()),
            entries: self.entries.clone().into_iter(),
            open: None,
        }
    }
}

/// A delivery, message by message.
pub(super) struct Parcels {
    place: Option<Vec<u8>>,
    entries: vec::IntoIter<Entry>,
    open: Option<(PathBuf, File)>,
}

impl Parcels {
    pub fn next(&mut self) -> Result<Option<Message>, InputError> {
        if let Some(place) = self.place.take() {
            return Ok(Some(Message::new(Kind::Place, 0, place)));
        }
        if let Some((path, file)) = &mut self.open {
            let mut data = Vec::new();
            let read = file.take(LONGEST_DATA as u64).read_to_end(&mut data);
            if read.map_err(|error| InputError::io(path.display(), &error))? > 0 {
                return Ok(Some(Message::new(Kind::Data, 0, data)));
            }
            self.open = None;
        }
        let Some(Entry { kind, path, name, mode }) = self.entries.next() else { return Ok(None) };
        let failed = |error: io::Error| InputError::io(path.display(), &error);
        let mut data = name.into_os_string().into_vec();
        match kind {
            Kind::File => self.open = Some((path.clone(), File::open(&path).map_err(failed)?)),
            Kind::Link => data
                .extend([&[0], path.read_link().map_err(failed)?.as_os_str().as_bytes()].concat()),
            _ => {}
        }
        Ok(Some(Message::new(kind, mode, data)))
    }
}
