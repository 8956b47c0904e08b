//! The lint and the traces on real drivers.

use std::fs;

use millrace::guests::{Cache, Guest};
use tempfile::{NamedTempFile, TempDir};

use super::support::{noise, text};
use super::{PROMPT, run, session};

#[test]
#[ignore = "needs the linux guest"]
fn u_boot_and_linux_drive_every_device_without_a_warning() {
    let (folder, card) = (TempDir::new().unwrap(), NamedTempFile::new().unwrap());
    let (bytes, hash) = noise(64 << 10);
    fs::write(folder.path().join("file"), bytes).unwrap();
    card.as_file().set_len(8 << 20).unwrap();
    let options = ["--lint", "--tftp", text(folder.path()), "--sd", text(card.path())];
    let lines = [
        "udhcpc && tftp -g -r file 10.90.50.43 && cp file /dev/mmcblk0 && sync",
        "head -c 65536 /dev/mmcblk0 | sha256sum",
        "cat file >/dev/fb1; (cat file; sleep 0.3) >/dev/fb0",
    ];
    let by_hand = ["--touch", "240,220", "--type", "echo $((6 * 7))x", "--expect-screen", "42x"];
    let linux = run("linux", &[&options[..], &session(PROMPT, &lines), &by_hand].concat());
    linux.assert_shows(&hash);
    assert!(!linux.messages.contains("lint["), "{}", linux.messages);

    let commands = session("=> ", &["tftpboot 0x84000000 file", "fatls mmc 0"]);
    let u_boot = run("u-boot", &[&options[..], &commands].concat());
    u_boot.assert_shows("Bytes transferred = 65536");
    assert!(!u_boot.messages.contains("lint["), "{}", u_boot.messages);
}

#[test]
#[ignore = "needs the u-boot guest"]
fn a_trace_has_source_lines_before_and_after_u_boot_moves() {
    let trace = NamedTempFile::new().unwrap();
    let info = run("u-boot", &session("=> ", &["bdinfo"])).serial;
    let moved_to = info.lines().find_map(|line| line.strip_prefix("relocaddr   = ")).unwrap();
    let elf = Guest::UBoot.symbol_file(&Cache::locate()).unwrap();
    let options = [
        format!("--symbols={}@{moved_to}", text(&elf)),
        format!("--trace=mmio={}", text(trace.path())),
    ];
    run("u-boot", &[&options[0], &options[1], "--expect", "=> "]);
    let lines = fs::read_to_string(&trace).unwrap();
    let sent = Vec::from_iter(lines.lines().filter(|line| line.contains("uart THR")));
    let (first, last) = (sent[0], sent[sent.len() - 1]);
    // The accessor's address, name and line, `from`, and the same of its caller.
    let [before, after] = [first, last].map(|line| Vec::from_iter(line.split_whitespace().skip(5)));
    assert!(before[0] != after[0] && before[1..3] == after[1..3], "{first}\n{last}");
    assert!(before[3] == "from" && before[6].starts_with("ns16550.c:"), "{first}");
}
