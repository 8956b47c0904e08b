//! The engines that execute instructions.

mod config;
pub(crate) mod execute;
mod interpreter;

use std::io;

pub use config::{CoreConfig, Engine, JitConfig};

use crate::machine::System;

/// An engine. All that it keeps is a cache: the machine's state is in the [`System`].
pub(crate) trait Core: Send {
    /// Executes instructions until the clock's budget is spent.
    fn run(&mut self, system: &mut System);

    /// Named counts of the engine's own work.
    fn counters(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}

fn start_jit(_: JitConfig, _: &System) -> io::Result<Box<dyn Core>> {
    Err(io::Error::other("it needs an x86-64 Linux host"))
}
