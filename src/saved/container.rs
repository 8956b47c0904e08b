//! The frame of both formats: a name, a version, and records that are compressed and checksummed.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::input::{InputError, read_file_of_kind};

const LARGEST_FILE: u64 = 8 << 30;
/// No LZ4 block grows by more, whatever its header claims.
const GREATEST_RATIO: u64 = 255;

pub struct Format {
    pub name: &'static str,
    magic: &'static [u8; 12],
    version: u32,
    /// What opens such a file.
    option: &'static str,
}

pub const SNAPSHOT: Format =
    Format { name: "snapshot", magic: b"millrace.snp", version: 1, option: "--restore" };
pub const RECORDING: Format =
    Format { name: "recording", magic: b"millrace.rec", version: 1, option: "--replay" };

impl Format {
    pub fn header(&self) -> Vec<u8> {
        [&self.magic[..], &self.version.to_le_bytes()].concat()
    }

    /// The file's records.
    pub fn open(&self, path: &Path) -> Result<Records, InputError> {
        let bytes = read_file_of_kind(path, LARGEST_FILE, |start| self.check_header(start))?;
        Ok(Records { bytes, position: self.header().len() })
    }

    fn check_header(&self, bytes: &[u8]) -> Result<(), String> {
        let Self { name, magic, version, .. } = self;
        let Some(rest) = bytes.strip_prefix(*magic) else {
            let other = [SNAPSHOT, RECORDING].into_iter().find(|f| bytes.starts_with(f.magic));
            return Err(match other {
                Some(other) => format!("it is a {}; open it with {}", other.name, other.option),
                None if magic.starts_with(bytes) => CUT_SHORT.into(),
                None => format!("it is no {name} of Millrace's"),
            });
        };
        match u32::from_le_bytes(*rest.first_chunk().ok_or(CUT_SHORT)?) {
            0 => Err(DAMAGED.into()),
            found if found > *version => Err(format!(
                "it is a {name} of format version {found}, from a newer Millrace; this one reads \
                 version {version}"
            )),
            _ => Ok(()),
        }
    }
}

pub const CUT_SHORT: &str = "the file is cut short";
pub const DAMAGED: &str = "the file is damaged: a checksum is wrong";

/// A record's header is its two sizes, the CRC of its data, and the CRC of those three.
const HEADER_SIZE: usize = 24;

/// A record that holds `value`.
pub fn record(value: &impl Serialize) -> Vec<u8> {
    let plain = postcard::to_stdvec(value).expect("plain data always encodes");
    let packed = lz4_flex::block::compress(&plain);
    let mut record = [packed.len(), plain.len()].map(|size| (size as u64).to_le_bytes()).concat();
    record.extend(crc32fast::hash(&packed).to_le_bytes());
    record.extend(crc32fast::hash(&record).to_le_bytes());
    record.extend(packed);
    record
}

pub struct Records {
    bytes: Vec<u8>,
    pub position: usize,
}

impl Records {
    pub fn is_at_end(&self) -> bool {
        self.position == self.bytes.len()
    }

    pub fn next<T: DeserializeOwned>(&mut self) -> Result<T, String> {
        let (header, rest) =
            self.bytes[self.position..].split_first_chunk::<HEADER_SIZE>().ok_or(CUT_SHORT)?;
        let number = |at: std::ops::Range<usize>| {
            header[at].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        if number(20..24) != u64::from(crc32fast::hash(&header[..20])) {
            return Err(DAMAGED.into());
        }
        let (packed_size, plain_size) = (number(0..8), number(8..16));
        let packed = rest.get(..packed_size as usize).ok_or(CUT_SHORT)?;
        if number(16..20) != u64::from(crc32fast::hash(packed)) {
            return Err(DAMAGED.into());
        }
        self.position += HEADER_SIZE + packed.len();
        let size = plain_size.min(packed_size * GREATEST_RATIO).min(LARGEST_FILE) as usize;
        let invalid = |error: &dyn std::fmt::Display| format!("its contents are invalid: {error}");
        let plain = lz4_flex::block::decompress(packed, size).map_err(|error| invalid(&error))?;
        postcard::from_bytes(&plain).map_err(|error| invalid(&error))
    }
}
