//! What is at the other end of the Ethernet cable.
//!
//! The guest shares 10.90.50.0/24 with two imagined machines. The *server* runs DHCP, TFTP and NFS
//! inside the process: what it sends depends only on the guest's frames, the guest's time and the
//! served folders. The *router* stands for the host and whatever lies beyond it. It turns the
//! guest's connections into host sockets, if the user allows, and forwarded ports come from it.
//!
//! All of this runs on the machine's thread and never blocks. The machine gets nothing but frames.

mod dhcp;
mod folder;
pub(crate) mod link;
pub(crate) mod nfs;
mod outside;
pub(crate) mod packet;
pub(crate) mod pcap;
mod saved;
mod tcp;
#[cfg(test)]
mod tests;
pub(crate) mod tftp;

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::time::Duration;

use smoltcp::wire::{Icmpv4DstUnreachable as Unreachable, IpProtocol};

pub(crate) use self::folder::open as open_folder;
use self::link::Link;
use self::nfs::{Connections, Nfs};
use self::outside::Outside;
use self::packet::{Datagram, Packet};
pub(crate) use self::saved::SavedNetwork;
use self::tcp::Tcp;
use self::tftp::Tftp;
use crate::config::InputError;
use crate::host::Remote;

// The first two are what Ma-River's ROM has built in.
pub(crate) const GUEST: Ipv4Addr = Ipv4Addr::new(10, 90, 50, 44);
pub(crate) const SERVER: Ipv4Addr = Ipv4Addr::new(10, 90, 50, 43);
pub(crate) const ROUTER: Ipv4Addr = Ipv4Addr::new(10, 90, 50, 1);
const NETMASK: Ipv4Addr = Ipv4Addr::new(255, 255, 255, 0);

/// The network of a [`Session`](crate::session::Session). It starts isolated, serving no files.
pub struct Network {
    link: Link,
    tcp: Tcp,
    tftp: Tftp,
    nfs: Nfs,
    connections: Connections,
    outside: Outside,
    /// When TCP next has something to do, in the guest's time.
    next_event: Option<Duration>,
}

impl Network {
    pub(crate) fn new(remote: Remote) -> Self {
        Self {
            link: Link::default(),
            tcp: Tcp::new(),
            tftp: Tftp::default(),
            nfs: Nfs::default(),
            connections: Connections::default(),
            outside: Outside::new(remote),
            next_event: None,
        }
    }

    /// Lets the guest read the files in `folder` by TFTP.
    pub fn serve_tftp(&mut self, folder: impl AsRef<Path>) -> Result<(), InputError> {
        self.tftp.folder = Some(folder::open(folder.as_ref())?);
        Ok(())
    }

    /// Lets the guest read and write `folder` by NFS, as `10.90.50.43:/`.
    pub fn serve_nfs(&mut self, folder: impl AsRef<Path>) -> Result<(), InputError> {
        self.nfs.export(nfs::USER_FILES, folder.as_ref())
    }

    /// Lets a ready-made guest read its [own folder](crate::software::guests::Guest::served_folder) by NFS.
    pub fn serve_guest_files(&mut self, folder: impl AsRef<Path>) -> Result<(), InputError> {
        self.nfs.export(nfs::GUEST_FILES, folder.as_ref())
    }

    /// Passes TCP connections to `host` on to a port of the guest. Gives the address listened on.
    pub fn forward(&mut self, host: SocketAddr, guest_port: u16) -> Result<SocketAddr, InputError> {
        self.outside.listen(host, guest_port).map_err(|error| match error.kind() {
            ErrorKind::AddrInUse => InputError::new(host, "the port is already in use"),
            _ => InputError::new(host, format!("cannot listen there: {error}")),
        })
    }

    /// Lets the guest's TCP and UDP out through host sockets. Its DNS queries go to `resolver`.
    pub fn allow_outgoing(&mut self, resolver: Option<SocketAddr>) {
        self.outside.allow_outgoing(resolver);
    }

    /// Joins the cable to the host's tap device of that name, in place of the router and of DHCP.
    pub fn attach_tap(&mut self, name: &str) -> Result<(), InputError> {
        self.outside.attach_tap(name).map_err(|error| InputError::new(format!("tap:{name}"), error))
    }

    /// Takes a frame that the guest sent at `now`.
    pub(crate) fn receive(&mut self, frame: &[u8], now: Duration) {
        let serves_files = self.tftp.folder.is_some() || self.nfs.has_exports();
        if let Some(tap) = &self.outside.tap
            && !(serves_files && link::is_for_server(frame))
        {
            return tap.send(frame);
        }
        let Some(packet) = self.link.receive(frame) else { return };
        match packet.protocol {
            IpProtocol::Udp => self.receive_udp(&packet, now),
            IpProtocol::Tcp => self.receive_tcp(&packet, now),
            IpProtocol::Icmp if is_ours(packet.destination) => {
                packet.echo_reply().into_iter().for_each(|reply| self.link.send(reply));
            }
            _ => self.refuse(&packet),
        }
    }

    fn receive_udp(&mut self, packet: &Packet, now: Duration) {
        let Some(datagram) = Datagram::parse(packet) else { return };
        let to = datagram.destination;
        let reply = match (*to.ip(), to.port()) {
            (address, dhcp::PORT) if address == SERVER || address.is_broadcast() => {
                let offer = dhcp::Extras {
                    router: self.outside.allows_outgoing(),
                    boot_file: self.tftp.folder.is_some(),
                };
                dhcp::answer(&datagram.payload, offer)
            }
            (SERVER, tftp::PORT | tftp::TRANSFER_PORT) => self.tftp.answer(&datagram),
            (SERVER, port) if nfs::PORTS.contains(&port) => {
                self.nfs.answer(&datagram.payload).map(|payload| datagram.reply(payload))
            }
            _ if self.outside.send(&datagram, now) => None,
            _ => return self.refuse(packet),
        };
        reply.into_iter().for_each(|reply| self.link.send(reply.to_packet()));
    }

    fn receive_tcp(&mut self, packet: &Packet, now: Duration) {
        if let Some(replies) = self.connections.receive(packet, now, &mut self.nfs) {
            return replies.into_iter().for_each(|reply| self.link.send(reply));
        }
        if let Some(destination) = self.tcp.new_destination(packet) {
            match self.outside.connect(destination) {
                Some(bridge) => self.tcp.accept(destination, bridge),
                // The stack resets the connection.
                None if is_ours(packet.destination) => {}
                None => return self.refuse(packet),
            }
        }
        self.tcp.receive(packet);
        self.run_tcp(now);
    }

    /// Tells the guest at once that nothing will answer.
    fn refuse(&mut self, packet: &Packet) {
        let to = packet.destination;
        if is_ours(to) {
            self.link.send(packet.unreachable(to, Unreachable::PortUnreachable));
        } else if !to.is_broadcast() && !to.is_multicast() && !is_local(to) {
            self.link.send(packet.unreachable(ROUTER, Unreachable::NetUnreachable));
        }
    }

    fn run_tcp(&mut self, now: Duration) {
        self.tcp.run(now).into_iter().for_each(|packet| self.link.send(packet));
        // Strictly later, or the session would never get back to the machine.
        self.next_event = self.tcp.next_event(now).map(|due| due.max(now + tcp::GRANULE));
    }

    /// Does what has fallen due by `now` or has come from the host. Gives the frames for the guest.
    pub(crate) fn advance(&mut self, now: Duration) -> Vec<Vec<u8>> {
        let has_news = self.outside.take_news();
        if has_news {
            self.link.outgoing.extend(self.outside.tapped());
            for datagram in self.outside.received(now) {
                self.link.send(datagram.to_packet());
            }
            for (bridge, guest_port) in self.outside.accepted() {
                self.tcp.connect(guest_port, bridge);
            }
            self.tcp.look_at_host();
        }
        if has_news || self.next_event.is_some_and(|due| due <= now) {
            self.run_tcp(now);
        }
        self.connections.advance(now).into_iter().for_each(|packet| self.link.send(packet));
        std::mem::take(&mut self.link.outgoing)
    }

    pub(crate) fn next_event(&self) -> Option<Duration> {
        self.next_event.into_iter().chain(self.connections.next_event()).min()
    }

    /// Whether the host may speak at any moment, so that the guest's idle time must really pass.
    pub(crate) fn awaits_host(&self, now: Duration) -> bool {
        self.outside.awaits_host(now) || self.tcp.reaches_host()
    }
}

fn is_ours(address: Ipv4Addr) -> bool {
    address == SERVER || address == ROUTER
}

fn is_local(address: Ipv4Addr) -> bool {
    address & NETMASK == GUEST & NETMASK
}
