//! gdb, the lint, the traces and the reports, on a module and on programs.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use millrace::guests::{Cache, Guest};
use tempfile::TempDir;

use super::exec::script;
use super::gdb::Target;
use super::support::text;
use super::{PROMPT, run, run_with};

const SOURCE: &str = include_str!("programs/counter/counter.c");

/// Holds `counter.ko`, and the programs `first` and `second`.
static BUILT: LazyLock<&Path> = LazyLock::new(|| {
    const BUILD: &str = r#"
        rm -rf "$2"; cp -R "$1" "$2"; cd "$2"
        eval "$("$0" images env linux)"
        make -s -C "$KDIR" M="$PWD"
        $GUEST_CC -g -O1 -DWHO=1 greeter.c -o first
        $GUEST_CC -g -O1 -DWHO=2 greeter.c -o second"#;
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/guests/programs/counter");
    let folder = concat!(env!("CARGO_TARGET_TMPDIR"), "/counter");
    let build = Command::new("sh")
        .args(["-ec", BUILD, env!("CARGO_BIN_EXE_millrace"), source, folder])
        .status();
    assert!(build.unwrap().success());
    Path::new(folder)
});

/// The number of the module's line that has this comment.
fn line(mark: &str) -> usize {
    1 + SOURCE.lines().position(|line| line.ends_with(&format!("/* {mark} */"))).unwrap()
}

fn built(name: &str) -> String {
    text(&BUILT.join(name)).into()
}

#[test]
#[ignore = "needs the linux guest"]
fn the_lint_and_the_traces_name_a_modules_lines() {
    let folder = TempDir::new().unwrap();
    let options = [
        "linux",
        "--boot=cached",
        "--copy",
        &built("counter.ko"),
        "--lint",
        "--trace=mmio=mmio",
        "--trace-device=gpio",
    ];
    let outcome = script(folder.path(), &options, "insmod counter.ko; rmmod counter");
    let is_named = |text: &str| {
        text.contains(" counter_init+0x")
            && text.contains(&format!(" counter.c:{}", line("MISTAKE")))
    };
    assert!(
        outcome.errors.starts_with("lint[read-only]") && outcome.errors.lines().any(is_named),
        "{}",
        outcome.errors
    );
    assert!(fs::read_to_string(folder.path().join("mmio")).unwrap().lines().any(is_named));
}

#[test]
#[ignore = "needs the linux guest"]
fn another_build_of_a_module_lends_it_no_lines() {
    let folder = TempDir::new().unwrap();
    let module = fs::read(built("counter.ko")).unwrap();
    fs::write(folder.path().join("renamed"), &module).unwrap();
    let mut other = module.clone();
    other[memchr::memmem::find(&module, b"\x03\0\0\0GNU\0").unwrap() + 8] ^= 1;
    fs::write(folder.path().join("counter.ko"), other).unwrap();
    let lint = |more: &[&str]| {
        script(
            folder.path(),
            &[&["linux", "--boot=cached", "--copy=renamed", "--lint"], more].concat(),
            "insmod renamed",
        )
    };
    let outcome = lint(&[]);
    outcome.assert_says("the module counter has no source lines");
    outcome.assert_says(" counter_init+0x");
    assert!(!outcome.errors.contains("counter.c"));
    lint(&["--symbols=renamed"]).assert_says("counter.c:");
}

#[test]
#[ignore = "needs the linux guest"]
fn an_oops_ends_the_command_and_gets_its_line() {
    let outcome =
        script(&BUILT, &["linux", "--copy=counter.ko"], "insmod counter.ko crashes=1; echo alive");
    outcome.assert_is(125, "");
    outcome.assert_says("Unable to handle kernel paging request");
    outcome.assert_says(&format!("counter.c:{}", line("CRASH")));
}

#[test]
#[ignore = "needs the linux guest"]
fn coverage_and_the_profile_are_the_same_on_both_engines_and_unseen_by_the_guest() {
    let folder = TempDir::new().unwrap();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let (module, program) = (built("counter.ko"), built("first"));
    let run = |more: &[&str]| {
        let options =
            [&["linux", "--stats=stats", "--copy", &module, "--copy", &program], more].concat();
        script(
            folder.path(),
            &options,
            "insmod counter.ko rounds=50000; rmmod counter; insmod counter.ko; ./first",
        )
        .assert_is(0, "");
        serde_json::from_str::<serde_json::Value>(&read("stats")).unwrap()["instructions"].clone()
    };
    let plain = run(&[]);
    let [on_jit, others @ ..] = ["--core=jit", "--core=interp", "--trace=irq=irq"].map(|option| {
        assert_eq!(
            run(&[option, "--boot=cached", "--trace=coverage=lcov", "--trace=profile=folded"]),
            plain
        );
        (read("lcov"), read("folded"))
    });
    assert!(others.iter().all(|other| *other == on_jit));
    let (coverage, profile) = on_jit;
    assert!(
        coverage.starts_with(&format!("SF:{}\n", built("counter.c")))
            && coverage.matches("SF:").count() == 1,
        "{coverage}"
    );
    for (mark, count) in [("START", 2), ("LOOP", 51_000), ("CRASH", 0), ("RETURN", 2), ("END", 1)] {
        assert!(
            coverage.contains(&format!("\nDA:{},{count}\n", line(mark))),
            "{mark} in:\n{coverage}"
        );
    }
    for (root, end) in
        [("insmod;", ";do_one_initcall;counter_init;add_up"), ("first;", ";main;greet")]
    {
        let mut stacks = profile.lines().map(|line| line.rsplit_once(' ').unwrap().0);
        assert!(stacks.any(|stack| stack.starts_with(root) && stack.ends_with(end)), "{profile}");
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn a_built_in_driver_is_covered_by_its_name() {
    let folder = TempDir::new().unwrap();
    let outcome = script(
        folder.path(),
        &["linux", "--trace=coverage=lcov", "--trace-source=ma-river/ps2.c,no-such.c"],
        "true",
    );
    let coverage = fs::read_to_string(folder.path().join("lcov")).unwrap();
    assert!(
        coverage.contains("/ps2.c\nDA:") && coverage.contains(",1\n") && coverage.contains(",0\n")
    );
    outcome.assert_says("--trace-source no-such.c");
}

#[test]
#[ignore = "needs the linux guest and gdb-multiarch"]
fn gdb_stops_in_a_module_that_has_yet_to_load_and_again_when_it_has_moved() {
    let kernel = Cache::locate().build(Guest::Linux).unwrap().join("kernel.elf");
    let lines = "insmod counter.ko; rmmod counter; insmod counter.ko rounds=7; poweroff -f";
    let target = Target::start(
        &kernel,
        &[
            "linux",
            "--copy",
            &built("counter.ko"),
            "--expect",
            PROMPT,
            "--send",
            lines,
            "--interactive",
        ],
    );
    let commands = [
        "break counter_init",
        "break add_up",
        "continue",
        "continue",
        "backtrace 2",
        "print rounds",
        "continue",
        "continue",
        "print rounds",
        "reverse-continue",
        "delete",
        "continue",
        "kill",
    ];
    target.gdb_after(&["set breakpoint pending on"], &commands).assert_shows_in_order(&[
        "Breakpoint 1, counter_init ()",
        "counter.c:",
        "Breakpoint 2, add_up ()",
        "in counter_init ()",
        "$1 = 1000",
        "Breakpoint 1, counter_init ()",
        "Breakpoint 2, add_up ()",
        "$2 = 7",
        "Breakpoint 1, counter_init ()",
        "SIGSTOP",
    ]);
}

#[test]
#[ignore = "needs the linux guest and gdb-multiarch"]
fn a_module_in_a_snapshot_has_its_names() {
    let folder = TempDir::new().unwrap();
    let (snapshot, module) = (folder.path().join("loaded"), built("counter.ko"));
    run(
        "linux",
        &[
            "--copy",
            &module,
            "--expect",
            PROMPT,
            "--send",
            "insmod counter.ko",
            "--expect",
            PROMPT,
            "--save",
            text(&snapshot),
        ],
    );
    let restore = [
        "--restore",
        text(&snapshot),
        "--symbols",
        &module,
        "--send",
        "rmmod counter",
        "--expect",
        PROMPT,
    ];
    let covered = run_with(&[&restore[..], &["--trace=coverage=-"]].concat());
    covered.assert_shows(&format!("\nDA:{},1\n", line("END")));
    let target = Target::start(&Cache::locate().path(Guest::Linux).join("kernel.elf"), &restore);
    target
        .gdb(&["print total", "break counter_exit", "continue"])
        .assert_shows_in_order(&["$1 = 499500", "Breakpoint 1, counter_exit ()"]);
}

#[test]
#[ignore = "needs the linux guest and gdb-multiarch"]
fn a_breakpoint_in_a_program_stops_only_there() {
    let lines = "cd /share; ./first; ./second; ls -l /; ./first; ./second; poweroff -f";
    let target = Target::start(
        &BUILT.join("second"),
        &["linux", "--share", text(&BUILT), "--expect", PROMPT, "--send", lines, "--interactive"],
    );
    let log = target.gdb(&[
        "break greet",
        "continue",
        "set unused[0] = 1",
        "continue",
        "continue",
        "reverse-continue",
        "kill",
    ]);
    log.assert_shows_in_order(&["greet (who=2)", "greet (who=2)", "SIGSTOP", "greet (who=2)"]);
    assert_eq!(log.0.matches("Breakpoint 1, ").count(), 3);
}
