//! Linux on the out-of-order cores, checked commit by commit.

use std::{fs, thread};

use super::support::{noise, text};
use super::{PROMPT, run, run_with, session};

#[test]
#[ignore = "needs the linux guest"]
fn u_boot_and_linux_boot_in_lock_step() {
    let options = ["--core", "ma-river", "--check"];
    run("linux", &[&options[..], &session(PROMPT, &["echo $((6 * 7))"])].concat())
        .assert_shows("42\r\n");
}

/// To save time, each starts where U-Boot is about to enter the kernel, and all run at once.
#[test]
#[ignore = "needs the linux guest"]
fn linux_boots_in_lock_step_on_the_other_out_of_order_cores() {
    let folder = tempfile::tempdir().unwrap();
    let saved = folder.path().join("saved");
    run("linux", &["--expect", "Loading Device Tree", "--save", text(&saved)]);
    let steps = session(PROMPT, &["echo $((6 * 7))"]);
    thread::scope(|scope| {
        for core in ["n00b", "hitsz", "r10000"] {
            let options = ["--restore", text(&saved), "--core", core, "--check"];
            let arguments = [&options[..], &steps].concat();
            scope.spawn(move || run_with(&arguments).assert_shows("42\r\n"));
        }
    });
}

#[test]
#[ignore = "needs the linux guest"]
fn the_network_and_the_card_work_in_lock_step() {
    let (folder, (bytes, hash)) = (tempfile::tempdir().unwrap(), noise(32 << 10));
    let card = folder.path().join("card");
    fs::write(folder.path().join("served"), &bytes).unwrap();
    fs::write(&card, vec![0; 1 << 20]).unwrap();
    let options = ["--check", "--tftp", text(folder.path()), "--sd", text(&card)];
    let prepare = session(PROMPT, &["ifconfig eth0 10.90.50.44; sleep 3"]);
    let transfer = "tftp -g -r served 10.90.50.43 && dd if=served of=/dev/mmcblk0 conv=fsync && sha256sum served";
    let steps = ["--switch-core", "ma-river", "--send", transfer, "--expect", PROMPT];
    run("linux", &[&options[..], &prepare, &steps].concat()).assert_shows(&hash);
    assert_eq!(fs::read(&card).unwrap()[..bytes.len()], bytes);
}
