//! `millrace disasm`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::{Result, print, values};
use crate::isa::{Isa, disassemble};
use crate::loaders::{Code, Image, Symbol};

#[derive(Args)]
pub struct Disasm {
    /// ELF, uImage, raw, gzip, .coe, .mif or hex text
    image: PathBuf,

    /// The address of an image that does not give its own
    #[arg(long, value_name = "ADDRESS", default_value = "0xbfc00000", value_parser = values::address)]
    base: u32,

    /// Show instructions of later releases as data
    #[arg(long, default_value = "mips32r2", value_parser = values::isa())]
    isa: Isa,
}

impl Disasm {
    pub fn execute(&self) -> Result {
        let image = Image::read(&self.image)?;
        let symbols = image.symbols();
        print(|out| image.code().into_iter().try_for_each(|code| self.list(code, &symbols, out)))
    }

    fn list(&self, code: Code, symbols: &[Symbol], out: &mut dyn Write) -> io::Result<()> {
        let mut address = code.address.unwrap_or(self.base);
        let (words, rest) = code.bytes.as_chunks();
        for word in words.iter().copied().map(u32::from_le_bytes) {
            let from_here = &symbols[symbols.partition_point(|symbol| symbol.address < address)..];
            for label in from_here.iter().take_while(|symbol| symbol.address == address) {
                writeln!(out, "{}:", label.name.escape_debug())?;
            }
            writeln!(
                out,
                "  {address:08x}:  {word:08x}  {}",
                disassemble(word, address, self.isa)
            )?;
            address = address.wrapping_add(4);
        }
        for byte in rest {
            writeln!(out, "  {address:08x}:  {byte:02x}        .byte   {byte:#04x}")?;
            address = address.wrapping_add(1);
        }
        Ok(())
    }
}
