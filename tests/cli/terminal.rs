//! Standard input as a real terminal.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, WaitOptions, waitpid};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use termios::Termios;

use crate::programs::{ECHO, FLOOD, HALT, SPIN, raw};
use crate::support::{Folder, Running, expect};

struct Terminal {
    keyboard: File,
    device: File,
    original: Termios,
}

impl Terminal {
    fn new() -> Self {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let keyboard = File::from(openpt(flags).unwrap());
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

#[test]
fn a_crash_or_a_hang_up_restores_the_terminal() {
    for signal in [Signal::SEGV, Signal::ABORT, Signal::ILL, Signal::HUP] {
        let (terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", ECHO)));
        let mut run = terminal.start(&folder, "run image");
        run.signal(signal);
        assert_eq!(run.0.wait().unwrap().signal(), Some(signal.as_raw()));
        assert!(terminal.is_as_found(), "{signal:?}");
    }
}

#[test]
fn a_terminal_that_closes_ends_the_run_with_its_files_whole() {
    let Terminal { mut keyboard, device, .. } = Terminal::new();
    let (folder, share) = (Folder::with_image(raw(">", FLOOD)), || device.try_clone().unwrap());
    let mut command = folder.command("run image --stats stats --record recording");
    command.env("MILLRACE_LOG", "error").stdin(share()).stdout(share()).stderr(share());
    let mut run = Running::start(&mut command);
    expect(&mut keyboard, b">");
    drop(keyboard);
    assert_eq!(run.0.wait().unwrap().code(), Some(2));
    assert_eq!(folder.stats()["ending"], "output-failed");
    assert!(folder.millrace("run --replay recording").stderr.contains("has ended where"));
}

#[test]
fn a_notice_starts_a_line_of_its_own() {
    let Terminal { mut keyboard, device, .. } = Terminal::new();
    // After the wait, it writes to the VGA controller.
    let draws = [&ECHO[..4], &[0x3C08_BFE0, 0x2409_0078, 0xAD09_300C], SPIN].concat();
    let folder = Folder::with_image(raw(">", &draws));
    let mut command = folder.command("run image");
    command.stdin(Stdio::piped()).stdout(device.try_clone().unwrap()).stderr(device);
    let mut run = Running::start(&mut command);
    expect(&mut keyboard, b">");
    run.0.stdin.take().unwrap().write_all(b"a").unwrap();
    expect(&mut keyboard, b"\r\nmillrace: no window");
}

#[test]
#[ignore = "needs bash and setsid"]
fn a_job_in_the_background_leaves_the_terminal_alone_and_can_be_ended() {
    let (terminal, folder) = (Terminal::new(), Folder::with_image(raw(">", ECHO)));
    let script = r#"
        "$0" run image --stats stats --timeout 120 >output &
        until [ -s output ] || [ -z "$(jobs -r)" ]; do sleep 0.05; done
        kill %1
        wait %1
    "#;
    let mut shell = Command::new("setsid");
    shell.args(["--wait", "--ctty", "bash", "-mc", script, env!("CARGO_BIN_EXE_millrace")]);
    let share = || terminal.device.try_clone().unwrap();
    let status = shell.current_dir(folder.path("")).stdin(share()).stderr(share()).status();
    assert_eq!(status.unwrap().code(), Some(128 + Signal::TERM.as_raw()));
    assert!(terminal.is_as_found() && folder.stats()["ending"] == "signal");
}
