//! Register tables: what a datasheet says of each register.

use std::fmt;

/// Which way an access goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the device.
    Read,
    /// To the device.
    Write,
}

/// What software may do with a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Writes are ignored.
    ReadOnly,
    /// Reads give nothing of use.
    WriteOnly,
    /// Reads give what was written.
    ReadWrite,
    /// Writing 1 to a bit clears it.
    WriteOneToClear,
    /// Writing 1 to a bit inverts it, so it also sets one that was clear.
    WriteOneToToggle,
    /// Writing 1 to a bit sets it.
    WriteOneToSet,
    /// A read clears it, and writes are ignored.
    ReadToClear,
}

impl Access {
    /// Whether an access in this direction does what the register's name says.
    pub fn allows(self, direction: Direction) -> bool {
        match direction {
            Direction::Read => self != Self::WriteOnly,
            Direction::Write => !matches!(self, Self::ReadOnly | Self::ReadToClear),
        }
    }
}

/// A named run of bits in a register.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// The datasheet's name.
    pub name: &'static str,
    /// The bits that the field occupies.
    pub mask: u32,
}

/// One register. Two may share an offset, as when reads and writes reach different things.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Register {
    /// The datasheet's name.
    pub name: &'static str,
    /// Bytes from the device's base.
    pub offset: u32,
    /// What software may do with it.
    pub access: Access,
    /// Its fields; none if it holds one number.
    pub fields: &'static [Field],
    /// The size in bytes, if this is a block of memory in the device.
    pub buffer_size: Option<u32>,
}

/// What an access reaches. It displays as `LSR`, or as `TXPING[0x10]` within a buffer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The register.
    pub register: &'static Register,
    /// Bytes from the register's start.
    pub byte: u32,
}

impl Field {
    /// A row of a field table.
    pub const fn new(name: &'static str, mask: u32) -> Self {
        Self { name, mask }
    }
}

impl Register {
    /// A row of a register table.
    pub const fn new(
        name: &'static str,
        offset: u32,
        access: Access,
        fields: &'static [Field],
    ) -> Self {
        Self { name, offset, access, fields, buffer_size: None }
    }

    /// A row for `size` bytes of memory.
    pub const fn buffer(name: &'static str, offset: u32, size: u32) -> Self {
        Self { buffer_size: Some(size), ..Self::new(name, offset, Access::ReadWrite, &[]) }
    }
}

impl Target {
    /// The row of `table` that covers `offset`. Of several, the nearest that allows the access
    /// wins.
    pub fn find(table: &'static [Register], offset: u32, direction: Direction) -> Option<Self> {
        let covering = |register: &'static Register| {
            let byte = offset.wrapping_sub(register.offset);
            (byte < register.buffer_size.unwrap_or(4)).then_some(Self { register, byte })
        };
        let rank = |target: &Self| (target.byte, !target.register.access.allows(direction));
        table.iter().filter_map(covering).min_by_key(rank)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { register: Register { name, buffer_size, .. }, byte } = self;
        match (buffer_size, byte) {
            (Some(_), _) => f.pad(&format!("{name}[{byte:#x}]")),
            (None, 0) => f.pad(name),
            (None, _) => f.pad(&format!("{name}+{byte}")),
        }
    }
}

/// Moves the byte at `offset` of a 32-bit register down to bits 7:0, where a load wants it.
pub(crate) fn from_lane(word: u32, offset: u32) -> u32 {
    word >> (8 * (offset % 4))
}
