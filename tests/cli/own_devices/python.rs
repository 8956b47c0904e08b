//! A Python class as a device.

use super::*;

const RUN: &str = "run image --board=board/python.toml --allow-host-code --clock=virtual";

/// Has `abcd` turned into capitals, and shows the result in a write to ADDRESS.
fn shout() -> Code {
    let start = code().write(0xA000_1000, 0x6463_6261).write(DEVICE, 0x1000).write(DEVICE + 4, 400);
    interrupted(start, code().read(0xA000_1000).access(SW, T1, DEVICE).write(DEVICE + 8, 1))
}

#[test]
#[ignore = "needs python3"]
fn it_does_dma_and_interrupts_on_every_core() {
    let folder = examples(&shout());
    for core in ["jit", "interp", "ma-river"] {
        let run = folder.millrace(&format!("{RUN} --core={core} --trace=mmio=trace --check"));
        assert_ends(&run, 0, "halted");
        assert_has(&trace(&folder), &["shouter ADDRESS <- 44434241"]);
    }
    assert_ends(&folder.millrace(&format!("{RUN} --trace=irq=trace")), 0, "halted");
    assert_has(&trace(&folder), &["shouter"]);
}

#[test]
#[ignore = "needs python3"]
fn its_runs_repeat() {
    let folder = examples(&shout());
    // Chance, and reads with an effect, must not tell the runs apart.
    let file = "board/shouter.py";
    edit(&folder, file, "\nfrom", "\nimport random\nfrom");
    edit(&folder, file, "value * self.ticks_per_byte", "1000 + hash('x') % 99");
    edit(&folder, file, "self.set_irq(True)", "self.set_timer(random.randrange(9999), self.ring)");
    edit(
        &folder,
        file,
        "return self.reg",
        "self.cancel_timer(self.finish)\n        return self.reg",
    );
    edit(&folder, file, "    def finish", "    def ring(self): self.set_irq(1)\n    def finish");
    assert_repeats(&folder, "python", "shouter");
}

#[test]
#[ignore = "needs python3"]
fn its_failures_end_the_run_in_its_own_words() {
    const LAST: &str = "self.set_irq(True)";
    let cases: [(_, _, _, _, &[&str]); _] = [
        (LAST, "1 / 0", "", 1, &["`shouter` has failed", "in finish", "ZeroDivisionError"]),
        (LAST, "while True: pass", " --set=shouter.timeout=1", 1, &["in 1 s", "in finish"]),
        (LAST, "__import__('os')._exit(3)", "", 1, &["process has ended (exit status: 3)"]),
        (LAST, "self.dma_write(1 << 30, b'x')", "", 1, &["DmaError", "0x40000000"]),
        (LAST, "print('all', 'done'); self.set_irq(1)", "", 0, &["shouter: all done"]),
        (LAST, "def", "", 2, &["devices.shouter", "SyntaxError"]),
        ("(Device)", "", "", 2, &["has no class that is derived from"]),
        (LAST, LAST, " --set=shouter.class=Nope", 2, &["devices in shouter.py: Shouter"]),
        (LAST, LAST, " --set=shouter.source=x.py", 2, &["board/x.py: no such file"]),
        (LAST, LAST, " --set=shouter.parameters.speed=1", 2, &["argument 'speed'"]),
        (
            "= ticks_per_byte",
            "= lambda: 1",
            " --save=saved",
            2,
            &["cannot be saved", "__getstate__"],
        ),
    ];
    for (from, to, options, code, words) in cases {
        let folder = examples(&shout());
        edit(&folder, "board/shouter.py", from, to);
        let run = folder.millrace(&format!("{RUN}{options}"));
        words.iter().for_each(|words| assert_ends(&run, code, words));
        assert!(!folder.has("saved") && !run.stderr.contains("<millrace>"), "{}", run.stderr);
    }
}

#[test]
#[ignore = "needs python3"]
fn a_failure_in_a_step_is_told() {
    const READ: &str = "return self.registers.get(offset, 0)";
    const INIT: &str = "self.ticks_per_byte = ticks_per_byte";
    let again = "assert not hasattr(Device, 'was'), 'second time'; Device.was = 1";
    for (from, to, step, code, words) in [
        (READ, "__import__('os')._exit(3)", "device shouter", 1, "(exit status: 3)"),
        (READ, "__import__('os')._exit(3)", "device shouter LENGTH", 1, "(exit status: 3)"),
        (READ, "while True: pass", "device shouter", 1, "has not answered in 0.9 s"),
        (READ, "return self.typo", "device shouter", 0, "AttributeError"),
        (INIT, again, "reset", 1, "AssertionError: second time"),
    ] {
        let folder = examples(&shout());
        edit(&folder, "board/shouter.py", from, to);
        let mut command = folder.command(&format!("{RUN} --set=shouter.timeout=0.9"));
        let output = command.args(["--do", step]).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            (output.status.code(), stderr.matches(words).count()),
            (Some(code), 1),
            "{stderr}"
        );
    }
}

#[test]
#[ignore = "needs python3"]
fn nothing_that_it_is_given_or_does_is_lost() {
    for (value, line, exit_code, words) in [
        (
            "[inf, -inf, { a = nan }, 1.0]",
            "print(ticks_per_byte)",
            0,
            "[inf, -inf, {'a': nan}, 1.0]",
        ),
        ("1979-05-27", "print(repr(ticks_per_byte))", 0, "'1979-05-27'"),
        ("1", "self.set_irq(True, 3)", 0, "nothing hears its interrupt output 3"),
        ("1", "print('half', end='', flush=True)", 0, "shouter: half"),
        ("1", "print('half', end='')", 0, "half"),
        ("1", "self.dma_read(0, 4)", 2, "in __init__, set a timer"),
    ] {
        let folder = examples(&code().halt());
        edit(&folder, "board/python.toml", "= 10", &format!("= {value}"));
        edit(&folder, "board/shouter.py", "self.ticks_per_byte = ticks_per_byte", line);
        assert_ends(&folder.millrace(RUN), exit_code, words);
    }
}

#[test]
#[ignore = "needs python3"]
fn a_saved_machine_names_and_protects_its_sources() {
    let folder = examples(&shout());
    let before = folder.read("board/shouter.py");
    folder.millrace(&format!("{RUN} --record=run --run=5 --save=saved --save=board/saved"));
    let place = folder.path("board").canonicalize().unwrap();
    let note = format!("its devices' code is in {}", place.display());
    let resume = |line: &str| folder.millrace(&format!("run --allow-host-code {line}"));
    for origin in ["--restore=saved", "--replay=run"] {
        assert_ends(&resume(origin), 0, &note);
        assert_ends(&resume(&format!("{origin} --stats=board/shouter.py")), 2, "board/shouter.py");
    }
    let beside = resume("--restore=board/saved");
    assert!(beside.code == Some(0) && !beside.stderr.contains(&note), "{}", beside.stderr);
    fs::rename(folder.path("board/shouter.py"), folder.path("shouter.py")).unwrap();
    fs::remove_dir_all(place).unwrap();
    assert_ends(&resume("--restore=saved --stats=shouter.py"), 2, "shouter.py");
    assert_eq!(folder.read("shouter.py"), before);
}
