//! Writing a file whole or not at all.

use std::io::{self, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

use super::Outlet;

/// Replaces the file in one step, and keeps its permissions. On Linux the draft has no name, so
/// even a process that is killed leaves nothing behind.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    // A device or a pipe must not be replaced.
    if path.metadata().is_ok_and(|file| !file.is_file()) {
        return Outlet::create(&path)?.write_all(bytes);
    }
    let mut draft = AtomicWriteFile::open(path)?;
    draft.write_all(bytes)?;
    draft.commit()
}
