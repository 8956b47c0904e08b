//! The serial port as a TCP server on loopback.

use std::io::{self, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;

use crossbeam::channel::{self, Receiver, Sender};

use super::Remote;
use super::relay::Relay;

/// Starts listening. Output is kept until a client takes it, and a new client replaces the old.
pub fn serve(port: u16, remote: Remote) -> io::Result<(Relay, SocketAddr)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let address = listener.local_addr()?;
    let (arrivals, clients) = channel::unbounded();
    thread::spawn(move || accept(&listener, &arrivals, &remote));
    let mut current = None;
    Ok((Relay::start(move |bytes| deliver(bytes, &mut current, &clients), || 0), address))
}

fn accept(listener: &TcpListener, arrivals: &Sender<TcpStream>, remote: &Remote) {
    let mut current: Option<TcpStream> = None;
    for client in listener.incoming().flatten() {
        let (Ok(reader), Ok(writer)) = (client.try_clone(), client.try_clone()) else { continue };
        // These fail only for a client that has gone already.
        _ = client.set_nodelay(true);
        if let Some(old) = current.replace(client) {
            _ = old.shutdown(Shutdown::Both);
        }
        if arrivals.send(writer).is_err() {
            return;
        }
        let remote = remote.clone();
        thread::spawn(move || remote.forward_serial(reader, None));
    }
}

fn deliver(bytes: &[u8], current: &mut Option<TcpStream>, clients: &Receiver<TcpStream>) {
    while let Some(mut client) = current.take().or_else(|| clients.recv().ok()) {
        // Writing to a client that has hung up succeeds once, and the refusal comes after.
        if client.write_all(bytes).is_ok() && matches!(client.take_error(), Ok(None)) {
            *current = Some(client);
            return;
        }
    }
}
