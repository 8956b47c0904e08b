//! The guests with another kernel than the ready-made one.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use millrace::guests::{Cache, Guest};
use tempfile::TempDir;

use super::support::{shell, text};
use super::{PROMPT, run};

fn millrace(arguments: &[&str], input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // One that refuses its options reads nothing.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

#[track_caller]
fn refusal(line: &str, input: &str) -> String {
    let output = millrace(&Vec::from_iter(line.split(' ')), input);
    let messages = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{messages}");
    messages
}

#[test]
fn the_options_are_refused_where_they_could_do_nothing() {
    for (line, cause) in [
        ("run demo --kernel-config Cargo.toml", "--kernel-config: it needs the guest `linux`"),
        ("images build u-boot --kernel-config Cargo.toml", "it needs the guest `linux`"),
        ("run linux --kernel-source src", "src: it is no folder of Linux's source"),
        ("images env linux --kernel-config missing", "missing: "),
        ("run linux --kernel a --kernel-source b", "cannot be used with"),
    ] {
        let refusal = refusal(line, "");
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
#[ignore = "needs the kernel's source and its tools"]
fn the_lines_of_a_fragment_that_kconfig_does_not_honour_are_named() {
    let fragment = "# fine\r\nCONFIG_HZ_250=y\r\nCONFIG_USB_STORAGE=y\n\n# CONFIG_MMU is not set\n\
                    CONFIG_FTRACE=n\nHZ=250";
    let refusal = refusal("images build linux --kernel-config /dev/stdin", fragment);
    let named = refusal.lines().filter(|line| line.ends_with(')'));
    let expected = [
        "  | 3: CONFIG_USB_STORAGE=y (there is no such option, or what it depends on is off)",
        "  | 5: CONFIG_MMU=n (it came out as y)",
        "  | 7: HZ=250 (this is no setting)",
    ];
    assert_eq!(Vec::from_iter(named), expected, "{refusal}");
}

#[test]
#[ignore = "needs the linux and debian guests"]
fn linux_takes_a_kernel_that_is_built_already() {
    let kernel = Cache::locate().build(Guest::Debian).unwrap().join("kernel.bin");
    let options = ["--kernel", text(&kernel), "--isa=mips32r2", "--append=cryptomgr.notests"];
    shell("linux", &options, &["test -x /usr/bin/wireframe", "uname -r"])
        .assert_shows("-mips32r2el\r\n~ #");
}

/// Only `scripts/test.sh --all` runs this, since it builds a second kernel.
#[test]
#[ignore = "needs a tree of Linux, which it edits, in MILLRACE_TEST_LINUX"]
fn a_second_kernel_from_a_users_tree_drives_every_device_and_follows_edits() {
    let tree = std::env::var("MILLRACE_TEST_LINUX").expect("scripts/test.sh --all sets it");
    let (own, folder) = (["--kernel-source", &tree], TempDir::new().unwrap());
    let began = folder.path().join("began");
    fs::write(&began, "").unwrap();
    let build = || {
        let output = millrace(&[&["images", "path", "linux"][..], &own].concat(), "");
        let [product, messages] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{messages}");
        (PathBuf::from(product.trim_end()), messages)
    };
    let (product, _) = build();
    assert_eq!(build().1, "", "it was built again");

    let card = folder.path().join("card.img");
    File::create(&card).unwrap().set_len(1 << 20).unwrap();
    super::drivers::build_module(folder.path(), &own);
    let options = [&own[..], &["--sd", text(&card), "--nfs", text(folder.path())]].concat();
    let lines = [
        "udhcpc && mount -t nfs -o nolock 10.90.50.43:/ /mnt && insmod /mnt/hello.ko",
        "uname -r >/dev/mmcblk0 && sync",
    ];
    let linux = shell("linux", &options, &lines);
    let makefile = fs::read_to_string(format!("{tree}/Makefile")).unwrap();
    let minor = makefile.lines().find_map(|line| line.strip_prefix("PATCHLEVEL = ")).unwrap();
    linux.assert_shows(&format!("hello from 6.{minor}."));
    assert!(fs::read(&card).unwrap().starts_with(format!("6.{minor}.").as_bytes()));

    super::screens::fill_the_frame_buffers(&own);
    super::screens::tap_the_lcd(&own);
    super::drivers::unbind_and_bind_the_screens(&own);
    super::drivers::ask_the_gdb_scripts(&product, &own);
    let changed = Command::new("find").args([&tree, "-cnewer", text(&began)]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&changed.stdout), "");

    // An edit, and then the old file with its old date.
    let (file, kept) = (format!("{tree}/fs/proc/version.c"), format!("{tree}/.version.c"));
    fs::rename(&file, &kept).unwrap();
    let addition = r#"static int __init edited(void) { pr_err("edited\n"); return 0; }
        late_initcall(edited);"#;
    fs::write(&file, fs::read_to_string(&kept).unwrap() + addition).unwrap();
    let is_edited =
        || run("linux", &[&own[..], &["--expect", PROMPT]].concat()).serial.contains("] edited");
    let was_edited = std::panic::catch_unwind(is_edited);
    fs::rename(&kept, &file).unwrap();
    assert!(was_edited.unwrap() && !is_edited());
}
