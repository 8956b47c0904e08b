//! Register tables: what a datasheet says of each register.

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
pub struct Register {
    /// The datasheet's name.
    pub name: &'static str,
    /// Bytes from the device's base.
    pub offset: u32,
    /// What software may do with it.
    pub access: Access,
    /// Its fields; none if it holds one number.
    pub fields: &'static [Field],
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
        Self { name, offset, access, fields }
    }
}

/// Moves the byte at `offset` of a 32-bit register down to bits 7:0, as [`Device::peek`] wants it.
///
/// [`Device::peek`]: crate::Device::peek
pub(crate) fn from_lane(word: u32, offset: u32) -> u32 {
    word >> (8 * (offset % 4))
}
