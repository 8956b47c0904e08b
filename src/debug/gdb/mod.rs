//! The server for gdb.
//!
//! It speaks the remote protocol on a thread of its own, and reaches the machine only through
//! [`Request`]s, which the machine's thread answers between slices.

mod monitor;
mod registers;
mod server;
mod target;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::thread;

use crossbeam::channel::{self, Receiver, Sender};

use super::Points;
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
pub enum Request {
    /// A client has come. The machine stops without a report.
    Attach(Sender<Event>),
    Look(Box<dyn FnOnce(&Machine) + Send>),
    /// The answer says whether it was done.
    Change(Vec<Action>, Sender<bool>),
    /// Ends with one [`Event::Stopped`].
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
pub enum Report {
    Stepped,
    Interrupted,
    Hit(Hit),
    HistoryBegins,
    RecordingEnds,
    /// The guest cannot go on, through a fault or not. To resume it ends the run.
    GuestEnded {
        is_fault: bool,
    },
    Exited(u8),
}

/// What a client's thread waits for.
pub enum Event {
    Bytes(Vec<u8>),
    Closed,
    Stopped(Report),
}

/// Starts listening on loopback. Gives the address, and the requests to come.
pub fn listen(port: u16, remote: Remote) -> io::Result<(SocketAddr, Receiver<Request>)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let (address, (requests, received)) = (listener.local_addr()?, channel::unbounded());
    thread::spawn(move || server::serve(&listener, &target::Link { requests, remote }));
    Ok((address, received))
}
