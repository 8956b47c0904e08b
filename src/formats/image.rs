//! Telling the formats apart, and what they all come down to.

use std::path::Path;

use super::{IMAGE_LIMIT, elf, uimage, words};
use crate::cpu::Kind;
use crate::input::{GZIP_MAGIC, InputError, decode_text, gunzip, looks_like_text, read_file};
use crate::isa::Isa;

/// Formats that would otherwise be run as raw code.
const FOREIGN_FORMATS: &[(&[u8], &str)] = &[
    (b"\xFD7zXZ\0", "an xz archive; unpack it first"),
    (b"\x28\xB5\x2F\xFD", "a zstd archive; unpack it first"),
    (b"BZh91AY", "a bzip2 archive; unpack it first"),
    (b"PK\x03\x04", "a zip archive or an Office document; unpack it, or save it as plain text"),
    (b"7z\xBC\xAF\x27\x1C", "a 7z archive; unpack it first"),
    (b"Rar!\x1A\x07", "a rar archive; unpack it first"),
    (b"\xD0\xCF\x11\xE0\xA1\xB1", "an Office document; save it as plain text"),
    (b"\xFF\xFE\0\0", "text in UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "text in UTF-32; save it as UTF-8"),
    (b"\xD0\x0D\xFE\xED", "a device tree or a FIT image, not a program"),
];

/// The bytes of a file, whatever its format.
#[derive(Clone, Debug)]
pub struct Blob {
    pub(crate) origin: String,
    pub(crate) bytes: Vec<u8>,
}

impl Blob {
    /// Bytes that errors call `origin`.
    pub fn new(origin: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { origin: origin.into(), bytes: bytes.into() }
    }

    /// Reads a file, which must not be empty.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        Ok(Self::new(path.to_string_lossy(), read_file(path, IMAGE_LIMIT)?))
    }
}

/// A program: ELF, uImage, `.coe`, `.mif`, hex text or raw bytes, gzipped or not.
#[derive(Clone, Debug)]
pub struct Image {
    /// The file after gzip and the text formats are undone.
    pub(crate) blob: Blob,
    /// Set for the formats that carry addresses.
    pub(crate) program: Option<Program>,
    /// The file was text. It gave words, which have no byte order; here they are little-endian.
    is_words: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub segments: Vec<Segment>,
    pub entry: u32,
    pub is_linux: bool,
    pub isa: Option<Isa>,
    pub target: Target,
}

/// What a program is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Mips,
    BigEndianMips,
    Rv32,
}

impl Target {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mips => "little-endian MIPS32",
            Self::BigEndianMips => "big-endian MIPS32",
            Self::Rv32 => "RV32I",
        }
    }

    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Rv32i => Self::Rv32,
            _ if kind.is_big_endian() => Self::BigEndianMips,
            _ => Self::Mips,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub address: u32,
    pub bytes: Vec<u8>,
    /// The size in memory, where zeros follow the bytes.
    pub size: u32,
}

impl Segment {
    pub fn new(address: u32, bytes: Vec<u8>) -> Self {
        Self { address, size: bytes.len() as u32, bytes }
    }

    /// Grows to whole words, and reverses the bytes of each.
    fn swap_words(&mut self) {
        let lead = self.address % 4;
        self.bytes.splice(..0, vec![0; lead as usize]);
        swap_words(&mut self.bytes);
        self.address -= lead;
        self.size = self.size.saturating_add(lead + 3) & !3;
    }
}

fn swap_words(bytes: &mut Vec<u8>) {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes.chunks_exact_mut(4).for_each(<[u8]>::reverse);
}

/// A stretch of instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Code<'a> {
    /// Its virtual address, if the image gives one.
    pub address: Option<u32>,
    /// The instructions, as the file orders their bytes. Words from text are little-endian.
    pub bytes: &'a [u8],
}

/// A named address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Symbol<'a> {
    /// The virtual address.
    pub address: u32,
    /// The name.
    pub name: &'a str,
}

impl Image {
    /// Reads a file and finds its format from its content.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::parse(Blob::read(path)?)
    }

    /// Finds the format from the content.
    pub fn parse(Blob { origin, bytes }: Blob) -> Result<Self, InputError> {
        match decode(bytes) {
            Ok((bytes, program, is_words)) => {
                Ok(Self { blob: Blob { origin, bytes }, program, is_words })
            }
            Err(cause) => Err(InputError::new(origin, cause)),
        }
    }

    /// Takes the bytes as they are.
    pub fn raw(blob: Blob) -> Self {
        Self { blob, program: None, is_words: false }
    }

    /// Whether it shows itself to be a Linux kernel. A raw one cannot.
    pub fn is_linux(&self) -> bool {
        self.program.as_ref().is_some_and(|program| program.is_linux)
    }

    /// The release that it says it was compiled for.
    pub fn isa(&self) -> Option<Isa> {
        self.program.as_ref()?.isa
    }

    /// What it says that it is compiled for.
    pub(crate) fn target(&self) -> Option<Target> {
        self.program.as_ref().map(|program| program.target)
    }

    /// Whether its words are big-endian, if it is for `target`.
    pub(crate) fn is_big_endian(&self, target: Target) -> bool {
        target == Target::BigEndianMips && !self.is_words
    }

    /// The image as the memory of a CPU of this kind holds it: in little-endian words.
    pub(crate) fn fitted_to(mut self, kind: Kind) -> Result<Self, InputError> {
        let wanted = Target::of(kind);
        let cause = match (self.target().unwrap_or(wanted), wanted) {
            (own, _) if own == wanted => None,
            (Target::Rv32, _) => Some("it is for RV32I, not MIPS32; try --board rv32-course"),
            (_, Target::Rv32) => Some("it is for MIPS32, but the board has an RV32I CPU"),
            (Target::Mips, _) => {
                Some("it is little-endian, but the board is big-endian (build with -EB)")
            }
            _ => Some("it is big-endian, but the board is little-endian (build with -EL)"),
        };
        if let Some(cause) = cause {
            return Err(InputError::new(self.blob.origin, cause));
        }
        if self.is_big_endian(wanted) {
            swap_words(&mut self.blob.bytes);
            self.program.iter_mut().flat_map(|p| &mut p.segments).for_each(Segment::swap_words);
        }
        Ok(self)
    }

    /// Its instructions: the executable sections of an ELF file, and all of any other.
    pub(crate) fn code(&self) -> Vec<Code<'_>> {
        let Some(program) = &self.program else {
            return vec![Code { address: None, bytes: &self.blob.bytes }];
        };
        let sections = elf::code(&self.blob.bytes);
        if !sections.is_empty() {
            return sections;
        }
        let segments = program.segments.iter();
        segments.map(|part| Code { address: Some(part.address), bytes: &part.bytes }).collect()
    }

    /// The symbols of an ELF file, in the order of their addresses.
    pub(crate) fn symbols(&self) -> Vec<Symbol<'_>> {
        elf::symbols(&self.blob.bytes)
    }
}

/// The bytes, their addresses, and whether they were text.
fn decode(bytes: Vec<u8>) -> Result<(Vec<u8>, Option<Program>, bool), String> {
    let bytes = if bytes.starts_with(GZIP_MAGIC) { gunzip(&bytes, IMAGE_LIMIT)? } else { bytes };
    if bytes.is_empty() {
        return Err("the image is empty".into());
    }
    if bytes.starts_with(GZIP_MAGIC) {
        return Err("it is gzipped twice; unpack it first".into());
    }
    if let Some((_, what)) = FOREIGN_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(format!("it is {what}"));
    }
    let program = if bytes.starts_with(elf::MAGIC) {
        Some(elf::program(&bytes)?)
    } else if bytes.starts_with(uimage::MAGIC) {
        uimage::program(&bytes)?
    } else if looks_like_text(&bytes) {
        return Ok((words::parse(&decode_text(&bytes))?, None, true));
    } else {
        None
    };
    Ok((bytes, program, false))
}
