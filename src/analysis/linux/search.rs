//! Where the host's copies of a guest's modules and programs are looked for.

use std::collections::VecDeque;
use std::fs;
use std::path::PathBuf;

/// In each folder and below it, so that a run in a home folder is not held up.
const MOST_ENTRIES: usize = 20_000;

#[derive(Clone, Debug, Default)]
pub struct FileSearch {
    /// Files that the user has given for their symbols.
    pub named: Vec<PathBuf>,
    /// Files and folders that the guest is given.
    pub given: Vec<PathBuf>,
}

impl FileSearch {
    /// Each name, and whether the user has given it for its symbols. The present folder's come last.
    pub fn files(&self) -> impl Iterator<Item = (PathBuf, bool)> {
        let places = self.given.iter().cloned().chain([".".into()]);
        let found = places.flat_map(files_in).map(|path| (path, false));
        self.named.iter().map(|path| (path.clone(), true)).chain(found)
    }
}

/// The nearest first. It follows no link to a folder, and passes over what is hidden.
fn files_in(place: PathBuf) -> impl Iterator<Item = PathBuf> {
    let mut waiting = VecDeque::from([(place.is_dir(), place)]);
    let entries = std::iter::from_fn(move || {
        let (is_folder, path) = waiting.pop_front()?;
        let entries =
            is_folder.then(|| fs::read_dir(&path)).into_iter().flatten().flatten().flatten();
        let entries =
            entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut entries = Vec::from_iter(
            entries.map(|entry| (entry.file_type().is_ok_and(|kind| kind.is_dir()), entry.path())),
        );
        entries.sort();
        waiting.extend(entries);
        Some(path)
    });
    entries.take(MOST_ENTRIES)
}
