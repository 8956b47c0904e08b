//! The ways to the host: forwarded ports, the guest's outgoing TCP and UDP, and a tap device.

mod bridge;
#[cfg_attr(not(target_os = "linux"), path = "no_tap.rs")]
mod tap;
mod watcher;

use std::io;
use std::iter;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4};
use std::time::Duration;

use mio::event::Source;
use mio::net::{TcpListener, TcpStream, UdpSocket};
use mio::unix::SourceFd;

pub use self::bridge::Bridge;
use self::tap::Tap;
use self::watcher::{Bell, Watcher};
use super::packet::Datagram;
use super::{ROUTER, is_local};
use crate::host::Remote;

const DNS_PORT: u16 = 53;
const MOST_FLOWS: usize = 256;
/// How long after a datagram another is taken to be on its way.
const ANSWER_TIME: Duration = Duration::from_secs(10);
/// How many frames, datagrams or clients one source may give before the machine has its turn again.
const BATCH: usize = 64;

pub struct Outside {
    bell: Bell,
    /// Started with the first socket.
    watcher: Option<Watcher>,
    allows_outgoing: bool,
    resolver: Option<SocketAddr>,
    /// Each with its port in the guest.
    listeners: Vec<(TcpListener, u16)>,
    flows: Vec<Flow>,
    pub tap: Option<Tap>,
}

/// The UDP traffic between one port of the guest and one address.
struct Flow {
    guest: SocketAddrV4,
    remote: SocketAddrV4,
    socket: UdpSocket,
    last_used: Duration,
}

impl Outside {
    pub fn new(remote: Remote) -> Self {
        Self {
            bell: Bell::new(remote),
            watcher: None,
            allows_outgoing: false,
            resolver: None,
            listeners: Vec::new(),
            flows: Vec::new(),
            tap: None,
        }
    }

    /// Whether anything has happened on the host since the last call.
    pub fn take_news(&self) -> bool {
        self.bell.has_rung()
    }

    pub fn allow_outgoing(&mut self, resolver: Option<SocketAddr>) {
        (self.allows_outgoing, self.resolver) = (true, resolver);
    }

    pub fn allows_outgoing(&self) -> bool {
        self.allows_outgoing
    }

    pub fn awaits_host(&self, now: Duration) -> bool {
        self.tap.is_some()
            || !self.listeners.is_empty()
            || self.flows.iter().any(|f| now < f.last_used + ANSWER_TIME)
    }

    /// Where the host sends what the guest addresses to `address`, if anywhere.
    fn translate(&self, address: SocketAddrV4) -> Option<SocketAddr> {
        match (*address.ip(), address.port()) {
            _ if !self.allows_outgoing => None,
            (ROUTER, DNS_PORT) => self.resolver,
            (ROUTER, port) => Some((Ipv4Addr::LOCALHOST, port).into()),
            // Link-local addresses are not routed. On a cloud host, one of them hands out secrets.
            (ip, _) if is_local(ip) || ip.is_link_local() => None,
            (ip, _) => matches!(ip.octets()[0], 1..=126 | 128..=223).then_some(address.into()),
        }
    }

    fn watched<S: Source>(&mut self, mut socket: S) -> io::Result<S> {
        let watcher = match &mut self.watcher {
            Some(watcher) => watcher,
            none => none.insert(Watcher::start(self.bell.clone())?),
        };
        watcher.watch(&mut socket)?;
        Ok(socket)
    }

    pub fn attach_tap(&mut self, name: &str) -> io::Result<()> {
        let tap = Tap::open(name)?;
        self.watched(SourceFd(&tap.descriptor()))?;
        self.tap = Some(tap);
        Ok(())
    }

    /// The frames that have come from the tap device.
    pub fn tapped(&self) -> Vec<Vec<u8>> {
        self.batch(|| self.tap.as_ref()?.receive())
    }

    pub fn listen(&mut self, address: SocketAddr, guest_port: u16) -> io::Result<SocketAddr> {
        let listener = self.watched(TcpListener::bind(address)?)?;
        let address = listener.local_addr()?;
        self.listeners.push((listener, guest_port));
        Ok(address)
    }

    /// New clients of forwarded ports, each with its port in the guest.
    pub fn accepted(&mut self) -> Vec<(Bridge, u16)> {
        let mut clients = Vec::new();
        for (listener, port) in &self.listeners {
            clients.extend(self.batch(|| Some((listener.accept().ok()?.0, *port))));
        }
        let bridge = |(client, port)| Some((Bridge::new(self.watched(client).ok()?), port));
        clients.into_iter().filter_map(bridge).collect()
    }

    pub fn connect(&mut self, address: SocketAddrV4) -> Option<Bridge> {
        let stream = TcpStream::connect(self.translate(address)?).ok()?;
        self.watched(stream).ok().map(Bridge::new)
    }

    /// Says whether the datagram has anywhere to go.
    pub fn send(&mut self, datagram: &Datagram, now: Duration) -> bool {
        let ends = (datagram.source, datagram.destination);
        let known = self.flows.iter().position(|flow| (flow.guest, flow.remote) == ends);
        let known = known.map(|index| self.flows.remove(index).socket);
        let Some(socket) = known.or_else(|| self.open_udp(ends.1)) else { return false };
        // UDP may lose it.
        _ = socket.send(&datagram.payload);
        self.flows.truncate(MOST_FLOWS - 1);
        self.flows.insert(0, Flow { guest: ends.0, remote: ends.1, socket, last_used: now });
        true
    }

    fn open_udp(&mut self, address: SocketAddrV4) -> Option<UdpSocket> {
        let remote = self.translate(address)?;
        let any = if remote.is_ipv4() {
            SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0))
        } else {
            SocketAddr::from((Ipv6Addr::UNSPECIFIED, 0))
        };
        let socket = UdpSocket::bind(any).ok()?;
        socket.connect(remote).ok()?;
        self.watched(socket).ok()
    }

    /// The datagrams that have come for the guest.
    pub fn received(&mut self, now: Duration) -> Vec<Datagram> {
        let mut datagrams = Vec::new();
        for index in 0..self.flows.len() {
            let Flow { guest, remote, socket, .. } = &self.flows[index];
            let mut buffer = [0; Datagram::LONGEST];
            let batch = self.batch(|| {
                let length = socket.recv(&mut buffer).ok()?;
                let payload = buffer[..length].to_vec();
                Some(Datagram { source: *remote, destination: *guest, payload })
            });
            if !batch.is_empty() {
                self.flows[index].last_used = now;
            }
            datagrams.extend(batch);
        }
        datagrams
    }

    fn batch<T>(&self, next: impl FnMut() -> Option<T>) -> Vec<T> {
        let items = Vec::from_iter(iter::from_fn(next).take(BATCH));
        if items.len() == BATCH {
            // The watcher does not tell twice of what is left.
            self.bell.ring();
        }
        items
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::Inbox;

    #[test]
    fn only_allowed_and_routable_addresses_have_a_translation() {
        let mut outside = Outside::new(Inbox::new().remote());
        let translate = |outside: &Outside, address: &str| {
            outside.translate(address.parse().unwrap()).map(|address| address.to_string())
        };
        assert_eq!(translate(&outside, "10.90.50.1:80"), None);
        assert_eq!(translate(&outside, "192.0.2.7:80"), None);

        outside.allow_outgoing("127.0.0.1:5353".parse().ok());
        assert_eq!(translate(&outside, "10.90.50.1:80").unwrap(), "127.0.0.1:80");
        assert_eq!(translate(&outside, "10.90.50.1:53").unwrap(), "127.0.0.1:5353");
        assert_eq!(translate(&outside, "192.0.2.7:53").unwrap(), "192.0.2.7:53");
        for ip in ["10.90.50.43", "127.0.0.1", "0.0.0.0", "169.254.1.1", "224.0.0.1"] {
            assert_eq!(translate(&outside, &format!("{ip}:80")), None, "{ip}");
        }
    }
}
