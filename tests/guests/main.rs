//! Boots the ready-made guests through the binary.
//!
//! The ignored tests make their guest on first use: `cargo test --release -- --include-ignored`.

#[allow(dead_code)]
#[path = "../cli/assembler.rs"]
mod assembler;
mod board;
mod date;
mod drivers;
mod exec;
mod gdb;
mod gdb_cores;
mod kernels;
mod lint;
mod linux_tools;
mod mirrors;
mod network;
mod own_devices;
mod own_ports;
mod panic;
mod pipeline;
mod saved;
mod screens;
mod sd_card;
mod support;
mod window;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use millrace::guests::{Cache, Guest};

const PROMPT: &str = "~ # ";

/// What a successful run left.
struct Run {
    serial: String,
    /// Standard error.
    messages: String,
    instructions: u64,
    cycles: u64,
}

impl Run {
    #[track_caller]
    fn assert_shows(&self, text: &str) {
        assert!(self.serial.contains(text), "no {text:?} in:\n{}", self.serial);
    }
}

#[track_caller]
fn run(guest: &str, arguments: &[&str]) -> Run {
    run_with(&[&[guest], arguments].concat())
}

/// Runs in virtual time, and requires exit code 0.
#[track_caller]
fn run_with(arguments: &[&str]) -> Run {
    let stats = tempfile::NamedTempFile::new().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_millrace"))
        .args(["run", "--headless", "--clock", "virtual", "--timeout", "900", "--stats"])
        .arg(stats.path())
        .args(arguments)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let serial = String::from_utf8_lossy(&output.stdout).into_owned();
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{}\n{serial}\n{messages}", output.status);
    let stats: serde_json::Value = serde_json::from_slice(&fs::read(&stats).unwrap()).unwrap();
    let [instructions, cycles] = ["instructions", "cycles"].map(|key| stats[key].as_u64().unwrap());
    Run { serial, messages, instructions, cycles }
}

/// Steps that type each line at the prompt, and wait for the prompt after the last.
fn session<'a>(prompt: &'a str, lines: &[&'a str]) -> Vec<&'a str> {
    let typed = lines.iter().flat_map(|line| ["--send", line, "--expect", prompt]);
    ["--expect", prompt].into_iter().chain(typed).collect()
}

#[track_caller]
fn assert_repeats_on_both_engines(guest: &str, steps: &[&str]) {
    let [first, others @ ..] =
        ["jit", "jit", "interp"].map(|core| run(guest, &[&["--core", core], steps].concat()));
    for other in others {
        assert_eq!(first.serial, other.serial);
        assert_eq!(first.instructions, other.instructions);
    }
}

#[test]
fn the_demo_draws_and_answers() {
    let demo = run("demo", &session("demo> ", &["help", "zoom", "cpx\x7fu", "nonsense"]));
    assert!(demo.serial.starts_with("Hello from the Millrace demo ROM"));
    // The set meets the real axis from -2 to 1/4, which is 38 cells.
    demo.assert_shows(&format!(" {}", "@".repeat(38)));
    demo.assert_shows("  halt ");
    demo.assert_shows("This is an island in the north.");
    demo.assert_shows("u\r\nMIPS32 Release 1, PRId 00018000, 64 TLB entries, 16 + 12 KiB of cache");
    demo.assert_shows("No command \"nonsense\"");
}

#[test]
fn the_demo_is_the_same_on_both_engines() {
    assert_repeats_on_both_engines("demo", &session("demo> ", &["zoom", "uptime"]));
}

#[test]
fn the_demos_halt_ends_the_run() {
    run("demo", &["--expect", "demo> ", "--send", "halt", "--interactive"]).assert_shows("Goodbye");
}

#[test]
#[ignore = "needs the MIPS cross compiler of Debian 12"]
fn the_committed_firmware_matches_its_source() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let fresh = tempfile::tempdir().unwrap();
    let build = Command::new(root.join("scripts/build-firmware.sh")).arg(fresh.path()).status();
    assert!(build.unwrap().success());
    for file in ["demo/demo.rom", "agent/agent"] {
        let [fresh, committed] =
            [fresh.path(), &root.join("images")].map(|folder| fs::read(folder.join(file)).unwrap());
        assert!(fresh == committed, "run scripts/build-firmware.sh");
    }
}

#[test]
#[ignore = "needs the debian guest"]
fn debian_is_the_same_on_every_run_and_on_both_engines() {
    let steps = ["--expect", "# ", "--send", "uname -m", "--expect", "mips"];
    assert_repeats_on_both_engines("debian", &steps);
}

#[test]
#[ignore = "needs the debian guest"]
fn debians_busybox_has_every_command_that_init_uses() {
    let boot = run("debian", &["--expect", PROMPT]);
    assert!(!boot.serial.contains("/init: line"), "{}", boot.serial);
}

#[test]
#[ignore = "needs the debian guest"]
fn debian_boots_in_lock_step_with_the_interpreter() {
    run("debian", &["--check", "--expect", PROMPT]).assert_shows("Run /init as init process");
}

#[test]
#[ignore = "needs the debian guest"]
fn debians_kernel_unpacks_itself() {
    let folder = Cache::locate().build(Guest::Debian).unwrap();
    let [kernel, initrd] = ["vmlinuz", "initramfs.cpio"].map(|name| folder.join(name));
    let files = ["--kernel", kernel.to_str().unwrap(), "--initrd", initrd.to_str().unwrap()];
    let rest = ["--isa", "mips32r2", "--append", "cryptomgr.notests", "--expect", PROMPT];
    run_with(&[&files[..], &rest].concat()).assert_shows("Run /init as init process");
}

#[test]
#[ignore = "needs the u-boot guest"]
fn u_boot_takes_commands_at_its_prompt() {
    let u_boot = run("u-boot", &session("=> ", &["mw.l 81000000 c0ffee", "md.l 81000000 1"]));
    u_boot.assert_shows("128 MiB");
    u_boot.assert_shows("81000000: 00c0ffee");
}

#[test]
#[ignore = "needs the linux guest"]
fn linux_boots_through_u_boot_on_release_1_in_lock_step() {
    let steps = session(PROMPT, &["cat /proc/cpuinfo /proc/cmdline"]);
    let linux = run("linux", &[&["--check", "--append", "ours=1"], &steps[..]].concat());
    linux.assert_shows("U-Boot 20");
    linux.assert_shows("mips32r1\r\n");
    linux.assert_shows(" ours=1\r\n~ # ");
}

#[test]
#[ignore = "needs the linux guest"]
fn a_reset_boots_linux_again_also_in_a_replay_and_after_a_restore() {
    let folder = tempfile::TempDir::new().unwrap();
    let [booted, recording] = ["booted", "recording"].map(|name| folder.path().join(name));
    let [booted, recording] = [&booted, &recording].map(|path| support::text(path));
    let first = ["--record", recording, "--expect", PROMPT, "--save", booted];
    let again = ["--do", "reset", "--expect", "U-Boot 20", "--expect", PROMPT];
    let twice = run("linux", &[&first[..], &again].concat());
    let mut replay = Command::new(env!("CARGO_BIN_EXE_millrace"));
    let replay = replay.args(["run", "--headless", "--replay", recording]).output().unwrap();
    assert!(replay.status.success() && replay.stdout == twice.serial.as_bytes());
    run_with(&[&["--restore", booted][..], &again].concat()).assert_shows("Run /init");
}

#[test]
#[ignore = "needs the linux guest"]
fn the_network_boot_image_needs_nothing_else() {
    let image = Cache::locate().build(Guest::Linux).unwrap().join("vmlinux");
    run(image.to_str().unwrap(), &session(PROMPT, &["echo $((6 * 7))"])).assert_shows("\n42\r\n");
}

/// What both Linux guests promise.
macro_rules! shell_tests {
    ($guest:ident) => {
        mod $guest {
            use super::*;

            const GUEST: &str = stringify!($guest);

            #[test]
            #[ignore = "needs the guest"]
            fn the_shell_has_a_terminal_and_comes_back() {
                let lines = ["exit", "stty size </dev/tty", "awk 'BEGIN { print 22 / 7 }'"];
                let size = ["--append", "terminal=132x50"];
                let shell = run(GUEST, &[&size, &session(PROMPT, &lines)[..]].concat());
                shell.assert_shows("\n50 132\r\n");
                shell.assert_shows("\n3.14286\r\n");
                assert!(!shell.serial.contains("\x1b[6n"), "it asked for the cursor's position");
            }

            #[test]
            #[ignore = "needs the guest"]
            fn ctrl_c_interrupts_a_program() {
                let start = ["--expect", PROMPT, "--send", "sleep 1000", "--wait", "1s"];
                let interrupt = ["--send", "\x03echo status $?", "--expect", "status 130"];
                run(GUEST, &[&start[..], &interrupt].concat()).assert_shows("^C");
            }

            #[test]
            #[ignore = "needs the guest"]
            fn poweroff_and_halt_end_the_run() {
                for command in ["poweroff", "halt"] {
                    let steps = ["--expect", PROMPT, "--send", command, "--interactive"];
                    run(GUEST, &steps).assert_shows("reboot: ");
                }
            }

            #[test]
            #[ignore = "needs the guest"]
            fn a_panic_fails_the_run() {
                crate::panic::assert_panics(GUEST, "rdinit=/missing");
            }
        }
    };
}

shell_tests!(debian);
shell_tests!(linux);
