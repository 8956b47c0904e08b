//! U-Boot's legacy image format: a 64-byte big-endian header, then the payload.

use super::payload::Payload;
use super::{Program, fit};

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
const TYPE_RAMDISK: u8 = 3;
const TYPE_MULTI: u8 = 4;

type Names = &'static [(u8, &'static str)];

const ARCHITECTURES: Names = &[
    (2, "arm"),
    (3, "x86"),
    (5, "mips"),
    (6, "mips64"),
    (7, "powerpc"),
    (22, "arm64"),
    (24, "x86_64"),
    (26, "riscv"),
];
const TYPES: Names = &[
    (1, "standalone"),
    (2, "kernel"),
    (TYPE_RAMDISK, "ramdisk"),
    (TYPE_MULTI, "multi"),
    (5, "firmware"),
    (6, "script"),
    (7, "filesystem"),
    (8, "flat_dt"),
    (14, "kernel_noload"),
];
const COMPRESSIONS: Names =
    &[(0, "none"), (1, "gzip"), (2, "bzip2"), (3, "lzma"), (4, "lzo"), (5, "lz4"), (6, "zstd")];

type Header = [u8; HEADER_SIZE];

/// One whose checksums are right.
pub struct UImage<'a> {
    header: &'a Header,
    payload: &'a [u8],
}

/// What `bootm` takes the files of a multi-file image for.
struct Files<'a> {
    first: &'a [u8],
    initrd: Option<&'a [u8]>,
    device_tree: Option<&'a [u8]>,
}

impl<'a> UImage<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, String> {
        let (header, rest) = bytes.split_first_chunk().ok_or("the uImage's header is truncated")?;
        let mut summed: Header = *header;
        summed[HEADER_CRC..][..4].fill(0);
        if crc32fast::hash(&summed) != word(header, HEADER_CRC) {
            return Err("the uImage is damaged: its header's checksum is wrong".into());
        }
        let size = word(header, PAYLOAD_SIZE) as usize;
        let payload = rest.get(..size).ok_or_else(|| {
            format!("the uImage is truncated: it has {} of {size} bytes", rest.len())
        })?;
        if crc32fast::hash(payload) != word(header, PAYLOAD_CRC) {
            return Err("the uImage is damaged: its data's checksum is wrong".into());
        }
        Ok(Self { header, payload })
    }

    pub fn program(&self) -> Result<Program, String> {
        let name = |names: Names, at: usize| {
            let found = names.iter().find(|&&(code, _)| code == self.header[at]);
            found.map_or("unknown", |&(_, name)| name)
        };
        let files = self.files()?;
        let payload = Payload {
            data: files.first,
            compression: name(COMPRESSIONS, COMPRESSION),
            architecture: name(ARCHITECTURES, ARCHITECTURE),
            kind: name(TYPES, TYPE),
            is_linux: self.header[OS] == OS_LINUX,
            load: word(self.header, LOAD_ADDRESS),
            entry: word(self.header, ENTRY),
        };
        let (initrd, device_tree) = (files.initrd.map(Vec::from), files.device_tree.map(Vec::from));
        Ok(Program { initrd, device_tree, ..payload.program()? })
    }

    /// Its payload, still compressed; of a multi-file image, the RAM disk.
    pub fn initrd(&self) -> Result<&'a [u8], String> {
        match self.header[TYPE] {
            TYPE_MULTI => self.files()?.initrd.ok_or_else(|| "it holds no RAM disk".into()),
            _ => Ok(self.payload),
        }
    }

    /// If it is a RAM disk: the same image, with what `change` makes of its payload.
    pub fn with_initrd(&self, change: impl FnOnce(&[u8]) -> Vec<u8>) -> Option<Vec<u8>> {
        let payload = (self.header[TYPE] == TYPE_RAMDISK).then(|| change(self.payload))?;
        let mut header = *self.header;
        let words = [
            (PAYLOAD_SIZE, payload.len() as u32),
            (PAYLOAD_CRC, crc32fast::hash(&payload)),
            (HEADER_CRC, 0),
        ];
        for (at, word) in words {
            header[at..][..4].copy_from_slice(&word.to_be_bytes());
        }
        let sum = crc32fast::hash(&header);
        header[HEADER_CRC..][..4].copy_from_slice(&sum.to_be_bytes());
        Some([&header[..], &payload].concat())
    }

    /// A multi-file image lists their sizes up to a zero, and pads each to a whole word.
    fn files(&self) -> Result<Files<'a>, String> {
        const DAMAGED: &str = "the uImage is damaged: its files do not match their sizes";
        if self.header[TYPE] != TYPE_MULTI {
            return Ok(Files { first: self.payload, initrd: None, device_tree: None });
        }
        let sizes =
            self.payload.as_chunks().0.iter().map(|&size| u32::from_be_bytes(size) as usize);
        let sizes = Vec::from_iter(sizes.take_while(|&size| size != 0).take(4));
        let mut at = 4 * (sizes.len() + 1);
        let mut files = Vec::new();
        for size in sizes {
            files.push(self.payload.get(at..at + size).ok_or(DAMAGED)?);
            at += size.next_multiple_of(4);
        }
        let (first, initrd, device_tree) = match files[..] {
            [first] => (first, None, None),
            [first, tree] if tree.starts_with(fit::MAGIC) => (first, None, Some(tree)),
            [first, initrd] => (first, Some(initrd), None),
            [first, initrd, tree] => (first, Some(initrd), Some(tree)),
            _ => return Err("its files should be a kernel, a RAM disk and a device tree".into()),
        };
        // An empty file ends the list too early.
        if at < self.payload.len() {
            return Err(DAMAGED.into());
        }
        Ok(Files { first, initrd, device_tree })
    }
}

fn word(header: &Header, at: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|byte| header[at + byte]))
}
