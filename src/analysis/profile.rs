//! A sampling profile, as the folded stacks that flame graphs are made from.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use super::calls::Unwinder;
use super::linux::{self, FileSearch, UserProgram};
use crate::cpu::System;
use crate::software::formats::Symbols;

/// Cycles from one sample to the next. It is prime, so that no loop keeps in step with it.
const PERIOD: u64 = 10_007;
const DEEPEST: usize = 128;

#[derive(Default)]
pub struct Profiler {
    /// Cycles, by the names in a stack from its root on.
    stacks: BTreeMap<String, u64>,
    last_sample: u64,
    kernel: Unwinder,
    /// Found when a program first runs.
    programs: Option<Vec<UserProgram>>,
    /// By their index among those.
    program_names: HashMap<usize, (Symbols, Unwinder)>,
}

impl Profiler {
    /// Counting from reset puts the samples at the same places however a run is started.
    pub fn cycles_to_next_sample(cycle: u64) -> u64 {
        PERIOD - cycle % PERIOD
    }

    /// For when other code has come to addresses that it has seen.
    pub fn forget_code(&mut self) {
        self.kernel = Unwinder::default();
    }

    pub fn sample_if_due(&mut self, system: &System, symbols: &Symbols, search: &FileSearch) {
        let cycle = system.platform.clock.cycles();
        if !cycle.is_multiple_of(PERIOD) || std::mem::replace(&mut self.last_sample, cycle) == cycle
        {
            return;
        }
        let is_in_program = symbols.linux().is_some() && system.cpu.cp0.in_user_mode();
        let mut names = match is_in_program {
            true => self.stack_in_program(system, search).unwrap_or(vec!["[user]".into()]),
            false => stack(system, symbols, &mut self.kernel),
        };
        names.extend(symbols.linux().and_then(|kernel| linux::present_task(system, kernel)));
        // These have meanings in the format.
        let names = names.iter().rev().map(|name| name.replace([';', ' '], "_"));
        *self.stacks.entry(Vec::from_iter(names).join(";")).or_default() += PERIOD;
    }

    fn stack_in_program(&mut self, system: &System, search: &FileSearch) -> Option<Vec<String>> {
        let programs = self.programs.get_or_insert_with(|| linux::user_programs(search).collect());
        let index = programs.iter().position(|program| program.code.is_running(system))?;
        let names = || (programs[index].symbols(), Unwinder::default());
        let (symbols, unwinder) = self.program_names.entry(index).or_insert_with(names);
        Some(stack(system, symbols, unwinder))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.stacks.iter().try_for_each(|(stack, cycles)| writeln!(out, "{stack} {cycles}"))
    }
}

/// Innermost first. It ends at code without a name, where the frames could only be guessed.
fn stack(system: &System, symbols: &Symbols, unwinder: &mut Unwinder) -> Vec<String> {
    let (pc, name) = (system.cpu.pc, |address| Some(symbols.find(address)?.0.to_owned()));
    let Some(innermost) = name(pc) else { return vec![format!("[page_{:08x}]", pc & !0xfff)] };
    let callers =
        unwinder.calls(system, symbols, pc, &system.cpu.gpr).take(DEEPEST).map_while(name);
    [innermost].into_iter().chain(callers).collect()
}
