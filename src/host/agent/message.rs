//! The messages on the host link: a word for the kind, a word for a value, and bytes.
//! `firmware/agent/agent.h` has the guest's side.

use crate::config::InputError;

/// Of the protocol. A recording holds the agent that it was made with.
pub const VERSION: u32 = 1;
pub const LONGEST_DATA: usize = 32 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Its mode, and its name below the last `Place`.
    Folder = 1,
    /// The same. `Data` follows.
    File,
    /// Its name, a zero, and its target.
    Link,
    Data,

    /// Seconds since 1970.
    Date = 16,
    /// Where the next files go, a zero, and the name to add if that is a folder.
    Place,
    /// The options to mount it with.
    Share,
    /// A part of the command's words, each of which ends with a zero.
    Arguments,
    Run,
    /// The program that is to be the first process.
    HandOver,
    /// Standard input. None is its end.
    Input,

    /// The protocol's version. It also asks for the first order.
    Ready = 32,
    Next,
    /// An error's number, and the file.
    Failed,
    /// In place of `Next`.
    CannotMount,
    WantsInput,
    /// The stream's number, and its bytes.
    Output,
    /// An error's number, and the program.
    CannotRun,
    /// The status, as `waitpid` gives it.
    Ended,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Message {
    pub kind: Kind,
    pub value: u32,
    pub data: Vec<u8>,
}

impl Message {
    pub fn new(kind: Kind, value: u32, data: impl Into<Vec<u8>>) -> Self {
        Self { kind, value, data: data.into() }
    }

    pub fn encode(&self) -> Vec<u8> {
        [&(self.kind as u32).to_le_bytes(), &self.value.to_le_bytes(), &self.data[..]].concat()
    }

    /// One that the agent may send.
    pub fn decode(bytes: &[u8]) -> Result<Self, InputError> {
        use Kind::*;
        let kinds = [
            Folder,
            File,
            Link,
            Data,
            Ready,
            Next,
            Failed,
            CannotMount,
            WantsInput,
            Output,
            CannotRun,
            Ended,
        ];
        let decode = || {
            let (kind, rest) = bytes.split_first_chunk()?;
            let (value, data) = rest.split_first_chunk()?;
            let kind =
                kinds.into_iter().find(|&known| known as u32 == u32::from_le_bytes(*kind))?;
            Some(Self::new(kind, u32::from_le_bytes(*value), data))
        };
        decode().ok_or_else(nonsense)
    }
}

pub fn nonsense() -> InputError {
    InputError::new("host-link", "the guest has sent a message that its agent would not")
}
