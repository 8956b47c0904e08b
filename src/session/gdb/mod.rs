//! The server for gdb.
//!
//! It speaks the remote protocol on a thread of its own, and reaches the machine only through
//! [`GdbRequest`]s, which the machine's thread answers between slices.

mod history;
mod libraries;
pub mod monitor;
mod registers;
mod rewind;
mod server;
mod symbol_lookup;
mod target;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::thread;

use crossbeam::channel::{self, Receiver, Sender};

pub use self::history::History;
pub use self::libraries::Library;
pub use self::registers::TargetDescription;
pub use self::rewind::{Landing, Points};
use crate::cpu::Features;
use crate::host::Remote;
use crate::machine::{Action, Hit, Machine};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Continue,
    Step,
    ReverseContinue,
    ReverseStep,
}

/// What the server wants of the machine's thread.
pub enum GdbRequest {
    /// A client has come. The machine stops without a report.
    Attach(Sender<GdbEvent>),
    Look(Box<dyn FnOnce(&Machine) + Send>),
    Libraries(Sender<Vec<Library>>),
    /// gdb has read a file, and now has these symbols in user space.
    Program(Vec<(&'static str, u32)>),
    /// The answer says whether it was done.
    Change(Vec<Action>, Sender<bool>),
    /// A line for the monitor. The answer is what to print.
    Monitor(String, Sender<String>),
    /// Ends with one [`GdbEvent::Stopped`].
    Move(Motion, Points),
    Interrupt,
    /// The client has gone, and says whether the machine shall run.
    Leave {
        resumes: bool,
    },
    Kill,
}

/// Why the machine has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopReport {
    Stepped,
    Interrupted,
    Hit(Hit),
    /// gdb reads the list of libraries, and goes on by itself.
    ModulesChanged,
    HistoryBegins,
    RecordingEnds,
    /// The guest cannot go on, through a fault or not. To resume it ends the run.
    GuestEnded {
        is_fault: bool,
    },
    Exited(u8),
}

/// What a client's thread waits for.
pub enum GdbEvent {
    Bytes(Vec<u8>),
    Closed,
    Stopped(StopReport),
}

/// Starts listening on loopback. Gives the address, and the requests to come.
pub fn listen(
    port: u16,
    remote: Remote,
    features: &'static Features,
) -> io::Result<(SocketAddr, Receiver<GdbRequest>)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let (address, (requests, received)) = (listener.local_addr()?, channel::unbounded());
    thread::spawn(move || {
        server::serve(&listener, &target::SessionLink { requests, remote, features })
    });
    Ok((address, received))
}
