//! The board and the cores of a setup, with its settings applied.

use std::path::{Path, PathBuf};

use super::Setup;
use crate::board::Board;
use crate::config::{InputError, Setting};
use crate::engines::CoreConfig;
use crate::machine::Machine;
use crate::session::{Command, Error};
use crate::software::guests::Cache;

const DEFAULT_BOARD: &str = "ma-river";
const DEFAULT_CORE: &str = "jit";

/// A setup whose board and core have been read and checked. It can start any number of machines.
pub(crate) struct Hardware<'a> {
    pub(super) setup: &'a Setup,
    /// As it was named, before the settings: a saved machine brings another.
    pub(super) board: Board,
    pub(super) board_settings: Vec<Setting>,
    pub(super) core: CoreConfig,
    pub(super) core_settings: Vec<Setting>,
    /// Those that the steps switch to.
    pub(super) later_cores: Vec<CoreConfig>,
    /// The setup's, with the kernel that it asks for.
    pub cache: Cache,
}

impl Setup {
    /// Reads the board and the core, for a run that will have these `steps`.
    pub(crate) fn hardware(&self, steps: &[Command]) -> Result<Hardware<'_>, InputError> {
        let parse = |text: &String| text.parse().map_err(|cause| InputError::new(text, cause));
        let settings: Vec<Setting> = self.settings.iter().map(parse).collect::<Result<_, _>>()?;
        let (core_settings, board_settings): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(CoreConfig::takes);
        let board = Board::find(self.board.as_deref().unwrap_or(Path::new(DEFAULT_BOARD)))?;

        let name = self.core_name();
        let core = CoreConfig::find(name)?.with(&name.to_string_lossy(), &core_settings)?;
        let switches = steps.iter().filter_map(|step| match step {
            Command::SwitchCore(name, core) => Some(core.with(name, &core_settings)),
            _ => None,
        });
        let later_cores = switches.collect::<Result<_, _>>()?;
        let cache = self.cache.with_kernel(&self.software.own_kernel)?;
        Ok(Hardware { setup: self, board, board_settings, core, core_settings, later_cores, cache })
    }

    fn core_name(&self) -> &Path {
        self.core.as_deref().unwrap_or(Path::new(DEFAULT_CORE))
    }
}

impl Hardware<'_> {
    fn cores(&self) -> impl Iterator<Item = &CoreConfig> {
        [&self.core].into_iter().chain(&self.later_cores)
    }

    pub fn runs_host_code(&self) -> bool {
        self.configure(&self.board).is_ok_and(|board| board.runs_host_code())
    }

    pub fn has_pipeline(&self) -> bool {
        self.cores().any(CoreConfig::is_pipeline)
    }

    pub fn ends_on_pipeline(&self) -> bool {
        self.cores().last().is_some_and(CoreConfig::is_pipeline)
    }

    /// For a run whose steps are all known.
    pub fn warn_of_idle_settings(&self) {
        for setting in
            self.core_settings.iter().filter(|s| !self.cores().any(|core| core.uses(s.head())))
        {
            log::warn!(
                "--set {setting} has no effect on the core {}",
                self.setup.core_name().display()
            );
        }
    }

    /// Whether the user has named an instruction set.
    pub(super) fn fixes_isa(&self) -> bool {
        self.setup.isa.is_some() || self.board_settings.iter().any(sets_isa)
    }

    /// `board` with the settings and the instruction set that the user has named.
    pub(super) fn configure(&self, board: &Board) -> Result<Board, InputError> {
        let board = board.clone().with(&self.board_settings)?;
        let Some(isa) = self.setup.isa else { return Ok(board) };
        if !board.cpu().features().has_releases() {
            let cause = format!("{} has a teaching CPU, which has no releases", board.name());
            return Err(InputError::new("--isa", cause));
        }
        if self.board_settings.iter().any(sets_isa) && isa != board.cpu().isa {
            return Err(InputError::new("--isa", "--set cpu.isa names another release"));
        }
        Ok(board.with_isa(isa))
    }

    /// The files of the board's Python and Verilog devices. A `saved` machine brings its own.
    pub fn sources(&self, saved: Option<&Board>) -> Vec<PathBuf> {
        let own = || self.configure(&self.board).map(|board| board.sources()).unwrap_or_default();
        saved.map_or_else(own, Board::sources)
    }

    /// Refuses host code that the user has not allowed.
    pub(super) fn check_trust(&self, board: &Board) -> Result<(), InputError> {
        match board.devices_with_host_code().next().filter(|_| !self.setup.allows_host_code) {
            Some(name) => Err(board.error(format!(
                "the device `{name}` runs code on this computer, with all your rights. If you \
                 trust it, pass --allow-host-code"
            ))),
            None => Ok(()),
        }
    }

    /// A machine just after reset, with its devices' host code started.
    pub(super) fn build(&self, board: &Board) -> Result<Machine, Error> {
        self.check_trust(board)?;
        Ok(Machine::new(board.start(&self.cache.designs())?, &self.core)?)
    }

    /// Refuses cores that cannot run the board's CPU.
    pub(super) fn check_fit(&self, board: &Board) -> Result<(), InputError> {
        let kind = board.cpu().kind;
        self.core
            .check_fit(kind)
            .map_err(|cause| InputError::new(self.setup.core_name().display(), cause))?;
        let later = self.later_cores.iter().try_for_each(|core| core.check_fit(kind));
        later.map_err(|cause| InputError::new("--switch-core", cause))
    }
}

fn sets_isa(setting: &Setting) -> bool {
    setting.key() == "cpu.isa"
}
