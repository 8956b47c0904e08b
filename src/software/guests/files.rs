//! The folder that is served to a guest while it runs: the `/usr` of `debian-full`.
//!
//! A saved guest holds parts of those files in its memory, and would mix them with the files of
//! another build. So a snapshot names its folder by a digest, and a rebuild keeps a folder that a
//! snapshot may need.

use std::fs;
use std::io;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::error::AtPath;
use super::{Cache, Guest, GuestError};
use crate::config::hex;

/// Its name in a product.
pub const FOLDER: &str = "usr";
/// A file beside it. The products of release 0.1.0 have none, and its snapshots name no digest.
const DIGEST: &str = ".digest";
/// Another, once a snapshot has named the folder.
const IN_SNAPSHOTS: &str = ".in-snapshots";
/// Beside the products.
const KEPT: &str = "kept";

pub struct GuestFiles {
    product: PathBuf,
    digest: String,
}

impl GuestFiles {
    /// Those of the present build, which is made if need be. Most guests have none.
    pub fn current(guest: Guest, cache: &Cache) -> Result<Option<Self>, GuestError> {
        let open = |_| cache.build(guest).and_then(|product| Self::of(&product).at(&product));
        guest.served_folder(cache).map(open).transpose()
    }

    /// Those that a snapshot was saved with.
    pub fn as_saved(
        guest: Guest,
        digest: Option<&str>,
        cache: &Cache,
    ) -> Result<Option<Self>, String> {
        let find = || find(&cache.path(guest), digest);
        if guest.served_folder(cache).is_none() {
            return Ok(None);
        } else if let Some(files) = find() {
            return Ok(Some(files));
        }
        // The same packages give the same folder.
        let current = Self::current(guest, cache).map_err(|error| error.to_string())?;
        let (name, kept) = (guest.name(), cache.path(guest).with_file_name(KEPT));
        let Some(digest) = digest else {
            log::warn!(
                "the snapshot is from release 0.1.0, and that release's build of {name} is not in \
                 the cache. If Debian has updated a package since, programs in /usr may fail. \
                 To be sure, copy the folder {name} from the cache that it was saved with into {}",
                kept.display()
            );
            return Ok(current);
        };
        find().map(Some).ok_or_else(|| {
            let digest = digest.escape_debug();
            format!(
                "it needs the /usr of another build of {name}, whose digest is {digest}. In the \
                 cache that it was saved with, that is the folder {name} or {KEPT}/{name}-{digest}; \
                 copy it into {}",
                kept.display()
            )
        })
    }

    fn of(product: &Path) -> io::Result<Self> {
        let digest = fs::read_to_string(product.join(DIGEST)).or_else(|_| digest_of(product))?;
        Ok(Self { product: product.into(), digest })
    }

    pub fn folder(&self) -> PathBuf {
        self.product.join(FOLDER)
    }

    pub fn digest(&self) -> &str {
        &self.digest
    }

    /// Makes the folder outlast a rebuild, and gives the digest by which to find it.
    pub fn keep(&self) -> &str {
        // A cache that cannot be written cannot be rebuilt either.
        _ = fs::write(self.product.join(IN_SNAPSHOTS), "");
        &self.digest
    }
}

/// Looks in a product, and then in those that were kept or have another kernel.
fn find(product: &Path, digest: Option<&str>) -> Option<GuestFiles> {
    let [kept, beside] = [KEPT, ""].map(|name| {
        let entries = fs::read_dir(product.with_file_name(name)).into_iter().flatten().flatten();
        entries.map(|entry| entry.path())
    });
    let is_variant =
        |other: &PathBuf| other.as_os_str().as_bytes().starts_with(product.as_os_str().as_bytes());
    let mut products = Vec::from_iter(kept.chain(beside.filter(is_variant)));
    products.sort();
    products.insert(0, product.into());
    products.retain(|product| product.join(FOLDER).is_dir());
    products.retain(|product| digest.is_some() || !product.join(DIGEST).exists());
    let mut candidates = products.iter().flat_map(|product| GuestFiles::of(product));
    candidates.find(|files| digest.is_none_or(|digest| files.digest == digest))
}

/// Completes a new product.
pub(super) fn note_digest(product: &Path) -> io::Result<()> {
    let has_folder = product.join(FOLDER).is_dir();
    if has_folder { fs::write(product.join(DIGEST), digest_of(product)?) } else { Ok(()) }
}

/// Moves a product out of its successor's way, if a snapshot may need its folder.
pub(super) fn set_aside(product: &Path, successor: &Path) -> io::Result<()> {
    let (is_named, has_digest) =
        (product.join(IN_SNAPSHOTS).exists(), product.join(DIGEST).exists());
    if !product.join(FOLDER).is_dir() || has_digest && !is_named {
        return Ok(());
    }
    let old = GuestFiles::of(product)?;
    match GuestFiles::of(successor) {
        Ok(new) if has_digest && new.digest == old.digest => _ = new.keep(),
        _ => {
            let name = product.file_name().unwrap_or_default().display();
            let kept = product.with_file_name(KEPT);
            let place = kept.join(format!("{name}-{}", old.digest));
            if !place.exists() {
                fs::create_dir_all(kept).and_then(|()| fs::rename(product, place))?;
            }
        }
    }
    Ok(())
}

/// Covers each name, each link's target and each file's bytes.
fn digest_of(product: &Path) -> io::Result<String> {
    let (mut hash, mut pending) = (Sha256::new(), vec![PathBuf::from(FOLDER)]);
    while let Some(name) = pending.pop() {
        let path = product.join(&name);
        let kind = fs::symlink_metadata(&path)?.file_type();
        let contents = if kind.is_dir() {
            let entries = fs::read_dir(&path)?.map(|entry| Ok(name.join(entry?.file_name())));
            let mut entries: Vec<_> = entries.collect::<io::Result<_>>()?;
            entries.sort();
            pending.extend(entries);
            Vec::new()
        } else if kind.is_symlink() {
            fs::read_link(&path)?.into_os_string().into_vec()
        } else {
            fs::read(&path)?
        };
        for part in [name.into_os_string().into_vec(), contents] {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
    }
    Ok(hex(&hash.finalize()[..8], ""))
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    /// Replaces the product as a build does, or as release 0.1.0 did.
    fn build(product: &Path, contents: &str, notes_digest: bool) -> GuestFiles {
        let new = product.with_file_name("new");
        fs::create_dir_all(new.join("usr/lib")).unwrap();
        fs::write(new.join("usr/lib/libc.so"), contents).unwrap();
        if notes_digest {
            note_digest(&new).unwrap();
        }
        set_aside(product, &new).unwrap();
        _ = fs::remove_dir_all(product);
        fs::rename(new, product).unwrap();
        GuestFiles::of(product).unwrap()
    }

    fn contents(product: &Path, digest: Option<&str>) -> Option<String> {
        fs::read_to_string(find(product, digest)?.folder().join("lib/libc.so")).ok()
    }

    #[test]
    fn a_rebuild_keeps_just_the_folders_that_snapshots_may_need() {
        let cache = TempDir::new().unwrap();
        let product = &cache.path().join("debian-full");
        build(product, "released", false);
        let saved = build(product, "saved", true).keep().to_owned();
        build(product, "saved", true);
        let unsaved = build(product, "unsaved", true).digest;
        let last = build(product, "last", true).digest;
        assert_eq!(contents(product, None).unwrap(), "released");
        assert_eq!(contents(product, Some(&saved)).unwrap(), "saved");
        assert_eq!(contents(product, Some(&unsaved)), None);
        assert_eq!(contents(product, Some(&last)).unwrap(), "last");
    }
}
