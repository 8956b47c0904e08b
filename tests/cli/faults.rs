//! Full disks, readers that leave or stall, clients that drop, and kills.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpStream;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::process::Signal;

use crate::programs::{ECHO, FLOOD, HALT, SPIN, raw};
use crate::support::{Folder, Running, expect};

/// Runs with no file allowed to grow beyond that many blocks of 512 bytes. Gives standard error.
#[track_caller]
fn fail_for_lack_of_room(folder: &Folder, line: &str, blocks: usize) -> String {
    let (plain, mut limited) = (folder.command(line), Command::new("sh"));
    limited.args(["-c", &format!("ulimit -f {blocks}; exec \"$@\""), "sh"]);
    limited.arg(plain.get_program()).args(plain.get_args()).current_dir(folder.path(""));
    limited.envs(plain.get_envs().map(|(name, value)| (name, value.unwrap_or_default())));
    let output = limited.output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{messages}");
    messages
}

fn count_files(folder: &Folder, inner: &str) -> usize {
    fs::read_dir(folder.path(inner)).unwrap().count()
}

#[test]
fn every_output_reports_a_full_disk() {
    let folder = Folder::with_image(raw("a", SPIN));
    for option in [
        "--serial file:",
        "--trace commits=",
        "--stats ",
        "--record ",
        "--pcap ",
        "--save ",
        "--screenshot vga=",
    ] {
        let run = folder.millrace(&format!("run image --expect a {option}/dev/full"));
        assert!(run.code == Some(2) && run.stderr.contains("No space"), "{option}: {}", run.stderr);
    }
    let mut listing = folder.command("disasm image");
    let full = File::options().write(true).open("/dev/full").unwrap();
    assert_eq!(listing.stdout(full).output().unwrap().status.code(), Some(2));
}

#[test]
fn an_output_that_fails_leaves_the_others_whole() {
    let folder = Folder::with_image(raw("abc", SPIN));
    let run = folder.millrace("run image --expect c --trace commits=/dev/full --stats stats");
    assert_eq!(run.result(), (2, "abc"));
    assert_eq!(folder.stats()["ending"], "output-failed");
}

#[test]
fn a_snapshot_or_screenshot_that_does_not_fit_leaves_the_old_one() {
    for step in ["--save file", "--screenshot vga=file"] {
        let folder = Folder::with_image(raw("a", SPIN));
        folder.write("file", "old");
        fs::set_permissions(folder.path("file"), PermissionsExt::from_mode(0o600)).unwrap();
        let messages = fail_for_lack_of_room(&folder, &format!("run image {step}"), 1);
        assert!(messages.contains("file: File too large"), "{messages}");
        assert_eq!((folder.read("file"), count_files(&folder, "")), (b"old".into(), 2));

        assert_eq!(folder.millrace(&format!("run image {step}")).code, Some(0));
        let new = fs::metadata(folder.path("file")).unwrap();
        assert!(new.len() > 512 && new.mode() & 0o777 == 0o600);
    }
}

#[test]
fn a_snapshot_is_whole_whenever_its_writer_is_ended() {
    let folder = Folder::with_image(raw(">", ECHO));
    folder.write("script", "save snapshot\nwait 1us\n".repeat(50_000));
    let line = "run image --set ram.size=1MiB --save snapshot --expect > --script script";
    for (signal, round) in [Signal::TERM, Signal::KILL].into_iter().cycle().zip(0..8) {
        let mut run = Running::start(&mut folder.command(line));
        run.expect_output(b">");
        sleep(Duration::from_millis(round));
        run.signal(signal);
        assert_eq!(run.0.wait().unwrap().signal(), Some(signal.as_raw()));
        let restored = folder.millrace("run --restore snapshot --send x --expect x");
        assert_eq!(restored.code, Some(0), "{}", restored.stderr);
    }
}

#[test]
fn a_recording_that_does_not_fit_replays_as_far_as_it_goes() {
    let folder = Folder::with_image(raw(">", ECHO));
    folder.millrace("run image --record recording --wait 0");
    let blocks = folder.read("recording").len().div_ceil(512);
    let noise = String::from_iter(std::iter::repeat_with(fastrand::alphanumeric).take(2000));
    let line = format!("run image --record recording --send {noise} --wait 0");
    assert!(fail_for_lack_of_room(&folder, &line, blocks).contains("cannot write the recording"));
    let replay = folder.millrace("run --replay recording");
    assert!(replay.stderr.contains("cut short, so the replay ends here"), "{}", replay.stderr);
}

#[test]
fn a_guest_that_does_not_fit_is_not_cached_and_builds_later_even_several_times_at_once() {
    let folder = Folder::with_image("");
    let messages = fail_for_lack_of_room(&folder, "images build demo", 4);
    assert!(messages.contains("demo.rom: File too large"), "{messages}");
    assert!(!folder.has("cache/demo") && count_files(&folder, "cache/staging") == 0);

    for mut build in [(); 4].map(|()| Running::start(&mut folder.command("images build demo"))) {
        assert_eq!(build.0.wait().unwrap().code(), Some(0));
    }
    assert!(folder.read("cache/demo/demo.rom") == fs::read("images/demo/demo.rom").unwrap());
}

#[test]
fn a_closed_standard_error_does_not_disturb_the_run() {
    let folder = Folder::with_image(raw("a", HALT));
    let (_, closed) = io::pipe().unwrap();
    let output = folder.command("run image --window").stderr(closed).output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b"a"[..]));
}

/// A pipe that takes no more, and its reader, which never reads.
fn stalled_pipe() -> (io::PipeReader, io::PipeWriter) {
    let (reader, mut writer) = io::pipe().unwrap();
    rustix::io::ioctl_fionbio(&writer, true).unwrap();
    while writer.write(&[0; 4096]).is_ok() {}
    rustix::io::ioctl_fionbio(&writer, false).unwrap();
    (reader, writer)
}

#[test]
fn a_stalled_reader_of_both_streams_does_not_outlast_the_timeout() {
    let (folder, (_reader, pipe)) = (Folder::with_image(raw("a", SPIN)), stalled_pipe());
    let mut command = folder.command("run image --expect a --timeout 0.2 --stats stats");
    let mut run = Running::start(command.stderr(pipe.try_clone().unwrap()).stdout(pipe));
    assert_eq!(run.0.wait().unwrap().code(), Some(124));
    assert_eq!(folder.stats()["ending"], "timeout");
}

#[test]
fn a_stalled_reader_does_not_keep_a_signal_from_closing_the_files() {
    let (folder, (_reader, pipe)) = (Folder::with_image(raw("a", FLOOD)), stalled_pipe());
    let line = "run image --record recording --stats stats --trace commits=trace";
    let mut run = Running::start(folder.command(line).stdout(pipe));
    while !fs::metadata(folder.path("trace")).is_ok_and(|trace| trace.len() > 0) {
        assert!(run.0.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(10));
    }
    run.signal(Signal::TERM);
    assert!(run.notice().ends_with("the serial output is dropped: its reader has stalled"));
    assert_eq!(run.0.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(folder.stats()["ending"], "signal");
    let replay = folder.millrace("run --replay recording");
    assert!(replay.code == Some(0) && !replay.stderr.contains("killed"), "{}", replay.stderr);
}

/// Starts a run whose first notice ends in the address that it listens on.
fn start_server(folder: &Folder, line: &str) -> (Running, String) {
    let mut run = Running::start(folder.command(line).stdout(Stdio::null()));
    let address = run.notice().rsplit(' ').next().unwrap().to_owned();
    (run, address)
}

#[test]
fn a_serial_client_that_drops_in_mid_output_leaves_the_port_to_the_next() {
    let folder = Folder::with_image(raw("a", FLOOD));
    let (_run, address) = start_server(&folder, "run image --serial tcp:0");
    for _ in 0..3 {
        // Closing with bytes unread resets the connection.
        expect(&mut TcpStream::connect(&address).unwrap(), &[b'a'; 5000]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn serial_clients_of_a_silent_guest_leave_no_descriptors_behind() {
    let folder = Folder::with_image(raw("", ECHO));
    let (mut run, address) = start_server(&folder, "run image --serial tcp:0");
    (0..100).for_each(|_| drop(TcpStream::connect(&address).unwrap()));
    // Once this one is hung up on, all before it have been taken.
    let [mut replaced, _last] = [(); 2].map(|()| TcpStream::connect(&address).unwrap());
    io::copy(&mut replaced, &mut io::sink()).unwrap();
    while count_files(&folder, &format!("/proc/{}/fd", run.0.id())) > 30 {
        assert!(run.0.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(10));
    }
}

/// Sends a packet of gdb's protocol, and then the bytes of `then`. Gives the reply.
fn ask(gdb: &mut TcpStream, packet: &str, then: &str) -> String {
    write!(gdb, "+${packet}#{:02x}{then}", packet.bytes().fold(0, u8::wrapping_add)).unwrap();
    let (mut reader, mut reply) = (BufReader::with_capacity(1, gdb), Vec::new());
    reader.skip_until(b'$').and_then(|_| reader.read_until(b'#', &mut reply)).unwrap();
    String::from_utf8(reply).unwrap()
}

#[test]
fn a_gdb_that_drops_leaves_the_guest_running_and_the_port_to_the_next() {
    let folder = Folder::with_image(raw("a", SPIN));
    let mut run = Running::start(&mut folder.command("run image --gdb 0 --record recording"));
    let address = run.notice().rsplit(' ').next().unwrap().to_owned();
    // One drops in the middle of a packet, and one after it has said to continue.
    for last_words in ["$m8000", "$c#63"] {
        ask(&mut TcpStream::connect(&address).unwrap(), "?", last_words);
    }
    run.expect_output(b"a");
    assert_eq!(ask(&mut TcpStream::connect(&address).unwrap(), "vKill;1", ""), "OK#");
    assert_eq!(run.0.wait().unwrap().code(), Some(0));
    assert_eq!(folder.millrace("run --replay recording").result(), (0, "a"));
}

#[test]
fn gdb_can_stop_a_guest_that_never_leaves_a_delay_slot() {
    let folder = Folder::with_image(raw("", &[0x1000_FFFF, 0x1000_FFFE])); // 1: b 1b; b 1b
    let (_run, address) = start_server(&folder, "run image --gdb 0");
    let mut gdb = TcpStream::connect(&address).unwrap();
    for (packet, then, signal) in [("s", "", "05"), ("s", "", "05"), ("c", "\x03", "02")] {
        assert_eq!(ask(&mut gdb, packet, then).get(1..3), Some(signal));
    }
}
