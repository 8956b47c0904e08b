//! Connections from gdb, one after the other.

use std::error::Error;
use std::io::{self, BufWriter, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

use crossbeam::channel::{self, Sender};
use gdbstub::common::Signal;
use gdbstub::conn::Connection;
use gdbstub::stub::state_machine::GdbStubStateMachine as Stub;
use gdbstub::stub::{DisconnectReason, GdbStub, SingleThreadStopReason as Reason};
use gdbstub::target::ext::base::reverse_exec::ReplayLogPosition;
use gdbstub::target::ext::breakpoints::WatchKind;

use super::target::{Guest, Link};
use super::{Event, Report, Request};
use crate::host::clients_of;
use crate::machine::{Hit, Watch};

const PACKET_SIZE: usize = 16 << 10;

/// Returns when the session is gone.
pub fn serve(listener: &TcpListener, link: &Link) {
    for client in clients_of(listener) {
        let farewell = converse(&client, link).unwrap_or_else(|error| {
            log::warn!("the connection to gdb has ended: {error}");
            Request::Leave { resumes: false }
        });
        _ = client.shutdown(Shutdown::Both);
        if link.send(farewell).is_err() {
            return;
        }
    }
}

/// gdbstub writes a byte at a time.
struct Writer<'a>(BufWriter<&'a TcpStream>);

impl Connection for Writer<'_> {
    type Error = io::Error;

    fn write(&mut self, byte: u8) -> io::Result<()> {
        self.0.write_all(&[byte])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Serves one client, and gives its last request.
fn converse(client: &TcpStream, link: &Link) -> Result<Request, Box<dyn Error>> {
    client.set_nodelay(true)?;
    let (sender, events) = channel::unbounded();
    link.send(Request::Attach(sender.clone()))?;
    let reader = client.try_clone()?;
    thread::spawn(move || forward(reader, &sender));

    let guest = &mut Guest::new(link.clone());
    let stub = GdbStub::builder(Writer(BufWriter::new(client))).packet_buffer_size(PACKET_SIZE);
    let mut stub = stub.build()?.run_state_machine(guest)?;
    let mut unread = Vec::new().into_iter();
    loop {
        stub = match (stub, unread.as_slice().first()) {
            (Stub::Disconnected(mut last), _) => {
                let is_kill = last.get_reason() == DisconnectReason::Kill;
                // gdb waits for this answer, which gdbstub leaves out.
                _ = last.borrow_conn().write_all(if is_kill { b"$OK#9a" } else { b"" });
                _ = last.borrow_conn().flush();
                return Ok(if is_kill { Request::Kill } else { Request::Leave { resumes: true } });
            }
            (Stub::CtrlCInterrupt(stub), _) => {
                link.send(Request::Interrupt)?;
                stub.interrupt_handled(guest, None::<Reason<u64>>)?
            }
            (Stub::Idle(stub), Some(_)) => stub.incoming_data(guest, unread.next().unwrap_or(0))?,
            (Stub::Running(stub), Some(_)) => {
                stub.incoming_data(guest, unread.next().unwrap_or(0))?
            }
            (mut stub, None) => {
                if let Stub::Running(stub) = &mut stub {
                    stub.borrow_conn().flush()?;
                }
                match (events.recv()?, stub) {
                    (Event::Closed, _) => return Ok(Request::Leave { resumes: false }),
                    (Event::Bytes(bytes), stub) => {
                        unread = bytes.into_iter();
                        stub
                    }
                    (Event::Stopped(report), Stub::Running(stub)) => {
                        stub.report_stop(guest, reason(report))?
                    }
                    (Event::Stopped(Report::Exited(_)), _) => return Ok(Request::Kill),
                    (Event::Stopped(_), stub) => stub,
                }
            }
        };
    }
}

fn forward(mut client: TcpStream, events: &Sender<Event>) {
    let mut buffer = [0; PACKET_SIZE];
    while let Ok(count @ 1..) = client.read(&mut buffer) {
        _ = events.send(Event::Bytes(buffer[..count].to_vec()));
    }
    _ = events.send(Event::Closed);
}

fn reason(report: Report) -> Reason<u64> {
    let log_ends = |pos| Reason::ReplayLog { tid: None, pos };
    match report {
        Report::Hit(Hit { watch: Some(Watch { address, loads, stores, .. }), .. }) => {
            let kind = match (loads, stores) {
                (true, true) => WatchKind::ReadWrite,
                (true, false) => WatchKind::Read,
                (false, _) => WatchKind::Write,
            };
            Reason::Watch { tid: (), kind, addr: address.into() }
        }
        Report::Hit(_) => Reason::SwBreak(()),
        Report::Stepped => Reason::DoneStep,
        Report::Interrupted => Reason::Signal(Signal::SIGINT),
        Report::HistoryBegins => log_ends(ReplayLogPosition::Begin),
        Report::RecordingEnds => log_ends(ReplayLogPosition::End),
        Report::GuestEnded { is_fault: true } => Reason::Signal(Signal::SIGSEGV),
        Report::GuestEnded { is_fault: false } => Reason::Signal(Signal::SIGSTOP),
        Report::Exited(code) => Reason::Exited(code),
    }
}
