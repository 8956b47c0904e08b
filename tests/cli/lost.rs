//! Guests that are lost, and guests that only look it.

use super::assembler::*;
use super::support::Folder;

const OUTER: u32 = 0xBFC0_0080;
const INNER: u32 = 0xBFC0_0100;
const MISALIGNED: u32 = 0x8000_0001;

/// `body`, two calls deep. The calls are at `bfc00010` and `bfc00090`.
fn within_calls(body: Code) -> Code {
    let prologue = [immediate(ADDIU, SP, SP, -24), immediate(SW, RA, SP, 20)];
    let main = code().li(SP, 0x8001_0000).call(OUTER).halt();
    main.at(OUTER).words(&prologue).call(INNER).words(&[RETURN, NOP]).at(INNER).then(body)
}

#[track_caller]
fn assert_lost(program: &Code, options: &str, texts: &[&str]) {
    let folder = Folder::with_image(program.bytes());
    let run = folder.millrace(&format!("run image --clock=virtual --stats stats {options}"));
    assert!(texts.iter().all(|text| run.stderr.contains(text)), "{}", run.stderr);
    assert_eq!((run.code, folder.stats()["ending"].as_str()), (Some(1), Some("lost")));
}

const CALLS: &str = "  called by    bfc00090\n  called by    bfc00010\n";

#[test]
fn a_handler_that_faults_is_traced_to_the_first_fault_on_every_core() {
    let program =
        within_calls(code().read(MISALIGNED)).at(HANDLER).li(SP, 0).access(SW, ZERO, 0x40);
    let texts = [
        "handler raises",
        "AdEL, a load",
        ": 0x80000001\n  at           bfc00108\n",
        CALLS,
        "TLBS at 00000040",
    ];
    for options in ["--core jit", "--core interp", "--core ma-river", "--lint"] {
        assert_lost(&program, options, &texts);
    }
}

#[test]
fn a_refill_without_a_handler_is_the_first_fault() {
    let program = within_calls(code().read(0x1234));
    assert_lost(
        &program,
        "--core jit",
        &["TLBL", ": 0x00001234\n  at           bfc00108\n", CALLS],
    );
}

#[test]
fn a_handler_that_mends_nothing_is_noticed() {
    let program = within_calls(code().words(&[RESERVED])).at(HANDLER).words(&[ERET]);
    for options in ["--core jit", "--core ma-river"] {
        assert_lost(&program, options, &["returns to the same fault", "RI, a reserved", CALLS]);
    }
}

#[test]
fn a_jump_into_empty_memory_is_traced_to_its_call() {
    let jump = |target| within_calls(code()).li(T0, target).words(&[T0 << 21 | 0x08, NOP]);
    assert_lost(&jump(0x8010_0000), "--core jit", &["through empty memory", CALLS]);
    assert_lost(&jump(0x8010_0000), "--lint", &["to 80100000 from bfc00108\n", CALLS]);
    assert_lost(&jump(0xB000_0000), "--core jit", &["RI", "b0000000\n  no code", CALLS]);
}

#[test]
fn a_program_that_runs_off_its_end_is_told_where_that_is() {
    assert_lost(&code().li(T0, 1), "--core jit", &["that begin at bfc00008"]);
}

#[test]
fn exceptions_that_get_somewhere_are_left_alone() {
    const TIMES: u32 = 1_000_000;
    let calls = code().repeat(TIMES, code().words(&[SYSCALL])).halt().at(HANDLER).skip_and_return();
    // The handler lets the same instruction fault over and over, and keeps its count in memory.
    let count = [immediate(ADDIU, T1, T1, -1), immediate(SW, T1, T0, 0)];
    let retry = [immediate(0x04, ZERO, T1, 3), immediate(ADDIU, T1, ZERO, 0), ERET, NOP];
    let main = code().write(0x8000_0000, TIMES).words(&[RESERVED]).halt();
    let retries = main.at(HANDLER).read(0x8000_0000).words(&count).words(&retry).skip_and_return();
    let with_exl = code().set_cp0(STATUS, PLAIN_STATUS | 2).words(&[SYSCALL]);
    let nested =
        code().set_cp0(EPC, 0xBFC0_0024).repeat(TIMES, with_exl).halt().at(HANDLER).words(&[ERET]);
    for program in [calls, retries, nested] {
        let folder = Folder::with_image(program.bytes());
        let run = folder.millrace("run image --clock=virtual --stats stats");
        assert_eq!(folder.stats()["ending"], "halted", "{}", run.stderr);
        assert_eq!(folder.stats()["exceptions"], TIMES);
    }
}
