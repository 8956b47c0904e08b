//! The screens, the keyboard, the touch panel and the lights, through the guests' own drivers.

use std::collections::HashSet;
use std::fs::File;
use std::io::BufReader;

use millrace::guests::{Cache, Guest};
use tempfile::NamedTempFile;

use super::support::text;
use super::{PROMPT, assert_repeats_on_both_engines, run};

const AT_BOTH_PROMPTS: [&str; 4] = ["--expect", PROMPT, "--expect-screen", PROMPT];

/// A command that prints each event of an input device as a line: `event TIME TYPE CODE VALUE 0`.
pub fn print_events(name: &str) -> String {
    let device = format!("$(grep -l {name} /sys/class/input/event*/device/name | cut -d/ -f5)");
    format!(r#"cat /dev/input/{device} | hexdump -ve '"event" 8/2 " %d" "\n"'"#)
}

struct Screenshot {
    width: usize,
    pixels: Vec<u32>,
}

impl Screenshot {
    /// What `screen` shows after `steps`, which start at Linux's prompt.
    fn after(screen: &str, steps: &[&str]) -> Self {
        let file = NamedTempFile::new().unwrap();
        let last = ["--screenshot", &format!("{screen}={}", text(file.path()))];
        run("linux", &[&AT_BOTH_PROMPTS, steps, &last].concat());
        let mut png =
            png::Decoder::new(BufReader::new(File::open(&file).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; png.output_buffer_size().unwrap()];
        let width = png.next_frame(&mut bytes).unwrap().width as usize;
        let pixel = |&[red, green, blue]: &[u8; 3]| u32::from_be_bytes([0, red, green, blue]);
        Self { width, pixels: bytes.as_chunks().0.iter().map(pixel).collect() }
    }

    fn at(&self, x: usize, y: usize) -> u32 {
        self.pixels[y * self.width + x]
    }

    /// Every pixel that is not black, with its x and y.
    fn lit(&self) -> Vec<(usize, usize, u32)> {
        let all = self.pixels.iter().enumerate();
        all.filter(|(_, p)| **p != 0).map(|(i, &p)| (i % self.width, i / self.width, p)).collect()
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn a_command_typed_on_the_keyboard_answers_on_the_monitor() {
    let steps = [
        &["--type", "seq 100; sleep 1000", "--expect-screen", "99   ", "--key", "Ctrl+c"][..],
        &[
            "--type",
            r#"echo "$TERM|$(stty size)" $((6 * 7))"#,
            "--expect-screen",
            "linux|48 128 42",
        ],
    ];
    assert_repeats_on_both_engines("linux", &[&AT_BOTH_PROMPTS[..], &steps.concat()].concat());
}

#[test]
#[ignore = "needs the linux guest"]
fn a_chinese_character_spans_two_cells_and_scrolls() {
    // U+4E00, "one", is a single stroke. Two lines after it push the screen up by one.
    let line = r"printf '\033[?25l\033[2J\033[47;2H\033[31m\344\270\200\n\n' >/dev/tty1";
    let lit = Screenshot::after("vga", &["--send", line, "--wait", "0.2s"]).lit();
    assert_eq!(lit, Vec::from_iter((8..23).map(|x| (x, 45 * 16 + 7, 0xFF_0000))));
}

#[test]
#[ignore = "needs the linux guest"]
fn frame_buffers_show_exactly_what_is_written() {
    fill_the_frame_buffers(&[]);
}

pub fn fill_the_frame_buffers(options: &[&str]) {
    for (screen, device, width, height, grey) in
        [("vga", "fb0", 1024, 768, 0x88_8888), ("lcd", "fb1", 480, 800, 0x84_8284)]
    {
        let black = 2 * (width * height - 3);
        let line = format!(
            r"(printf '\0\370\20\204'; head -c {black} /dev/zero; printf '\37\0'; sleep 9) >/dev/{device}"
        );
        let lit =
            Screenshot::after(screen, &[options, &["--send", &line, "--wait", "2s"]].concat())
                .lit();
        assert_eq!(lit, [(0, 0, 0xFF_0000), (1, 0, grey), (width - 1, height - 1, 0xFF)]);
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn taps_arrive_with_their_coordinates() {
    tap_the_lcd(&[]);
}

pub fn tap_the_lcd(options: &[&str]) {
    let start = ["--send", &print_events("touch"), "--wait", "0.5s"];
    let taps = ["--touch", "123,456", "--touch", "479,799"];
    let serial = run("linux", &[options, &AT_BOTH_PROMPTS, &start, &taps].concat()).serial;
    let events =
        serial.lines().filter_map(|line| line.strip_prefix("event ")?.splitn(5, ' ').last());
    let events = Vec::from_iter(events.filter(|&event| event != "0 0 0 0"));
    let (down, up) = ("1 330 1 0", "1 330 0 0");
    assert_eq!(events, ["3 0 123 0", "3 1 456 0", down, up, "3 0 479 0", "3 1 799 0", down, up]);
}

#[test]
#[ignore = "needs the linux guest"]
fn the_wireframe_follows_a_finger() {
    let steps = ["--send", "wireframe", "--wait", "0.5s", "--touch", "240,220", "--wait", "1s"];
    let lit = Screenshot::after("lcd", &steps).lit();
    let middle = lit.iter().map(|&(_, y, _)| y).sum::<usize>() / lit.len();
    assert!(middle.abs_diff(220) < 30, "it is around line {middle}");
    assert!(HashSet::<_>::from_iter(lit.iter().map(|pixel| pixel.2)).len() > 20, "it has no depth");
}

#[test]
#[ignore = "needs the linux guest"]
fn linux_reads_the_switches_and_sets_the_lights() {
    let line = "cd /sys/class; cat misc/panel/switches; echo 1 | tee leds/led15/brightness \
                misc/panel/digits misc/panel/dots";
    let steps = ["--set", "gpio.switches=0xa5", "--send", line, "--expect", "\na5", "--wait", "1s"];
    let panel = Screenshot::after("panel", &steps);
    // Each light against its dark neighbour: the first LED, the last digit, the last dot.
    for (x, y, dark_x) in [(40, 156, 73), (526, 55, 462), (191, 487, 169)] {
        assert!(panel.at(x, y) > panel.at(dark_x, y), "{x},{y} is dark");
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn u_boot_has_a_prompt_and_a_menu_on_the_monitor() {
    let folder = Cache::locate().build(Guest::Linux).unwrap();
    let steps = [
        &["--tftp", text(&folder), "--expect-screen", "boot menu"][..],
        &["--type", "echo A${serverip}!", "--expect-screen", "A10.90.50.43!"],
        &["--key", "Up", "--key", "Enter", "--expect-screen", "run boot_sd", "--expect", "boot_sd"],
        &["--expect", "=> ", "--key", "Down", "--key", "Enter"],
        &AT_BOTH_PROMPTS,
    ];
    run("u-boot", &steps.concat()).assert_shows("run boot_tftp");
}
