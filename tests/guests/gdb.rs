//! Real gdb, on a small ROM and on Linux.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use millrace::guests::{Cache, Guest};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::support::{Background, text};
use super::{PROMPT, run_with};

/// A run that waits for gdb.
pub struct Target {
    run: Background,
    address: String,
    elf: PathBuf,
}

impl Target {
    pub fn start(elf: &Path, arguments: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        command.args(["run", "--headless", "--timeout=120", "--gdb=0"]).args(arguments);
        let mut run = Background::spawn(&mut command);
        Self { address: run.notice_after("target remote "), run, elf: elf.into() }
    }

    /// The `settings` come before it connects.
    fn spawn_gdb(&self, settings: &[&str], commands: &[&str]) -> Child {
        let connect = format!("target remote {}", self.address);
        let lines = [settings, &[&connect], commands].concat();
        Command::new("sh")
            .args(["-c", "exec gdb-multiarch -nx -batch \"$@\" 2>&1", "gdb"])
            .arg(&self.elf)
            .args(lines.into_iter().flat_map(|line| ["-ex", line]))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// What gdb prints for these commands.
    pub fn gdb(&self, commands: &[&str]) -> Log {
        self.gdb_after(&[], commands)
    }

    pub fn gdb_after(&self, settings: &[&str], commands: &[&str]) -> Log {
        Log::of(self.spawn_gdb(settings, commands))
    }

    /// The exit code and the serial output.
    pub fn finish(self) -> (Option<i32>, String) {
        self.run.finish()
    }
}

pub struct Log(pub String);

impl Log {
    fn of(gdb: Child) -> Self {
        Self(String::from_utf8(gdb.wait_with_output().unwrap().stdout).unwrap())
    }

    #[track_caller]
    pub fn assert_shows_in_order(&self, texts: &[&str]) {
        texts.iter().fold(self.0.as_str(), |rest, text| match rest.split_once(text) {
            Some((_, rest)) => rest,
            None => panic!("no {text:?} in its place:\n{}", self.0),
        });
    }

    /// The counts that `monitor time` has printed.
    fn instructions(&self) -> Vec<u64> {
        let counts = self.0.lines().filter_map(|line| line.split_once(", instruction "));
        counts.map(|(_, count)| count.parse().unwrap()).collect()
    }
}

fn overrun(folder: &TempDir) -> PathBuf {
    let elf = folder.path().join("overrun.elf");
    let options = "-g -O0 -march=mips32 -mno-abicalls -fno-pic -G0 -ffreestanding -nostdlib -static \
                   -Wl,--build-id=none,-n,--section-start=.boot=0xbfc00000,-Ttext=0xbfc01000 \
                   -Wl,--section-start=.MIPS.abiflags=0xbfc03000,--section-start=.reginfo=0xbfc03100 \
                   -Wl,-Tbss=0x80001000 tests/guests/programs/overrun.c -o";
    let mut gcc = Command::new("mipsel-linux-gnu-gcc");
    assert!(gcc.args(options.split_whitespace()).arg(&elf).status().unwrap().success());
    elf
}

#[test]
#[ignore = "needs gdb-multiarch and a cross compiler"]
fn a_watchpoint_in_reverse_finds_who_overwrote_a_variable_and_no_output_repeats() {
    let folder = TempDir::new().unwrap();
    let elf = overrun(&folder);
    for core in ["jit", "interp"] {
        let target = Target::start(&elf, &[text(&elf), "--core", core]);
        let log = target.gdb(&[
            "break audit",
            "continue",
            "print account.balance",
            "watch account.balance",
            "reverse-continue",
            "backtrace",
            "set var account.balance = 7",
            "reverse-continue",
            "reverse-continue",
            "continue",
            "continue",
            "delete",
            "continue",
            "continue",
        ]);
        log.assert_shows_in_order(&[
            "Breakpoint 1, audit () at tests/guests/programs/overrun.c:23",
            "$1 = 101",
            "Old value = 101\nNew value = 100",
            "rename_account (name=",
            "overrun.c:18",
            "in main () at tests/guests/programs/overrun.c:30",
            "Cannot access memory at address 0x80001008",
            "Old value = 100\nNew value = 0",
            "No more reverse-execution history",
            "Old value = 0\nNew value = 100",
            "Old value = 100\nNew value = 101",
            "SIGSTOP",
            "exited normally",
        ]);
        assert_eq!(target.finish(), (Some(0), "opened\ncorrupt\n".into()));
    }
}

#[test]
#[ignore = "needs gdb-multiarch and a cross compiler"]
fn gdb_reconnects_changes_the_guest_and_steps_into_an_exception() {
    let folder = TempDir::new().unwrap();
    let elf = overrun(&folder);
    let target = Target::start(&elf, &[text(&elf)]);
    let first = ["stepi 2", "info symbol $pc", "tbreak audit", "continue", "disconnect"];
    target.gdb(&first).assert_shows_in_order(&["main in section", "audit ()"]);
    drop(TcpStream::connect(&target.address).unwrap());
    let log = target.gdb(&[
        "set var account.balance = 100",
        "call print(account.name + 8)",
        "set $f2 = 1.5",
        "maintenance flush register-cache",
        "print $f2",
        "print/x $prid",
        "print/x *(char *)0xbfe40014",
        "print *(int *)0x1000",
        "finish",
        "stepi",
        "print/x $cause & 0x7c",
        "info symbol $pc",
        "reverse-stepi",
        "x/i $pc",
        "monitor device uart LSR",
        "monitor nonsense",
    ]);
    log.assert_shows_in_order(&[
        "audit ()",
        "= 1.5",
        "= 0x18000",
        "= 0x60",
        "Cannot access memory at address 0x1000",
        "= 0x20",
        "handler in section",
        "syscall",
        "THRE",
        "`nonsense` is not a step",
    ]);
    assert_eq!(target.finish(), (Some(0), "opened\ndsound\n".into()));
}

#[test]
#[ignore = "needs gdb-multiarch, make and a cross compiler"]
fn the_manuals_walk_through_is_true() {
    let folder = TempDir::new().unwrap();
    let (source, elf) = (folder.path().join("ticks.c"), folder.path().join("ticks.elf"));
    let make = |fix: &str| {
        let code = fs::read_to_string("examples/ticks/ticks.c").unwrap();
        fs::write(&source, code.replace("INTR = EXPIRED", fix)).unwrap();
        let mut make = Command::new("make");
        make.args(["--always-make", "-s", "-C"]).arg(folder.path());
        assert!(make.status().unwrap().success());
    };
    for name in ["Makefile", "start.S"] {
        fs::copy(Path::new("examples/ticks").join(name), folder.path().join(name)).unwrap();
    }
    make("INTR = EXPIRED");
    let commands = ["continue", "watch timer.callback", "reverse-continue", "print timer.count"];
    let log = Target::start(&elf, &[text(&elf), "--clock=virtual"]).gdb(&commands);
    let looked = run_with(&[text(&elf), "--lint", "--trace", "mmio=-"]);
    let printed = [log.0, looked.serial, looked.messages].concat();
    let manual = fs::read_to_string("docs/debugging.md").unwrap();
    for fact in ["<nothing>", "ticks.c:20", "= 401", "INTR               <- 00000004", "300 times"]
    {
        assert!(manual.contains(fact) && printed.contains(fact), "{fact}: {printed}");
    }
    make("INTMASK = 0");
    assert_eq!(run_with(&[text(&elf)]).serial, "...");
}

#[test]
#[ignore = "needs gdb-multiarch and the linux guest"]
fn going_back_and_forth_over_an_interrupt_repeats_no_line_of_its_trace() {
    let folder = TempDir::new().unwrap();
    let [plain, debugged] = ["plain", "debugged"].map(|name| folder.path().join(name));
    let (booted, steps) = (folder.path().join("booted"), ["--key=a", "--wait=20ms", "--trace"]);
    run_with(&["linux", "--expect", PROMPT, "--save", text(&booted)]);
    let start = [&["--restore", text(&booted)][..], &steps].concat();
    run_with(&[&start[..], &[&format!("irq={}", text(&plain))]].concat());

    let target =
        Target::start(&kernel(), &[&start[..], &[&format!("irq={}", text(&debugged))]].concat());
    let to_and_fro = ["reverse-continue", "continue", "reverse-continue", "continue"];
    let log = target.gdb(&[&["break ps2_interrupt", "continue"][..], &to_and_fro].concat());
    log.assert_shows_in_order(&["Breakpoint 1, ", "No more reverse", "Breakpoint 1, "]);
    assert_eq!(target.finish().0, Some(0));
    let [plain, debugged] = [plain, debugged].map(|path| fs::read_to_string(path).unwrap());
    assert!(plain.contains("take  IP6") && debugged == plain, "{plain}\n{debugged}");
}

pub fn kernel() -> PathBuf {
    Cache::locate().build(Guest::Linux).unwrap().join("kernel.elf")
}

#[test]
#[ignore = "needs gdb-multiarch and the linux guest"]
fn gdb_breaks_in_an_interrupt_handler_and_comes_back_to_it_from_2000_steps_on() {
    let steps = ["linux", "--expect", PROMPT, "--key", "a", "--wait", "1s"];
    let target = Target::start(&kernel(), &steps);
    let log = target.gdb(&[
        "break ps2_interrupt",
        "continue",
        "backtrace",
        "monitor irq",
        "monitor time",
        "stepi 2000",
        "monitor time",
        "reverse-continue",
        "monitor time",
        "print *(struct ps2 *)data",
    ]);
    log.assert_shows_in_order(&[
        "#0  ps2_interrupt (irq=6, data=",
        "drivers/ma-river/ps2.c:",
        "in __handle_irq_event_percpu (desc=",
        "kernel/irq/handle.c:",
        "in plat_irq_dispatch () at ",
        "gpio.keyboard (high)",
        "Breakpoint 1, ps2_interrupt",
        "regs = 0xbfd01028",
    ]);
    let [there, on, back] = log.instructions()[..] else { panic!("{}", log.0) };
    assert!(on >= there + 2000 && back == there, "{there} {on} {back}");
    assert_eq!(target.finish().0, Some(0));
}

#[test]
#[ignore = "needs gdb-multiarch and the linux guest"]
fn ctrl_c_stops_an_idle_linux_and_kill_ends_the_run() {
    let mut target = Target::start(&kernel(), &["linux"]);
    let gdb = target.spawn_gdb(&[], &["continue", "backtrace", "kill"]);
    target.run.await_match("the greeting", |line| line.contains("with busybox"));
    kill_process(Pid::from_child(&gdb), Signal::INT).unwrap();
    Log::of(gdb).assert_shows_in_order(&["received signal SIGINT", "#0 ", "killed"]);
    assert_eq!(target.finish().0, Some(0));
}

#[test]
fn a_client_that_talks_nonsense_is_dropped_and_the_next_is_served() {
    let target = Target::start("".as_ref(), &["demo"]);
    let mut first = TcpStream::connect(&target.address).unwrap();
    first.write_all(b"$mzz,4#00GET / HTTP/1.0\r\n").unwrap();
    _ = first.read_to_end(&mut Vec::new());

    let mut second = TcpStream::connect(&target.address).unwrap();
    second.write_all(b"+$p25#d7").unwrap();
    let mut reply = Vec::new();
    BufReader::new(&second).read_until(b'#', &mut reply).unwrap();
    // The program counter is still at the reset vector. `0* ` is four zeros.
    assert_eq!(String::from_utf8(reply).unwrap().replace("0* ", "0000"), "+$0000c0bf#");
}
