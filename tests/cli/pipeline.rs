//! The cycle-level core: its report, its trace, and switching to it.

use std::collections::HashSet;

use crate::programs::{ECHO, SPIN, raw};
use crate::support::Folder;

#[test]
fn a_run_on_a_pipeline_ends_with_a_report_whose_slots_add_up() {
    let folder = Folder::with_image(raw("hello", SPIN));
    let run = folder.millrace("run image --core ma-river --check --expect hello --stats stats");
    assert_eq!(run.result(), (0, "hello"));
    assert!(
        run.stderr.contains("IPC 0.0") && run.stderr.contains("page 0xbfc00000"),
        "{}",
        run.stderr
    );
    let stats = folder.stats();
    let report = &stats["pipelines"][0];
    let lost =
        report["lost_slots"].as_object().unwrap().values().map(|slots| slots.as_u64().unwrap());
    assert_eq!(
        lost.sum::<u64>() + report["instructions"].as_u64().unwrap(),
        2 * stats["cycles"].as_u64().unwrap()
    );
    assert_eq!(report["instructions"], stats["instructions"]);
}

#[test]
fn a_report_has_no_line_for_what_the_core_lacks() {
    let folder = Folder::with_image(raw("hello", SPIN));
    let report = folder.millrace("run image --core five-stage --expect hello").stderr;
    assert!(report.contains("slots") && !report.contains("cache") && !report.contains("TLB"));
}

#[test]
fn a_setting_reaches_the_core_that_a_step_switches_to() {
    let folder = Folder::with_image(raw(">", ECHO));
    let cycles = [1, 100].map(|latency| {
        let steps =
            "--switch-core ma-river --send ab --expect b --switch-core jit --send c --expect c";
        let run = folder.millrace(&format!(
            "run image --set memory.latency={latency} {steps} --check --stats stats"
        ));
        assert_eq!(run.result(), (0, ">ab\rc"), "{}", run.stderr);
        let stats = folder.stats();
        assert_eq!(stats["pipelines"].as_array().unwrap().len(), 1);
        stats["pipelines"][0]["cycles"].as_f64().unwrap()
            / stats["pipelines"][0]["instructions"].as_f64().unwrap()
    });
    assert!(cycles[1] > 10.0 * cycles[0], "{cycles:?} cycles an instruction");
}

#[test]
fn the_konata_log_follows_each_instruction_of_its_range_to_its_end() {
    check_konata_log("ma-river");
    check_konata_log("r10000 --set predictor.direction=never-taken");
}

fn check_konata_log(core: &str) {
    let folder = Folder::with_image(raw("", SPIN));
    let run = folder.millrace(&format!(
        "run image --core {core} --trace konata=log --trace-cycles 500..2000 --wait 50us",
    ));
    assert_eq!(run.result().0, 0, "{}", run.stderr);
    let log = String::from_utf8(folder.read("log")).unwrap();
    let mut lines = log.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    assert_eq!(lines.next().unwrap(), ["Kanata", "0004"]);
    let (mut cycle, mut open, mut endings) = (0, HashSet::new(), HashSet::new());
    for line in lines {
        match line[..] {
            ["C=" | "C", cycles] => cycle += cycles.parse::<u64>().unwrap(),
            ["I", id, ..] => assert!((500..2000).contains(&cycle) && open.insert(id)),
            ["R", id, _, kind] => {
                assert!(open.remove(id));
                endings.insert(kind);
            }
            ["S" | "L" | "W", id, ..] => assert!(open.contains(id)),
            _ => panic!("{line:?}"),
        }
    }
    assert_eq!((open.len(), endings.len()), (0, 2), "some retire and some are flushed");
    assert!(log.contains("addiu   t1,t1,1"));
}

#[test]
fn what_a_pipeline_cannot_do_is_refused_by_name() {
    let folder = Folder::with_image(raw("", SPIN));
    for (options, cause) in [
        ("--core ma-river --set pipeline.rob_rows=0", "pipeline.rob_rows is 0"),
        ("--core ma-river --set dcache.sets=3", "dcache.sets is 3"),
        ("--core ma-river --set dcache.way=3", "unknown field `way`"),
        ("--switch-core ma-rivr", "no built-in core"),
        ("--trace konata=log", "it needs a pipeline"),
        ("--core ma-river --symbols image", "no ELF file with symbols"),
    ] {
        let run = folder.millrace(&format!("run image --wait 1us {options}"));
        assert!(run.result().0 == 2 && run.stderr.contains(cause), "{options}: {}", run.stderr);
    }
}

#[test]
fn the_contest_board_ends_with_its_tests_verdict() {
    for (colour, code) in [(1, 0), (2, 1)] {
        let program = [
            0x3C08_BFB0,          // lui t0, 0xbfb0
            0x2409_0000 | colour, // li  t1, colour
            0x3C0A_8030,          // lui t2, 0x8030: a mirror
            0xAD49_1000,          // sw  t1, 0x1000(t2)
            0x3C0A_BFC0,          // lui t2, 0xbfc0
            0x8D49_1000,          // lw  t1, 0x1000(t2)
            0xAD09_F004,          // sw  t1, LED_RG0
            0x2409_00FF,          // li  t1, 0xff
            0xA109_FFF0u32,       // sb  t1, VIRTUAL_UART
        ];
        let folder = Folder::with_image(program.map(u32::to_le_bytes).concat());
        for core in ["jit", "ma-river"] {
            let run =
                folder.millrace(&format!("run image --board nscscc --core {core} --timeout 60"));
            assert!(run.result().0 == code && run.stderr.contains("the test"), "{}", run.stderr);
        }
    }
}
