//! A Verilog design as a device.

use super::*;

const RUN: &str = "run image --board=board/verilog.toml --allow-host-code --clock=virtual";
const SOURCE: &str = "board/countdown.sv";
const COUNT: u32 = DEVICE + 4;

/// The tests share the built designs, and above all Verilator's runtime.
fn examples(program: &Code) -> Folder {
    let folder = super::examples(program);
    let cache = concat!(env!("CARGO_TARGET_TMPDIR"), "/designs");
    fs::create_dir_all(cache).unwrap();
    std::os::unix::fs::symlink(cache, folder.path("cache")).unwrap();
    folder
}

fn countdown(cycles: u32) -> Code {
    interrupted(code().read(DEVICE).write(COUNT, cycles), code().read(DEVICE + 8))
}

/// The ticks that the program takes.
fn ticks(folder: &Folder, program: &Code, options: &str) -> i64 {
    folder.write("image", program.bytes());
    assert_ends(&folder.millrace(&format!("{RUN} --stats=stats{options}")), 0, "halted");
    (folder.stats()["guest_seconds"].as_f64().unwrap() * 1e8).round() as i64
}

#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn it_interrupts_in_the_very_cycle() {
    let folder = examples(&code());
    let short = ticks(&folder, &countdown(100), " --trace=mmio=trace");
    assert_has(&trace(&folder), &["countdown ID -> ac3e0002", "countdown STATUS -> 00000001 DONE"]);
    for more in [1, 37, 3_000_001] {
        assert_eq!(ticks(&folder, &countdown(100 + more), "") - short, i64::from(more));
    }
    let slow = |cycles| ticks(&folder, &countdown(cycles), " --set=countdown.clock_hz=1000000");
    assert_eq!(slow(107) - slow(100), 700);
    assert!(!folder.millrace(RUN).stderr.contains("building"));
}

#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn its_runs_repeat_and_a_snapshot_knows_its_design() {
    let folder = examples(&countdown(5000));
    assert_repeats(&folder, "verilog", "countdown");
    let look = folder
        .command("run --restore=saved --allow-host-code")
        .arg("--do=device countdown")
        .output();
    let look = look.unwrap();
    assert_has(
        &String::from_utf8_lossy(&[look.stdout, look.stderr].concat()),
        &["COUNT        000011"],
    );
    edit(&folder, SOURCE, "count - 1", "count - 2");
    let run = folder.millrace("run --restore=saved --allow-host-code");
    assert_ends(&run, 2, "the design of `countdown`, or the Verilator that builds it, has changed");
}

/// Simulating each of these cycles would take days.
#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn a_design_that_repeats_itself_is_skipped_without_losing_a_cycle() {
    let folder = examples(&code());
    edit(&folder, SOURCE, "if (count != 0) count <= count - 1;", "count <= (count + 1) % 867;");
    edit(&folder, SOURCE, "if (count == 1) irq <= 1;", "");
    folder.write("image", interrupted(code(), code()).bytes());
    let count_after = |ticks: u64| {
        let wait = format!("--wait={}.{:08}s", ticks / 100_000_000, ticks % 100_000_000);
        let mut command = folder.command(&format!("{RUN} {wait}"));
        let output = command.arg("--do=device countdown COUNT").output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let word = text.split_whitespace().skip_while(|word| *word != "COUNT").nth(1);
        u64::from_str_radix(word.expect(&text), 16).unwrap()
    };
    for ticks in [100_000_000, 100_000 * 100_000_000] {
        assert_eq!(count_after(ticks), ticks % 867);
    }
}

#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn a_queue_and_chance_are_part_of_the_state() {
    let folder = examples(&countdown(5000));
    let fills = "if (count % 99 == 1) fifo.push_back($random % 9);
                 if (count == 1 && fifo.size() == 51) count <= 20 + fifo[3] + fifo[40];
                 if (count == 1 && fifo.size() == 52) irq <= 1;";
    edit(&folder, SOURCE, "if (count == 1) irq <= 1;", fills);
    edit(&folder, SOURCE, "logic [31:0] count;", "logic [31:0] count; int fifo[$];");
    assert_repeats(&folder, "verilog", "countdown");
}

#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn it_does_dma_in_bursts() {
    let start = code().write(0xA000_1000, 0x1234_5678).write(0xA000_100C, 0x0F0F_0F0F);
    let show = |address| code().read(address).access(SW, T1, DEVICE);
    let handler = show(0xA000_2000).then(show(0xA000_200C));
    let folder = examples(&interrupted(start.write(COUNT, 5000), handler));
    folder.write("board/inverter.sv", include_str!("inverter.sv"));
    let keys = "sources = ['inverter.sv']\nports = { done_no = 'interrupt_n' }\n#";
    edit(&folder, "board/verilog.toml", "sources = [\"countdown.sv\"]\n", keys);
    assert_ends(&folder.millrace(&format!("{RUN} --trace=mmio=trace")), 0, "halted");
    assert_has(&trace(&folder), &["ID <- edcba987", "ID <- f0f000f0"]);
    assert_repeats(&folder, "verilog", "countdown");
}

#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn its_failures_end_the_run_in_its_own_words() {
    const RING: &str = "if (count == 1) irq <= 1;";
    let cases: [(_, _, _, &[&str]); _] = [
        (RING, "if (count == 7) $fatal(1, \"at %0d\", count);", 1, &["countdown.sv:", "at 7"]),
        ("s_axi_bvalid <= writes", "s_axi_bvalid <= 0", 1, &["0x4 has waited", "`s_axi_bvalid`"]),
        (RING, "while (count == 7) void'($random);", 1, &["has not answered in 2 s"]),
        (RING, "irq = 1;", 2, &["`options = [\"-Wno-BLKANDNBLK\"]`"]),
        ("endmodule", "endmodule module other; endmodule", 2, &["The key `top` says"]),
        (RING, "irq <= ;", 2, &["%Error: countdown.sv:", "irq <= ;"]),
        ("ID = 32", "OTHER = 0, localparam ID = 32", 2, &["ID"]),
    ];
    for (from, to, code, words) in cases {
        let folder = examples(&countdown(100));
        edit(&folder, SOURCE, from, to);
        let run = folder.millrace(&format!("{RUN} --set=countdown.timeout=2"));
        words.iter().for_each(|words| assert_ends(&run, code, words));
    }
}

/// The bench sees the `$fatal` coming each time, and each time the guest prevents it.
#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn what_is_only_foreseen_has_no_effect() {
    let folder = examples(&code().repeat(50, code().write(COUNT, 20)).write(COUNT, 0).halt());
    let watchdog = "if (count == 1) $fatal; if (writes) $display(\"kick %0d\", s_axi_wdata);";
    edit(&folder, SOURCE, "if (count == 1) irq <= 1;", watchdog);
    let run = folder.millrace(RUN);
    assert_ends(&run, 0, "countdown: kick 0");
    assert_eq!(run.stderr.matches("kick 20").count(), 50);
}

#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn its_c_files_and_their_headers_are_part_of_the_design() {
    let folder = examples(&code().halt());
    let calls = "import \"DPI-C\" function int answer(); initial $display(\"is %0d\", answer());";
    edit(&folder, SOURCE, "endmodule", &format!("{calls} endmodule"));
    edit(&folder, "board/verilog.toml", ".sv\"", ".sv\", 'my code/bench.c'");
    fs::create_dir(folder.path("board/my code")).unwrap();
    let (c, header) = ("board/my code/bench.c", "board/my code/base.h");
    folder.write(c, "#include \"base.h\"\nextern \"C\" int answer() { return BASE + 1; }\n");
    folder.write(header, "#define BASE 10\n");
    assert_ends(&folder.millrace(RUN), 0, "countdown: is 11");
    assert!(!folder.millrace(RUN).stderr.contains("building"));
    edit(&folder, c, "+ 1", "+ 2");
    assert_ends(&folder.millrace(RUN), 0, "countdown: is 12");
    edit(&folder, header, "10", "20");
    assert_ends(&folder.millrace(RUN), 0, "countdown: is 22");
}

/// Each design repeats itself after 256 cycles, and so 390 times in a millisecond.
#[test]
#[ignore = "needs verilator, make and a C++ compiler"]
fn no_output_is_skipped() {
    let run = |opening: &str, call: &str| {
        let folder = examples(&interrupted(code(), code()));
        let ticker = format!(
            "logic [7:0] phase; {opening}
             always @(posedge s_axi_aclk) begin
               phase <= s_axi_aresetn ? phase + 1 : 0;
               if (phase == 255) {call};
             end endmodule"
        );
        edit(&folder, SOURCE, "endmodule", &ticker);
        let run = folder.millrace(&format!("{RUN} --wait=1ms"));
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        (folder, run)
    };
    assert_eq!(run("", "$display(\"tock\")").1.stderr.matches("countdown: tock").count(), 390);
    let (folder, _) = run("int log; initial log = $fopen(\"log\", \"w\");", "$fwrite(log, \".\")");
    // Looking ahead may add some.
    let written = folder.read("board/log").len();
    assert!(written >= 390, "{written}");
}
