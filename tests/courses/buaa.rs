//! BUAA's P5, P6 and P7.

use millrace::board::Board;
use millrace::cores::CoreConfig;
use millrace::machine::{Limit, Machine, Stop};

use super::mips::*;
use super::{CORES, Folder, Run, hex, run, run_in};

/// Shows Cause in `k0` and EPC in `k1`, silences the devices, and skips the victim.
fn handler() -> Vec<u32> {
    let silence = [immediate(SB, 0, 0, 0x7f20), immediate(SW, 0, 0, 0x7f00)];
    let skip = [immediate(ADDI, T2, K1, 4), mtc0(T2, EPC), ERET];
    [&[mfc0(K0, CAUSE), mfc0(K1, EPC)][..], &silence, &skip].concat()
}

fn run_p7(options: &str, words: &[u32]) -> Run {
    let folder = Folder::with_image(hex(words));
    folder.write("handler", hex(&handler()));
    run_in(&folder, &format!("--board buaa-p7 --handler handler {options}"))
}

fn timed_program() -> Vec<u32> {
    let start = [li(T0, 20), immediate(SW, T0, 0, 0x7f04), li(T0, 9), immediate(SW, T0, 0, 0x7f00)];
    [&[li(T0, 0x401), mtc0(T0, STATUS)][..], &start, &[NOP; 40], &[SPIN, NOP]].concat()
}

#[test]
fn every_conventional_ending_exits_with_0() {
    let untaken = immediate(BNE, 0, 0, 5);
    for ending in [&[][..], &[SPIN], &[SPIN, NOP], &[SPIN, li(T1, 1)], &[untaken]] {
        for core in CORES {
            let run =
                run(&format!("--board buaa-p5 --core {core}"), &[&[li(T0, 7)], ending].concat());
            assert_eq!((run.code, run.writes("t0")), (0, vec![7]), "{core} {ending:x?}");
        }
    }
}

#[test]
fn a_counting_branch_to_itself_is_no_ending() {
    let program = [li(T0, 2), immediate(BNE, 0, T0, -1), immediate(ADDI, T0, T0, -1), li(T1, 1)];
    assert_eq!(run("--board buaa-p6", &program).writes("t0"), [2, 1, 0, u32::MAX]);
}

#[test]
fn a_logisim_image_runs_and_overflow_wraps_before_p7() {
    let (lui, add) = (immediate(LUI, T0, 0, 0x4000), registers(ADD, T0, T0, T0));
    let folder = Folder::with_image(format!("v2.0 raw\n{lui:x} 2*{add:x}"));
    assert_eq!(run_in(&folder, "--board buaa-p5").writes("t0"), [1 << 30, 1 << 31, 0]);
}

#[test]
fn an_exception_without_a_handler_fails_the_run() {
    for board in ["buaa-p6", "buaa-p7"] {
        let run = run(&format!("--board {board}"), &[NOP, immediate(LW, T0, 0, 2)]);
        assert_eq!(run.code, 1);
        assert!(run.stderr.contains("bad address at 0x00003004"), "{}", run.stderr);
    }
}

#[test]
fn p7_raises_the_courses_exceptions() {
    for (victim, code) in [
        (immediate(LH, T1, 0, 1), 4),
        (immediate(LW, T1, 0, 0x3000), 4),
        (immediate(LB, T1, 0, 0x7f00), 4),
        (immediate(SW, T1, 0, 0x7f18), 5),
        (immediate(SW, T1, 0, 0x7f0c), 5),
        (SYSCALL, 8),
        (registers(ADDU, T1, 0, 0), 10),
        (registers(ADD, T1, T0, T0), 12),
    ] {
        let run = run_p7("--core five-stage", &[immediate(LUI, T0, 0, 0x4000), victim, NOP]);
        let seen = [run.writes("k0"), run.writes("k1"), run.writes("t1")];
        assert_eq!(seen, [vec![code << 2], vec![0x3004], vec![]], "{victim:08x}");
    }
}

#[test]
fn the_generator_strikes_each_address_once_also_in_a_delay_slot() {
    let program = [li(T0, 0x1001), mtc0(T0, STATUS), NOP, immediate(BEQ, 0, 0, 1), NOP, SPIN, NOP];
    for core in CORES {
        let run =
            run_p7(&format!("--core {core} --set interrupter.addresses=[0x3008,0x3010]"), &program);
        assert_eq!(run.writes("k0"), [0x1000, 0x8000_1000], "{core}");
        assert_eq!(run.writes("k1"), [0x3008, 0x300c], "{core}");
    }
}

#[test]
fn a_timer_strikes_preset_plus_three_cycles_after_its_start() {
    for core in CORES {
        let run = run_p7(&format!("--core {core}"), &timed_program());
        assert_eq!([run.writes("k0"), run.writes("k1")], [[0x400], [0x3014 + 4 * 23]], "{core}");
    }
}

fn machine(core: &str, words: &[u32]) -> Machine {
    let blueprint = Board::builtin("buaa-p7").unwrap().blueprint();
    let mut machine = Machine::new(blueprint, &CoreConfig::builtin(core).unwrap()).unwrap();
    for (address, words) in [(0x3000, words), (0x4180, &handler())] {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        machine.load(address, &bytes).unwrap();
    }
    machine
}

#[test]
fn neither_slices_nor_a_restore_change_the_outcome() {
    let finish = |mut machine: Machine, piece| {
        while matches!(machine.run(Limit::cycles(piece)), Stop::Limit) {}
        machine.state()
    };
    let program = timed_program();
    for core in CORES {
        assert!(finish(machine(core, &program), 1) == finish(machine(core, &program), 1000));
    }
    let (mut first, mut second) = (machine("jit", &program), machine("interp", &[]));
    first.run(Limit::cycles(15));
    second.restore(&first.state()).unwrap();
    assert!(finish(first, 1000) == finish(second, 1000));
}

#[test]
fn a_commit_holds_its_operands_and_the_merged_word() {
    let stores = [immediate(SW, T0, 0, 4), immediate(SB, T0, 0, 7), immediate(SW, T0, 0, 0x7f04)];
    let mut machine = machine("jit", &[&[li(T0, 0x1234)][..], &stores].concat());
    machine.trace_commits();
    machine.run(Limit::cycles(4));
    let commits = machine.take_commits();
    let words: Vec<_> = commits.iter().map(|commit| commit.stored_word()).collect();
    assert_eq!(words, [None, Some((4, 0x1234)), Some((4, 0x3400_1234)), None]);
    assert_eq!(Vec::from_iter(commits[2].register_reads()), [(8, 0x1234)]);
}
