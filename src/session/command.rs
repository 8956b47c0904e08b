//! The one set of commands, and their replies. Options, scripts, gdb's `monitor` and the library
//! all drive a [`Session`](super::Session) through these.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::Pattern;
use crate::config::hex;
use crate::engines::CoreConfig;
use crate::host::CardMode;
use crate::host::screens::{Keys, Screen};

/// One thing to do to a guest, to wait for, or to ask. It parses from a line of a script.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Runs until the serial port has shown this text, after whatever was expected before.
    Expect(String),
    /// Runs until a line on the serial port matches, after whatever was expected before.
    ExpectPattern(Pattern),
    /// From now on, ends the run as failed when the serial port shows this text.
    FailOn(String),
    /// Types this line, and Enter, on the serial port. The guest reads it during later steps.
    Send(String),
    /// Lets this much of the guest's time pass.
    Wait(Duration),
    /// Lets this many instructions retire. A pipeline also finishes the cycle.
    Run(u64),
    /// Runs until the VGA screen's text cells hold this text.
    ExpectScreen(String),
    /// Strikes keys on the PS/2 keyboard, each once the guest has taken the last.
    Keys(Keys),
    /// Taps the LCD at this x and y.
    Touch(u16, u16),
    /// Puts the switch of this number down, or else up.
    Switch(u8, bool),
    /// Presses and releases the keypad's key of this number.
    Keypad(u8),
    /// Takes the SD card out of its slot.
    EjectCard,
    /// Puts a card into the empty slot.
    InsertCard {
        /// Its image.
        image: PathBuf,
        /// What becomes of writes to it.
        mode: CardMode,
        /// Take the image even if it looks like an archive or a virtual machine's disk.
        is_raw: bool,
    },
    /// Puts back the card that was taken out last.
    ReinsertCard,
    /// Gives the colour at this x and y of a screen, as a [value](Reply::Value) of `0xRRGGBB`.
    Pixel(Screen, usize, usize),
    /// Writes what a screen shows to a PNG file.
    Screenshot(Screen, PathBuf),
    /// Writes a [`Snapshot`](crate::saved::Snapshot) to this file.
    Save(PathBuf),
    /// Goes back to the snapshot in this file, which must be of the same board.
    Restore(PathBuf),
    /// Goes on with another core, which messages call by this name.
    SwitchCore(String, Box<CoreConfig>),
    /// Resets the board, and loads its software again.
    Reset,
    /// Gives the [value](Reply::Value) of the register of this name, such as `sp` or `status`.
    ReadRegister(String),
    /// Writes the register of this name.
    WriteRegister(String, u64),
    /// Gives this many [bytes](Reply::Bytes) from a virtual address, with no effect on a device.
    ReadMemory(u64, usize),
    /// Writes these bytes to the RAM or ROM at a virtual address.
    WriteMemory(u64, Vec<u8>),
    /// Gives the physical address behind a virtual one, as a [value](Reply::Value).
    Translate(u64),
    /// Gives a part of the machine's state as [text](Reply::Text) for a person.
    Show(Topic),
}

/// What [`Command::Show`] shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// The TLB's entries.
    Tlb,
    /// CP0's registers, with their fields.
    Cp0,
    /// The interrupt lines, and who raises them.
    Interrupts,
    /// The devices and their windows.
    Devices,
    /// The registers of the device of this name, or one of them.
    Device(String, Option<String>),
    /// The devices' ports.
    Ports,
    /// The counts of ticks and instructions.
    Time,
}

/// What a command gives. It displays as the lines that a person is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// There is nothing to say.
    Done,
    /// A register's value, or an address.
    Value(u64),
    /// Bytes of memory.
    Bytes(Vec<u8>),
    /// Lines of text.
    Text(String),
}

impl Command {
    /// The file that it writes.
    pub(crate) fn output_file(&self) -> Option<&Path> {
        if let Self::Screenshot(_, path) | Self::Save(path) = self { Some(path) } else { None }
    }

    /// Whether it changes what the guest will do, which a replay cannot allow.
    pub(crate) fn gives_input(&self) -> bool {
        use Command::*;
        matches!(self, Send(_) | Keys(_) | Touch(..) | Switch(..) | Keypad(_))
            || matches!(self, Reset | Restore(_) | WriteRegister(..) | WriteMemory(..))
            || matches!(self, EjectCard | InsertCard { .. } | ReinsertCard)
    }

    /// Whether it only shows how the machine stands.
    pub(crate) fn only_looks(&self) -> bool {
        use Command::*;
        matches!(
            self,
            Screenshot(..) | Pixel(..) | ReadRegister(_) | ReadMemory(..) | Translate(_) | Show(_)
        )
    }

    /// Whether it cannot be done without the guest running.
    pub(crate) fn takes_time(&self) -> bool {
        use Command::*;
        matches!(self, Expect(_) | ExpectPattern(_) | ExpectScreen(_) | Wait(_) | Run(_))
            || matches!(self, Keys(_) | Touch(..) | Keypad(_))
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Expect(text) => write!(f, "expect {text:?}"),
            Self::ExpectPattern(pattern) => write!(f, "expect-regex '{pattern}'"),
            Self::FailOn(text) => write!(f, "fail-on {text:?}"),
            Self::Run(count) => write!(f, "run {count}"),
            Self::Switch(number, down) => {
                write!(f, "switch {number}={}", if *down { "down" } else { "up" })
            }
            Self::Keypad(number) => write!(f, "keypad {number}"),
            Self::EjectCard => f.write_str("eject-card"),
            Self::InsertCard { image, mode, is_raw } => {
                let names = CardMode::NAMES.iter().filter(|(_, named)| named == mode);
                let names = names.map(|(name, _)| *name).chain(is_raw.then_some("raw"));
                write!(f, "insert-card {}={}", Vec::from_iter(names).join(","), image.display())
            }
            Self::ReinsertCard => f.write_str("insert-card"),
            Self::Pixel(screen, x, y) => write!(f, "pixel {screen} {x},{y}"),
            Self::Restore(path) => write!(f, "restore {}", path.display()),
            Self::Send(text) => write!(f, "send {text:?}"),
            Self::SwitchCore(name, _) => write!(f, "switch-core {name}"),
            Self::Wait(duration) => write!(f, "wait {duration:?}"),
            Self::ExpectScreen(text) => write!(f, "expect-screen {text:?}"),
            Self::Save(path) => write!(f, "save {}", path.display()),
            Self::Keys(keys) => keys.fmt(f),
            Self::Touch(x, y) => write!(f, "touch {x},{y}"),
            Self::Screenshot(screen, path) => write!(f, "screenshot {screen}={}", path.display()),
            Self::Reset => f.write_str("reset"),
            Self::ReadRegister(name) => write!(f, "register {name}"),
            Self::WriteRegister(name, value) => write!(f, "register {name} {value:#x}"),
            Self::ReadMemory(address, length) => write!(f, "memory {address:#010x} {length}"),
            Self::WriteMemory(address, bytes) => {
                write!(f, "write-memory {address:#010x} {}", hex(bytes, " "))
            }
            Self::Translate(address) => write!(f, "translate {address:#010x}"),
            Self::Show(topic) => topic.fmt(f),
        }
    }
}

impl fmt::Display for Topic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Tlb => "tlb",
            Self::Cp0 => "cp0",
            Self::Interrupts => "irq",
            Self::Devices => "devices",
            Self::Device(name, None) => return write!(f, "device {name}"),
            Self::Device(name, Some(register)) => return write!(f, "device {name} {register}"),
            Self::Ports => "ports",
            Self::Time => "time",
        })
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Done => Ok(()),
            Self::Value(value) => write!(f, "{value:#010x}"),
            Self::Bytes(bytes) => {
                f.write_str(&Vec::from_iter(bytes.chunks(16).map(|row| hex(row, " "))).join("\n"))
            }
            Self::Text(text) => f.write_str(text.trim_end()),
        }
    }
}
