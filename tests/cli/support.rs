//! Running the command in a folder of its own.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

/// A backstop that makes a broken test fail instead of hang.
const TIMEOUT: &str = "--timeout=120";

pub struct Folder(TempDir);

pub struct Finished {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Finished {
    /// The exit code and standard output.
    pub fn result(&self) -> (i32, &str) {
        (self.code.unwrap(), str::from_utf8(&self.stdout).unwrap())
    }
}

impl Folder {
    /// A folder that holds one file, `image`.
    pub fn with_image(bytes: impl AsRef<[u8]>) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("image", bytes);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    /// What `--stats stats` wrote.
    pub fn stats(&self) -> serde_json::Value {
        serde_json::from_slice(&self.read("stats")).unwrap()
    }

    /// `line` is split at spaces. Only errors and notices reach standard error, since a host
    /// without the JIT would add a warning.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command.env("MILLRACE_CACHE", "cache").env("MILLRACE_LOG", "info,millrace::cores=error");
        command.env_remove("DISPLAY");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        if line.starts_with("run") && !line.contains("--timeout") {
            command.arg(TIMEOUT);
        }
        command
    }

    pub fn millrace(&self, line: &str) -> Finished {
        let output = self.command(line).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Finished { code: output.status.code(), stdout: output.stdout, stderr }
    }
}

/// A run in the background, which does not outlive its test.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    /// The first line on standard error.
    pub fn notice(&mut self) -> String {
        let mut line = String::new();
        BufReader::new(self.0.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }

    pub fn expect_output(&mut self, expected: &[u8]) {
        expect(self.0.stdout.as_mut().unwrap(), expected);
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Asserts that `expected` is the next thing to read.
pub fn expect(source: &mut impl Read, expected: &[u8]) {
    let mut found = vec![0; expected.len()];
    source.read_exact(&mut found).unwrap();
    assert!(found == expected, "found {}", found.escape_ascii());
}
