//! Standard input as a real terminal.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, WaitOptions, waitpid};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use termios::Termios;

use crate::programs::{ECHO, HALT, raw};
use crate::support::{Folder, Running};

struct Terminal {
    keyboard: File,
    device: File,
    original: Termios,
}

impl Terminal {
    fn new() -> Self {
        let keyboard = File::from(openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap());
        grantpt(&keyboard).and(unlockpt(&keyboard)).unwrap();
        let path = ptsname(&keyboard, Vec::new()).unwrap();
        let device = rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty()).unwrap();
        let original = Termios::from_fd(device.as_raw_fd()).unwrap();
        Self { keyboard, device: device.into(), original }
    }

    /// Starts a run, and waits for the guest's `>`.
    fn start(&self, folder: &Folder, line: &str) -> Running {
        let mut run = Running::start(folder.command(line).stdin(self.device.try_clone().unwrap()));
        run.expect_output(b">");
        run
    }

    fn is_as_found(&self) -> bool {
        Termios::from_fd(self.device.as_raw_fd()).unwrap() == self.original
    }
}

#[test]
fn control_keys_reach_the_guest_and_the_escape_key_quits() {
    let (mut terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", ECHO)));
    let mut run = terminal.start(&folder, "run image");
    assert_eq!(run.notice(), "millrace: press Ctrl-] to quit");
    assert!(!terminal.is_as_found());

    let keys = b"\x03\x1A\x1C\x13\x04\x7F\r";
    terminal.keyboard.write_all(keys).unwrap();
    run.expect_output(keys);
    terminal.keyboard.write_all(b"\x1D").unwrap();
    assert_eq!(run.0.wait().unwrap().code(), Some(0));
    assert!(terminal.is_as_found());
}

#[test]
fn a_signal_restores_the_terminal_and_leaves_statistics() {
    let (terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", ECHO)));
    let mut run = terminal.start(&folder, "run image --stats stats");
    assert!(!terminal.is_as_found());
    run.signal(Signal::TERM);
    assert_eq!(run.0.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    assert!(terminal.is_as_found());
    assert_eq!(folder.stats()["ending"], "signal");
}

#[test]
fn a_stopped_process_lends_the_terminal_back() {
    let (mut terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", ECHO)));
    let mut run = terminal.start(&folder, "run image");
    run.signal(Signal::TSTP);
    waitpid(Some(Pid::from_child(&run.0)), WaitOptions::UNTRACED).unwrap();
    assert!(terminal.is_as_found());
    run.signal(Signal::CONT);
    // With no Enter after it, a key gets through only a raw terminal.
    terminal.keyboard.write_all(b"a").unwrap();
    run.expect_output(b"a");
}

#[test]
fn a_halt_restores_the_terminal() {
    let (terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", HALT)));
    assert_eq!(terminal.start(&folder, "run image").0.wait().unwrap().code(), Some(0));
    assert!(terminal.is_as_found());
}

#[test]
fn steps_leave_the_terminal_alone() {
    let (terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", ECHO)));
    let _run = terminal.start(&folder, "run image --expect never");
    assert!(terminal.is_as_found());
}
