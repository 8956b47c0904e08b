//! Printing a table, for a person or for a spreadsheet.

use std::io::{self, Write};

pub fn write_csv(out: &mut dyn Write, table: &[Vec<String>]) -> io::Result<()> {
    let quote = |cell: &String| match cell.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.clone(),
    };
    table
        .iter()
        .try_for_each(|row| writeln!(out, "{}", Vec::from_iter(row.iter().map(quote)).join(",")))
}

/// Labels go to the left, and the last columns, the `figures`, to the right.
pub fn write_aligned(out: &mut dyn Write, table: &[Vec<String>], figures: usize) -> io::Result<()> {
    let width = |column: usize| table.iter().map(|row| row[column].chars().count()).max();
    let widths = Vec::from_iter((0..table[0].len()).filter_map(width));
    let align = |(column, cell): (usize, &String)| match widths[column] {
        width if column + figures < widths.len() => format!("{cell:width$}"),
        width => format!("{:>width$}", if cell.is_empty() { "-" } else { cell }),
    };
    table.iter().try_for_each(|row| {
        writeln!(out, "{}", Vec::from_iter(row.iter().enumerate().map(align)).join("  "))
    })
}
