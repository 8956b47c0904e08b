//! A device's process: starting it, waiting for it no longer than it may take, and ending it.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde::Deserialize;

use super::protocol::{self, Done, Fault, Link, Request};
use crate::devices::peripheral::Io;

/// The longest single wait on the socket, and how long a process gets for its last words.
const MOMENT: Duration = Duration::from_secs(1);
/// Importing a large library can take long.
const TIME_TO_START: Duration = Duration::from_secs(60);

/// The key `timeout`: how much of the host's time a device may take for one request.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub struct Timeout(Duration);

impl Default for Timeout {
    fn default() -> Self {
        Self(Duration::from_secs(10))
    }
}

impl Timeout {
    /// How often Millrace looks at the time while it waits, and a busy process says that it lives.
    pub fn beat(self) -> Duration {
        (self.0 / 10).clamp(Duration::from_millis(1), MOMENT)
    }
}

impl TryFrom<f64> for Timeout {
    type Error = String;

    fn try_from(seconds: f64) -> Result<Self, String> {
        let duration = Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero());
        duration.map(Self).ok_or(format!("{seconds} is not a positive number of seconds"))
    }
}

/// All that it takes to start a device's process, the first time or again.
pub struct Program {
    pub path: PathBuf,
    pub arguments: Vec<String>,
    pub environment: &'static [(&'static str, &'static str)],
    pub folder: PathBuf,
    pub timeout: Timeout,
    /// The clock by which it counts time.
    pub clock_hz: u32,
    /// A state fits only a program with the same.
    pub identity: String,
    /// What to do if it keeps the host busy though the guest leaves it alone.
    pub advice_if_slow: &'static str,
}

pub struct Process {
    name: String,
    child: Child,
    socket: Socket,
}

/// A socket whose reads and writes fail once the process has had its time.
struct Socket {
    stream: BufReader<UnixStream>,
    allowed: Duration,
    spent: Duration,
}

impl Socket {
    fn patiently(
        &mut self,
        mut attempt: impl FnMut(&mut BufReader<UnixStream>) -> io::Result<usize>,
    ) -> io::Result<usize> {
        while self.spent < self.allowed {
            let start = Instant::now();
            let result = attempt(&mut self.stream);
            // Any more is time for which Millrace itself was stopped.
            self.spent += start.elapsed().min(MOMENT);
            match result.as_ref().map_err(io::Error::kind) {
                Err(ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                _ => return result,
            }
        }
        Err(ErrorKind::TimedOut.into())
    }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.patiently(|stream| stream.read(buffer))
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.patiently(|stream| stream.get_mut().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Link for Socket {
    fn renew(&mut self) {
        self.spent = Duration::ZERO;
    }
}

impl Process {
    pub fn start(name: &str, program: &Program) -> Result<Self, String> {
        let spawn = || {
            let (ours, theirs) = UnixStream::pair()?;
            ours.set_read_timeout(Some(program.timeout.beat()))?;
            ours.set_write_timeout(Some(program.timeout.beat()))?;
            let mut command = Command::new(&program.path);
            command.args(&program.arguments).envs(program.environment.iter().copied());
            // Standard output belongs to the guest, and Ctrl-C to Millrace.
            command.stdin(OwnedFd::from(theirs)).stdout(io::stderr()).process_group(0);
            io::Result::Ok((command.current_dir(&program.folder).spawn()?, BufReader::new(ours)))
        };
        let (child, stream) =
            spawn().map_err(|error| format!("cannot run {}: {error}", program.path.display()))?;
        let allowed = program.timeout.0.max(TIME_TO_START);
        let socket = Socket { stream, allowed, spent: Duration::ZERO };
        let mut process = Self { name: name.into(), child, socket };
        protocol::greet(&mut process.socket, name).map_err(|fault| process.explain(fault))?;
        process.socket.allowed = program.timeout.0;
        Ok(process)
    }

    /// After an error, the process is of no further use.
    pub fn ask(&mut self, request: Request, io: Option<&mut Io>) -> Result<Done, String> {
        protocol::converse(&mut self.socket, &self.name, request, io)
            .map_err(|fault| self.explain(fault))
    }

    fn explain(&mut self, fault: Fault) -> String {
        let error = match fault {
            Fault::Reported(text) => return text,
            Fault::Link(error) => error,
        };
        match error.kind() {
            ErrorKind::TimedOut => {
                let seconds = self.socket.allowed.as_secs_f64();
                let place = self.interrupt().map(|text| format!("\n{text}")).unwrap_or_default();
                format!("it has not answered in {seconds} s, which its key `timeout` allows{place}")
            }
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
                match self.await_end() {
                    Some(status) => format!("its process has ended ({status})"),
                    None => "its process has closed the connection".into(),
                }
            }
            _ => error.to_string(),
        }
    }

    /// Asks a process that hangs where it is. Python answers with a traceback.
    fn interrupt(&mut self) -> Option<String> {
        kill_process(Pid::from_child(&self.child), Signal::INT).ok()?;
        (self.socket.allowed, self.socket.spent) = (MOMENT, Duration::ZERO);
        loop {
            if let protocol::Reply::Failed(text) = protocol::Reply::read(&mut self.socket).ok()? {
                return Some(text);
            }
        }
    }

    fn await_end(&mut self) -> Option<ExitStatus> {
        let start = Instant::now();
        loop {
            match self.child.try_wait() {
                Ok(None) if start.elapsed() < MOMENT => thread::sleep(Duration::from_millis(1)),
                status => return status.ok().flatten(),
            }
        }
    }
}

impl Drop for Process {
    /// The process ends by itself when the socket does, and so gets to flush its files.
    fn drop(&mut self) {
        _ = self.socket.stream.get_ref().shutdown(Shutdown::Both);
        if self.await_end().is_none() {
            _ = self.child.kill();
            _ = self.child.wait();
        }
    }
}
