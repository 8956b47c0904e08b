//! Connections from gdb, one after the other.

use std::error::Error;
use std::io::{self, BufWriter, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

use crossbeam::channel::{self, Receiver, Sender};
use gdbstub::common::Signal;
use gdbstub::conn::Connection;
use gdbstub::stub::state_machine::GdbStubStateMachine as Stub;
use gdbstub::stub::{DisconnectReason, GdbStub, SingleThreadStopReason as Reason};
use gdbstub::target::ext::base::reverse_exec::ReplayLogPosition;
use gdbstub::target::ext::breakpoints::WatchKind;

use super::symbol_lookup::{Sifted, SymbolLookup};
use super::target::{GdbTarget, SessionLink};
use super::{GdbEvent, GdbRequest, StopReport};
use crate::host::clients_of;
use crate::machine::{Hit, Watchpoint};

const PACKET_SIZE: usize = 16 << 10;

/// Returns when the session is gone.
pub fn serve(listener: &TcpListener, link: &SessionLink) {
    for client in clients_of(listener) {
        let (sender, events) = channel::unbounded();
        if link.send(GdbRequest::Attach(sender.clone())).is_err() {
            return;
        }
        let farewell = converse(&client, link, sender, &events).unwrap_or_else(|error| {
            log::warn!("the connection to gdb has ended: {error}");
            GdbRequest::Leave { resumes: false }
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
fn converse(
    client: &TcpStream,
    link: &SessionLink,
    sender: Sender<GdbEvent>,
    events: &Receiver<GdbEvent>,
) -> Result<GdbRequest, Box<dyn Error>> {
    client.set_nodelay(true)?;
    let reader = client.try_clone()?;
    thread::spawn(move || forward(reader, &sender));

    let guest = &mut GdbTarget::new(link.clone());
    let stub = GdbStub::builder(Writer(BufWriter::new(client))).packet_buffer_size(PACKET_SIZE);
    let mut stub = stub.build()?.run_state_machine(guest)?;
    let (mut unread, mut lookup) = (Vec::new().into_iter(), SymbolLookup::default());
    loop {
        stub = match (stub, unread.as_slice().first()) {
            (Stub::Disconnected(mut last), _) => {
                let is_kill = last.get_reason() == DisconnectReason::Kill;
                // gdb waits for this answer, which gdbstub leaves out.
                _ = last.borrow_conn().write_all(if is_kill { b"$OK#9a" } else { b"" });
                _ = last.borrow_conn().flush();
                return Ok(if is_kill {
                    GdbRequest::Kill
                } else {
                    GdbRequest::Leave { resumes: true }
                });
            }
            (Stub::CtrlCInterrupt(stub), _) => {
                link.send(GdbRequest::Interrupt)?;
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
                    (GdbEvent::Closed, _) => return Ok(GdbRequest::Leave { resumes: false }),
                    (GdbEvent::Bytes(bytes), stub) => {
                        let Sifted { for_stub, for_gdb, symbols } = lookup.sift(&bytes);
                        symbols
                            .into_iter()
                            .try_for_each(|symbols| link.send(GdbRequest::Program(symbols)))?;
                        Write::write_all(&mut &*client, &for_gdb)?;
                        unread = for_stub.into_iter();
                        stub
                    }
                    (GdbEvent::Stopped(report), Stub::Running(stub)) => {
                        stub.report_stop(guest, reason(report))?
                    }
                    (GdbEvent::Stopped(StopReport::Exited(_)), _) => return Ok(GdbRequest::Kill),
                    (GdbEvent::Stopped(_), stub) => stub,
                }
            }
        };
    }
}

fn forward(mut client: TcpStream, events: &Sender<GdbEvent>) {
    let mut buffer = [0; PACKET_SIZE];
    while let Ok(count @ 1..) = client.read(&mut buffer) {
        _ = events.send(GdbEvent::Bytes(buffer[..count].to_vec()));
    }
    _ = events.send(GdbEvent::Closed);
}

fn reason(report: StopReport) -> Reason<u64> {
    let log_ends = |pos| Reason::ReplayLog { tid: None, pos };
    match report {
        StopReport::Hit(Hit { watch: Some(Watchpoint { address, loads, stores, .. }), .. }) => {
            let kind = match (loads, stores) {
                (true, true) => WatchKind::ReadWrite,
                (true, false) => WatchKind::Read,
                (false, _) => WatchKind::Write,
            };
            Reason::Watch { tid: (), kind, addr: address.into() }
        }
        StopReport::Hit(_) => Reason::SwBreak(()),
        StopReport::Stepped => Reason::DoneStep,
        StopReport::Interrupted => Reason::Signal(Signal::SIGINT),
        StopReport::ModulesChanged => Reason::Library(()),
        StopReport::HistoryBegins => log_ends(ReplayLogPosition::Begin),
        StopReport::RecordingEnds => log_ends(ReplayLogPosition::End),
        StopReport::GuestEnded { is_fault: true } => Reason::Signal(Signal::SIGSEGV),
        StopReport::GuestEnded { is_fault: false } => Reason::Signal(Signal::SIGSTOP),
        StopReport::Exited(code) => Reason::Exited(code),
    }
}
