//! Program images, device trees and RAM disks: parsed, named, disassembled and loaded.

use std::io::Write;
use std::sync::LazyLock;

use super::machine_of;
use super::tape::Tape;
use crate::board::{Board, Chosen};
use crate::isa::{Isa, disassemble};
use crate::loaders::{Blob, Image, Linux, Loader, Symbols};
use crate::testing::bytes;

const UIMAGE_MAGIC: &[u8] = b"\x27\x05\x19\x56";

static BOARDS: LazyLock<Vec<Board>> =
    LazyLock::new(|| Board::builtin_names().filter_map(Board::builtin).collect());

pub fn run(input: &[u8]) -> bool {
    let tape = &mut Tape(input);
    let (board, role) = (tape.pick(&BOARDS), tape.u8() % 6);
    let blob = Blob::new("input", with_checksums(tape.0));
    let mut loader = Loader::new(board);
    let mut linux = Linux::new(Image::raw(Blob::new("kernel", [0; 4])));
    let placed = match role {
        0..4 => {
            let Ok(image) = Image::parse(blob) else { return false };
            inspect(&image);
            match role {
                0 => loader.boot(image),
                1 => loader.rom(image),
                2 => loader.load(image, 0x8000_1000),
                _ => loader.linux(Linux::new(image)),
            }
        }
        4 => {
            (linux.device_tree, linux.initrd) = (Some(blob), Some(Blob::new("disk", [0; 4])));
            loader.linux(linux)
        }
        _ => {
            linux.initrd = Some(blob);
            loader.linux(linux)
        }
    };
    placed.map(|()| loader.install(&mut machine_of(board))).is_ok()
}

fn inspect(image: &Image) {
    let mut symbols = Symbols::default();
    symbols.add(image);
    symbols.add_at(image, 0xffff_fff0);
    for code in image.code().iter().take(8) {
        for (index, word) in (0..16).zip(code.bytes.as_chunks().0) {
            let address = code.address.unwrap_or(0).wrapping_add(4 * index);
            let text = disassemble(u32::from_le_bytes(*word), address, Isa::Mips32r2);
            assert!(!format!("{} {text}", symbols.place(address)).is_empty());
        }
    }
}

/// No mutation would get past a uImage's two.
fn with_checksums(file: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    if let Some((header, data)) = file.split_first_chunk_mut::<64>()
        && header.starts_with(UIMAGE_MAGIC)
    {
        header[4..8].fill(0);
        header[24..28].copy_from_slice(&crc32fast::hash(data).to_be_bytes());
        let checksum = crc32fast::hash(header);
        header[4..8].copy_from_slice(&checksum.to_be_bytes());
    }
    file
}

/// One segment, which is also `.text`, and the symbol `main`.
fn elf() -> Vec<u8> {
    let header =
        [0x464c_457f, 0x0001_0101, 0, 0, 0x0008_0002, 1, 0x8000_1000, 52, 140, 0x5000_0000];
    let sizes = [0x0020_0034, 0x0028_0001, 0x0003_0004];
    let segment = [1, 84, 0x8000_1000, 0x8000_1000, 8, 16, 5, 4];
    let code = [0x1000_ffff, 0];
    let symbols = [0, 0, 0, 0, 7, 0x8000_1000, 8, 0x0001_0012];
    let sections = [
        [0; 10],
        [1, 1, 6, 0x8000_1000, 84, 8, 0, 0, 4, 0],
        [0, 2, 0, 0, 92, 32, 3, 1, 4, 16],
        [0, 3, 0, 0, 124, 16, 0, 0, 1, 0],
    ];
    let start = bytes(&[&header[..], &sizes, &segment, &code, &symbols].concat());
    [&start[..], b"\0.text\0main\0\0\0\0\0", &bytes(&sections.concat())].concat()
}

fn gzip(plain: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    packer.write_all(plain).unwrap();
    packer.finish().unwrap()
}

fn uimage(kind: u8, compression: u8, data: &[u8]) -> Vec<u8> {
    let words = [0, 0, data.len() as u32, 0x8010_0000, 0x8010_0000, 0].map(u32::to_be_bytes);
    [UIMAGE_MAGIC, &words.concat(), &[5, 5, kind, compression], &[0; 32], data].concat()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let texts = [
        "// start\n3c08bfe4 0x24090021\n@4\nA1090000 # end",
        "v2.0 raw\n3c08bfe4 12*0 1000ffff\n",
        "memory_initialization_radix=16; ; hex\nmemory_initialization_vector=\n3c08bfe4,\n0;\n",
        "WIDTH=32; DEPTH=8; ADDRESS_RADIX=HEX; DATA_RADIX=HEX;\nCONTENT BEGIN\n\
         0 : 3c08bfe4; -- one\n[1..7] : 0;\nEND;\n",
        "00111100000010001011111111100100\r\n00000000000000000000000000000000\r\n",
    ];
    let wide = "\u{feff}3c08bfe4 // 马\r\n00000000".encode_utf16().flat_map(u16::to_le_bytes);
    let programs = texts.map(Vec::from).into_iter().chain([wide.collect(), elf(), gzip(&elf())]);
    let mut seeds = Vec::from_iter(programs.map(|file| (0, file)));
    seeds.extend([
        (3, uimage(2, 0, &[0; 16])),
        (3, uimage(2, 1, &gzip(&[0; 16]))),
        (4, BOARDS[1].device_tree(&Chosen::with_bootargs("quiet"))),
        (5, uimage(3, 0, b"070701")),
    ]);
    seeds.into_iter().map(|(role, file)| [&[0, role][..], &file].concat()).collect()
}
