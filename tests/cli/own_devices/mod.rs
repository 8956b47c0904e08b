//! Devices that a board file defines, starting from those in `examples/devices`.

mod board_files;
mod python;
mod verilog;

use std::fs;

use super::assembler::*;
use super::support::{Finished, Folder};

const DEVICE: u32 = 0xBF90_0000;
const INTC: u32 = 0xBFB0_0000;
const WAIT: u32 = 0x4200_0020;

/// A folder with the examples in `board/`.
fn examples(program: &Code) -> Folder {
    let folder = Folder::with_image(program.bytes());
    fs::create_dir(folder.path("board")).unwrap();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/devices")).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), folder.path("board").join(entry.file_name())).unwrap();
    }
    folder
}

fn edit(folder: &Folder, name: &str, from: &str, to: &str) {
    let text = String::from_utf8(folder.read(name)).unwrap();
    assert!(text.contains(from), "{name} lacks {from}");
    folder.write(name, text.replacen(from, to, 1));
}

/// Does `start`, sleeps until the controller's input 3 interrupts, and ends with `handler`.
fn interrupted(start: Code, handler: Code) -> Code {
    let unmask = code().write(INTC + 8, 1 << 3).write(INTC + 0x1C, 3);
    let sleep = code().set_cp0(STATUS, PLAIN_STATUS | 0x401).repeat(9, code().words(&[WAIT]));
    unmask.then(start).then(sleep).halt().at(HANDLER).then(handler).halt()
}

/// What `--trace` has written to `trace`, with single spaces.
fn trace(folder: &Folder) -> String {
    let text = String::from_utf8(folder.read("trace")).unwrap();
    text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ") + "\n").collect()
}

#[track_caller]
fn assert_ends(run: &Finished, code: i32, words: &str) {
    assert!(run.code == Some(code) && run.stderr.contains(words), "{:?} {}", run.code, run.stderr);
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in\n{text}"));
}

/// A snapshot, a recording, looks at the device and the lock-step check change nothing of a run.
fn assert_repeats(folder: &Folder, board: &str, device: &str) {
    let run = |line: &str, step: Option<String>| {
        let goes_on = step.is_some().then_some("--interactive");
        let mut command = folder.command(&format!("run {line} --allow-host-code"));
        let output = command.args(step).args(goes_on).arg("--stats=stats").output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        let stats = folder.stats();
        (stats["guest_seconds"].clone(), stats["instructions"].clone(), stats["interrupts"].clone())
    };
    let fresh = format!("image --board=board/{board}.toml --clock=virtual");
    let plain = run(&fresh, None);
    assert_eq!(plain.2, 1);
    let look = Some(format!("--do=device {device}"));
    assert_eq!(run(&format!("{fresh} --record=run --wait=5us --save=saved"), look), plain);
    assert_eq!(run(&format!("{fresh} --check"), None), plain);
    assert_eq!(run("--restore=saved --clock=virtual", None), plain);
    assert_eq!(run("--replay=run", None), plain);
    for line in ["run --restore=saved", "run --replay=run"] {
        assert_ends(&folder.millrace(line), 2, "--allow-host-code");
    }
    fs::rename(folder.path("board"), folder.path("moved")).unwrap();
    let mut moved = folder.command("run --replay=../run --allow-host-code");
    moved.current_dir(folder.path("moved")).env("MILLRACE_CACHE", folder.path("cache"));
    assert!(moved.output().unwrap().status.success());
    fs::rename(folder.path("moved"), folder.path("board")).unwrap();
}
