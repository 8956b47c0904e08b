//! What can go wrong in making a guest.

use std::io;
use std::path::{Path, PathBuf};

/// Why a guest could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GuestError {
    /// The host lacks programs that the recipes run. Nothing was started.
    #[error(
        "building {name} needs {}; install with: sudo apt-get install {}",
        tools.join(", "),
        packages.join(" ")
    )]
    #[non_exhaustive]
    MissingTools {
        /// What was to be built.
        name: &'static str,
        /// The missing programs and files.
        tools: Vec<&'static str>,
        /// The Debian packages that provide them.
        packages: Vec<&'static str>,
    },
    /// A recipe ended with an error.
    #[error("building {name} failed at \"{step}\":\n{last_lines}\nThe full log is {}", log.display())]
    #[non_exhaustive]
    RecipeFailed {
        /// The recipe.
        name: &'static str,
        /// The last step that it began.
        step: String,
        /// The end of its output.
        last_lines: String,
        /// The file with all of its output.
        log: PathBuf,
    },
    /// The cache is somewhere that `make` cannot work. Nothing was started.
    #[error(
        "{}: make cannot build in a path with a space or colon; set MILLRACE_CACHE to another",
        path.display()
    )]
    #[non_exhaustive]
    UnsuitablePath {
        /// The cache's folder.
        path: PathBuf,
    },
    /// A file or folder could not be used.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// Which one.
        path: PathBuf,
        /// Why not.
        cause: io::Error,
    },
}

/// Adds the file's name to an I/O error.
pub(super) trait AtPath<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T, GuestError>;
}

impl<T> AtPath<T> for io::Result<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T, GuestError> {
        self.map_err(|cause| GuestError::File { path: path.as_ref().to_owned(), cause })
    }
}
