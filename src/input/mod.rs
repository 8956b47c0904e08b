//! Reading the user's files and settings, and saying what is wrong with them.

mod lines;
mod setting;
mod text;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use serde::de::DeserializeOwned;

pub(crate) use self::lines::Lines;
pub use self::setting::Setting;
pub(crate) use self::text::{decode_text, looks_like_text};

/// The most bytes in a board file, a core file or a script.
const TEXT_LIMIT: u64 = 16 << 20;

/// A file or an option that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{origin}: {cause}")]
pub struct InputError {
    origin: String,
    cause: String,
}

impl InputError {
    /// `origin` names the file or the option, and `cause` says what is wrong with it.
    pub fn new(origin: impl Display, cause: impl Display) -> Self {
        Self { origin: origin.to_string(), cause: cause.to_string() }
    }

    pub(crate) fn io(origin: impl Display, error: &io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::new(origin, "no such file or folder"),
            ErrorKind::IsADirectory => Self::new(origin, "it is a folder, not a file"),
            _ => Self::new(origin, error),
        }
    }
}

/// Reads a file, or a pipe, of at most `limit` bytes.
pub(crate) fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    let read = || {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size > limit { Ok(None) } else { read_at_most(file, size, limit) }
    };
    match read() {
        Ok(Some(bytes)) if bytes.is_empty() => {
            Err(InputError::new(path.display(), "the file is empty"))
        }
        Ok(Some(bytes)) => Ok(bytes),
        Ok(None) => {
            let cause = format!("the file is too large: the limit is {}", describe_size(limit));
            Err(InputError::new(path.display(), cause))
        }
        Err(error) => Err(InputError::io(path.display(), &error)),
    }
}

/// Reads to the end, unless that lies beyond `limit` bytes.
pub(crate) fn read_at_most(
    source: impl Read,
    expected: u64,
    limit: u64,
) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::with_capacity(expected as usize);
    source.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

/// Reads a text file, in whichever encoding and with whichever line ends.
pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    Ok(decode_text(&read_file(path, TEXT_LIMIT)?))
}

/// Parses TOML, with a one-line error that gives the line.
pub(crate) fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error| match error.span().filter(|span| span.end > 0) {
        Some(span) => {
            let line = 1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
            format!("line {line}: {}", error.message())
        }
        None => error.message().to_owned(),
    })
}

/// Converts a parsed table, with a one-line error that gives the key.
pub(crate) fn from_table<T: DeserializeOwned>(table: toml::Table) -> Result<T, String> {
    table.try_into().map_err(|error| error.to_string().trim().replace('\n', " "))
}

/// A size in the largest unit that divides it.
pub(crate) fn describe_size(bytes: u64) -> String {
    [("GiB", 30), ("MiB", 20), ("KiB", 10)]
        .into_iter()
        .find(|&(_, shift)| bytes != 0 && bytes.trailing_zeros() >= shift)
        .map_or(format!("{bytes} bytes"), |(unit, shift)| format!("{} {unit}", bytes >> shift))
}

/// The text of the built-in board or core of that name, or else of the file.
pub(crate) fn builtin_or_file(
    kind: &str,
    name: &str,
    builtin: fn(&str) -> Option<&'static str>,
    names: impl IntoIterator<Item = &'static str>,
) -> Result<String, InputError> {
    if let Some(text) = builtin(name) {
        Ok(text.to_owned())
    } else if Path::new(name).exists() {
        read_text(Path::new(name))
    } else {
        let names = Vec::from_iter(names).join(", ");
        Err(InputError::new(name, format!("no such file, and no built-in {kind} ({names})")))
    }
}
