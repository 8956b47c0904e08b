//! The text of each command: its name, and the argument that an option or a script gives it.

use std::ffi::OsStr;
use std::str::FromStr;
use std::time::Duration;

use super::execute::LONGEST_READ;
use super::{Command, Topic};
use crate::config::{describe_size, label_and_file, parse_number, quoted};
use crate::devices::Input;
use crate::engines::CoreConfig;
use crate::host::CardMode;
use crate::host::screens::{Keys, Screen};

/// Keeps every sum of times far from overflow.
const LONGEST_DURATION: Duration = Duration::from_secs(365 * 24 * 60 * 60);
/// Far less than the serial output that is kept to be searched.
const LONGEST_EXPECTED: usize = 64 << 10;
const SWITCHES: u8 = 8;
const KEYPAD_KEYS: u8 = 16;

impl Command {
    /// The step that an option such as `--expect TEXT` stands for.
    pub(crate) fn from_option(name: &str, argument: impl AsRef<OsStr>) -> Result<Self, String> {
        let argument = argument.as_ref();
        match name {
            "switch-core" => match CoreConfig::find(argument) {
                Ok(core) => Ok(Self::SwitchCore(argument.display().to_string(), Box::new(core))),
                Err(error) => Err(error.to_string()),
            },
            "screenshot" => parse_screenshot(argument),
            "insert-card" if argument.is_empty() => Ok(Self::ReinsertCard),
            "insert-card" => parse_card(argument),
            "save" | "restore" if argument.is_empty() || argument == "-" => {
                Err("a snapshot needs a file".into())
            }
            "save" => Ok(Self::Save(argument.into())),
            "restore" => Ok(Self::Restore(argument.into())),
            _ => Self::from_text(name, argument.to_str().ok_or("the text is not UTF-8")?),
        }
    }

    /// A step whose argument names no file.
    fn from_text(name: &str, argument: &str) -> Result<Self, String> {
        match name {
            "expect" | "expect-screen" if argument.is_empty() => {
                Err("there is no text to expect".into())
            }
            "fail-on" if argument.is_empty() => Err("there is no text to fail on".into()),
            "expect" | "expect-screen" | "expect-regex" | "fail-on"
                if argument.len() > LONGEST_EXPECTED =>
            {
                Err(format!("the text is longer than {}", describe_size(LONGEST_EXPECTED as u64)))
            }
            "expect" => Ok(Self::Expect(argument.to_owned())),
            "expect-regex" => argument.parse().map(Self::ExpectPattern),
            "fail-on" => Ok(Self::FailOn(argument.to_owned())),
            "run" => parse_number(argument).map(Self::Run),
            "step" if argument.is_empty() => Ok(Self::Run(1)),
            "switch" => parse_switch(argument),
            "keypad" => number_below(argument, KEYPAD_KEYS)
                .map(Self::Keypad)
                .ok_or_else(|| format!("{} is not a key's number, from 0 to 15", quoted(argument))),
            "send" => Ok(Self::Send(argument.to_owned())),
            "expect-screen" if !argument.bytes().all(|byte| matches!(byte, b' '..=b'~')) => {
                Err("text cells hold only printable ASCII; all else is drawn as bitmaps".into())
            }
            "expect-screen" => Ok(Self::ExpectScreen(argument.to_owned())),
            "type" => Keys::line(argument).map(Self::Keys),
            "key" => Keys::named(argument).map(Self::Keys),
            "touch" => parse_touch(argument),
            "wait" => parse_duration(argument).map(Self::Wait),
            _ => Self::from_words(name, &Vec::from_iter(argument.split_whitespace())),
        }
    }

    /// A command whose arguments are words.
    fn from_words(name: &str, words: &[&str]) -> Result<Self, String> {
        let topic = match (name, words) {
            ("reset", []) => return Ok(Self::Reset),
            ("eject-card", []) => return Ok(Self::EjectCard),
            ("register", &[name]) => return Ok(Self::ReadRegister(name.into())),
            ("register", &[name, value]) => {
                return Ok(Self::WriteRegister(name.into(), parse_value(value)?));
            }
            ("memory", [address, length]) => {
                return Ok(Self::ReadMemory(parse_address(address)?, parse_length(length)?));
            }
            ("write-memory", [address, bytes @ ..]) if !bytes.is_empty() => {
                return Ok(Self::WriteMemory(parse_address(address)?, parse_bytes(bytes)?));
            }
            ("translate", [address]) => return parse_address(address).map(Self::Translate),
            ("pixel", [screen, place]) => return parse_pixel(screen, place).ok_or(usage(name)),
            ("tlb", []) => Topic::Tlb,
            ("cp0", []) => Topic::Cp0,
            ("irq" | "irqs" | "interrupts", []) => Topic::Interrupts,
            ("devices" | "device", []) => Topic::Devices,
            ("device", &[name]) => Topic::Device(name.into(), None),
            ("device", &[name, register]) => Topic::Device(name.into(), Some(register.into())),
            ("ports", []) => Topic::Ports,
            ("time", []) => Topic::Time,
            _ => return Err(usage(name)),
        };
        Ok(Self::Show(topic))
    }
}

fn usage(name: &str) -> String {
    let arguments = match name {
        "register" => "NAME [VALUE]",
        "memory" => "ADDRESS LENGTH",
        "write-memory" => "ADDRESS BYTE...",
        "translate" => "ADDRESS",
        "pixel" => "vga, lcd or panel, and X,Y",
        "device" => "NAME [REGISTER]",
        "reset" | "step" | "tlb" | "cp0" | "irq" | "irqs" | "interrupts" | "devices" | "ports"
        | "time" | "eject-card" => "no argument",
        _ => return format!("{} is not a step; `millrace run --help` lists them", quoted(name)),
    };
    format!("`{name}` takes {arguments}")
}

/// An address is in hex, with or without `0x`.
fn parse_address(text: &str) -> Result<u64, String> {
    let digits = text.strip_prefix("0x").unwrap_or(text);
    u64::from_str_radix(digits, 16).map_err(|_| format!("{} is no address in hex", quoted(text)))
}

/// Beside addresses in bare hex, a bare number would be taken for hex too.
fn parse_value(text: &str) -> Result<u64, String> {
    match parse_number(text)? {
        value if value < 10 || text.starts_with("0x") => Ok(value),
        value => Err(format!("{text} could be hex or decimal; write 0x{text} or {value:#x}")),
    }
}

fn parse_length(text: &str) -> Result<usize, String> {
    let length = usize::try_from(parse_number(text)?)
        .ok()
        .filter(|length| (1..=LONGEST_READ).contains(length));
    length.ok_or_else(|| format!("the length must be from 1 to {LONGEST_READ}"))
}

/// Each has two digits, so that nobody takes a word for a number of some byte order.
fn parse_bytes(words: &[&str]) -> Result<Vec<u8>, String> {
    let byte = |word: &&str| {
        let is_pair = word.len() == 2 && word.bytes().all(|digit| digit.is_ascii_hexdigit());
        let byte = u8::from_str_radix(word, 16).ok().filter(|_| is_pair);
        byte.ok_or_else(|| format!("{} is not a byte of two hex digits", quoted(word)))
    };
    words.iter().map(byte).collect()
}

fn number_below<T: FromStr + PartialOrd>(text: &str, limit: T) -> Option<T> {
    text.trim().parse().ok().filter(|number| *number < limit)
}

fn screen_named(name: &str) -> Option<Screen> {
    Screen::ALL.into_iter().find(|screen| screen.to_string().eq_ignore_ascii_case(name))
}

fn parse_switch(text: &str) -> Result<Command, String> {
    let step = text.trim().split_once(['=', ' ']).and_then(|(number, position)| {
        let is = |name| position.trim().eq_ignore_ascii_case(name);
        let down = (is("down") || is("up")).then(|| is("down"))?;
        Some(Command::Switch(number_below(number, SWITCHES)?, down))
    });
    step.ok_or_else(|| format!("{} is not N=down or N=up, with N from 0 to 7", quoted(text)))
}

fn parse_pixel(screen: &str, place: &str) -> Option<Command> {
    let (x, y) = place.split_once(',')?;
    Some(Command::Pixel(screen_named(screen)?, x.parse().ok()?, y.parse().ok()?))
}

fn parse_touch(text: &str) -> Result<Command, String> {
    let (width, height) = Input::TOUCH_SIZE;
    let step = text
        .split_once(',')
        .and_then(|(x, y)| Some(Command::Touch(number_below(x, width)?, number_below(y, height)?)));
    step.ok_or_else(|| {
        format!("{} is not X,Y on the LCD, which is {width} by {height}", quoted(text))
    })
}

fn parse_screenshot(argument: &OsStr) -> Result<Command, String> {
    let step = label_and_file(argument, b'=')
        .and_then(|(name, path)| Some(Command::Screenshot(screen_named(name)?, path.into())));
    let text = quoted(&argument.to_string_lossy());
    step.ok_or_else(|| format!("{text} is not vga=FILE, lcd=FILE or panel=FILE"))
}

/// `FILE`, or `HOW=FILE` with a mode, `raw`, or both with a comma between.
fn parse_card(argument: &OsStr) -> Result<Command, String> {
    let (how, image) = label_and_file(argument, b'=').unwrap_or(("rw", argument.as_ref()));
    let (name, is_raw) = match how.strip_suffix(",raw") {
        _ if how == "raw" => ("rw", true),
        Some(name) => (name, true),
        None => (how, false),
    };
    match CardMode::NAMES.into_iter().find(|(known, _)| *known == name) {
        Some((_, mode)) => Ok(Command::InsertCard { image: image.into(), mode, is_raw }),
        None => Err(format!(
            "{} is not rw, ro or scratch; a file with `=` in its name needs one before it",
            quoted(name)
        )),
    }
}

/// Parses `1.5s`, `20ms`, `2m` and the like. A bare number counts seconds.
pub(crate) fn parse_duration(text: &str) -> Result<Duration, String> {
    let duration = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(&text.to_ascii_lowercase()).ok(),
    };
    duration.filter(|duration| *duration <= LONGEST_DURATION).ok_or_else(|| {
        format!("{} is not a time of up to a year, such as 1.5s or 20ms", quoted(text))
    })
}
