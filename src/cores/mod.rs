//! The engines that execute instructions.

mod config;
pub(crate) mod execute;
mod interpreter;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod jit;
#[cfg(test)]
pub(crate) mod tests;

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

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
mod jit {
    use super::{Core, JitConfig, System};

    pub fn start(_: JitConfig, _: &System) -> std::io::Result<Box<dyn Core>> {
        Err(std::io::Error::other("it needs an x86-64 Linux host"))
    }
}
