//! U-Boot's legacy image format: a 64-byte big-endian header, then the payload.

use super::IMAGE_LIMIT;
use super::image::{Program, Segment, Target};
use crate::input::gunzip;

pub const MAGIC: &[u8] = b"\x27\x05\x19\x56";

// Offsets in the header.
const HEADER_CRC: usize = 4;
const PAYLOAD_SIZE: usize = 12;
const LOAD_ADDRESS: usize = 16;
const ENTRY: usize = 20;
const PAYLOAD_CRC: usize = 24;
const OS: usize = 28;
const ARCHITECTURE: usize = 29;
const TYPE: usize = 30;
const COMPRESSION: usize = 31;
const HEADER_SIZE: usize = 64;

const OS_LINUX: u8 = 5;
const ARCHITECTURE_MIPS: u8 = 5;
const TYPE_STANDALONE: u8 = 1;
const TYPE_KERNEL: u8 = 2;
const TYPE_FIRMWARE: u8 = 5;
const COMPRESSION_NONE: u8 = 0;
const COMPRESSION_GZIP: u8 = 1;

type Header = [u8; HEADER_SIZE];

/// The program in a uImage; `None` if it holds something else, such as a RAM disk.
pub fn program(bytes: &[u8]) -> Result<Option<Program>, String> {
    let (header, payload) = split(bytes)?;
    if ![TYPE_STANDALONE, TYPE_KERNEL, TYPE_FIRMWARE].contains(&header[TYPE]) {
        return Ok(None);
    }
    if header[ARCHITECTURE] != ARCHITECTURE_MIPS {
        return Err("it is a uImage for another CPU, not MIPS32".into());
    }
    let code = match header[COMPRESSION] {
        COMPRESSION_NONE => payload.to_vec(),
        COMPRESSION_GZIP => gunzip(payload, IMAGE_LIMIT)?,
        _ => return Err("the uImage's compression is neither gzip nor none".into()),
    };
    if code.is_empty() {
        return Err("the uImage is empty".into());
    }
    Ok(Some(Program {
        segments: vec![Segment::new(word(header, LOAD_ADDRESS), code)],
        entry: word(header, ENTRY),
        is_linux: header[OS] == OS_LINUX && header[TYPE] == TYPE_KERNEL,
        isa: None,
        target: Target::Mips,
    }))
}

/// The payload of a uImage, still compressed; any other file as it is.
pub fn without_header(bytes: &[u8]) -> Result<&[u8], String> {
    if bytes.starts_with(MAGIC) { Ok(split(bytes)?.1) } else { Ok(bytes) }
}

fn split(bytes: &[u8]) -> Result<(&Header, &[u8]), String> {
    let (header, rest) = bytes.split_first_chunk().ok_or("the uImage's header is truncated")?;
    let mut summed: Header = *header;
    summed[HEADER_CRC..][..4].fill(0);
    if crc32fast::hash(&summed) != word(header, HEADER_CRC) {
        return Err("the uImage is damaged: its header's checksum is wrong".into());
    }
    let size = word(header, PAYLOAD_SIZE) as usize;
    let payload = rest
        .get(..size)
        .ok_or_else(|| format!("the uImage is truncated: it has {} of {size} bytes", rest.len()))?;
    if crc32fast::hash(payload) != word(header, PAYLOAD_CRC) {
        return Err("the uImage is damaged: its data's checksum is wrong".into());
    }
    Ok((header, payload))
}

fn word(header: &Header, at: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|byte| header[at + byte]))
}
