//! The OpenMIPS board.

use super::mips::*;
use super::{CORES, Folder, run, run_in};

#[test]
fn data_is_big_endian_and_apart_from_code_in_text_and_raw_images() {
    let program = [
        immediate(LUI, T0, 0, 0x1122),
        immediate(ORI, T0, T0, 0x3344),
        immediate(SW, T0, 0, 12),
        immediate(LB, T1, 0, 12),
        immediate(LH, T1, 0, 14),
        immediate(LWL, T1, 0, 13),
        immediate(LW, T1, 0, 0),
    ];
    let raw = Folder::with_image(program.map(u32::to_be_bytes).concat());
    for run in [run("--board openmips", &program), run_in(&raw, "--board openmips")] {
        assert_eq!(run.writes("t1"), [0x11, 0x3344, 0x2233_4444, 0]);
    }
}

#[test]
fn a_loop_waits_for_the_timer_and_then_ends() {
    let main = [li(T0, 50), mtc0(T0, COMPARE), li(T0, 0x401), mtc0(T0, STATUS), SPIN, NOP, 0, 0];
    let program = [&main[..], &[mfc0(K0, CAUSE), mtc0(0, COMPARE), ERET]].concat();
    for core in CORES {
        let run = run(&format!("--board openmips --core {core}"), &program);
        let causes: Vec<_> = run.writes("k0").iter().map(|cause| cause & 0xffff).collect();
        assert_eq!((run.code, causes), (0, vec![0x400]), "{core}");
    }
}
