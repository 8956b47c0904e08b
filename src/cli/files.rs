//! Which of a run's files are the same, checked before any of them is emptied.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::config::InputError;
use crate::host::CardMode;

pub const STANDARD_INPUT: &str = "/dev/stdin";

/// A file's device and inode.
type Identity = (u64, u64);

fn identity(file: &Metadata) -> Identity {
    (file.dev(), file.ino())
}

pub fn is_standard_input(path: &Path) -> bool {
    let of = |path: &Path| fs::metadata(path).ok().as_ref().map(identity);
    of(path).is_some_and(|file| Some(file) == of(Path::new(STANDARD_INPUT)))
}

/// What lies in a folder itself, if it can be read.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

/// The plain files that a run uses, under whichever names. Dropping it leaves all as it was found.
pub struct Files {
    /// What the run does to each.
    used: HashMap<Identity, &'static str>,
    made_on_trial: Vec<PathBuf>,
    /// Each as it was named.
    pub paths: Vec<PathBuf>,
}

impl Files {
    pub fn reading<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        let paths = Vec::from_iter(inputs.into_iter().map(PathBuf::from));
        let files = paths.iter().flat_map(fs::metadata);
        let used = files.map(|file| (identity(&file), "reads")).collect();
        Self { used, made_on_trial: Vec::new(), paths }
    }

    /// SD images are inputs, and fail if the guest could destroy another one through them. The same
    /// image may be put in more than once.
    pub fn add_cards(&mut self, cards: &[(&Path, CardMode)]) -> Result<(), InputError> {
        // One that is missing is reported when it is opened.
        let identity_of = |path: &Path| fs::metadata(path).ok().as_ref().map(identity);
        let is_read = |path| identity_of(path).is_some_and(|file| self.used.contains_key(&file));
        if let Some((path, _)) =
            cards.iter().find(|&&(path, mode)| mode == CardMode::ReadWrite && is_read(path))
        {
            let cause = "the run also reads this file, so the guest may not write to it; add --sd-mode scratch, or scratch= for insert-card";
            return Err(InputError::new(path.display(), cause));
        }
        self.used.extend(cards.iter().filter_map(|(path, _)| Some((identity_of(path)?, "reads"))));
        Ok(())
    }

    /// Fails if `path` cannot be written, or if writing it would destroy another of the files.
    pub fn add_output(&mut self, path: &Path) -> io::Result<()> {
        if path == "-" {
            return Ok(());
        }
        self.paths.push(path.into());
        match File::create_new(path) {
            Ok(_) => self.made_on_trial.push(path.into()),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error),
        }
        // Devices and pipes may be shared, and would notice a trial.
        let Some(file) = fs::metadata(path).ok().filter(|file| file.is_file() || file.is_dir())
        else {
            return Ok(());
        };
        File::options().write(true).open(path)?;
        if let Some(action) = self.used.insert(identity(&file), "writes something else to") {
            return Err(io::Error::other(format!("the run also {action} this file; name another")));
        }
        Ok(())
    }

    pub fn add_outputs<'a>(
        &mut self,
        paths: impl IntoIterator<Item = &'a Path>,
    ) -> Result<(), InputError> {
        paths.into_iter().try_for_each(|path| {
            self.add_output(path).map_err(|error| InputError::io(path.display(), &error))
        })
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        self.made_on_trial.iter().for_each(|path| _ = fs::remove_file(path));
    }
}
