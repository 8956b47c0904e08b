//! The host's copies of programs that may run in the guest.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::FileSearch;
use crate::cpu::ProgramCode;
use crate::software::formats::{Image, Symbols};

/// An ELF header's first bytes for 32-bit little-endian code, and its type and machine for a MIPS
/// executable at a fixed address.
const IDENT: &[u8] = b"\x7fELF\x01\x01";
const TYPE_AND_MACHINE: [u8; 4] = [2, 0, 8, 0];
/// Its entry point's highest byte tells a kernel from a program, before all of that is read.
const ENTRY_TOP: usize = 27;

pub struct UserProgram {
    pub code: ProgramCode,
    image: Image,
}

pub fn user_programs(search: &FileSearch) -> impl Iterator<Item = UserProgram> {
    let can_run = |path: &Path| path.metadata().is_ok_and(|file| file.mode() & 0o111 != 0);
    let files = search.files().filter(move |(path, is_named)| *is_named || can_run(path));
    files.filter_map(|(path, _)| UserProgram::read(&path))
}

fn looks_like_one(path: &Path) -> bool {
    let mut header = [0; ENTRY_TOP + 1];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok()
        && header.starts_with(IDENT)
        && header[16..20] == TYPE_AND_MACHINE
        && header[ENTRY_TOP] < 0x80
}

impl UserProgram {
    pub fn read(path: &Path) -> Option<Self> {
        let image = looks_like_one(path).then(|| Image::read(path).ok())??;
        let sections =
            image.code().into_iter().filter_map(|code| Some((code.address?, code.bytes.into())));
        Some(Self { code: ProgramCode::new(sections.collect()), image })
    }

    pub fn has_symbols(&self, wanted: &[(&str, u32)]) -> bool {
        let symbols = self.image.symbols();
        wanted
            .iter()
            .all(|&wanted| symbols.iter().any(|symbol| (symbol.name, symbol.address) == wanted))
    }

    pub fn symbols(&self) -> Symbols {
        let mut symbols = Symbols::default();
        symbols.add(&self.image);
        symbols
    }
}
