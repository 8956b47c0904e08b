//! The serial port as a pseudo-terminal.

use std::fs::File;
use std::io::{self, Write};
use std::thread;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use super::Remote;
use super::relay::Relay;

/// Makes a pseudo-terminal, and gives the path at which programs can open it.
pub fn open(remote: Remote) -> io::Result<(Relay, String)> {
    let mut master = File::from(openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?);
    grantpt(&master)?;
    unlockpt(&master)?;
    let path = ptsname(&master, Vec::new())?;

    // Held open, so that output waits for a reader and readers can come and go.
    let device = rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
    let mut settings = tcgetattr(&device)?;
    settings.make_raw();
    tcsetattr(&device, OptionalActions::Now, &settings)?;

    let reader = master.try_clone()?;
    thread::spawn(move || remote.forward_serial(reader, None));
    let relay = Relay::start(
        // This fails only once the device is closed, as the run ends.
        move |bytes| _ = master.write_all(bytes),
        move || rustix::io::ioctl_fionread(&device).map_or(0, |count| count as usize),
    );
    Ok((relay, path.to_string_lossy().into_owned()))
}
