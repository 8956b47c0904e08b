//! The devices' register tables as pages of the manual.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::Board;
use crate::devices::{Access, Device, Field, Register};

const PREFACE: &str = "\
# Registers

`millrace show registers [BOARD]` prints this page from the tables that also name registers in
traces, in the lint and in gdb. Addresses are physical, and offsets count from them.
";

/// Markdown with a section for each model. Devices that have the same table share it.
pub fn register_pages(boards: &[Board]) -> String {
    let mut models = BTreeMap::<&str, Vec<(String, Vec<String>)>>::new();
    for board in boards {
        for part in &board.parts {
            let tables = models.entry(&board.description.devices[&part.name].model).or_default();
            let table = table_of(&*part.model.build(board.clock_hz()));
            let place =
                format!("- `{}` on `{}`, at `{:#010x}`", part.name, board.name(), part.base);
            match tables.iter_mut().find(|(known, _)| *known == table) {
                Some((_, places)) => places.push(place),
                None => tables.push((table, vec![place])),
            }
        }
    }
    let mut page = PREFACE.to_owned();
    for (model, tables) in models {
        _ = writeln!(page, "\n## {model}");
        for (table, places) in tables {
            _ = write!(page, "\n{}\n\n{table}", places.join("\n"));
        }
    }
    page
}

fn table_of(device: &dyn Device) -> String {
    let mut table = "| Offset | Register | Access | Fields |\n|---|---|---|---|\n".to_owned();
    let mut registers = device.registers().to_vec();
    registers.sort_by_key(|register| register.offset);
    for Register { name, offset, access, fields, buffer_size, .. } in registers {
        let contents = match buffer_size {
            Some(size) => format!("a buffer of {size} bytes"),
            None => Vec::from_iter(fields.iter().map(describe)).join(", "),
        };
        _ = writeln!(table, "| `{offset:#06x}` | {name} | {} | {contents} |", rule(access));
    }
    for output in device.interrupt_outputs() {
        let name =
            if output.name.is_empty() { String::new() } else { format!(" `{}`", output.name) };
        _ = writeln!(table, "\nTo drop its interrupt{name}, {}.", output.acknowledgement);
    }
    table
}

fn rule(access: Access) -> &'static str {
    match access {
        Access::ReadOnly => "read",
        Access::WriteOnly => "write",
        Access::WriteOneToClear => "read, write 1 to clear",
        Access::WriteOneToToggle => "read, write 1 to toggle",
        Access::WriteOneToSet => "read, write 1 to set",
        Access::ReadToClear => "read to clear",
        _ => "read, write",
    }
}

/// As a datasheet has it: `DLAB[7]`, `WLS[1:0]`.
fn describe(Field { name, mask }: &Field) -> String {
    match (mask.checked_ilog2().unwrap_or(0), mask.trailing_zeros()) {
        (high, low) if high == low => format!("{name}[{low}]"),
        (high, low) => format!("{name}[{high}:{low}]"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manuals_page_is_current() {
        let boards = Vec::from_iter(Board::builtin_names().filter_map(Board::builtin));
        let is_current = register_pages(&boards) == include_str!("../../docs/registers.md");
        assert!(is_current, "run: millrace show registers > docs/registers.md");
    }
}
