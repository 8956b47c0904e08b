//! The two formats of a trace of writes.

use std::fmt::{self, Display};

use super::write::{Place, Write};
use crate::board::physical_address;
use crate::debug::Commit;
use crate::machine::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// The contest's: `1 bfc00000 08 ffffffff`.
    Golden,
    /// That of BUAA's test benches and its MARS: `@00003000: $ 1 <= 00001010`.
    Mars,
}

/// What a line of a trace says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    Write(Write),
    /// A write to register 0, or one that the contest's flag leaves out.
    Ignored,
    /// A write in which a simulator has printed `x` or `z` digits.
    Undefined,
    /// It starts like a write, and is none.
    Damaged,
}

impl Format {
    pub fn shows(self, write: Write) -> bool {
        self == Self::Mars || !write.is_store()
    }

    /// The line for a write that this format [shows](Self::shows).
    pub fn line(self, Write { pc, place, value }: Write, is_open: bool) -> impl Display {
        fmt::from_fn(move |f| match (self, place) {
            (Self::Golden, Place::Register(number)) => {
                write!(f, "{} {pc:08x} {number:02x} {value:08x}", u8::from(is_open))
            }
            (_, Place::Register(number)) => write!(f, "@{pc:08x}: ${number:2} <= {value:08x}"),
            (_, Place::Memory(address)) => write!(f, "@{pc:08x}: *{address:08x} <= {value:08x}"),
        })
    }

    /// `None` for any other line that a simulator prints.
    pub fn parse(self, line: &str) -> Option<Entry> {
        match self {
            Self::Golden => parse_golden(line),
            Self::Mars => parse_mars(line),
        }
    }
}

/// `None` inside if it has an undefined digit.
type Field = Option<u32>;

fn field(text: &str, radix: u32) -> Option<Field> {
    let is_digit = |c: char| c.is_digit(radix) || "xXzZ".contains(c);
    let is_field = (1..=8).contains(&text.len()) && text.chars().all(is_digit);
    is_field.then(|| u32::from_str_radix(text, radix).ok())
}

fn entry(pc: Field, place: Option<Place>, value: Field) -> Entry {
    match (pc, place, value) {
        (_, Some(Place::Register(0)), _) => Entry::Ignored,
        (_, Some(Place::Register(32..)), _) => Entry::Damaged,
        (Some(pc), Some(place), Some(value)) => Entry::Write(Write { pc, place, value }),
        _ => Entry::Undefined,
    }
}

/// The words of a text, without the Ctrl-Z that may end a file or the padding of a spreadsheet.
fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c: char| c <= ' ').filter(|word| !word.is_empty())
}

/// Read from the right, since a time or a simulator's prompt may come first.
fn parse_golden(line: &str) -> Option<Entry> {
    let mut words = words(line).rev();
    let mut next = |digits| field(words.next().filter(|word| word.len() == digits)?, 16);
    let (value, number, pc) = (next(8)?, next(2)?, next(8)?);
    match next(1)? {
        Some(0) => Some(Entry::Ignored),
        Some(1) => Some(entry(pc, number.map(|number| Place::Register(number as usize)), value)),
        _ => Some(Entry::Damaged),
    }
}

fn parse_mars(line: &str) -> Option<Entry> {
    let (pc, rest) = line.rsplit_once('@')?.1.split_once(':')?;
    let (pc, rest) = (field(pc.trim(), 16)?, rest.trim_start());
    let (sign, rest) = rest.split_at_checked(1).filter(|(sign, _)| "$*".contains(sign))?;
    let parse_rest = || {
        let (place, value) = rest.split_once("<=")?;
        let place = match sign {
            "$" => field(place.trim(), 10)?.map(|number| Place::Register(number as usize)),
            _ => field(place.trim(), 16)?.map(Place::Memory),
        };
        Some(entry(pc, place, field(words(value).next()?, 16)?))
    };
    Some(parse_rest().unwrap_or(Entry::Damaged))
}

/// The contest's OPEN_TRACE register, followed in program order: a pipeline's store reaches the
/// device itself only later. On a board without one it is always open.
#[derive(Clone, Copy)]
pub struct Gate {
    address: Option<u32>,
    pub is_open: bool,
}

impl Gate {
    pub const ABSENT: Self = Self { address: None, is_open: true };

    pub fn of(system: &System) -> Self {
        let gate = system.bus.devices().find_map(|part| {
            let register = part.device.registers().iter().find(|r| r.name == "OPEN_TRACE")?;
            let is_open = part.device.peek(register.offset, system.clock.now()) != 0;
            Some(Self { address: Some(part.base + register.offset), is_open })
        });
        gate.unwrap_or(Self::ABSENT)
    }

    pub fn follow(&mut self, commit: &Commit) {
        if let Some((address, value)) = commit.store()
            && Some(physical_address(address)) == self.address
        {
            self.is_open = value != 0;
        }
    }
}
