//! Programs for the `ma-river` board, and the files that carry them.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

const POINT_AT_UART: u32 = 0x3C08_BFE4; // lui   t0, 0xbfe4
const LOAD_T1: u32 = 0x2409_0000; //       li    t1, 0
const SEND_T1: u32 = 0xA109_0000; //       sb    t1, 0(t0)

pub const HALT: &[u32] = &[0x1000_FFFF, 0]; // b .

pub const SPIN: &[u32] = &[
    0x2529_0001, // 1: addiu t1, t1, 1
    0x1000_FFFE, //    b     1b
    0,
];

/// Sends the last byte again and again.
pub const FLOOD: &[u32] = &[0x1000_FFFF, SEND_T1];

/// Waits for an interrupt from the INTC, which has none enabled.
pub const SLEEP: &[u32] = &[
    LOAD_T1 | 0x401,
    0x4089_6000, // mtc0 t1, Status
    0x4200_0020, // wait
];

pub const ECHO: &[u32] = &[
    0x9109_0014, // 1: lbu  t1, LSR(t0)
    0x3129_0001, //    andi t1, t1, 1
    0x1120_FFFD, //    beqz t1, 1b
    0,
    0x9109_0000, //    lbu  t1, 0(t0)
    0x1000_FFFA, //    b    1b
    SEND_T1,
];

/// Sends the low byte of `a0` and the 68 KiB from `a1` on, then halts.
pub const SHOW_ARGUMENTS: &[u32] = &[
    0xA104_0000, //    sb    a0, 0(t0)
    0x3C0A_0001, //    lui   t2, 1
    0x354A_1000, //    ori   t2, t2, 0x1000
    0x0145_5021, //    addu  t2, t2, a1
    0x90A9_0000, // 1: lbu   t1, 0(a1)
    0x24A5_0001, //    addiu a1, a1, 1
    0x14AA_FFFD, //    bne   a1, t2, 1b
    SEND_T1,
    0x1000_FFFF, //    b     .
    0,
];

/// Prints `text`, two instructions a byte, and goes on with `then`.
pub fn words(text: &str, then: &[u32]) -> Vec<u32> {
    let printing = text.bytes().flat_map(|byte| [LOAD_T1 | u32::from(byte), SEND_T1]);
    [POINT_AT_UART].into_iter().chain(printing).chain(then.iter().copied()).collect()
}

pub fn raw(text: &str, then: &[u32]) -> Vec<u8> {
    little_endian(&words(text, then))
}

pub fn little_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A gzipped Linux kernel.
pub fn uimage(address: u32, code: &[u8]) -> Vec<u8> {
    uimage_of_gzip(address, gzip(code))
}

pub fn uimage_of_gzip(address: u32, payload: Vec<u8>) -> Vec<u8> {
    let (size, sum) = (payload.len() as u32, crc32fast::hash(&payload));
    let fields = [0x2705_1956, 0, 0, size, address, address, sum, 0x0505_0201];
    let mut image = fields.map(u32::to_be_bytes).concat();
    image.resize(64, 0);
    let header_sum = crc32fast::hash(&image);
    image[4..8].copy_from_slice(&header_sum.to_be_bytes());
    [image, payload].concat()
}

/// An executable as the GNU linker lays it out, with its headers mapped just below the code. The
/// symbol `start` marks the entry point, which follows two words that would halt.
pub fn elf(address: u32, code: &[u8]) -> Vec<u8> {
    const TEXT_OFFSET: u32 = 0x100;
    let text = [&little_endian(HALT), code].concat();
    let (size, entry, base) = (text.len() as u32, address + 8, address - TEXT_OFFSET);
    let (symbols, strings) = (TEXT_OFFSET + size, TEXT_OFFSET + size + 32);

    let ident = [0x464C_457F, 0x0001_0101, 0, 0];
    let header =
        [0x0008_0002, 1, entry, 52, 84, 0x5000_1000, 0x0020_0034, 0x0028_0001, 0x0003_0004];
    let segment = [1, 0, base, base, symbols, symbols, 5, 4];
    let sections = [
        [0; 10],
        [0, 1, 6, address, TEXT_OFFSET, size, 0, 0, 4, 0],
        [0, 2, 0, 0, symbols, 32, 3, 1, 4, 16],
        [0, 3, 0, 0, strings, 7, 0, 0, 1, 0],
    ];
    let mut file =
        little_endian(&[&ident[..], &header, &segment, sections.as_flattened()].concat());
    file.resize(TEXT_OFFSET as usize, 0);
    file.extend(text);
    file.extend(little_endian(&[0, 0, 0, 0, 1, entry, 0, 0x0001_0012]));
    file.extend(b"\0start\0");
    file
}
