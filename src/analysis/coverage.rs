//! How often each source line has run, in lcov's format (`man geninfo`).

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::peek;
use crate::cpu::System;
use crate::cpu::mips::translate::KSEG0;
use crate::isa::{Class, decode};
use crate::software::formats::{LineRow, Symbols};

type Lines<T> = BTreeMap<Arc<Path>, BTreeMap<u32, T>>;

/// The addresses that are being counted for a line.
#[derive(Default)]
struct Instructions {
    /// Where the compiler says that its statements begin.
    of_statements: Vec<u32>,
    /// What the compiler has made from it.
    owned: Vec<u32>,
}

impl Instructions {
    /// Either kind may run more often than the line does: a statement's mark may sit on the test of
    /// a loop, and an instruction may be moved ahead of a branch. So the lower count is taken.
    fn count(&self, system: &System) -> u64 {
        let most = |addresses: &[u32]| {
            addresses.iter().map(|&at| system.breakpoints.taps.count_at(at)).max()
        };
        most(&self.of_statements).into_iter().chain(most(&self.owned)).min().unwrap_or(0)
    }
}

#[derive(Default)]
pub struct Coverage {
    /// Parts of the names of the source files that are wanted. With none, the user's own code is.
    sources: Vec<String>,
    /// The guest is Linux, whose programs share their addresses and so cannot be counted by those.
    is_linux: bool,
    /// The lines outside modules, which never move.
    fixed: Option<Vec<LineRow>>,
    counted: Lines<Instructions>,
    totals: Lines<u64>,
}

impl Coverage {
    pub fn new(sources: Vec<String>, is_linux: bool) -> Self {
        Self { sources, is_linux, ..Self::default() }
    }

    /// Adds up what the taps have counted. They must then be set anew.
    pub fn collect(&mut self, system: &System) {
        for (file, lines) in std::mem::take(&mut self.counted) {
            let totals = self.totals.entry(file).or_default();
            for (line, code) in lines.into_iter().filter(|(_, code)| !code.of_statements.is_empty())
            {
                *totals.entry(line).or_default() += code.count(system);
            }
        }
    }

    /// The addresses to count, in the program or the kernel and in the modules that are loaded.
    pub fn plan<'a>(
        &mut self,
        system: &System,
        symbols: &Symbols,
        modules: impl Iterator<Item = &'a Symbols>,
    ) -> Vec<u32> {
        let is_chosen =
            |file: &Path| self.sources.iter().any(|part| file.to_string_lossy().contains(part));
        let is_wanted = |file: &Path, compiled: &Path| match self.sources.is_empty() {
            // Not the inline functions in the kernel's headers.
            true => compiled.parent().is_some_and(|folder| file.starts_with(folder)),
            false => is_chosen(file),
        };
        let is_all_kernel = self.is_linux && self.sources.is_empty();
        let fixed = self.fixed.get_or_insert_with(|| {
            if is_all_kernel { Vec::new() } else { symbols.line_rows(&is_wanted) }
        });
        let in_modules = Vec::from_iter(modules.flat_map(|module| module.line_rows(&is_wanted)));
        // After an exception in its delay slot, a branch runs a second time. The slot does not.
        let slot_for_branch = |address: u32| {
            let class = peek::kernel_word(system, address)
                .map(|word| decode(word, system.cpu.model.isa).class());
            address.wrapping_add(if class == Some(Class::Branch) { 4 } else { 0 })
        };
        let mut all = Vec::new();
        for row in
            fixed.iter().chain(&in_modules).filter(|row| !self.is_linux || row.code.start >= KSEG0)
        {
            let addresses = Vec::from_iter(row.code.clone().step_by(4).map(slot_for_branch));
            let line =
                self.counted.entry(row.file.clone()).or_default().entry(row.line).or_default();
            line.of_statements.extend(addresses.iter().filter(|_| row.is_statement));
            line.owned.extend(addresses.iter().filter(|_| row.owns_code));
            all.extend(addresses);
        }
        all
    }

    /// Why the file will be empty, or will lack something that was asked for.
    pub fn doubts(&self) -> Vec<String> {
        let is_there =
            |part: &&String| self.totals.keys().any(|file| file.to_string_lossy().contains(*part));
        let missing = self.sources.iter().filter(|part| !is_there(part));
        let mut doubts = Vec::from_iter(missing.map(|part| {
            format!(
                "--trace-source {part}: no file of that name has source lines in the kernel, in a module or in a bare-metal program"
            )
        }));
        if self.totals.is_empty() && doubts.is_empty() {
            doubts.push("the coverage is empty, as no module and no bare-metal program with source lines (-g) was loaded. --trace-source picks files of the kernel; programs under Linux are not covered".into());
        }
        doubts
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (file, lines) in &self.totals {
            writeln!(out, "SF:{}", file.to_string_lossy().replace(char::is_control, "?"))?;
            lines.iter().try_for_each(|(line, count)| writeln!(out, "DA:{line},{count}"))?;
            let hit = lines.values().filter(|&&count| count > 0).count();
            writeln!(out, "LH:{hit}\nLF:{}\nend_of_record", lines.len())?;
        }
        Ok(())
    }
}
