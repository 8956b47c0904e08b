//! The stalls of `five-stage`, and what it reports.

use super::mips::*;
use super::{Folder, hex, run};

fn stalls(options: &str, words: &[u32]) -> u64 {
    let program = [&[li(T2, 3), NOP, NOP], words, &[NOP]].concat();
    run(&format!("--core five-stage {options}"), &program).cycles - program.len() as u64 - 4
}

#[test]
fn each_board_gets_its_courses_stalls() {
    let (alu, load) = (li(T0, 0), immediate(LW, T0, 0, 0));
    let (user, branch) = (registers(ADD, T1, T0, T0), immediate(BNE, 0, T0, 1));
    let (mult, div) = (registers(MULT, 0, T2, T2), registers(DIV, 0, T2, T2));
    let mflo = registers(MFLO, T1, 0, 0);
    for (words, expected) in [
        (&[alu, user][..], [0, 0]),
        (&[alu, branch], [1, 0]),
        (&[load, user], [1, 1]),
        (&[load, immediate(SW, T0, 0, 4)], [0, 1]),
        (&[load, branch], [2, 1]),
        (&[load, NOP, branch], [1, 0]),
        (&[mult, mflo], [6, 0]),
        (&[div, mflo], [11, 35]),
        (&[div, user], [0, 35]),
    ] {
        let found = ["buaa-p6", "openmips"].map(|board| stalls(&format!("--board {board}"), words));
        assert_eq!(found, expected, "{words:08x?}");
    }
}

#[test]
fn settings_change_the_stalls() {
    let (user, branch) = (registers(ADD, T1, T0, T0), immediate(BNE, 0, T0, 1));
    for (setting, words, expected) in [
        ("rules=openmips", [li(T0, 0), branch], 0),
        ("branch_stage=execute", [li(T0, 0), branch], 0),
        ("forwarding=false", [li(T0, 0), user], 2),
        ("early_lui=true", [immediate(LUI, T0, 0, 0), branch], 0),
        ("early_lui=false", [immediate(LUI, T0, 0, 0), branch], 1),
    ] {
        let options = format!("--board buaa-p6 --set in_order.{setting}");
        assert_eq!(stalls(&options, &words), expected, "{setting}");
    }
}

#[test]
fn the_konata_log_and_the_report_show_a_stall() {
    let folder = Folder::with_image(hex(&[immediate(LW, T0, 0, 0), registers(ADD, T1, T0, T0)]));
    folder.millrace("run image --board buaa-p5 --core five-stage --trace konata=log --stats stats");
    let log = String::from_utf8(folder.read("log")).unwrap();
    let (mut cycle, mut stages) = (0, Vec::new());
    for fields in log.lines().map(|line| Vec::from_iter(line.split('\t'))) {
        match fields[..] {
            ["C=" | "C", count] => cycle += count.parse::<u32>().unwrap(),
            ["S", "1", _, stage] => stages.push((stage, cycle)),
            _ => {}
        }
    }
    assert_eq!(stages, [("F", 2), ("D", 3), ("X", 5), ("M", 6), ("W", 7)]);
    assert!(log.contains("W\t1\t0\t0"), "{log}");
    assert_eq!(folder.stats()["pipelines"][0]["lost_slots"]["memory"], 1);
}

#[test]
fn every_pipeline_takes_every_predictor() {
    // The first branch alternates, which only a predictor with history can follow.
    let andi = immediate(0x0c, T1, T0, 1);
    let body = [andi, immediate(BEQ, 0, T1, 2), immediate(ADDI, T0, T0, -1), NOP];
    let end = [immediate(BNE, 0, T0, -5), NOP, SPIN, NOP];
    let folder = Folder::with_image(hex(&[&[li(T0, 400)][..], &body, &end].concat()));
    for core in ["ma-river", "five-stage"] {
        let misses = |direction| {
            let options = format!("--core {core} --set predictor.direction={direction}");
            let finished = folder.millrace(&format!("run image --check --stats stats {options}"));
            assert_eq!(finished.code, Some(0), "{}", finished.stderr);
            folder.stats()["pipelines"][0]["mispredicts"].as_u64().unwrap()
        };
        for direction in ["never-taken", "always-taken", "backward-taken", "one-bit", "two-bit"] {
            assert!(misses(direction) >= 199, "{core} {direction}");
        }
        // Ma-River extends a local history only at commit, too late for so short a loop.
        let local = (core == "five-stage").then_some("local");
        for direction in ["gshare", "bi-mode"].into_iter().chain(local) {
            assert!(misses(direction) < 60, "{core} {direction}");
        }
    }
}
