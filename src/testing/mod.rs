//! The small machine and the assembler that tests and fuzz targets share.

pub mod fuzz;
pub mod random_program;
mod shapes;

pub use self::shapes::settings_of;
use crate::cpu::{Cpu, Model, System};
use crate::devices::ma_river_io::MaRiverIo;
use crate::engines::CoreConfig;
use crate::isa::{Isa, Op, TABLE};
use crate::machine::{Attachment, Blueprint, ExitReason, Limit, Machine, Region, Wire};

pub const T0: usize = 8;
pub const T1: usize = 9;
pub const T2: usize = 10;
pub const K0: usize = 26;
pub const K1: usize = 27;
pub const NOP: u32 = 0;

pub const ROM: u32 = 0x1fc0_0000;
/// The registers of a timer, whose interrupt is IP4.
pub const GPIO: u32 = 0x1fd0_1000;

pub fn blueprint(isa: Isa) -> Blueprint {
    let gpio = Attachment {
        name: "gpio".into(),
        base: GPIO & !0xffff,
        size: 0x1_0000,
        wires: vec![Wire::Cpu { line: 2 }],
        device: Box::new(MaRiverIo::new(Default::default(), 2_000_000)),
    };
    Blueprint {
        cpu: Model::mips32(isa, 64, 0xbfc0_0000),
        regions: vec![Region::ram(0, 0x4_0000), Region::rom(ROM, 0x2000)],
        devices: vec![gpio],
        unmapped_word: 0xdec0_de1c,
    }
}

/// The machine without an engine, and with these words in its ROM.
pub fn system_with(words: &[u32]) -> System {
    let Blueprint { cpu, regions, devices, .. } = blueprint(Isa::Mips32r1);
    let mut system = System::new(Cpu::new(cpu), &regions, devices, 0).unwrap();
    system.platform.ram.load(ROM, &bytes(words)).unwrap();
    system
}

pub fn interpreter(isa: Isa) -> Machine {
    Machine::new(blueprint(isa), &CoreConfig::builtin("interp").unwrap()).unwrap()
}

pub fn jit(isa: Isa, warm_up: u8, code_cache_kib: u32) -> Machine {
    let mut config = CoreConfig::builtin("jit").unwrap();
    (config.jit.warm_up, config.jit.code_cache_kib) = (warm_up, code_cache_kib);
    Machine::new(blueprint(isa), &config).unwrap()
}

pub fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn bare(op: Op) -> u32 {
    TABLE[op as usize].pattern.bits
}

pub fn registers(op: Op, rd: usize, rs: usize, rt: usize) -> u32 {
    bare(op) | (rs << 21 | rt << 16 | rd << 11) as u32
}

pub fn immediate(op: Op, rt: usize, rs: usize, value: i32) -> u32 {
    registers(op, 0, rs, rt) | value as u32 & 0xffff
}

pub fn mfc0(rt: usize, number: usize) -> u32 {
    registers(Op::Mfc0, number, 0, rt)
}

pub fn mtc0(rt: usize, number: usize) -> u32 {
    registers(Op::Mtc0, number, 0, rt)
}

pub fn li(rt: usize, value: u32) -> Vec<u32> {
    vec![immediate(Op::Lui, rt, 0, (value >> 16) as i32), immediate(Op::Ori, rt, rt, value as i32)]
}

/// Writes a CP0 register, through `k0`.
pub fn set_cp0(number: usize, value: u32) -> Vec<u32> {
    [li(K0, value), vec![mtc0(K0, number)]].concat()
}

/// Writes a TLB entry, through `k0`.
pub fn set_tlb(index: u32, entry_hi: u32, page_mask: u32, [even, odd]: [u32; 2]) -> Vec<u32> {
    let values = [(0, index), (10, entry_hi), (5, page_mask), (2, even), (3, odd)];
    values.into_iter().flat_map(|(n, value)| set_cp0(n, value)).chain([bare(Op::Tlbwi)]).collect()
}

/// An EntryLo; the flags are C, D, V and G.
pub fn page(physical: u32, flags: u32) -> u32 {
    physical >> 6 | flags
}

/// Runs `cycles` in pieces of at most `piece`. Gives false if the guest halted.
pub fn run_for(machine: &mut Machine, cycles: u64, piece: u64) -> bool {
    let end = machine.counters().cycles + cycles;
    while machine.counters().cycles < end {
        match machine.run(Limit::cycles(piece.min(end - machine.counters().cycles))) {
            ExitReason::Idle { until: Some(time) } => machine.skip_to(time),
            ExitReason::Idle { until: None } => break,
            ExitReason::Halted(_) => return false,
            ExitReason::Diverged(divergence) => panic!("{divergence}"),
            ExitReason::Stalled(text) | ExitReason::DeviceFailed(text) => panic!("{text}"),
            ExitReason::Limit | ExitReason::Output | ExitReason::Debugger => {}
        }
    }
    true
}

/// Waits until a pipeline that is not asleep has done something. Its own detector, which takes
/// far longer than a random program runs, then ends the wait with a panic.
pub fn assert_progress(machine: &mut Machine) {
    let work = |machine: &Machine| {
        let counters = machine.counters();
        counters.instructions + counters.exceptions + counters.interrupts
    };
    // What was in flight before a hang still commits.
    let goal = work(machine) + 300;
    while work(machine) < goal && !machine.cpu().waiting && run_for(machine, 100, u64::MAX) {}
}
