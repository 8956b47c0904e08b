//! Boards: TOML descriptions of a CPU, its memory and its devices.
//!
//! ```
//! use millrace::board::Board;
//!
//! let board = Board::builtin("ma-river").unwrap().with(&["ram.size=64MiB".parse()?])?;
//! assert_eq!(board.blueprint().regions[0].size, 64 << 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod cpu_keys;
mod description;
mod device_tree;
pub(crate) mod dts;
mod expand;
pub(crate) mod fdt;
mod flattened;
mod host_code;
mod host_link;
mod models;
mod node;
mod overlay;
mod register_pages;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};

use self::description::{Description, RegionKind, VERSION};
pub use self::flattened::Chosen;
pub(crate) use self::flattened::declared_memory;
use self::models::Custom;
pub use self::models::{DeviceModel, register_model};
pub use self::node::Node;
pub(crate) use self::register_pages::register_pages;
use crate::config::{
    InputError, Setting, builtin_or_file, from_table, parse_as_typed, parse_toml, with_line,
};
use crate::cpu::Model;
use crate::isa::Isa;
use crate::machine::{Attachment, Blueprint, Region, Wire};

const BUILTIN: &[(&str, &str)] = &[
    ("ma-river", include_str!("builtin/ma-river.toml")),
    ("mipssim", include_str!("builtin/mipssim.toml")),
    ("nscscc", include_str!("builtin/nscscc.toml")),
    ("nscscc-system", include_str!("builtin/nscscc-system.toml")),
    ("soc-up", include_str!("builtin/soc-up.toml")),
    ("thinpad", include_str!("builtin/thinpad.toml")),
    ("buaa-p5", include_str!("builtin/buaa-p5.toml")),
    ("buaa-p6", include_str!("builtin/buaa-p6.toml")),
    ("buaa-p7", include_str!("builtin/buaa-p7.toml")),
    ("openmips", include_str!("builtin/openmips.toml")),
    ("rv32-course", include_str!("builtin/rv32-course.toml")),
];

/// The tables whose entries a [`Setting`] reaches by their bare names.
const NAMED_TABLES: [&str; 2] = ["devices", "regions"];

/// A description that has been checked.
#[derive(Clone, Debug)]
pub struct Board {
    /// What errors call it.
    origin: String,
    /// What `description` was made from, for settings to change.
    table: Table,
    description: Description,
    cpu: Model,
    parts: Vec<Part>,
}

/// A device, configured and wired.
#[derive(Clone, Debug)]
struct Part {
    name: String,
    base: u32,
    size: u32,
    wires: Vec<Wire>,
    model: Arc<dyn DeviceModel>,
    /// The same model, if the board file defines it.
    custom: Option<Arc<Custom>>,
}

impl Board {
    /// The names of the built-in boards.
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        BUILTIN.iter().map(|(name, _)| *name)
    }

    /// The file of a built-in board.
    pub fn builtin_toml(name: &str) -> Option<&'static str> {
        BUILTIN.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
    }

    /// A built-in board.
    pub fn builtin(name: &str) -> Option<Self> {
        Some(Self::parse(name, Self::builtin_toml(name)?).expect("built-in boards are valid"))
    }

    /// The built-in board of that name, or else the board file.
    pub fn find(name: impl AsRef<Path>) -> Result<Self, InputError> {
        let name = name.as_ref();
        let text = builtin_or_file("board", name, Self::builtin_toml, Self::builtin_names())?;
        Self::parse(&name.to_string_lossy(), &text)?.beside(name)
    }

    /// Parses the text of a board file, which errors call `origin`.
    pub fn parse(origin: &str, text: &str) -> Result<Self, InputError> {
        Self::parse_with(origin, text, Self::without_dead_wires)
    }

    /// The board in a snapshot or a recording. It has run, so what is merely useless may stay.
    pub(crate) fn parse_saved(origin: &str, text: &str) -> Result<Self, InputError> {
        Self::parse_with(origin, text, Ok)
    }

    fn parse_with(
        origin: &str,
        text: &str,
        check: fn(Self) -> Result<Self, String>,
    ) -> Result<Self, InputError> {
        let parse = |text: &str| {
            let written: Table = parse_toml(text)?;
            check_version(&written)?;
            let located = |cause| with_line(text, cause);
            let table = expand::extend(written.clone()).and_then(expand::assign_free_inputs);
            let table = table.map_err(located)?;
            // Only errors in the text itself come with their lines.
            let description =
                if table == written { parse_toml(text) } else { from_table(table.clone()) };
            Self::checked(origin, table, description?).and_then(check).map_err(located)
        };
        let board = if minds_case(text) { parse(text) } else { parse_as_typed(text, parse) };
        board.map_err(|cause| InputError::new(origin, cause))
    }

    /// This board with some keys changed. A region or a device goes by its name: `uart.stride=1`.
    pub fn with(self, settings: &[Setting]) -> Result<Self, InputError> {
        if settings.is_empty() {
            return Ok(self);
        }
        let change = || {
            let mut table = self.table.clone();
            for setting in settings {
                match self.table_naming(setting.head()).and_then(|name| table.get_mut(name)) {
                    Some(Value::Table(inner)) => setting.apply(inner)?,
                    _ => setting.apply(&mut table)?,
                }
            }
            check_version(&table)?;
            let table = expand::assign_free_inputs(table)?;
            Self::checked(&self.origin, table.clone(), from_table(table)?)?.without_dead_wires()
        };
        change().map_err(|cause| InputError::new(Setting::describe(self.name(), settings), cause))
    }

    /// This board with a standard CPU of another release. A teaching CPU has none, and stays.
    pub fn with_isa(mut self, isa: Isa) -> Self {
        if self.cpu.features().has_releases() {
            self.cpu.isa = isa;
            self.table["cpu"]["isa"] = Value::try_from(isa).expect("a release is a string");
        }
        self
    }

    fn checked(origin: &str, table: Table, description: Description) -> Result<Self, String> {
        let cpu = description.cpu.model()?;
        let parts = check::check(&description)?;
        let board = Self { origin: origin.into(), cpu, parts, table, description };
        device_tree::generate(&board).map_err(|error| format!("its device tree: {error}"))?;
        Ok(board)
    }

    fn without_dead_wires(self) -> Result<Self, String> {
        match self.parts.iter().find(|part| !part.wires.is_empty() && !part.model.has_interrupt()) {
            Some(part) => Err(format!("devices.{}: it has no interrupt to wire", part.name)),
            None => Ok(self),
        }
    }

    fn table_naming(&self, entry: &str) -> Option<&'static str> {
        let holds =
            |name: &&str| self.table.get(*name).and_then(|inner| inner.get(entry)).is_some();
        NAMED_TABLES.into_iter().find(holds)
    }

    /// A board file that describes it, with the settings that it has been given.
    pub fn to_toml(&self) -> String {
        self.table.to_string()
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.description.name
    }

    /// Ticks of virtual time in a second.
    pub fn clock_hz(&self) -> u32 {
        self.description.clock_hz
    }

    /// Whether it only runs tests, so that nobody needs its time to follow the wall clock.
    pub fn is_test_bench(&self) -> bool {
        self.description.test_bench
    }

    /// Its CPU.
    pub fn cpu(&self) -> Model {
        self.cpu
    }

    /// The instructions that every design of its course has.
    pub(crate) fn required_instructions(&self) -> Option<&str> {
        self.description.cpu.instructions.as_deref()
    }

    /// The name of its first device of a model.
    pub(crate) fn name_of_model(&self, model: &str) -> Option<&str> {
        let mut devices = self.description.devices.iter();
        devices.find(|(_, device)| device.model == model).map(|(name, _)| name.as_str())
    }

    /// Its RAM and ROM.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        self.description.regions.values().map(|entry| {
            let region = if entry.kind == RegionKind::Ram { Region::ram } else { Region::rom };
            let mirrors = entry.mirrors.iter().map(|mirror| (mirror.base, mirror.size.0)).collect();
            Region { mirrors, ..region(entry.base, entry.size.0) }
        })
    }

    /// The parts of a new machine, just after reset. This runs no host code, so no machine takes
    /// those of a board with a Python or a Verilog device: start that with a [`Setup`](crate::Setup).
    pub fn blueprint(&self) -> Blueprint {
        let attach = |part: &Part| Attachment {
            name: part.name.clone(),
            base: part.base,
            size: part.size,
            wires: part.wires.clone(),
            device: part.model.build(self.clock_hz()),
        };
        Blueprint {
            cpu: self.cpu(),
            regions: self.regions().collect(),
            devices: self.parts.iter().map(attach).collect(),
            unmapped_word: self.description.unmapped_word,
        }
    }

    /// The flattened device tree that describes it to Linux.
    pub fn device_tree(&self, chosen: &Chosen) -> Vec<u8> {
        let tree = device_tree::generate(self).expect("a checked board has a tree");
        chosen.add_to(&tree).expect("a generated tree is whole")
    }
}

/// Whether a file has paths or names that a second chance in lower case would spoil.
fn minds_case(text: &str) -> bool {
    parse_as_typed(text, parse_toml::<Table>).is_ok_and(|table| {
        let devices = table.get("devices").and_then(Value::as_table).into_iter().flatten();
        let mut models = devices.filter_map(|(_, entry)| entry.get("model")?.as_str());
        table.contains_key("device_tree") || models.any(models::is_custom)
    })
}

/// Comes first, so that a newer file is not refused for its new keys.
fn check_version(table: &Table) -> Result<(), String> {
    match table.get("version") {
        Some(Value::Integer(VERSION)) => Ok(()),
        Some(Value::Integer(other)) => {
            Err(format!("format version {other} is unknown; this build reads {VERSION}"))
        }
        _ => Err(format!("a board file must start with `version = {VERSION}`")),
    }
}

/// The physical address behind one in kseg0 or kseg1. Any other is taken to be physical already.
pub(crate) fn physical_address(address: u32) -> u32 {
    if (0x8000_0000..0xC000_0000).contains(&address) { address & 0x1FFF_FFFF } else { address }
}
