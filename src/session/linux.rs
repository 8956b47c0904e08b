//! Keeping the tools up with a Linux guest: the names of its modules, and which program gdb means.

use std::collections::HashSet;

use super::gdb::Library;
use super::{Ending, Session};
use crate::analysis::linux::{self, FileSearch, LoadedModule, UserProgram};
use crate::software::formats::Symbols;
use crate::software::formats::module::ModuleFile;
use crate::software::guests::Guest;

#[derive(Default)]
pub struct LinuxWatch {
    pub search: FileSearch,
    /// Some tool wants to know of each module as it comes and goes.
    is_wanted: bool,
    /// The machine may have other modules than when it was last looked at.
    pub is_stale: bool,
    /// Those of the last look, each with its number in the session's symbols.
    modules: Vec<(LoadedModule, usize)>,
    /// What has been warned of.
    said: HashSet<String>,
}

impl LinuxWatch {
    /// For when the session's symbols are replaced.
    pub fn forget_modules(&mut self) {
        (self.modules, self.is_stale) = (Vec::new(), true);
    }

    fn warn_once(&mut self, text: String) {
        if self.said.insert(text.clone()) {
            log::warn!("{text}");
        }
    }
}

impl Session {
    /// From now on, names the code of each module as it is loaded.
    pub(crate) fn watch_modules(&mut self) {
        (self.linux.is_wanted, self.linux.is_stale) = (true, true);
    }

    pub(super) fn follow_modules(&mut self) -> Result<(), Ending> {
        let is_tripped = self.machine.take_trip();
        if !(is_tripped || self.linux.is_stale && self.linux.is_wanted) {
            return Ok(());
        }
        // What has been seen so far is named by the modules that it happened in.
        self.write_observations(true)?;
        self.name_modules();
        let symbols = &*self.diagnostics.symbols;
        if is_tripped && symbols.linux().is_some_and(|kernel| kernel.types.is_none()) {
            self.linux.warn_once("modules get no names, as the kernel's file lacks their types; it needs CONFIG_DEBUG_INFO and CONFIG_KALLSYMS".into());
        }
        let system = self.machine.system();
        let counted = self.diagnostics.coverage.as_mut().map(|coverage| {
            coverage.collect(system);
            coverage.plan(
                system,
                symbols,
                self.linux.modules.iter().map(|&(_, number)| symbols.module(number)),
            )
        });
        let tripwires = symbols.linux().map_or(&[][..], |kernel| &kernel.module_hooks);
        self.machine.set_taps(tripwires, counted.unwrap_or_default());
        self.diagnostics.profiler.iter_mut().for_each(|profiler| profiler.forget_code());
        self.debugger.iter_mut().for_each(|debugger| debugger.has_module_news |= is_tripped);
        self.linux.is_stale = false;
        Ok(())
    }

    /// Debian's kernel comes without its ELF file.
    pub(super) fn runs_linux(&self) -> bool {
        self.symbols().linux().is_some() || self.guest == Some(Guest::Debian)
    }

    fn loaded_modules(&self) -> Vec<LoadedModule> {
        let kernel = self.symbols().linux();
        kernel.map_or(Vec::new(), |kernel| linux::loaded_modules(self.machine.system(), kernel))
    }

    /// Adds the modules that are loaded now to the session's symbols.
    pub(super) fn name_modules(&mut self) {
        let earlier = std::mem::take(&mut self.linux.modules);
        for module in self.loaded_modules() {
            let known =
                earlier.iter().find(|(known, _)| *known == module).map(|&(_, number)| number);
            let number = known.unwrap_or_else(|| {
                let symbols = self.symbols_of(&module);
                self.diagnostics.symbols.add_module(symbols)
            });
            self.linux.modules.push((module, number));
        }
    }

    fn symbols_of(&mut self, module: &LoadedModule) -> Symbols {
        let file = module.find_file(&self.linux.search);
        let symbols =
            file.and_then(|(_, bytes)| Some(ModuleFile::parse(&bytes)?.symbols(&module.placement)));
        symbols.unwrap_or_else(|| {
            let name = &module.name;
            self.linux.warn_once(format!("the module {name} has no source lines: the {name}.ko that was loaded is not in this folder, nor among the guest's files. Name it with --symbols"));
            module.symbols_in_guest(self.machine.system())
        })
    }

    /// The modules whose files gdb can read.
    pub(super) fn libraries(&self) -> Vec<Library> {
        let library = |module: &LoadedModule| {
            let (path, bytes) = module.find_file(&self.linux.search)?;
            Some(Library::new(module, &path.canonicalize().ok()?, &ModuleFile::parse(&bytes)?))
        };
        self.loaded_modules().iter().filter_map(library).collect()
    }

    /// Keeps breakpoints in user space to the program that has these symbols, as gdb sees them, and
    /// to those that were given for their symbols.
    pub(super) fn choose_programs(&mut self, symbols: &[(&str, u32)]) {
        if !self.runs_linux() {
            return;
        }
        let search = &self.linux.search;
        let mut chosen =
            Vec::from_iter(search.named.iter().filter_map(|path| UserProgram::read(path)));
        if !symbols.is_empty() {
            let meant = linux::user_programs(search).find(|program| program.has_symbols(symbols));
            match meant {
                Some(program) => chosen.push(program),
                None => {
                    chosen.clear();
                    self.linux.warn_once("gdb's program is not in this folder, nor among the guest's files, so its breakpoints stop in every program. Name it with --symbols".into());
                }
            }
        }
        self.machine.keep_breakpoints_to(chosen.into_iter().map(|program| program.code).collect());
    }
}
