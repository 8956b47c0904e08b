//! Bringing back the changes to a shared folder of which the guest has had a copy.
//!
//! Only what the guest has changed is touched, so the host may work in the folder meanwhile. If both
//! have changed a file, both versions are kept.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::process;

use cap_std::fs::{Dir, OpenOptions, Permissions, PermissionsExt};
use sha2::{Digest, Sha256};

use super::message::nonsense;
use super::{Delivery, Kind, Message};
use crate::config::InputError;
use crate::host::network::open_folder;

/// More than a guest's RAM can hold.
const LARGEST_FILE: usize = 1 << 30;
/// Added to the name of the guest's version of such a file.
const CONFLICT: &str = ".from-guest";
/// In place of a folder's mode: something else is mounted there, which hides what was sent.
const HIDDEN: u32 = 0;

/// A file, a folder or a link.
struct Item {
    kind: Kind,
    mode: u32,
    /// A file's bytes, or a link's target.
    contents: Vec<u8>,
}

type Fingerprint = (Kind, u32, [u8; 32]);

impl Item {
    fn read(folder: &Dir, name: &Path) -> io::Result<Self> {
        let file = folder.symlink_metadata(name)?;
        let (kind, contents) = match file.file_type() {
            kind if kind.is_file() => (Kind::File, folder.read(name)?),
            kind if kind.is_symlink() => {
                (Kind::Link, folder.read_link_contents(name)?.as_os_str().as_bytes().into())
            }
            _ => (Kind::Folder, Vec::new()),
        };
        Ok(Self { kind, mode: file.permissions().mode(), contents })
    }

    fn fingerprint(&self) -> Fingerprint {
        let mode = if self.kind == Kind::File { self.mode & 0o777 } else { 0 };
        (self.kind, mode, Sha256::digest(&self.contents).into())
    }
}

pub struct ReturnPath {
    path: PathBuf,
    /// No name leads out of it.
    folder: Dir,
    /// What was sent, and has not come back so far.
    missing: BTreeMap<PathBuf, Fingerprint>,
    arriving: Option<(PathBuf, Item)>,
}

impl ReturnPath {
    pub fn new(path: &Path, sent: &Delivery) -> Result<Self, InputError> {
        let (folder, mut missing) = (open_folder(path)?, BTreeMap::new());
        for entry in sent.entries.iter().skip(1) {
            let item = Item::read(&folder, &entry.name);
            let item = item.map_err(|error| InputError::io(entry.path.display(), &error))?;
            missing.insert(entry.name.clone(), item.fingerprint());
        }
        Ok(Self { path: path.into(), folder, missing, arriving: None })
    }

    pub fn take(
        &mut self,
        &Message { kind, value: mode, ref data }: &Message,
    ) -> Result<(), InputError> {
        if kind == Kind::Data {
            let file =
                self.arriving.as_mut().filter(|(_, item)| item.contents.len() < LARGEST_FILE);
            return file.map(|(_, item)| item.contents.extend(data)).ok_or_else(nonsense);
        }
        self.put_down()?;
        let mut parts = data.splitn(2, |&byte| byte == 0);
        let name = Path::new(OsStr::from_bytes(parts.next().unwrap_or_default()));
        if name.as_os_str().is_empty()
            || !name.components().all(|part| matches!(part, Component::Normal(_)))
        {
            return Err(nonsense());
        }
        self.arriving = Some((
            name.into(),
            Item { kind, mode, contents: parts.next().unwrap_or_default().into() },
        ));
        Ok(())
    }

    fn put_down(&mut self) -> Result<(), InputError> {
        let Some((name, item)) = self.arriving.take() else { return Ok(()) };
        if (item.kind, item.mode) == (Kind::Folder, HIDDEN) {
            self.missing.retain(|sent, _| !sent.starts_with(&name));
            return Ok(());
        }
        let sent = self.missing.remove(&name);
        if sent == Some(item.fingerprint()) {
            return Ok(());
        }
        if sent.is_some_and(|(kind, ..)| (kind == Kind::Folder) != (item.kind == Kind::Folder)) {
            self.missing.extend(sent.map(|sent| (name.clone(), sent)));
            self.remove_missing(&name)?;
        }
        let mut place = name.clone();
        if let Ok(present) = Item::read(&self.folder, &name).map(|item| item.fingerprint())
            && ![sent, Some(item.fingerprint())].contains(&Some(present))
        {
            while self.folder.symlink_metadata(&place).is_ok() {
                place.as_mut_os_string().push(CONFLICT);
            }
            let [own, guests] = [&name, &place].map(|name| self.path.join(name));
            log::warn!(
                "{} has changed on the host too, so the guest's version is {}",
                own.display(),
                guests.display()
            );
        }
        self.write(&place, &item).map_err(|error| self.failure(&place, &error))
    }

    /// In one step, so that a full disk destroys nothing.
    fn write(&self, name: &Path, item: &Item) -> io::Result<()> {
        let (folder, draft) =
            (&self.folder, name.with_file_name(format!(".millrace-draft-{}", process::id())));
        if item.kind == Kind::Folder {
            return folder.create_dir_all(name);
        }
        if item.kind == Kind::Link {
            folder.symlink_contents(OsStr::from_bytes(&item.contents), &draft)?;
        } else {
            folder
                .open_with(&draft, OpenOptions::new().write(true).create_new(true))?
                .write_all(&item.contents)?;
            folder.set_permissions(&draft, Permissions::from_mode(item.mode & 0o777))?;
        }
        folder.rename(draft, folder, name)
    }

    /// Removes what the guest has removed at or below `place`, unless the host has changed it.
    fn remove_missing(&mut self, place: &Path) -> Result<(), InputError> {
        let gone = Vec::from_iter(self.missing.extract_if(.., |name, _| name.starts_with(place)));
        for (name, sent) in gone.into_iter().rev() {
            let removed = match Item::read(&self.folder, &name) {
                Ok(item) if item.fingerprint() != sent => Ok(()),
                Ok(Item { kind: Kind::Folder, .. }) => self.folder.remove_dir(&name),
                Ok(_) => self.folder.remove_file(&name),
                Err(error) => Err(error),
            };
            match removed {
                Err(error)
                    if !matches!(
                        error.kind(),
                        ErrorKind::NotFound | ErrorKind::DirectoryNotEmpty
                    ) =>
                {
                    return Err(self.failure(&name, &error));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The guest has sent all that it has.
    pub fn finish(mut self) -> Result<(), InputError> {
        self.put_down()?;
        self.remove_missing(Path::new(""))
    }

    fn failure(&self, name: &Path, error: &io::Error) -> InputError {
        InputError::io(self.path.join(name).display(), error)
    }
}
