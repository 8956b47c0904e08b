//! `millrace gen`

use std::collections::BTreeSet;

use crate::support::Folder;

/// Each with the pipelines that can run it.
const BOARDS: [(&str, &[&str]); 6] = [
    ("buaa-p5", &["five-stage"]),
    ("buaa-p6", &["five-stage"]),
    ("buaa-p7", &["five-stage"]),
    ("openmips", &["five-stage"]),
    ("nscscc", &["five-stage", "ma-river"]),
    ("rv32-course", &["dual-issue"]),
];

fn succeed(folder: &Folder, line: &str) -> String {
    let run = folder.millrace(line);
    assert_eq!(run.code, Some(0), "{line}: {}", run.stderr);
    String::from_utf8(run.stdout).unwrap()
}

/// Generates a program, and gives the start of the command that runs it.
fn generate(folder: &Folder, board: &str, options: &str) -> String {
    succeed(folder, &format!("gen . --board {board} {options}"));
    format!("run code.txt --board {}", if board == "buaa-p7" { "board.toml" } else { board })
}

#[test]
fn a_program_has_one_trace_whatever_the_timing() {
    let folder = Folder::with_image("");
    for (board, pipelines) in BOARDS {
        for seed in 0..8 {
            let run = generate(&folder, board, &format!("--seed {seed}"));
            succeed(&folder, &format!("{run} --trace mars=trace"));
            for core in pipelines {
                succeed(&folder, &format!("{run} --core {core} --check --compare trace"));
            }
        }
    }
}

#[test]
fn a_seed_stands_for_one_program_of_the_length_asked_for() {
    let folder = Folder::with_image("");
    let text = |seed| succeed(&folder, &format!("gen --board buaa-p6 --length 200 --seed {seed}"));
    assert_eq!(text(1), text(1));
    assert_ne!(text(1), text(2));
    assert_eq!(text(1).lines().count(), 200);
    assert!(text(1).ends_with("1000ffff\n00000000\n"));
}

#[test]
fn a_program_uses_the_instructions_of_its_board_and_no_others() {
    let folder = Folder::with_image("");
    let used = |options| {
        generate(&folder, "buaa-p5", options);
        let assembly = String::from_utf8(folder.read("code.asm")).unwrap();
        let instructions = assembly.lines().filter(|line| line.starts_with(' '));
        BTreeSet::from_iter(instructions.map(|l| l.split_whitespace().next().unwrap().to_owned()))
    };
    assert_eq!(Vec::from_iter(used("--seed 1")).join(" "), "add beq jal jr lui lw nop ori sub sw");
    assert_eq!(used("--length 4000 --set cpu.instructions=mips-c3").len(), 51);
}

#[test]
fn a_program_without_a_handler_never_overflows() {
    let folder = Folder::with_image("");
    for seed in 0..8 {
        generate(&folder, "buaa-p6", &format!("--seed {seed}"));
        // P7 traps where P6 wraps, and nothing would handle that.
        succeed(&folder, "run code.txt --board buaa-p7");
    }
}

#[test]
fn a_program_takes_interrupts_and_each_exception_of_its_board() {
    let folder = Folder::with_image("");
    for (board, length, expected) in [
        ("buaa-p7", 1120, "AdEL AdES Ov RI Sys"),
        ("openmips", 4000, "Ov RI Sys Tr"),
        ("nscscc", 4000, "AdEL AdES Bp Ov RI Sys"),
    ] {
        let mut raised = BTreeSet::new();
        for seed in 0..3 {
            let run = generate(&folder, board, &format!("--seed {seed} --length {length}"));
            let commits = succeed(&folder, &format!("{run} --trace commits=- --stats stats"));
            assert!(folder.stats()["interrupts"].as_u64() > Some(0), "{board}");
            let names = commits.split("exception ").skip(1);
            raised.extend(names.map(|rest| rest.split_whitespace().next().unwrap().to_owned()));
        }
        raised.remove("Int");
        assert_eq!(Vec::from_iter(raised).join(" "), expected, "{board}");
    }
}

#[test]
fn the_files_for_p7_agree_and_each_interrupt_strikes() {
    let folder = Folder::with_image("");
    let run = generate(&folder, "buaa-p7", "--seed 3");
    let commits = succeed(&folder, &format!("{run} --trace commits=-"));
    let apart = "run main.txt --handler handler.txt --board board.toml --trace commits=-";
    assert!(succeed(&folder, apart) == commits);
    let victims = String::from_utf8(folder.read("interrupts.txt")).unwrap();
    assert!(victims.lines().count() > 5);
    for pc in victims.lines() {
        assert!(commits.lines().any(|l| l.starts_with(pc) && l.ends_with("exception Int")), "{pc}");
    }
}

#[test]
fn what_cannot_be_generated_is_refused() {
    let folder = Folder::with_image("");
    for (options, cause) in [
        ("--board ma-river", "programs are generated for"),
        ("--board buaa-p7 --length 1121", "from 100 to 1120"),
        ("--board rv32-course --length 0", "from 100"),
        ("--board buaa-p5 --set cpu.instructions=add,sub,lui,lw,sw,beq", "needs `ori`"),
        ("--board buaa-p5 --set code.size=4KiB --length 2000", "does not fit"),
        ("--board buaa-p5 image", "image"),
    ] {
        let run = folder.millrace(&format!("gen {options}"));
        assert_eq!(run.code, Some(2), "{options}");
        assert!(run.stderr.contains(cause), "{}", run.stderr);
    }
}
