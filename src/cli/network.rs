//! The options of the network.

use std::fs;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use clap::Args;

use super::Result;
use crate::config::InputError;
use crate::devices::peripheral::PortKind;
use crate::host::OutputFile;
use crate::session::{Session, Setup};

const DNS_PORT: u16 = 53;
const RESOLVER_FILE: &str = "/etc/resolv.conf";

#[derive(Args)]
pub struct Networking {
    /// Serve this folder by TFTP, read-only, at 10.90.50.43
    #[arg(long, value_name = "DIR")]
    tftp: Option<PathBuf>,

    /// Serve this folder by NFS, writable, as 10.90.50.43:/
    #[arg(long, value_name = "DIR")]
    nfs: Option<PathBuf>,

    /// What else the guest reaches: isolated (nothing), user (all that this process can) or tap:NAME
    #[arg(long, value_name = "KIND", default_value = "isolated", value_parser = reach)]
    net: Reach,

    /// Pass a TCP port of the host on to the guest: 8080:80, or 0.0.0.0:8080:80 for other machines
    #[arg(long, value_name = "HOST:GUEST", value_parser = forward)]
    forward: Vec<(SocketAddr, u16)>,

    /// The name server for --net user [default: the host's]
    #[arg(long, value_name = "ADDRESS[:PORT]", value_parser = name_server)]
    dns: Option<SocketAddr>,

    /// Write every frame to a capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
}

#[derive(Clone, PartialEq, Eq)]
enum Reach {
    Isolated,
    User,
    Tap(String),
}

impl Networking {
    pub fn add_to(&self, setup: Setup) -> Setup {
        self.nfs.iter().fold(self.tftp.iter().fold(setup, Setup::tftp), Setup::nfs)
    }

    /// Opens the ways to the host's network.
    pub fn connect(&self, session: &mut Session) -> Result {
        self.check(session.has_port(PortKind::Network))?;
        let network = session.network();
        match &self.net {
            Reach::Isolated => {}
            Reach::User => network.allow_outgoing(self.dns.or_else(host_name_server)),
            Reach::Tap(name) => network.attach_tap(name)?,
        }
        for &(host, guest_port) in &self.forward {
            log::info!(
                "the guest's port {guest_port} is on {}",
                network.forward(host, guest_port)?
            );
        }
        Ok(())
    }

    /// Whether the guest will meet the host's dates, on files or in certificates.
    pub fn reaches_host(&self) -> bool {
        self.nfs.is_some() || self.net != Reach::Isolated || !self.forward.is_empty()
    }

    /// Whether what the guest finds on its network is up to the host.
    pub fn depends_on_host(&self) -> bool {
        self.reaches_host() || self.tftp.is_some()
    }

    pub fn capture_file(&self) -> Option<&Path> {
        self.pcap.as_deref()
    }

    pub fn start_capture(&self, session: &mut Session) -> Result {
        if let Some(path) = &self.pcap {
            let capture = OutputFile::create(path).and_then(|file| session.capture_frames_to(file));
            capture.map_err(|error| InputError::io(path.display(), &error))?;
        }
        Ok(())
    }

    fn check(&self, has_ethernet: bool) -> std::result::Result<(), InputError> {
        let options = [
            ("--net", self.net != Reach::Isolated),
            ("--forward", !self.forward.is_empty()),
            ("--pcap", self.pcap.is_some()),
        ];
        match options.into_iter().find(|&(_, is_given)| is_given) {
            Some((option, _)) if !has_ethernet => {
                Err(InputError::new(option, "the board has no Ethernet"))
            }
            _ if self.dns.is_some() && self.net != Reach::User => {
                Err(InputError::new("--dns", "it needs --net user"))
            }
            _ if !self.forward.is_empty() && matches!(self.net, Reach::Tap(_)) => {
                Err(InputError::new("--forward", "with a tap device, connect to the guest itself"))
            }
            _ => Ok(()),
        }
    }
}

fn reach(text: &str) -> std::result::Result<Reach, &'static str> {
    match (text, text.strip_prefix("tap:")) {
        ("isolated", _) => Ok(Reach::Isolated),
        ("user", _) => Ok(Reach::User),
        (_, Some(name)) if !name.is_empty() => Ok(Reach::Tap(name.into())),
        _ => Err("expected isolated, user or tap:NAME"),
    }
}

fn forward(text: &str) -> std::result::Result<(SocketAddr, u16), &'static str> {
    let parse = || {
        let (host, guest) = text.rsplit_once(':')?;
        let on_loopback = host.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
        Some((on_loopback.or(host.parse()).ok()?, guest.parse().ok().filter(|&port| port != 0)?))
    };
    parse().ok_or("expected two ports, as in 8080:80, or 0.0.0.0:8080:80 to give the address")
}

fn name_server(text: &str) -> std::result::Result<SocketAddr, &'static str> {
    let on_usual_port = text.parse().map(|address: IpAddr| (address, DNS_PORT).into());
    on_usual_port.or(text.parse()).map_err(|_| "expected an IP address, with a port or without")
}

fn host_name_server() -> Option<SocketAddr> {
    let found = first_name_server(&fs::read_to_string(RESOLVER_FILE).unwrap_or_default());
    if found.is_none() {
        log::warn!("{RESOLVER_FILE} has no name server, so the guest has none; --dns gives one");
    }
    found
}

fn first_name_server(settings: &str) -> Option<SocketAddr> {
    let servers = settings.lines().filter_map(|line| line.strip_prefix("nameserver"));
    servers.filter_map(|rest| name_server(rest.split_whitespace().next()?).ok()).next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forward_is_on_loopback_unless_it_names_an_address() {
        for (text, host) in [
            ("8080:80", "127.0.0.1:8080"),
            ("0.0.0.0:1:80", "0.0.0.0:1"),
            ("[::1]:0:80", "[::1]:0"),
        ] {
            assert_eq!(forward(text), Ok((host.parse().unwrap(), 80)));
        }
        assert!(["80", "80:0", "70000:80", "host:1:2"].iter().all(|text| forward(text).is_err()));
    }

    #[test]
    fn the_first_usable_name_server_is_taken() {
        let settings = "# nameserver 192.0.2.1\nnameserver fe80::1%eth0\nnameserver\t192.0.2.2 #\n";
        assert_eq!(first_name_server(settings), "192.0.2.2:53".parse().ok());
    }
}
