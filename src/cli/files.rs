//! Checking a run's output files before any of them is emptied.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::input::InputError;

/// The plain files that a run uses, under whichever names. Dropping it leaves all as it was found.
pub struct Files {
    /// Each with what the run does to it.
    used: Vec<(Metadata, &'static str)>,
    made_on_trial: Vec<PathBuf>,
}

impl Files {
    pub fn reading<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        let used = inputs.into_iter().flat_map(fs::metadata).map(|file| (file, "reads")).collect();
        Self { used, made_on_trial: Vec::new() }
    }

    /// Fails if `path` cannot be written, or if writing it would destroy another of the files.
    pub fn add_output(&mut self, path: &Path) -> io::Result<()> {
        if path == "-" {
            return Ok(());
        }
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
        let is_same = |other: &Metadata| (other.dev(), other.ino()) == (file.dev(), file.ino());
        if let Some((_, action)) = self.used.iter().find(|(other, _)| is_same(other)) {
            return Err(io::Error::other(format!("the run also {action} this file; name another")));
        }
        self.used.push((file, "writes something else to"));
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
