//! The real window, on an X server of the test's own, with real key and mouse events.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::PROMPT;
use super::screens::print_events;
use super::support::Background;

const WIDTH: usize = 1360;
const HEIGHT: usize = 800;

struct Desktop {
    server: Child,
    display: String,
    /// Holds the server's frame buffer.
    folder: TempDir,
}

impl Desktop {
    fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-nolisten", "tcp", "-nocursor", "-noreset", "-screen", "0"])
            .args([&format!("{WIDTH}x{HEIGHT}x24"), "-fbdir"])
            .arg(folder.path())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut number = String::new();
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        Self { server, display: format!(":{}", number.trim()), folder }
    }

    fn xdotool(&self, arguments: &[&str]) {
        let status = Command::new("xdotool").args(arguments).env("DISPLAY", &self.display).status();
        assert!(status.unwrap().success());
    }

    /// Holds the mouse button down until the guest prints a line that ends with `answer`.
    fn press(&self, x: &str, y: &str, guest: &mut Background, answer: &str) {
        self.xdotool(&["mousemove", x, y, "mousedown", "1"]);
        guest.await_match(answer, |line| line.ends_with(answer));
        self.xdotool(&["mouseup", "1"]);
    }

    #[track_caller]
    fn await_pixel(&self, x: usize, y: usize, colour: u32) {
        let appears = (0..1200).any(|_| {
            sleep(Duration::from_millis(50));
            let file = fs::read(self.folder.path().join("Xvfb_screen0")).unwrap();
            let pixel = file[file.len() - 4 * WIDTH * HEIGHT..].as_chunks().0[y * WIDTH + x];
            u32::from_le_bytes(pixel) & 0xFF_FFFF == colour
        });
        assert!(appears, "{x},{y} never became {colour:06x}");
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        // Not SIGKILL, which would leave its socket behind.
        _ = kill_process(Pid::from_child(&self.server), Signal::TERM);
        _ = self.server.wait();
    }
}

#[test]
#[ignore = "needs Xvfb"]
fn the_picture_of_a_halted_program_stays() {
    let desktop = Desktop::start();
    // Turns the second cell red, and loops with interrupts off.
    let program = desktop.folder.path().join("program");
    fs::write(&program, "3c08bfe0\n3c090004\nad09300c\n1000ffff\n00000000").unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.arg("run").arg(program).args([&format!("--window={WIDTH}x{HEIGHT}"), "--timeout=60"]);
    let _guest = Background::spawn(command.env("DISPLAY", &desktop.display));
    desktop.await_pixel(28, 20, 0xFF_0000);
}

#[test]
#[ignore = "needs the linux guest, Xvfb and xdotool"]
fn the_window_shows_the_screens_and_takes_keys_and_clicks() {
    let desktop = Desktop::start();
    let line = format!(
        r"{} & {} & sleep 1; tr '\0' '\377' </dev/zero 2>&- >/dev/fb1",
        print_events("touch"),
        print_events("panel")
    );
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.args(["run", "linux", &format!("--window={WIDTH}x{HEIGHT}"), "--timeout=60"]);
    command.args(["--expect", PROMPT, "--send", &line, "--expect", PROMPT, "--interactive"]);
    let mut guest = Background::spawn(command.env("DISPLAY", &desktop.display));
    desktop.await_pixel(1200, 200, 0xFF_FFFF);

    desktop.xdotool(&["mousemove", "500", "400"]);
    desktop.xdotool(&["type", r"printf '\nTyped\n' >/dev/ttyS0; printf '\033[44m\033[2J'"]);
    desktop.xdotool(&["key", "Return"]);
    guest.await_line("Typed");
    desktop.await_pixel(1000, 700, 0x00_00FF);

    // The LCD is shown at three fifths of its size, from 1056,16.
    desktop.press("1116", "316", &mut guest, " 3 0 100 0");
    guest.await_match("the y", |line| line.ends_with(" 3 1 500 0"));
    guest.await_match("the lift", |line| line.ends_with(" 1 330 0 0"));
    desktop.press("1330", "768", &mut guest, " 1 719 1 0");
    guest.await_match("key F's release", |line| line.ends_with(" 1 719 0 0"));
    desktop.press("1084", "620", &mut guest, " 1 263 1 0");
}
