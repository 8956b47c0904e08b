//! Where the guest's serial port leads.

use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::thread;

use super::terminal::{ESCAPE_KEY, ESCAPE_KEY_NAME, RawMode};
use super::{Remote, pty, tcp};
use crate::input::InputError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Backend {
    Stdio,
    Pty,
    Tcp(u16),
    File(PathBuf),
}

/// An open back end.
pub struct Connection {
    pub output: Box<dyn Write + Send>,
    pub raw_mode: Option<RawMode>,
}

impl Backend {
    /// Opens the back end, and tells the user where it is. Standard input is left alone unless
    /// `reads_stdin`.
    pub fn connect(&self, remote: Remote, reads_stdin: bool) -> Result<Connection, InputError> {
        self.try_connect(remote, reads_stdin).map_err(|error| {
            let origin = format!("--serial {self}");
            match error.kind() {
                ErrorKind::AddrInUse => InputError::new(origin, "the port is already in use"),
                _ => InputError::io(origin, &error),
            }
        })
    }

    fn try_connect(&self, remote: Remote, reads_stdin: bool) -> io::Result<Connection> {
        let mut raw_mode = None;
        let output: Box<dyn Write + Send> = match self {
            Self::Stdio => {
                if reads_stdin {
                    raw_mode = read_stdin(remote)?;
                }
                Box::new(unbuffered_stdout()?)
            }
            Self::Pty => {
                let (relay, path) = pty::open(remote)?;
                log::info!("the serial port is on {path}");
                Box::new(relay)
            }
            Self::Tcp(port) => {
                let (relay, address) = tcp::serve(*port, remote)?;
                log::info!("the serial port is on {address}");
                Box::new(relay)
            }
            Self::File(path) => Box::new(create_output(path)?),
        };
        Ok(Connection { output, raw_mode })
    }
}

fn read_stdin(remote: Remote) -> io::Result<Option<RawMode>> {
    let raw_mode = io::stdin().is_terminal().then(RawMode::enter).transpose()?;
    // A pipe may carry any byte.
    let escape = raw_mode.is_some().then_some(ESCAPE_KEY);
    if escape.is_some() {
        log::info!("press {ESCAPE_KEY_NAME} to quit");
    }
    thread::spawn(move || remote.forward_serial(io::stdin(), escape));
    Ok(raw_mode)
}

/// Creates a file; `-` is standard output.
pub fn create_output(path: &Path) -> io::Result<File> {
    if path == "-" { unbuffered_stdout() } else { File::create(path) }
}

fn unbuffered_stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

impl FromStr for Backend {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.split_once(':')) {
            ("stdio", _) => Ok(Self::Stdio),
            ("pty", _) => Ok(Self::Pty),
            (_, Some(("tcp", port))) => {
                port.parse().map(Self::Tcp).map_err(|_| "a port is a number from 0 to 65535")
            }
            (_, Some(("file", path))) if !path.is_empty() => Ok(Self::File(path.into())),
            _ => Err("expected stdio, pty, tcp:PORT or file:FILE"),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Stdio => write!(f, "stdio"),
            Self::Pty => write!(f, "pty"),
            Self::Tcp(port) => write!(f, "tcp:{port}"),
            Self::File(path) => write!(f, "file:{}", path.display()),
        }
    }
}
