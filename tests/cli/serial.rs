//! The serial back ends other than standard input and output.

use std::fs::File;
use std::io::Write;
use std::net::TcpStream;

use rustix::fs::{Mode, OFlags};

use crate::programs::{ECHO, HALT, raw};
use crate::support::{Folder, Running, expect};

/// Starts a guest that greets and then echoes. Gives where its serial port is.
fn start_echo(folder: &Folder, backend: &str) -> (Running, String) {
    folder.write("image", raw("hello\n", ECHO));
    let mut run = Running::start(&mut folder.command(&format!("run image --serial {backend}")));
    let place = run.notice().strip_prefix("millrace: the serial port is on ").unwrap().to_owned();
    (run, place)
}

fn assert_echoes_every_byte(port: &mut (impl std::io::Read + Write)) {
    let bytes = Vec::from_iter(0..=255);
    port.write_all(&bytes).unwrap();
    expect(port, &bytes);
}

#[test]
fn a_file_takes_the_output() {
    let folder = Folder::with_image(raw("a\nb", HALT));
    assert_eq!(folder.millrace("run image --serial file:log").result(), (0, ""));
    assert_eq!(folder.read("log"), b"a\nb");
}

#[test]
fn tcp_keeps_early_output_and_takes_one_client_after_another() {
    let folder = Folder::with_image("");
    let (_run, address) = start_echo(&folder, "tcp:0");
    assert!(address.starts_with("127.0.0.1:"));
    let mut first = TcpStream::connect(&address).unwrap();
    expect(&mut first, b"hello\n");
    assert_echoes_every_byte(&mut first);
    drop(first);
    assert_echoes_every_byte(&mut TcpStream::connect(&address).unwrap());
}

#[test]
fn a_pty_keeps_early_output_and_changes_no_byte() {
    let folder = Folder::with_image("");
    let (_run, path) = start_echo(&folder, "pty");
    let device = rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty());
    let mut device = File::from(device.unwrap());
    expect(&mut device, b"hello\n");
    assert_echoes_every_byte(&mut device);
}
