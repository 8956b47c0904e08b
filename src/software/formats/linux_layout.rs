//! Where a Linux kernel keeps what tools want to know, from the symbols and types in its ELF file.

use std::collections::HashMap;
use std::ops::Range;

use gimli::{DW_AT_byte_size, DW_AT_data_member_location, DW_AT_name};

use super::Symbol;
use super::dwarf::{Dwarf, Reader};

/// Between them, these files define every type that is needed.
const SOURCE_FILES: &str = "kernel/module";
const STRUCTURES: [&str; 4] = ["module", "module_sect_attrs", "module_sect_attr", "task_struct"];

#[derive(Clone, Debug)]
pub struct LinuxLayout {
    /// Functions that run before a module's `init`, and after its `exit`.
    pub module_hooks: Vec<u32>,
    /// The head of the list of modules.
    pub modules: Option<u32>,
    /// The function that calls the drivers' interrupt handlers.
    pub interrupt_dispatcher: Range<u32>,
    /// The word that points into the present task's kernel stack.
    pub kernel_stack: u32,
    pub types: Option<Types>,
}

/// Offsets of members, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Types {
    // In `struct module`.
    pub state: u32,
    pub list: u32,
    pub name: u32,
    pub kallsyms: u32,
    pub sect_attrs: u32,
    // In `struct module_sect_attrs`.
    pub section_count: u32,
    pub sections: u32,
    /// The size of `struct module_sect_attr`, which starts with a pointer to the section's name.
    pub section_size: u32,
    pub section_address: u32,
    /// In `struct task_struct`.
    pub comm: u32,
}

impl LinuxLayout {
    /// `symbols` are in the order of their addresses.
    pub(super) fn of(symbols: &[Symbol], dwarf: Option<&Dwarf>) -> Option<Self> {
        let find =
            |name| symbols.iter().find(|symbol| symbol.name == name).map(|symbol| symbol.address);
        let kernel_stack = find("linux_banner").and(find("kernelsp"))?;
        let start = find("__handle_irq_event_percpu").unwrap_or(0);
        let end = symbols
            .iter()
            .map(|symbol| symbol.address)
            .find(|&address| address > start && start != 0);
        Some(Self {
            module_hooks: ["do_init_module", "module_arch_cleanup"]
                .into_iter()
                .filter_map(find)
                .collect(),
            modules: find("modules"),
            interrupt_dispatcher: start..end.unwrap_or(start),
            kernel_stack,
            types: dwarf.and_then(Types::read),
        })
    }
}

/// By the names of the structure and the member. The structure's size has an empty member's name.
type Offsets = HashMap<(&'static str, String), u32>;

impl Types {
    fn read(dwarf: &Dwarf) -> Option<Self> {
        let (mut offsets, mut units) = (Offsets::new(), dwarf.units());
        while let Some(header) = units.next().ok()? {
            let unit = dwarf.unit(header).ok()?;
            if unit
                .name
                .as_ref()
                .is_some_and(|name| String::from_utf8_lossy(name).contains(SOURCE_FILES))
            {
                add_structures(unit.unit_ref(dwarf), &mut offsets).ok()?;
            }
        }
        let of = |structure, member: &str| offsets.get(&(structure, member.into())).copied();
        Some(Self {
            state: of("module", "state")?,
            list: of("module", "list")?,
            name: of("module", "name")?,
            kallsyms: of("module", "kallsyms")?,
            sect_attrs: of("module", "sect_attrs")?,
            section_count: of("module_sect_attrs", "nsections")?,
            sections: of("module_sect_attrs", "attrs")?,
            section_size: of("module_sect_attr", "")?,
            section_address: of("module_sect_attr", "address")?,
            comm: of("task_struct", "comm")?,
        })
    }
}

fn add_structures(unit: gimli::UnitRef<Reader>, offsets: &mut Offsets) -> gimli::Result<()> {
    let (mut entries, mut structure) = (unit.entries(), None);
    while let Some(entry) = entries.next_dfs()? {
        let name = || {
            let name = unit.attr_string(entry.attr_value(DW_AT_name)?).ok()?;
            Some(String::from_utf8_lossy(&name).into_owned())
        };
        let number = |attribute| Some(entry.attr_value(attribute)?.udata_value()? as u32);
        match (entry.depth(), entry.tag(), structure) {
            (1, gimli::DW_TAG_structure_type, _) => {
                structure =
                    name().and_then(|name| STRUCTURES.into_iter().find(|&wanted| wanted == name));
                offsets.extend(
                    structure.map(|name| (name, String::new())).zip(number(DW_AT_byte_size)),
                );
            }
            (1, ..) => structure = None,
            (2, gimli::DW_TAG_member, Some(structure)) => {
                offsets.extend(
                    name().map(|name| (structure, name)).zip(number(DW_AT_data_member_location)),
                );
            }
            _ => {}
        }
    }
    Ok(())
}
