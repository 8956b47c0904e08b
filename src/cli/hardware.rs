//! The options that choose the board and the core.

use std::path::{Path, PathBuf};

use clap::Args;

use super::values;
use crate::board::Board;
use crate::config::Setting;
use crate::engines::CoreConfig;
use crate::isa::Isa;
use crate::session::Setup;

#[derive(Args)]
pub struct HardwareOptions {
    /// A built-in board or a board file [default: ma-river]
    #[arg(long, value_name = "NAME|FILE")]
    pub board: Option<PathBuf>,

    /// A built-in core or a core file [default: jit]
    #[arg(long, value_name = "NAME|FILE")]
    pub core: Option<PathBuf>,

    /// Override a key of the board or the core: uart.stride=1, ram.size=64MiB
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub settings: Vec<Setting>,

    /// The instruction set [default: the board's, or what the guest needs]
    #[arg(long, value_parser = values::isa())]
    pub isa: Option<Isa>,

    /// Let the board run its Python and Verilog devices, which can do whatever you can
    #[arg(long)]
    pub allow_host_code: bool,
}

impl HardwareOptions {
    pub fn setup(&self) -> Setup {
        let setup = self.board.iter().fold(Setup::new(), Setup::board);
        let setup = self.core.iter().fold(setup, Setup::core);
        let setup = self.isa.into_iter().fold(setup, Setup::isa);
        let setup = if self.allow_host_code { setup.allow_host_code() } else { setup };
        self.settings.iter().fold(setup, |setup, setting| setup.set(&setting.to_string()))
    }

    /// The board and the core, where they are files.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let board = self
            .board
            .as_deref()
            .filter(|name| name.to_str().and_then(Board::builtin_toml).is_none());
        board.into_iter().chain(self.core.as_deref().filter(|name| is_core_file(name)))
    }
}

pub fn is_core_file(name: &Path) -> bool {
    name.to_str().and_then(CoreConfig::builtin_toml).is_none()
}
