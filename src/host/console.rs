//! Standard output and standard error, which often share a screen. Our messages are kept off the
//! guest's unfinished line.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::fs::fstat;

use super::OutputFile;

/// Whether the guest has left a line unfinished where messages go. Held during each write there.
static IS_MID_LINE: Mutex<bool> = Mutex::new(false);

/// Standard output, for the guest's bytes.
pub fn guest_output() -> io::Result<Box<dyn Write + Send>> {
    let outlet = OutputFile::to(io::stdout())?;
    Ok(if has_one_output()? { Box::new(SharedOutput(outlet)) } else { Box::new(outlet) })
}

/// Whether standard output and standard error lead to the same file.
pub fn has_one_output() -> io::Result<bool> {
    let [output, errors] = [fstat(io::stdout())?, fstat(io::stderr())?];
    Ok((output.st_dev, output.st_ino) == (errors.st_dev, errors.st_ino))
}

/// Standard error, for whole lines.
pub fn messages() -> Box<dyn Write + Send> {
    match OutputFile::to(io::stderr()) {
        Ok(outlet) => Box::new(Messages(outlet)),
        Err(_) => Box::new(io::stderr()),
    }
}

/// Keeps the shell's prompt off the guest's unfinished line too.
pub fn finish_line() {
    if io::stdout().is_terminal() {
        // If this fails, the terminal is gone.
        _ = messages().write(b"");
    }
}

struct SharedOutput(OutputFile);

impl Write for SharedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut is_mid_line = lock_line();
        let count = self.0.write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            *is_mid_line = last != b'\n';
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

struct Messages(OutputFile);

impl Write for Messages {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut is_mid_line = lock_line();
        if std::mem::take(&mut *is_mid_line) {
            self.0.write_all(b"\n")?;
        }
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn lock_line() -> MutexGuard<'static, bool> {
    IS_MID_LINE.lock().unwrap_or_else(PoisonError::into_inner)
}
