//! The terminal on standard input.

use std::io;
use std::os::fd::{AsRawFd, RawFd};
use std::panic;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use termios::{TCSANOW, Termios, cfmakeraw, tcsetattr};

/// Ctrl-], which line editors leave alone.
pub const ESCAPE_KEY: u8 = 0x1D;
pub const ESCAPE_KEY_NAME: &str = "Ctrl-]";

/// The user's settings, while a [`RawMode`] lives. Global, for panics and signals.
static ORIGINAL: Mutex<Option<Termios>> = Mutex::new(None);

/// While this lives every key, Ctrl-C too, arrives at once and unchanged.
pub struct RawMode(());

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        static RESTORE_ON_PANIC: Once = Once::new();
        RESTORE_ON_PANIC.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                restore();
                report(info);
            }));
        });
        *original() = Some(Termios::from_fd(stdin())?);
        let mode = Self(());
        resume().map(|()| mode)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        restore();
    }
}

/// Gives the user's settings back for good.
pub fn restore() {
    if let Some(settings) = original().take() {
        // If this fails, the terminal is gone.
        _ = tcsetattr(stdin(), TCSANOW, &settings);
    }
}

/// Gives the user's settings back until [`resume`].
pub fn suspend() -> io::Result<()> {
    original().as_ref().map_or(Ok(()), |settings| tcsetattr(stdin(), TCSANOW, settings))
}

/// Makes the terminal raw if it is meant to be.
pub fn resume() -> io::Result<()> {
    original().as_ref().map_or(Ok(()), |settings| {
        let mut raw = *settings;
        cfmakeraw(&mut raw);
        // Our own messages, and many small programs, end their lines without a carriage return.
        raw.c_oflag = settings.c_oflag;
        tcsetattr(stdin(), TCSANOW, &raw)
    })
}

/// The columns and rows of standard output, if it is a terminal.
pub fn size() -> Option<(u16, u16)> {
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok()?;
    (size.ws_col > 0 && size.ws_row > 0).then_some((size.ws_col, size.ws_row))
}

fn stdin() -> RawFd {
    io::stdin().as_raw_fd()
}

fn original() -> MutexGuard<'static, Option<Termios>> {
    ORIGINAL.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::process::Command;
    use std::{env, thread};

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
