//! Fuzz targets: each makes something of any bytes at all, and panics if Millrace misbehaves.
//!
//! `cargo test` feeds them seeded mutations, and `scripts/fuzz.sh` what libFuzzer's coverage
//! suggests.

mod custom;
mod debugging;
mod devices;
mod images;
mod instructions;
mod linux;
mod network;
mod saved;
mod tape;
#[cfg(test)]
mod tests;
mod texts;

use std::path::PathBuf;
use std::sync::LazyLock;

use tempfile::TempDir;

use crate::board::Board;
use crate::engines::CoreConfig;
use crate::machine::Machine;

/// A way into Millrace.
pub struct FuzzTarget {
    /// What `scripts/fuzz.sh` calls it.
    pub name: &'static str,
    /// Says whether the input got past the first checks, and had something done.
    pub run: fn(&[u8]) -> bool,
    /// Inputs that do.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// Every target.
pub const TARGETS: &[FuzzTarget] = &[
    FuzzTarget { name: "images", run: images::run, seeds: images::seeds },
    FuzzTarget { name: "texts", run: texts::run, seeds: texts::seeds },
    FuzzTarget { name: "saved", run: saved::run, seeds: saved::seeds },
    FuzzTarget { name: "jit", run: instructions::on_the_jit, seeds: tape::noise },
    FuzzTarget { name: "pipelines", run: instructions::on_a_pipeline, seeds: tape::noise },
    FuzzTarget { name: "devices", run: devices::run, seeds: devices::seeds },
    FuzzTarget { name: "custom", run: custom::run, seeds: custom::seeds },
    FuzzTarget { name: "network", run: network::run, seeds: network::seeds },
    FuzzTarget { name: "debugging", run: debugging::run, seeds: debugging::seeds },
    FuzzTarget { name: "linux", run: linux::run, seeds: linux::seeds },
];

/// The built-in boards, with so little memory that a state is quick to take.
static SMALL_BOARDS: LazyLock<Vec<Board>> = LazyLock::new(|| {
    let shrink = |board: Board| {
        let table: toml::Table = board.to_toml().parse().unwrap();
        let names = table["regions"].as_table().unwrap().keys();
        let large = names.zip(board.regions()).filter(|(_, region)| region.size > 64 << 10);
        let settings = large.map(|(name, _)| format!("{name}.size=64KiB").parse().unwrap());
        let settings = Vec::from_iter(settings);
        board.with(&settings).unwrap()
    };
    Board::builtin_names().filter_map(Board::builtin).map(shrink).collect()
});

static INTERPRETER: LazyLock<CoreConfig> = LazyLock::new(|| CoreConfig::builtin("interp").unwrap());

fn machine_of(board: &Board) -> Machine {
    Machine::new(board.blueprint(), &INTERPRETER).unwrap()
}

/// A file that lasts as long as its folder is held.
fn file_with(bytes: &[u8]) -> (PathBuf, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    (path, folder)
}
