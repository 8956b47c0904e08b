//! The serial port as a TCP server on loopback.

use std::io::{self, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use super::Remote;
use super::relay::Relay;

const RETRY_AFTER: Duration = Duration::from_millis(100);

/// Starts listening. Output is kept until a client takes it, and a new client replaces the old.
pub fn serve(port: u16, remote: Remote) -> io::Result<(Relay, SocketAddr)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let address = listener.local_addr()?;
    let (arrivals, clients) = channel::unbounded();
    let waiting = clients.clone();
    thread::spawn(move || accept(&listener, &arrivals, &waiting, &remote));
    let mut current = None;
    Ok((Relay::start(move |bytes| deliver(bytes, &mut current, &clients), || 0), address))
}

/// A listener's clients. An error, such as having no descriptor left, is waited out.
pub fn clients_of(listener: &TcpListener) -> impl Iterator<Item = TcpStream> {
    listener.incoming().filter_map(|client| client.inspect_err(|_| thread::sleep(RETRY_AFTER)).ok())
}

fn accept(
    listener: &TcpListener,
    arrivals: &Sender<TcpStream>,
    waiting: &Receiver<TcpStream>,
    remote: &Remote,
) {
    let mut current: Option<TcpStream> = None;
    for client in clients_of(listener) {
        let (Ok(reader), Ok(writer)) = (client.try_clone(), client.try_clone()) else { continue };
        // These fail only for a client that has gone already.
        _ = client.set_nodelay(true);
        if let Some(old) = current.replace(client) {
            _ = old.shutdown(Shutdown::Both);
        }
        // Only output takes a client from the queue, and the guest may be silent.
        waiting.try_iter().for_each(drop);
        _ = arrivals.send(writer);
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
