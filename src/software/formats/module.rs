//! Linux's modules, which are ELF object files.

use std::collections::BTreeMap;

use object::elf::SHF_ALLOC;
use object::read::elf::{ElfFile32, SectionHeader};
use object::{
    Architecture, Endianness, Object, ObjectKind, ObjectSection, ObjectSymbol, RelocationKind,
    RelocationTarget, SymbolKind,
};

use super::{Symbols, dwarf};

/// The section by which two builds of a module are told apart.
pub const BUILD_ID: &str = ".note.gnu.build-id";

/// The addresses that a kernel has given to a module's sections, by their names.
pub type Placement = BTreeMap<String, u32>;

pub struct ModuleFile<'a>(object::File<'a>);

impl<'a> ModuleFile<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let file = object::File::parse(bytes).ok()?;
        let is_for_us =
            file.kind() == ObjectKind::Relocatable && file.architecture() == Architecture::Mips;
        (is_for_us && file.section_by_name(".gnu.linkonce.this_module").is_some())
            .then_some(Self(file))
    }

    pub fn build_id(&self) -> Option<&'a [u8]> {
        self.0.section_by_name(BUILD_ID)?.data().ok()
    }

    /// The names and sizes of the sections that take memory, in the file's order.
    pub fn allocated_sections(&self) -> Vec<(String, u32)> {
        let object::File::Elf32(file) = &self.0 else { return Vec::new() };
        let file: &ElfFile32<Endianness> = file;
        let sections = file.sections().filter(|section| {
            section.elf_section_header().sh_flags(file.endian()).contains(SHF_ALLOC)
        });
        sections
            .map(|section| (section.name().unwrap_or_default().into(), section.size() as u32))
            .collect()
    }

    /// Its functions and its source lines, as they lie in a guest's memory.
    pub fn symbols(&self, placement: &Placement) -> Symbols {
        let file = &self.0;
        let address_of = |symbol: &object::Symbol| {
            let section = file.section_by_index(symbol.section_index()?).ok()?;
            Some(placement.get(section.name().ok()?)?.wrapping_add(symbol.address() as u32))
        };
        let relocate = |section: &object::Section, bytes: &mut [u8]| {
            let words = section
                .relocations()
                .filter(|(_, how)| how.kind() == RelocationKind::Absolute && how.size() == 32);
            for (offset, how) in words {
                if let RelocationTarget::Symbol(index) = how.target()
                    && let Ok(symbol) = file.symbol_by_index(index)
                    && let Some(word) =
                        bytes.get_mut(offset as usize..).and_then(<[u8]>::first_chunk_mut)
                {
                    // Offsets into other sections of debugging information stay offsets.
                    let value = address_of(&symbol).unwrap_or(symbol.address() as u32);
                    *word = u32::from_le_bytes(*word).wrapping_add(value).to_le_bytes();
                }
            }
        };
        let functions = file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text);
        // Each `init_module` is another name for a function of the module's own.
        let mut functions = Vec::from_iter(functions);
        functions.sort_by_key(|symbol| symbol.is_local());
        let functions = functions.iter().filter_map(|symbol| {
            Some((address_of(symbol)?, symbol.size() as u32, symbol.name().ok()?.into()))
        });
        Symbols::of_functions(functions, dwarf::read(file, relocate))
    }
}
