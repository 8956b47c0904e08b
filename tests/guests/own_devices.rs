//! Python and Verilog devices under Linux and under gdb.

use std::fs;

use tempfile::TempDir;

use super::assembler::*;
use super::gdb::{Log, Target};
use super::support::text;
use super::{PROMPT, run};

const DEVICE: u32 = 0xBF90_0000;
const INTC: u32 = 0xBFB0_0000;

#[test]
#[ignore = "needs the debian guest and verilator"]
fn linux_finds_the_node_and_boots_past_an_idle_design() {
    let board = ["--board=examples/devices/verilog.toml", "--allow-host-code"];
    let line = "cat /sys/bus/platform/devices/1f900000.countdown/modalias";
    let steps = ["--expect", PROMPT, "--send", line, "--expect", "Cacme,countdown"];
    run("debian", &[&board[..], &steps].concat()).assert_shows("of:Ncountdown");
}

/// Runs `commands` on a program that writes 300 to the offset 4, and sleeps until it is interrupted.
/// The example's `source` has been changed as `edit` says.
fn debug(board: &str, source: &str, edit: [&str; 2], commands: &[&str]) -> (Log, Option<i32>) {
    let folder = TempDir::new().unwrap();
    let example = |name: &str| fs::read_to_string(format!("examples/devices/{name}")).unwrap();
    let [image, board_file] = ["image", "board.toml"].map(|name| folder.path().join(name));
    fs::write(&board_file, example(board)).unwrap();
    assert!(example(source).contains(edit[0]));
    fs::write(folder.path().join(source), example(source).replace(edit[0], edit[1])).unwrap();
    let start = code().write(INTC + 8, 1 << 3).write(INTC + 0x1C, 3).write(DEVICE + 4, 300);
    let sleep = start.set_cp0(STATUS, PLAIN_STATUS | 0x401).words(&[0x4200_0020]).halt();
    fs::write(&image, sleep.at(HANDLER).write(DEVICE + 8, 1).halt().bytes()).unwrap();
    let options =
        [text(&image), "--board", text(&board_file), "--allow-host-code", "--clock=virtual"];
    let target = Target::start(&image, &options);
    (target.gdb_after(&["set endian little"], commands), target.finish().0)
}

const PYTHON: (&str, &str, &str) = ("python.toml", "shouter.py", "self.set_irq(True)");
const VERILOG: (&str, &str, &str) = ("verilog.toml", "countdown.sv", "if (count == 1) irq <= 1;");

#[test]
#[ignore = "needs gdb-multiarch, python3 and verilator"]
fn gdb_takes_a_device_back_in_time() {
    for (board, source, line) in [PYTHON, VERILOG] {
        let status = format!("monitor device {} STATUS", source.split('.').next().unwrap());
        let commands = [
            ["break *0xbfc00394", "continue", &status],
            ["reverse-stepi", &status, "x/wx 0xbf900008"],
            ["reverse-continue", &status, "continue"],
            ["reverse-stepi", &status, "kill"],
        ];
        let (log, _) = debug(board, source, [line, line], commands.as_flattened());
        let [low, high] = ["STATUS       00000000", "STATUS       00000001"];
        log.assert_shows_in_order(&[low, high, "0x00000001", "No more reverse", low, high]);
    }
}

#[test]
#[ignore = "needs gdb-multiarch, python3 and verilator"]
fn gdb_goes_back_from_a_failure_and_meets_it_again() {
    for ((board, source, line), failure) in [(PYTHON, "1 / 0"), (VERILOG, "assert (count != 1);")] {
        let commands =
            ["continue", "reverse-continue", "x/wx 0xbf900004", "continue", "continue", "continue"];
        let (log, code) = debug(board, source, [line, failure], &commands);
        log.assert_shows_in_order(&["received signal", "No more reverse", "0x00000000"]);
        assert_eq!(code, Some(1));
    }
}

#[test]
#[ignore = "needs gdb-multiarch and python3"]
fn a_device_that_does_not_repeat_its_past_ends_the_run() {
    let (board, source, line) = PYTHON;
    let only_once = "self.set_irq(not hasattr(Device, 'was')); Device.was = 1";
    let commands =
        ["break *0xbfc00394", "continue", "reverse-stepi", "continue", "continue", "continue"];
    assert_eq!(debug(board, source, [line, only_once], &commands).1, Some(1));
}
