//! `millrace exec`, `--copy` and `--share`.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use millrace::guests::{Cache, Guest};
use tempfile::TempDir;

use super::support::{noise, shell, text};

/// What a command left.
pub struct Outcome {
    pub code: i32,
    pub output: String,
    pub errors: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let done = command.output().unwrap();
        let [output, errors] =
            [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { code: done.status.code().unwrap(), output, errors }
    }

    #[track_caller]
    pub fn assert_is(&self, code: i32, output: &str) {
        assert_eq!((self.code, self.output.as_str()), (code, output), "{}", self.errors);
    }

    #[track_caller]
    pub fn assert_says(&self, text: &str) {
        assert!(self.errors.contains(text), "no {text:?} in:\n{}", self.errors);
    }
}

pub fn exec(folder: &Path, options: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.current_dir(folder).arg("exec").args(options).stdin(Stdio::null());
    if !options.contains(&"--timeout") {
        command.args(["--timeout", "600"]);
    }
    command.arg("--");
    command
}

pub fn script(folder: &Path, options: &[&str], script: &str) -> Outcome {
    Outcome::of(exec(folder, options).args(["sh", "-c", script]))
}

fn anywhere() -> &'static Path {
    Path::new("/")
}

#[test]
fn what_cannot_work_is_refused_with_125() {
    for (options, cause) in [
        (&["demo"][..], "it needs Linux"),
        (&["debian", "--copy", "/no/such"], "/no/such"),
        (&["debian", "--copy", "/dev/null"], "no plain file"),
        (&["debian", "--share", "/dev/null"], "not a folder"),
        (&["debian", "--serial", "stdio"], "the command has those streams"),
        (&["debian", "--interactive"], "ends with its command"),
        (&["debian", "--boot", "cached", "--tftp", "/"], "may use the network"),
        (&["debian", "--trace", "irq=-"], "the command has standard output"),
        (&["debian", "--nonsense"], "--nonsense"),
    ] {
        let outcome = script(anywhere(), options, "true");
        outcome.assert_is(125, "");
        outcome.assert_says(cause);
    }
}

#[test]
#[ignore = "needs the Linux guests"]
fn every_guest_gives_the_commands_streams_and_status_and_nothing_else() {
    let kernel = Cache::locate().build(Guest::Linux).unwrap().join("kernel.elf");
    let disk = Cache::locate().build(Guest::Debian).unwrap().join("initramfs.cpio");
    Cache::locate().build(Guest::DebianFull).unwrap();
    let own = ["--kernel", text(&kernel), "--initrd", text(&disk), "--isa", "mips32r2"];
    for options in [
        &["debian"][..],
        &["linux"],
        &["debian-full"],
        &["debian", "--kernel", text(&kernel)],
        &own,
    ] {
        let line = [
            "/bin/busybox",
            "sh",
            "-c",
            "printf 'a\\nb'; echo c >&2; test -c /dev/null -a -d /proc/1 && exit 7",
        ];
        let outcome = Outcome::of(exec(anywhere(), options).args(line));
        outcome.assert_is(7, "a\nb");
        assert_eq!(outcome.errors, "c\n", "{options:?}");
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn arguments_stay_as_they_are() {
    let long = "x".repeat(100_000);
    let words: [&[u8]; 7] =
        [b"", b"a b", b"$(reboot);'\"`", b"\n\r\x03\x04", b"\xff\xfe", b"--", long.as_bytes()];
    let mut command = exec(anywhere(), &["linux"]);
    let output =
        command.args(["printf", "%s\\0"]).args(words.map(OsStr::from_bytes)).output().unwrap();
    assert!(output.stdout == [&words.join(&0)[..], &[0]].concat());
}

#[test]
#[ignore = "needs the linux guest"]
fn ten_megabytes_pass_through_cat_and_the_run_repeats() {
    let (bytes, folder) = (noise(10_000_000).0, TempDir::new().unwrap());
    fs::write(folder.path().join("noise"), &bytes).unwrap();
    let from_file = |options: &[&str]| {
        let mut command = exec(folder.path(), &[&["linux", "--stats", "stats"], options].concat());
        let done = command
            .arg("cat")
            .stdin(fs::File::open(folder.path().join("noise")).unwrap())
            .output()
            .unwrap();
        assert!(done.status.success() && done.stdout == bytes);
        let stats: serde_json::Value =
            serde_json::from_slice(&fs::read(folder.path().join("stats")).unwrap()).unwrap();
        stats["instructions"].as_u64().unwrap()
    };
    let counts =
        [from_file(&[]), from_file(&["--boot", "cached"]), from_file(&["--boot", "fresh"])];
    assert_eq!(counts, [counts[0]; 3]);

    let mut cat = exec(anywhere(), &["linux"])
        .arg("cat")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = cat.stdin.take().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            input.write_all(&bytes).unwrap();
            drop(input);
        });
        assert!(cat.wait_with_output().unwrap().stdout == bytes);
    });
}

#[test]
#[ignore = "needs the linux guest"]
fn a_command_can_be_talked_to_and_ends_when_its_reader_leaves() {
    let mut command = exec(anywhere(), &["linux"]);
    command.args(["sh", "-c", "read a; echo got $a; read b; yes $b"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (question, answer) in [("one", "got one"), ("two", "two")] {
        writeln!(input, "{question}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), answer);
    }
    drop(lines);
    assert_eq!(child.wait().unwrap().signal(), Some(13));
}

#[test]
#[ignore = "needs the linux guest"]
fn each_kind_of_failure_has_its_code() {
    for (options, line, code, cause) in [
        (&[][..], &["no-such"][..], 127, "no-such: the guest has no such program"),
        (&[], &["/etc/passwd"], 126, "/etc/passwd: permission denied"),
        (&[], &["sh", "-c", "kill -9 $$"], 137, ""),
        (&[], &["sh", "-c", "sleep 1000 & exit 3"], 3, ""),
        (&[], &["sh", "-c", "echo c >/proc/sysrq-trigger"], 125, "] sysrq: Trigger a crash"),
        (&["--append", "-- init"], &["sh", "-c", "kill -9 -1; sleep 1; exit 4"], 4, ""),
        (&["--boot", "fresh", "--max-instructions", "9000000"], &["false"], 1, ""),
        (&[], &["poweroff", "-f"], 125, "the guest halted"),
        (
            &["--max-instructions", "50000000"],
            &["sh", "-c", "echo hello >/dev/kmsg; while :; do :; done"],
            124,
            "] hello",
        ),
        (
            &["--timeout", "0.01"],
            &["sh", "-c", "while :; do :; done"],
            124,
            "the timeout was reached",
        ),
        (
            &["--fail-on", "WARNING"],
            &["sh", "-c", "echo WARNING >/dev/kmsg; sleep 1"],
            1,
            "WARNING",
        ),
        (
            &["--fail-on", "FAIL"],
            &["sh", "-c", "printf FA >&2; sleep 1; echo IL >&2"],
            1,
            "is to fail",
        ),
        (&["--expect", "never"], &["true"], 125, "step 1"),
    ] {
        let outcome = Outcome::of(exec(anywhere(), &[&["linux"], options].concat()).args(line));
        outcome.assert_is(code, "");
        outcome.assert_says(cause);
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn steps_run_beside_the_command_and_a_recording_repeats_it() {
    let folder = TempDir::new().unwrap();
    let options =
        ["linux", "--date", "2024-05-01", "--record", "run", "--wait", "1s", "--switch", "1=down"];
    let line = "date +%F; cat /sys/class/misc/panel/switches; sleep 2; cat /sys/class/misc/panel/switches; exit 9";
    script(folder.path(), &options, line).assert_is(9, "2024-05-01\n00\n02\n");
    Outcome::of(&mut exec(folder.path(), &["--replay", "run"]))
        .assert_is(9, "2024-05-01\n00\n02\n");
}

fn stocked_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir_all(path("tree/inner")).unwrap();
    for name in ["a:b", "tree/kept", "tree/inner/file", "tree/changed"] {
        fs::write(path(name), format!("{name}\n")).unwrap();
    }
    fs::write(path("tool"), "#!/bin/sh\necho tool\n").unwrap();
    fs::set_permissions(path("tool"), fs::Permissions::from_mode(0o755)).unwrap();
    symlink("kept", path("tree/link")).unwrap();
    folder
}

#[test]
#[ignore = "needs the linux guest"]
fn copies_go_where_cp_would_put_them() {
    let folder = stocked_folder();
    let copies = ["a:b", "tree", "tool:/bin/ls", "tool:/tmp", "tool:new/deep/", "tree/.:/opt"];
    let options = Vec::from_iter(
        ["linux"].into_iter().chain(copies.into_iter().flat_map(|copy| ["--copy", copy])),
    );
    let line =
        "cat a:b tree/inner/file /opt/link; /bin/ls; /tmp/tool; new/deep/tool; readlink tree/link";
    script(folder.path(), &options, line)
        .assert_is(0, "a:b\ntree/inner/file\ntree/kept\ntool\ntool\ntool\nkept\n");
}

#[test]
#[ignore = "needs the Linux guests"]
fn a_share_shows_the_guests_changes_with_nfs_and_without() {
    for guest in ["linux", "debian", "debian-full"] {
        let folder = stocked_folder();
        let path = |name| folder.path().join("tree").join(name);
        let before = path("kept").metadata().unwrap().modified().unwrap();
        let line = "cd /share; cat link; echo more >>changed; rm -r inner; echo now a file >inner; \
                    mkdir new; ln -s ../kept new/link; rm link; exit 1";
        script(folder.path(), &[guest, "--share", "tree"], line).assert_is(1, "tree/kept\n");
        let contents =
            ["changed", "inner", "new/link"].map(|name| fs::read_to_string(path(name)).unwrap());
        assert_eq!(contents, ["tree/changed\nmore\n", "now a file\n", "tree/kept\n"], "{guest}");
        assert_eq!(path("").read_dir().unwrap().count(), 4, "{guest}");
        assert_eq!(path("kept").metadata().unwrap().modified().unwrap(), before);
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn a_shell_gets_copies_and_a_share_too() {
    let folder = stocked_folder();
    let [tool, tree] = ["tool", "tree"].map(|name| folder.path().join(name));
    shell(
        "linux",
        &["--copy", text(&tool), "--share", text(&tree)],
        &["./tool >/share/made; sync"],
    );
    assert_eq!(fs::read_to_string(tree.join("made")).unwrap(), "tool\n");
}

#[test]
#[ignore = "needs the linux guest"]
fn input_that_trickles_in_holds_nothing_up() {
    let mut child = exec(anywhere(), &["linux"])
        .args(["head", "-n2"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let sent = (0..8000)
        .take_while(|_| writeln!(input, "x").is_ok())
        .inspect(|_| thread::sleep(Duration::from_millis(20)));
    assert!(sent.count() < 8000, "the command has waited for the end of its input");
    assert_eq!(child.wait_with_output().unwrap().stdout, b"x\nx\n");
}

#[test]
#[ignore = "needs the debian guest"]
fn a_copied_share_loses_neither_the_hosts_edits_nor_what_a_mount_hides() {
    let folder = stocked_folder();
    let path = |name| folder.path().join("tree").join(name);
    let line = "cd /share; echo ready; read go; echo guest >changed; mount -t tmpfs none inner; mount -t tmpfs none /share";
    let mut command = exec(folder.path(), &["debian", "--share", "tree"]);
    let mut child = command
        .args(["sh", "-ec", line])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    fs::write(path("changed"), "host\n").unwrap();
    writeln!(child.stdin.as_mut().unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
    let contents = ["changed", "changed.from-guest", "inner/file", "kept"]
        .map(|name| fs::read_to_string(path(name)).unwrap());
    assert_eq!(contents, ["host\n", "guest\n", "tree/inner/file\n", "tree/kept\n"]);
}
