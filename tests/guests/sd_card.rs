//! The SD card, through U-Boot's and Linux's own drivers, and checked with the host's tools.

use std::fs::{self, File};
use std::process::Command;

use millrace::guests::{Cache, Guest};
use tempfile::NamedTempFile;

use super::support::{Background, noise, shell, text};
use super::{PROMPT, run};

const MIB: u64 = 1 << 20;

struct Image(NamedTempFile);

impl Image {
    fn blank(size: u64) -> Self {
        let file = NamedTempFile::new().unwrap();
        file.as_file().set_len(size).unwrap();
        Self(file)
    }

    fn path(&self) -> &str {
        text(self.0.path())
    }

    /// Runs a command of the host with the image as `$0`, and gives its output.
    #[track_caller]
    fn host(&self, line: &str) -> Vec<u8> {
        let line = format!("PATH=$PATH:/usr/sbin:/sbin; {line}");
        let output = Command::new("sh").args(["-c", &line, self.path()]).output().unwrap();
        let messages =
            String::from_utf8_lossy(&[output.stderr, output.stdout.clone()].concat()).into_owned();
        assert!(output.status.success(), "{line}: {messages}");
        output.stdout
    }

    /// Has Linux copy the file `given` to `folder/copy`.
    fn copy_in_linux(&self, kind: &str, hash: &str) {
        let lines = [
            "mount /dev/mmcblk0 /mnt && sha256sum /mnt/given",
            "mkdir /mnt/folder && cp /mnt/given /mnt/folder/copy && umount /mnt",
        ];
        let linux = shell("linux", &["--sd", self.path()], &lines);
        linux.assert_shows(&format!("new {kind} card on SPI"));
        linux.assert_shows(hash);
    }
}

fn file_of(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    file
}

#[test]
#[ignore = "needs the linux guest and e2fsprogs"]
fn linux_writes_to_ext4_on_a_high_capacity_card() {
    let (card, (bytes, hash)) = (Image::blank(8192 * MIB), noise(2_000_000));
    let given = file_of(&bytes);
    card.host("mkfs.ext4 -q -N 1024 -J size=4 $0");
    card.host(&format!("debugfs -w -R 'write {} given' $0", text(given.path())));
    card.copy_in_linux("SDHC", &hash);
    card.host("e2fsck -fn $0");
    assert!(card.host("debugfs -R 'cat folder/copy' $0") == bytes);
}

#[test]
#[ignore = "needs the linux guest, dosfstools and mtools"]
fn linux_writes_to_fat_on_a_standard_card_of_an_odd_size() {
    let (card, (bytes, hash)) = (Image::blank(40 * MIB + 512), noise(2_000_000));
    let given = file_of(&bytes);
    card.host(&format!("mkfs.vfat $0 && mcopy -i $0 {} ::given", text(given.path())));
    card.copy_in_linux("SD", &hash);
    card.host("fsck.vfat -n $0");
    assert!(card.host("mtype -i $0 ::folder/copy") == bytes);
}

#[test]
#[ignore = "needs the linux guest"]
fn scratch_and_read_only_cards_leave_the_image_alone() {
    let card = Image::blank(MIB);
    let line = "echo $((6 * 7)) | dd of=/dev/mmcblk0 conv=fsync; head -c 3 /dev/mmcblk0";
    for (mode, outcome) in [("scratch", "\n42\r\n"), ("ro", "Read-only file system")] {
        shell("linux", &["--sd", card.path(), "--sd-mode", mode], &[line]).assert_shows(outcome);
        assert!(fs::read(&card.0).unwrap() == [0; MIB as usize]);
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn a_write_survives_a_kill_and_the_lock_does_not() {
    let card = Image::blank(MIB);
    let line = "echo kept | dd of=/dev/mmcblk0 seek=9 conv=fsync";
    let mut linux = Background::start("linux", &["--sd", card.path()], line);
    linux.await_line("0+1 records out");
    let image = File::open(&card.0).unwrap();
    assert!(image.try_lock_shared().is_err());
    drop(linux);
    image.try_lock().unwrap();
    assert!(fs::read(&card.0).unwrap()[9 * 512..].starts_with(b"kept\n"));
}

#[test]
#[ignore = "needs the linux guest"]
fn a_write_that_finds_no_room_fails_in_the_guest_and_the_rest_outlive_a_signal() {
    let card = Image::blank(4 * MIB);
    let line = "for at in 4096 9; do echo kept | dd of=/dev/mmcblk0 seek=$at conv=fsync; done";
    let mut command = Command::new("sh");
    // The limit is in sectors, and holds for the holes of a sparse file too.
    command.args(["-c", "ulimit -f 2048; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_millrace")]);
    command.args(["run", "linux", "--headless", "--timeout=300", "--sd", card.path()]);
    command.args(["--expect", PROMPT, "--send", line, "--interactive"]);
    let mut linux = Background::spawn(&mut command);
    linux.await_match("the error", |line| line.contains("I/O error"));
    linux.await_line("0+1 records out");
    assert!(linux.notice_after("the SD card fails: ").starts_with("File too large"));
    linux.terminate();
    assert_eq!(linux.finish().0, None);
    let mut expected = vec![0; 4 * MIB as usize];
    expected[9 * 512..][..5].copy_from_slice(b"kept\n");
    assert!(fs::read(&card.0).unwrap() == expected);
}

#[test]
#[ignore = "needs the linux guest, dosfstools and mtools"]
fn u_boot_boots_linux_from_fat() {
    let (card, folder) = (Image::blank(32 * MIB), Cache::locate().build(Guest::Linux).unwrap());
    card.host(&format!("mkfs.vfat $0 && mcopy -i $0 '{}/vmlinux' ::", text(&folder)));
    let steps = ["--expect", "=> ", "--send", "run boot_sd", "--expect", PROMPT];
    run("u-boot", &[&["--sd", card.path()], &steps[..]].concat()).assert_shows("bytes read in");
}

#[test]
#[ignore = "needs the linux guest"]
fn linux_follows_cards_as_they_come_and_go_also_in_a_snapshot() {
    let ([first, second], saved) = ([1, 2].map(|size| Image::blank(size * MIB)), file_of(b""));
    let (first_path, second_path, saved) = (first.path(), second.path(), text(saved.path()));
    let script = format!(
        "expect '~ # '
         send dmesg -n 7
         insert-card {first_path}
         expect 1.00 MiB
         send echo one >/dev/mmcblk0; echo written $?
         expect written 0
         eject-card
         expect removed
         insert-card scratch={second_path}
         expect 2.00 MiB
         send echo two >/dev/mmcblk0; echo written $?
         expect written 0
         eject-card
         insert-card
         expect removed
         expect 2.00 MiB
         save {saved}"
    );
    run("linux", &["--script", text(file_of(script.as_bytes()).path())]);
    let steps = ["--send", "head -n 1 /dev/mmcblk0", "--expect", "\ntwo", "--do", "eject-card"];
    super::run_with(&[&["--restore", saved][..], &steps, &["--expect", "removed"]].concat());
    assert!(fs::read(first_path).unwrap().starts_with(b"one\n"));
    assert!(fs::read(second_path).unwrap().iter().all(|&byte| byte == 0));
}

#[test]
fn a_change_of_card_that_cannot_be_made_is_refused_with_its_cause() {
    let (card, other) = (Image::blank(MIB), file_of(b"odd"));
    let (card, other) = (card.path(), text(other.path()));
    for (options, cause) in [
        ("--do=eject-card".into(), "the card slot is empty"),
        ("--do=insert-card".into(), "no card has been taken out"),
        (format!("--sd={card}|--do=insert-card {card}"), "the slot has a card already"),
        (format!("--do=insert-card {other}"), "no whole number of 512-byte sectors"),
        (format!("--do=insert-card wo={card}"), "`wo` is not rw, ro or scratch"),
        (format!("--do=insert-card {card}|--stats={card}"), "the run also reads this file"),
        (format!("--load={card}@0:raw|--do=insert-card {card}"), "may not write to it"),
        (
            format!("--do=insert-card scratch={card}|--do=eject-card|--do=insert-card {card}"),
            "still open",
        ),
        (format!("--sd={card}|--record=/dev/null|--do=eject-card"), "a recording cannot hold"),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        let output = command.args(["run", "--headless"]).args(options.split('|')).output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && messages.contains(cause), "{output:?}");
    }
}

#[test]
#[ignore = "needs the linux guest and gdb-multiarch"]
fn gdbs_monitor_takes_the_card_out_and_its_history_begins_there() {
    let (card, folder) = (Image::blank(MIB), Cache::locate().build(Guest::Linux).unwrap());
    let arguments = ["linux", "--sd", card.path(), "--interactive"];
    let target = super::gdb::Target::start(&folder.join("kernel.elf"), &arguments);
    let log = target.gdb(&[
        "break mmc_add_card",
        "break mmc_remove_card",
        "continue",
        "monitor eject-card",
        "continue",
        "disable 1",
        "reverse-continue",
        "enable 1",
        "continue",
        &format!("monitor insert-card {}", card.path()),
        "monitor insert-card",
        "continue",
        "kill",
    ]);
    log.assert_shows_in_order(&[
        "1, mmc_add_card",
        "2, mmc_remove_card",
        "No more reverse-execution history",
        "2, mmc_remove_card",
        "the monitor opens no file",
        "1, mmc_add_card",
    ]);
}
