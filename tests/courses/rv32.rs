//! The RV32I board, and `dual-issue`.

use std::path::Path;
use std::process::Command;

use super::{Folder, hex, run, run_in};

const SPIN: u32 = 0x6f;

fn addi(rd: u32, rs: u32, value: i32) -> u32 {
    (value as u32) << 20 | rs << 15 | rd << 7 | 0x13
}

fn lw(rd: u32, address: u32) -> u32 {
    address << 20 | 2 << 12 | rd << 7 | 0x03
}

fn cycles(options: &str, words: &[u32]) -> u64 {
    run(&format!("--board rv32-course --core dual-issue{options}"), words).cycles
}

#[test]
fn twelve_independent_instructions_take_ten_cycles() {
    assert_eq!(cycles("", &Vec::from_iter((1..=12).map(|rd| addi(rd, 0, 1)))), 10);
}

#[test]
fn a_pair_splits_for_a_shared_register_or_the_memory_port() {
    for (pair, expected) in [
        ([addi(1, 3, 1), addi(2, 3, 1)], 5),
        ([addi(1, 0, 1), addi(2, 1, 1)], 6),
        ([addi(1, 2, 1), addi(2, 0, 1)], 6),
        ([addi(1, 0, 1), addi(1, 0, 2)], 6),
        ([lw(1, 0), lw(2, 0)], 6),
        ([lw(1, 0), addi(2, 1, 1)], 7),
    ] {
        assert_eq!(cycles("", &pair), expected, "{pair:08x?}");
    }
    assert_eq!(cycles(" --set in_order.memory_ports=2", &[lw(1, 0), lw(2, 0)]), 5);
}

#[test]
fn a_predicted_loop_runs_without_bubbles_and_a_mispredicted_one_loses_two() {
    let bnez_back = 0xfe00_9ee3;
    let per_pass = |options| {
        let [short, long] = [50, 51]
            .map(|passes| cycles(options, &[addi(1, 0, passes), addi(1, 1, -1), bnez_back]));
        long - short
    };
    assert_eq!([per_pass(""), per_pass(" --set predictor.direction=never-taken")], [2, 4]);
}

#[test]
fn a_store_prints_and_a_jump_to_itself_ends() {
    let (lui_t0, sb_t1) = (0x1000_22b7, 0xfe62_88a3);
    let program = [lui_t0, addi(6, 0, b'!'.into()), sb_t1, SPIN, addi(0, 0, 0)];
    for core in ["jit", "interp", "dual-issue"] {
        let run = run(&format!("--board rv32-course --core {core}"), &program);
        assert_eq!((run.code, &*run.stdout), (0, "!"));
    }
    let listing = Folder::with_image(hex(&program)).millrace("disasm image --board rv32-course");
    assert!(listing.result().1.contains("00000008:  fe6288a3  sb      t1,-15(t0)"));
}

#[test]
fn a_snapshot_goes_on_with_the_core_of_its_own_board() {
    let folder = Folder::with_image(hex(&[addi(1, 0, 1); 100]));
    assert_eq!(
        folder.millrace("run image --board rv32-course --wait 0.000001s --save half").code,
        Some(0)
    );
    assert_eq!(folder.millrace("run --restore half --core dual-issue --stats stats").code, Some(0));
    assert_eq!(folder.stats()["pipelines"][0]["instructions"], 50);
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs gcc-riscv64-unknown-elf and qemu-user"]
fn compiled_c_agrees_with_qemu_and_its_listing_with_objdump() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/courses/mixed.c");
    let work = tempfile::tempdir().unwrap();
    let elf = work.path().join("a.elf");
    for level in ["-O0", "-O1", "-O2", "-Os"] {
        let compile = |define| {
            let flags = "-march=rv32i -mabi=ilp32 -ffreestanding -nostdlib -Wl,--no-relax";
            let mut gcc = Command::new("riscv64-unknown-elf-gcc");
            gcc.args(flags.split(' ')).args([level, define]).arg(&source);
            output(gcc.args(["-lgcc", "-o"]).arg(&elf));
        };
        compile("-DLINUX");
        let expected = output(Command::new("qemu-riscv32").arg(&elf));
        assert_eq!(expected.lines().count(), 4);
        compile("-DBOARD");
        let folder = Folder::with_image(std::fs::read(&elf).unwrap());
        for core in ["jit", "dual-issue"] {
            let run = run_in(&folder, &format!("--board rv32-course --core {core}"));
            assert_eq!((run.code, &run.stdout), (0, &expected), "{level} {core}");
        }

        let instructions = |listing: &str| -> Vec<String> {
            let lines = listing.lines().filter(|line| line.starts_with(' '));
            let fields = |line: &str| line.split_whitespace().skip(1).take(3).collect::<String>();
            lines.map(|line| fields(line).replace("0x", "")).collect()
        };
        let mut objdump = Command::new("riscv64-unknown-elf-objdump");
        let theirs = output(objdump.args(["-d", "-Mno-aliases"]).arg(&elf));
        assert_eq!(instructions(folder.millrace("disasm image").result().1), instructions(&theirs));
    }
}
