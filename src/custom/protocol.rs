//! What Millrace and a device's process say to each other, on the socket that is its standard input.
//!
//! A message is its kind and the length of its data as two `u32`, five `u64` words, and the data,
//! all little-endian. The process opens with `Hello`. After that it speaks only between a request
//! and its `Done`. Times are cycles of the device's clock.
//!
//! The other ends are `python/millrace/_device_process.py` and `verilog/bench/link.h`.

use std::io::{self, Read, Write};

use crate::devices::peripheral::Io;

pub const VERSION: u64 = 1;
/// In a word that holds no value, or no time.
const NONE: u64 = u64::MAX;
/// The most data in a message, which bounds a DMA transfer and a state.
const LONGEST_DATA: u64 = 64 << 20;
const WORDS: usize = 5;

/// From Millrace.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    Reset {
        now: u64,
    },
    Read {
        now: u64,
        offset: u32,
        size: u32,
    },
    Write {
        now: u64,
        offset: u32,
        size: u32,
        value: u32,
    },
    /// Does what has fallen due.
    Advance {
        now: u64,
    },
    /// Reads a word, and leaves no trace of it.
    Peek {
        now: u64,
        offset: u32,
    },
    Save,
    Restore(&'a [u8]),
    /// Answers a DMA transfer: `None` if it has failed.
    Dma(Option<&'a [u8]>),
}

/// From the process.
pub enum Reply {
    Hello {
        version: u64,
    },
    Done(Done),
    DmaRead {
        address: u64,
        length: usize,
    },
    DmaWrite {
        address: u64,
        bytes: Vec<u8>,
    },
    Print(String),
    /// A long simulation is making progress.
    Alive,
    Failed(String),
}

/// The end of a request.
pub struct Done {
    /// What was read, or `None` for a bus error.
    pub value: Option<u32>,
    /// The interrupt outputs that are high, and those that have only been so in between.
    pub levels: u32,
    pub pulses: u32,
    /// The cycles that an access has taken.
    pub cycles: u64,
    pub deadline: Option<u64>,
    /// After `Save`.
    pub state: Vec<u8>,
}

/// Why a request has no `Done`.
pub enum Fault {
    /// In the device's own words.
    Reported(String),
    Link(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Link(error)
    }
}

/// The connection to a process.
pub trait Link: Read + Write {
    /// Gives the process its full time to answer again.
    fn renew(&mut self);
}

impl Request<'_> {
    fn encode(self) -> Vec<u8> {
        let (kind, given, data): (u32, &[u64], &[u8]) = match self {
            Self::Reset { now } => (1, &[now], &[]),
            Self::Read { now, offset, size } => (2, &[now, offset.into(), size.into()], &[]),
            Self::Write { now, offset, size, value } => {
                (3, &[now, offset.into(), size.into(), value.into()], &[])
            }
            Self::Advance { now } => (4, &[now], &[]),
            Self::Peek { now, offset } => (5, &[now, offset.into()], &[]),
            Self::Save => (6, &[], &[]),
            Self::Restore(state) => (7, &[], state),
            Self::Dma(bytes) => (8, &[bytes.is_some().into()], bytes.unwrap_or_default()),
        };
        encode(kind, given, data)
    }
}

pub fn encode(kind: u32, given: &[u64], data: &[u8]) -> Vec<u8> {
    let mut words = [0; WORDS];
    words[..given.len()].copy_from_slice(given);
    let head = [kind, data.len() as u32].map(u32::to_le_bytes);
    [head.as_flattened(), words.map(u64::to_le_bytes).as_flattened(), data].concat()
}

impl Reply {
    pub fn read(source: &mut impl Read) -> io::Result<Self> {
        let mut header = [[0; 8]; 1 + WORDS];
        source.read_exact(header.as_flattened_mut())?;
        let [head, a, b, c, d, e] = header.map(u64::from_le_bytes);
        let (kind, length) = (head as u32, head >> 32);
        if !(1..=7).contains(&kind) {
            return Err(garbled());
        }
        let mut data = Vec::new();
        if source.take(within_limit(length)?).read_to_end(&mut data)? as u64 != length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let given = |word: u64| (word != NONE).then_some(word);
        Ok(match kind {
            1 => Self::Hello { version: a },
            2 => Self::Done(Done {
                value: given(a).map(|value| value as u32),
                levels: b as u32,
                pulses: c as u32,
                cycles: d,
                deadline: given(e),
                state: data,
            }),
            3 => Self::DmaRead { address: a, length: within_limit(b)? as usize },
            4 => Self::DmaWrite { address: a, bytes: data },
            5 => Self::Print(printable(&data)),
            6 => Self::Alive,
            _ => Self::Failed(printable(&data)),
        })
    }
}

fn within_limit(length: u64) -> io::Result<u64> {
    match length {
        ..=LONGEST_DATA => Ok(length),
        _ => Err(io::Error::other("a state or a DMA transfer is larger than the limit of 64 MiB")),
    }
}

fn garbled() -> io::Error {
    io::Error::other("it has sent something that is no reply; does it write to file descriptor 0?")
}

/// Lines that cannot command a terminal.
pub fn printable(bytes: &[u8]) -> String {
    let is_harmful = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    String::from_utf8_lossy(bytes).trim_end().replace(is_harmful, " ")
}

/// The next reply that is not a line to show for the device `name`.
pub fn next_reply(link: &mut impl Link, name: &str) -> Result<Reply, Fault> {
    loop {
        match Reply::read(link)? {
            Reply::Print(text) => text.lines().for_each(|line| log::info!("{name}: {line}")),
            Reply::Alive => link.renew(),
            Reply::Failed(text) => return Err(Fault::Reported(text)),
            reply => return Ok(reply),
        }
    }
}

/// Waits for a new process to be ready.
pub fn greet(link: &mut impl Link, name: &str) -> Result<(), Fault> {
    match next_reply(link, name)? {
        Reply::Hello { version: VERSION } => Ok(()),
        _ => Err(garbled().into()),
    }
}

/// Has the process carry out a request. Without `io`, its DMA fails.
pub fn converse(
    link: &mut impl Link,
    name: &str,
    request: Request,
    mut io: Option<&mut Io>,
) -> Result<Done, Fault> {
    link.renew();
    link.write_all(&request.encode())?;
    loop {
        let transferred = match next_reply(link, name)? {
            Reply::Done(done) => return Ok(done),
            Reply::DmaRead { address, length } => {
                let mut bytes = vec![0; length];
                io.as_ref().and_then(|io| io.dma_read(address, &mut bytes).ok()).map(|()| bytes)
            }
            Reply::DmaWrite { address, bytes } => {
                io.as_mut().and_then(|io| io.dma_write(address, &bytes).ok()).map(|()| Vec::new())
            }
            _ => return Err(garbled().into()),
        };
        link.write_all(&Request::Dma(transferred.as_deref()).encode())?;
    }
}
