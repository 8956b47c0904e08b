//! The CPU against independent implementations and against the RTL's results.

mod disassembler;
#[cfg(target_arch = "x86_64")]
mod ieee754;
mod timing_programs;
mod user_programs;

use std::process::Command;

use millrace::cores::CoreConfig;
use millrace::cpu::Model;
use millrace::isa::Isa;
use millrace::machine::{Blueprint, Limit, Machine, Region, Stop};

const ENGINES: [&str; 2] = ["interp", "jit"];
const KSEG0: u32 = 0x8000_0000;

/// 16 MiB of RAM and nothing else. The JIT translates everything at first sight.
fn bare_machine(engine: &str, reset_pc: u32) -> Machine {
    let eager = ["jit.warm_up=0".parse().unwrap()];
    let core = CoreConfig::builtin(engine).unwrap().with(engine, &eager).unwrap();
    let blueprint = Blueprint {
        cpu: Model::mips32(Isa::Mips32r2, 64, reset_pc),
        regions: vec![Region::ram(0, 16 << 20)],
        devices: Vec::new(),
        unmapped_word: 0,
    };
    Machine::new(blueprint, &core).unwrap()
}

fn run_to_halt(machine: &mut Machine) {
    let stop = machine.run(Limit::cycles(10_000_000));
    assert!(matches!(stop, Stop::Halted(_)), "{stop:?} at {:#x}", machine.cpu().pc);
}

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// The standard output of a command that must succeed.
fn output(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{errors}", output.status);
    output.stdout
}
