//! The real window, on an X server of the test's own, with real key and mouse events.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::PROMPT;
use super::screens::print_events;
use super::support::Background;

pub const WIDTH: usize = 1360;
pub const HEIGHT: usize = 800;

/// Where the buttons start in a window of that size.
const PAUSE: usize = 720;
const RESET: usize = 792;
const SNAPSHOT: usize = 856;
const SCREENSHOT: usize = 944;

pub struct Desktop {
    server: Child,
    pub display: String,
    /// Holds the server's frame buffer.
    folder: TempDir,
}

impl Desktop {
    pub fn start() -> Self {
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

    fn stop(&self) {
        // Not SIGKILL, which would leave its socket behind.
        _ = kill_process(Pid::from_child(&self.server), Signal::TERM);
    }

    fn xdotool(&self, arguments: &[&str]) -> String {
        let output = Command::new("xdotool").args(arguments).env("DISPLAY", &self.display).output();
        let output = output.unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// Sends what a window manager would, which xdotool cannot, in X's own protocol.
    fn click_close_button(&self) {
        let window = self.xdotool(&["search", "--name", "Millrace"]).trim().parse().unwrap();
        let server =
            UnixStream::connect(format!("/tmp/.X11-unix/X{}", &self.display[1..])).unwrap();
        let exchange = |words: &[u32], text: &[u8], reply_length| {
            let words = Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
            let mut reply = vec![0; reply_length];
            (&server).write_all(&[&words, text].concat()).unwrap();
            (&server).read_exact(&mut reply).map(|()| reply).unwrap()
        };
        let greeting = exchange(&[11 << 16 | u32::from(b'l'), 0, 0], b"", 8);
        exchange(&[], b"", 4 * usize::from(u16::from_le_bytes([greeting[6], greeting[7]])));
        let intern_atom = |name: &str| {
            let length = name.len() as u32;
            let reply = exchange(&[(2 + length / 4) << 16 | 16, length], name.as_bytes(), 32);
            u32::from_le_bytes(reply.as_chunks().0[2])
        };
        let [protocols, delete] = ["WM_PROTOCOLS", "WM_DELETE_WINDOW"].map(intern_atom);
        let (send_event, client_message) = (11 << 16 | 25, 32 << 8 | 33);
        exchange(&[send_event, window, 0, client_message, window, protocols, delete], &[0; 16], 0);
        // Its reply shows that the server has got this far.
        intern_atom("WM_PROTOCOLS");
    }

    /// Holds the mouse button down until the guest prints a line that ends with `answer`.
    fn press(&self, x: &str, y: &str, guest: &mut Background, answer: &str) {
        self.xdotool(&["mousemove", x, y, "mousedown", "1"]);
        guest.await_match(answer, |line| line.ends_with(answer));
        self.xdotool(&["mouseup", "1"]);
    }

    /// Presses and releases with no time between.
    fn click(&self, x: usize, y: usize) {
        let [x, y] = [x, y].map(|place| place.to_string());
        self.xdotool(&["mousemove", &x, &y, "mousedown", "1", "mouseup", "1"]);
    }

    /// Waits until the button that starts at this x is ready and lights up under the mouse, and clicks it.
    #[track_caller]
    fn click_button(&self, x: usize) {
        self.xdotool(&["mousemove", "500", "400"]);
        self.await_pixel(x + 1, 12, 0x3F_4859);
        self.xdotool(&["mousemove", &(x + 8).to_string(), "12"]);
        self.await_pixel(x + 1, 12, 0x2D_6FB8);
        self.click(x + 8, 12);
    }

    #[track_caller]
    pub fn await_pixel(&self, x: usize, y: usize, colour: u32) {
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
        self.stop();
        _ = self.server.wait();
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_picture_of_a_halted_program_stays_and_however_the_window_goes_the_run_ends_tidily() {
    let ways: [fn(&Desktop); 4] = [
        Desktop::click_close_button,
        |desktop| _ = desktop.xdotool(&["search", "--name", "Millrace", "windowclose"]),
        |desktop| _ = desktop.xdotool(&["search", "--name", "Millrace", "windowkill"]),
        Desktop::stop,
    ];
    // Each turns the second cell red and loops; the first with interrupts off, which is a halt.
    let programs = [("00000000", "halted"), ("40896000", "quit")];
    for (close, (enable, ending)) in ways.into_iter().zip(programs.into_iter().cycle()) {
        let desktop = Desktop::start();
        let [program, stats] = ["program", "stats"].map(|name| desktop.folder.path().join(name));
        let words = format!("3c08bfe0 3c090004 ad09300c 24090401 {enable} 1000ffff 00000000");
        fs::write(&program, words.replace(' ', "\n")).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        command.arg("run").arg(program).arg("--stats").arg(&stats);
        command.args([&format!("--window={WIDTH}x{HEIGHT}"), "--timeout=120"]);
        let guest = Background::spawn(command.env("DISPLAY", &desktop.display));
        desktop.await_pixel(28, 32, 0xFF_0000);
        close(&desktop);
        assert_eq!(guest.finish().0, Some(0));
        let stats: serde_json::Value = serde_json::from_slice(&fs::read(stats).unwrap()).unwrap();
        assert_eq!(stats["ending"], ending);
    }
}

#[test]
#[ignore = "needs the u-boot guest, Xvfb, xdotool and setxkbmap"]
fn every_key_arrives_by_its_position_whatever_the_layout_and_input_method() {
    let keycodes = [10..=21, 24..=35, 38..=49, 51..=61].into_iter().flatten();
    let keycodes = Vec::from_iter(keycodes.map(|keycode| keycode.to_string()));
    let typed = r"1234567890-=qwertyuiop[]asdfghjkl;'`\zxcvbnm,./";
    for (layout, method) in [("us", "none"), ("de", "ibus"), ("fr", "fcitx"), ("ru", "none")] {
        let desktop = Desktop::start();
        let setxkbmap =
            Command::new("setxkbmap").args(["-display", &desktop.display, layout]).status();
        assert!(setxkbmap.unwrap().success());
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        command.args(["run", "u-boot", &format!("--window={WIDTH}x{HEIGHT}"), "--timeout=60"]);
        command.args(["--expect", "=> ", "--send", "echo up", "--expect", "=> ", "--interactive"]);
        command.env("DISPLAY", &desktop.display).env("XMODIFIERS", format!("@im={method}"));
        let mut guest = Background::spawn(&mut command);
        guest.await_line("up");
        desktop.await_pixel(20, 32, 0x00_00FF);

        desktop.xdotool(&["mousemove", "500", "400"]);
        let keys = keycodes.iter().map(String::as_str);
        desktop.xdotool(&Vec::from_iter(["key"].into_iter().chain(keys).chain(["Return"])));
        guest.await_match(layout, |line| line.ends_with(typed));
        desktop.xdotool(&["key", "Up", "Return"]);
        guest.await_match("the menu's last entry", |line| line.ends_with("run boot_sd"));
    }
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

    // The LCD is shown 276 pixels wide, from 1062,28.
    desktop.press("1120", "316", &mut guest, " 3 0 100 0");
    guest.await_match("the y", |line| line.ends_with(" 3 1 500 0"));
    guest.await_match("the lift", |line| line.ends_with(" 1 330 0 0"));
    desktop.press("1330", "780", &mut guest, " 1 719 1 0");
    guest.await_match("key F's release", |line| line.ends_with(" 1 719 0 0"));
    desktop.press("1084", "632", &mut guest, " 1 263 1 0");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_buttons_pause_save_and_reset_and_a_label_shows_its_screen_alone() {
    let desktop = Desktop::start();
    let folder = desktop.folder.path();
    let millrace = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        command.args(arguments).current_dir(folder).env("DISPLAY", &desktop.display);
        command
    };
    fs::write(folder.join("millrace-1-lcd.png"), "mine").unwrap();
    let size = format!("--window={WIDTH}x{HEIGHT}");
    let mut guest =
        Background::spawn(&mut millrace(&["run", &size, "--control=vm", "--timeout=60"]));
    guest.await_line("Hello");

    desktop.click_button(PAUSE);
    desktop.click_button(SNAPSHOT);
    assert_eq!(guest.notice_after("wrote "), "millrace-1.snap");
    let stats = millrace(&["ctl", "vm", "stats"]).output().unwrap().stdout;
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&stats).unwrap()["paused"], true);
    super::run_with(&[
        "--restore",
        super::support::text(&folder.join("millrace-1.snap")),
        "--send=help",
    ]);
    desktop.click_button(SCREENSHOT);
    let files = "millrace-2-vga.png, millrace-2-lcd.png, millrace-2-panel.png";
    assert_eq!(guest.notice_after("wrote "), files);
    desktop.click_button(RESET);
    desktop.click_button(PAUSE);
    guest.await_match("a second greeting", |line| line.contains("Hello"));

    // The panel is 576 by 544, and has its first switch's knob at 36,194.
    desktop.click(1100, 508);
    desktop.await_pixel(16 + 40, 28 + 214, 0x3F_4859);
    desktop.click(16 + 40, 28 + 214);
    desktop.await_pixel(16 + 40, 28 + 250, 0x4D_A3FF);
    let geometry = desktop.xdotool(&["search", "--name", "Millrace", "getwindowgeometry"]);
    assert!(geometry.contains("608x576"), "{geometry}");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_program_that_has_halted_can_be_reset() {
    let desktop = Desktop::start();
    let program = desktop.folder.path().join("program");
    fs::write(&program, "3c08bfe4 24090021 a1090000 1000ffff 00000000".replace(' ', "\n")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.arg("run").arg(program).args([&format!("--window={WIDTH}x{HEIGHT}"), "--timeout=60"]);
    let mut guest = Background::spawn(command.env("DISPLAY", &desktop.display));
    guest.notice_after("has halted; close");
    desktop.click_button(RESET);
    guest.notice_after("has halted; close");
    desktop.click_close_button();
    assert_eq!(guest.finish(), (Some(0), "!!".into()));
}

#[test]
#[ignore = "needs the linux guest, Xvfb and xdotool"]
fn a_guest_that_looks_twice_a_second_misses_no_click() {
    let desktop = Desktop::start();
    let line = format!(
        "echo 1fd01000.gpio >/sys/bus/platform/drivers/ma-river-panel/unbind; {} & \
         while sleep 0.5; do devmem 0x1fd01004; done",
        print_events("touch")
    );
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.args(["run", "linux", &format!("--window={WIDTH}x{HEIGHT}"), "--timeout=60"]);
    command.args(["--expect", PROMPT, "--send", &line, "--expect", "0x00000300", "--interactive"]);
    let mut guest = Background::spawn(command.env("DISPLAY", &desktop.display));
    // Paused, it gets them all in the same instant: key F, switch 7 and the LCD, each twice.
    desktop.click_button(PAUSE);
    for (x, y) in [(1330, 780), (1084, 632), (1120, 316)] {
        (0..2).for_each(|_| desktop.click(x, y));
    }
    desktop.click_button(PAUSE);
    let (pressed, touched) = ("0x00010300", " 1 330 1 0");
    for seen in [pressed, "0x00000300", pressed, "0x00000380", touched, " 1 330 0 0", touched] {
        guest.await_match(seen, |line| line.ends_with(seen));
    }
}
