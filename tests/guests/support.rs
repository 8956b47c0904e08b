//! What the tests of the devices share.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use sha2::{Digest, Sha256};

use super::{PROMPT, Run, run, session};

pub fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// Types `lines` at a Linux guest's shell. A line that fails ends the run, and fails the test.
#[track_caller]
pub fn shell(guest: &str, options: &[&str], lines: &[&str]) -> Run {
    let checked = Vec::from_iter(lines.iter().map(|line| format!("{{ {line}; }} || poweroff -f")));
    let lines = Vec::from_iter(checked.iter().map(String::as_str));
    run(guest, &[options, &session(PROMPT, &lines)].concat())
}

/// Bytes that do not repeat, and their SHA-256 as `sha256sum` prints it.
pub fn noise(length: usize) -> (Vec<u8>, String) {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(length as u64).fill(&mut bytes);
    let hash = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    (bytes, hash)
}

/// A guest that runs while the test acts as the host. It is killed when dropped.
pub struct Background(Child);

impl Background {
    /// Types `line` at the shell, and then lets the guest run on, still on the virtual clock.
    pub fn start(guest: &str, options: &[&str], line: &str) -> Self {
        Self::spawn(
            Command::new(env!("CARGO_BIN_EXE_millrace"))
                .args([
                    "run",
                    guest,
                    "--headless",
                    "--clock=virtual",
                    "--timeout=300",
                    "--interactive",
                ])
                .args(options)
                .args(["--expect", PROMPT, "--send", line]),
        )
    }

    pub fn spawn(command: &mut Command) -> Self {
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(command.spawn().unwrap())
    }

    /// The host's address for the one forwarded port.
    pub fn forwarded_address(&mut self) -> String {
        self.notice_after(" is on ")
    }

    /// Reads standard error up to a line that holds `text`, and gives the rest of that line.
    pub fn notice_after(&mut self, text: &str) -> String {
        let mut notices = BufReader::with_capacity(1, self.0.stderr.as_mut().unwrap()).lines();
        notices.find_map(|line| Some(line.ok()?.split_once(text)?.1.to_owned())).unwrap()
    }

    pub fn terminate(&self) {
        kill_process(Pid::from_child(&self.0), Signal::TERM).unwrap();
    }

    /// Waits for the end. Gives the exit code, and the serial output that has not been read.
    pub fn finish(mut self) -> (Option<i32>, String) {
        let mut serial = Vec::new();
        self.0.stdout.as_mut().unwrap().read_to_end(&mut serial).unwrap();
        (self.0.wait().unwrap().code(), String::from_utf8_lossy(&serial).into())
    }

    /// Reads the serial port up to a line that starts with `start`.
    #[track_caller]
    pub fn await_line(&mut self, start: &str) {
        self.await_match(start, |line| line.starts_with(start));
    }

    #[track_caller]
    pub fn await_match(&mut self, what: &str, matches: impl Fn(&str) -> bool) {
        // A larger buffer would swallow what the next call looks for.
        let mut lines = BufReader::with_capacity(1, self.0.stdout.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.is_ok_and(|line| matches(&line))), "no {what:?}");
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
