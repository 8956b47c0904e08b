//! Choosing and showing boards and cores.

use std::path::Path;

use clap::{Args, Subcommand};
use toml::Table;

use super::{Result, list, print, values};
use crate::board::Board;
use crate::cores::CoreConfig;
use crate::input::{InputError, Setting, from_table, parse_toml, read_text};
use crate::isa::Isa;

#[derive(Args)]
pub struct Hardware {
    /// A built-in board or a board file
    #[arg(long, value_name = "NAME|FILE", default_value = "ma-river")]
    board: String,

    /// A built-in core or a core file
    #[arg(long, value_name = "NAME|FILE", default_value = "jit")]
    core: String,

    /// Override a key of the board or the core: uart.stride=1, ram.size=64MiB
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<Setting>,

    /// The instruction set [default: the board's, or what the guest needs]
    #[arg(long, value_parser = values::isa())]
    isa: Option<Isa>,
}

impl Hardware {
    /// The board and the core, with the settings applied.
    pub fn read(&self) -> Result<(Board, CoreConfig)> {
        let (board, core) = (read_board(&self.board)?, read_core(&self.core)?);
        let mut core_table = Table::try_from(&core)?;
        let (core_settings, board_settings): (Vec<_>, Vec<_>) = self
            .settings
            .iter()
            .cloned()
            .partition(|setting| core_table.contains_key(setting.head()));

        let changed = |cause| InputError::new(Setting::describe(&self.core, &core_settings), cause);
        for setting in &core_settings {
            setting.apply(&mut core_table).map_err(changed)?;
        }
        let core = from_table(core_table).and_then(validated).map_err(changed)?;
        let board = board.with(&board_settings)?;
        Ok((if let Some(isa) = self.isa { board.with_isa(isa) } else { board }, core))
    }

    /// Whether the user has named an instruction set.
    pub fn fixes_isa(&self) -> bool {
        self.isa.is_some() || self.settings.iter().any(|setting| setting.key() == "cpu.isa")
    }
}

pub fn read_board(name: &str) -> std::result::Result<Board, InputError> {
    Board::parse(name, &BOARDS.text(name)?)
}

fn read_core(name: &str) -> std::result::Result<CoreConfig, InputError> {
    let core = parse_toml(&CORES.text(name)?).and_then(validated);
    core.map_err(|cause| InputError::new(name, cause))
}

fn validated(core: CoreConfig) -> std::result::Result<CoreConfig, String> {
    core.validate().map(|()| core)
}

/// The built-in boards, or the built-in cores.
struct Catalog {
    kind: &'static str,
    names: fn() -> Vec<&'static str>,
    toml: fn(&str) -> Option<&'static str>,
}

const BOARDS: Catalog = Catalog {
    kind: "board",
    names: || Board::builtin_names().collect(),
    toml: Board::builtin_toml,
};
const CORES: Catalog = Catalog {
    kind: "core",
    names: || CoreConfig::builtin_names().collect(),
    toml: CoreConfig::builtin_toml,
};

impl Catalog {
    /// The TOML of the built-in one of that name, or else of the file.
    fn text(&self, name: &str) -> std::result::Result<String, InputError> {
        if let Some(text) = (self.toml)(name) {
            Ok(text.to_owned())
        } else if Path::new(name).exists() {
            read_text(Path::new(name))
        } else {
            let (kind, names) = (self.kind, list((self.names)()));
            Err(InputError::new(name, format!("no such file, and no built-in {kind} ({names})")))
        }
    }

    /// Lists them, each with the comment that opens its file.
    fn list(&self) -> Result {
        print(|out| {
            (self.names)().into_iter().try_for_each(|name| {
                let first_line = (self.toml)(name).and_then(|text| text.lines().next());
                let summary = first_line.unwrap_or_default().trim_start_matches("# ");
                writeln!(out, "{name:<10}{summary}")
            })
        })
    }
}

#[derive(Subcommand)]
pub enum Show {
    /// List the boards, or check and print one
    Board {
        #[arg(value_name = "NAME|FILE")]
        name: Option<String>,
    },
    /// List the cores, or check and print one
    Core {
        #[arg(value_name = "NAME|FILE")]
        name: Option<String>,
    },
}

impl Show {
    pub fn execute(&self) -> Result {
        let text = match self {
            Self::Board { name: None } => return BOARDS.list(),
            Self::Core { name: None } => return CORES.list(),
            Self::Board { name: Some(name) } => read_board(name).and(BOARDS.text(name))?,
            Self::Core { name: Some(name) } => read_core(name).and(CORES.text(name))?,
        };
        print(|out| out.write_all(text.as_bytes()))
    }
}
