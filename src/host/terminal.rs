//! The terminal on standard input.
//!
//! A job in the background leaves it alone. Otherwise the kernel would stop the job, even while it
//! tidies up after a signal.

use std::io::{self, Read};
use std::os::fd::{AsRawFd, RawFd};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use termios::{TCSANOW, Termios, cfmakeraw, tcsetattr};

use super::crash::on_crash;

/// Ctrl-], which line editors leave alone.
pub const ESCAPE_KEY: u8 = 0x1D;
pub const ESCAPE_KEY_NAME: &str = "Ctrl-]";

/// No signal tells a running job that it has come to the foreground.
const LOOK_EVERY: Duration = Duration::from_millis(500);

/// Global, for crashes and signals.
static STATE: Mutex<State> = Mutex::new(State { wants_raw: false, original: None });

struct State {
    wants_raw: bool,
    /// The user's settings, while ours are in force.
    original: Option<Termios>,
}

impl State {
    fn take_over(&mut self) -> io::Result<()> {
        if !self.wants_raw || is_in_background() {
            return Ok(());
        }
        let original = *self.original.get_or_insert(Termios::from_fd(stdin())?);
        let mut raw = original;
        cfmakeraw(&mut raw);
        // Our own messages, and many small programs, end their lines without a carriage return.
        raw.c_oflag = original.c_oflag;
        tcsetattr(stdin(), TCSANOW, &raw)
    }

    fn give_back(&mut self) {
        if let Some(original) = self.original.take().filter(|_| !is_in_background()) {
            // If this fails, the terminal is gone.
            _ = tcsetattr(stdin(), TCSANOW, &original);
        }
    }

    fn restore(&mut self) {
        self.wants_raw = false;
        self.give_back();
    }
}

/// While this lives every key, Ctrl-C too, arrives at once and unchanged.
pub struct RawMode(());

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        on_crash(|| _ = STATE.try_lock().map(|mut state| state.restore()));
        state().wants_raw = true;
        let mode = Self(());
        resume().map(|()| mode)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        restore();
    }
}

/// What is typed while the process is in the foreground.
pub struct Keyboard;

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (input, timeout) = (io::stdin(), Timespec::try_from(LOOK_EVERY).ok());
        loop {
            while is_in_background() {
                thread::sleep(LOOK_EVERY);
                resume()?;
            }
            let ready = poll(&mut [PollFd::new(&input, PollFlags::IN)], timeout.as_ref())?;
            if ready > 0 && !is_in_background() {
                return Ok(rustix::io::read(&input, buffer)?);
            }
        }
    }
}

/// Gives the user's settings back for good.
pub fn restore() {
    state().restore();
}

/// Gives the user's settings back, and calls `stop`. They stay until [`resume`].
pub fn suspend(stop: impl FnOnce()) {
    let mut state = state();
    state.give_back();
    stop();
}

/// Makes the terminal raw if it is meant to be.
pub fn resume() -> io::Result<()> {
    state().take_over()
}

/// The columns and rows of standard output, if it is a terminal.
pub fn size() -> Option<(u16, u16)> {
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok()?;
    (size.ws_col > 0 && size.ws_row > 0).then_some((size.ws_col, size.ws_row))
}

fn stdin() -> RawFd {
    io::stdin().as_raw_fd()
}

fn is_in_background() -> bool {
    rustix::termios::tcgetpgrp(io::stdin()).is_ok_and(|group| group != rustix::process::getpgrp())
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::env;
    use std::process::Command;

    use rustix::fs::{Mode, OFlags};
    use termios::ECHO;

    use super::*;
    use crate::host::{Inbox, pty};

    const HAS_OWN_TERMINAL: &str = "MILLRACE_TEST_HAS_OWN_TERMINAL";

    /// Standard input belongs to the process, so the test runs itself again on a terminal.
    #[test]
    fn a_panic_on_any_thread_restores_the_terminal() {
        if env::var_os(HAS_OWN_TERMINAL).is_none() {
            let (_held_open, path) = pty::open(Inbox::new().remote()).unwrap();
            let device = rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty());
            let mut again = Command::new(env::current_exe().unwrap());
            again.arg("a_panic_on_any_thread_restores_the_terminal").env(HAS_OWN_TERMINAL, "1");
            let report = String::from_utf8(again.stdin(device.unwrap()).output().unwrap().stdout);
            return assert!(report.as_ref().unwrap().contains(" 1 passed"), "{report:?}");
        }
        let settings = || Termios::from_fd(stdin()).unwrap();
        let mut echoing = settings();
        echoing.c_lflag |= ECHO;
        tcsetattr(stdin(), TCSANOW, &echoing).unwrap();

        let _never_unwound = RawMode::enter().unwrap();
        assert_ne!(settings(), echoing);
        thread::spawn(|| panic!("on purpose")).join().unwrap_err();
        assert_eq!(settings(), echoing);
    }
}
