//! Screens on a host without a display, and on boards without them.

use crate::support::Folder;

/// Writes `x` to the VGA controller, and spins with interrupts on.
const WRITES_X: &str = "3c08bfe0 24090078 ad09300c 24090401 40896000 1000ffff 00000000";

#[test]
fn without_a_display_the_run_goes_on_and_says_so_once() {
    let folder = Folder::with_image(WRITES_X.replace(' ', "\n"));
    let steps = "--expect-screen x --clock host --wait 0.5s --screenshot vga=vga.png";
    let run = folder.millrace(&format!("run image --window {steps}"));
    assert_eq!((run.result(), run.stderr.lines().count()), ((0, ""), 1), "{}", run.stderr);
    assert!(run.stderr.contains("no window (DISPLAY is not set)"), "{}", run.stderr);
    assert!(folder.read("vga.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_guest_that_draws_and_halts_can_still_be_pictured() {
    let folder = Folder::with_image(WRITES_X.replace("24090401", "24090000").replace(' ', "\n"));
    assert_eq!(folder.millrace("run image --wait 1s").code, Some(1));
    assert_eq!(folder.millrace("run image --wait 1s --screenshot vga=vga.png").code, Some(0));
    assert!(folder.read("vga.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_step_that_cannot_be_done_is_bad_usage() {
    let folder = Folder::with_image(WRITES_X.replace(' ', "\n"));
    for (options, cause) in [
        ("--board mipssim --expect never --key Up", "the board has no keyboard"),
        ("--screenshot lcd=missing/lcd.png", "missing/lcd.png: no such file or folder"),
        ("--key Dwon", "`Dwon` is neither a character"),
        ("--window=1x1", "each from 100 to 8192"),
    ] {
        let run = folder.millrace(&format!("run image {options}"));
        assert!(run.code == Some(2) && run.stderr.contains(cause), "{}", run.stderr);
    }
}
