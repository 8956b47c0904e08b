//! Devices that a board file defines: a table of registers, a Python class or a Verilog design.
//!
//! The last two are *host code*. Each runs in a process of its own, so that nothing it does can
//! crash or hang Millrace, and a [`Proxy`] stands for it on the bus. Both speak one [`protocol`].
//! The process answers only when it is asked and knows no time but the guest's, so a run repeats.

mod plain;
mod process;
pub(crate) mod protocol;
mod proxy;
mod python;
mod table;
pub(crate) mod verilog;

use std::path::Path;

pub use self::plain::PlainRegisters;
pub use self::proxy::{Labels, Proxy};
pub use self::python::Python;
pub use self::table::{RegisterTable, intern};
pub use self::verilog::Verilog;
use crate::config::InputError;

/// What a board tells host code of its place.
pub struct Site<'a> {
    /// The device's name.
    pub name: &'a str,
    pub base: u32,
    /// How many interrupts are wired.
    pub interrupts: usize,
    /// The board's.
    pub clock_hz: u32,
    /// Where the board's paths start.
    pub folder: &'a Path,
    /// Where built designs are kept.
    pub cache: &'a Path,
}

/// Says plainly that a source is missing, which a tool would do in its own roundabout way.
fn require_file(site: &Site, name: &str) -> Result<(), String> {
    let path = site.folder.join(name);
    match path.metadata() {
        Ok(found) if found.is_file() => Ok(()),
        Ok(_) => Err(format!("{}: it is no plain file", path.display())),
        Err(error) => Err(InputError::io(path.display(), &error).to_string()),
    }
}
