//! Steps, and the options that stand for them.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::cores::CoreConfig;
use crate::devices::ma_river_io::LCD_SIZE;
use crate::input::{describe_size, label_and_file, quoted};
use crate::screens::{Keys, Screen};

/// Keeps every sum of times far from overflow.
const LONGEST_DURATION: Duration = Duration::from_secs(365 * 24 * 60 * 60);
/// Far less than the serial output that is kept to be searched.
const LONGEST_EXPECTED: usize = 64 << 10;

/// One thing to do to a guest, or to wait for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Runs until the serial port has shown this text, after whatever was expected before.
    Expect(String),
    /// Types this line, and Enter, on the serial port. The guest reads it during later steps.
    Send(String),
    /// Lets this much of the guest's time pass.
    Wait(Duration),
    /// Runs until the VGA screen's text cells hold this text.
    ExpectScreen(String),
    /// Strikes keys on the PS/2 keyboard, each once the guest has taken the last.
    Keys(Keys),
    /// Taps the LCD at this x and y.
    Touch(u16, u16),
    /// Writes what a screen shows to a PNG file.
    Screenshot(Screen, PathBuf),
    /// Writes a [`Snapshot`](crate::saved::Snapshot) to this file.
    Save(PathBuf),
    /// Goes on with another core, which messages call by this name.
    SwitchCore(String, Box<CoreConfig>),
}

impl Step {
    /// The file that it writes.
    pub(crate) fn output_file(&self) -> Option<&Path> {
        if let Self::Screenshot(_, path) | Self::Save(path) = self { Some(path) } else { None }
    }

    pub(crate) fn gives_input(&self) -> bool {
        matches!(self, Self::Send(_) | Self::Keys(_) | Self::Touch(..))
    }

    /// The core that it switches to.
    pub(crate) fn core(&self) -> Option<&CoreConfig> {
        if let Self::SwitchCore(_, core) = self { Some(core) } else { None }
    }

    /// The step that an option such as `--expect TEXT` stands for.
    pub(crate) fn from_option(name: &str, argument: impl AsRef<OsStr>) -> Result<Self, String> {
        let argument = argument.as_ref();
        match name {
            "switch-core" => match CoreConfig::find(argument) {
                Ok(core) => Ok(Self::SwitchCore(argument.display().to_string(), Box::new(core))),
                Err(error) => Err(error.to_string()),
            },
            "screenshot" => parse_screenshot(argument),
            "save" if argument.is_empty() || argument == "-" => {
                Err("a snapshot needs a file".into())
            }
            "save" => Ok(Self::Save(argument.into())),
            _ => Self::from_text(name, argument.to_str().ok_or("the text is not UTF-8")?),
        }
    }

    /// A step whose argument names no file.
    fn from_text(name: &str, argument: &str) -> Result<Self, String> {
        match name {
            "expect" | "expect-screen" if argument.is_empty() => {
                Err("there is no text to expect".into())
            }
            "expect" | "expect-screen" if argument.len() > LONGEST_EXPECTED => {
                Err(format!("the text is longer than {}", describe_size(LONGEST_EXPECTED as u64)))
            }
            "expect" => Ok(Self::Expect(argument.to_owned())),
            "send" => Ok(Self::Send(argument.to_owned())),
            "expect-screen" if !argument.bytes().all(|byte| matches!(byte, b' '..=b'~')) => {
                Err("text cells hold only printable ASCII; all else is drawn as bitmaps".into())
            }
            "expect-screen" => Ok(Self::ExpectScreen(argument.to_owned())),
            "type" => Keys::line(argument).map(Self::Keys),
            "key" => Keys::named(argument).map(Self::Keys),
            "touch" => parse_touch(argument),
            "wait" => parse_duration(argument).map(Self::Wait),
            _ => Err(format!("{} is not a step; `millrace run --help` lists them", quoted(name))),
        }
    }
}

fn parse_touch(text: &str) -> Result<Step, String> {
    let (width, height) = LCD_SIZE;
    let below = |number: &str, size| number.trim().parse().ok().filter(|&number| number < size);
    let step = text
        .split_once(',')
        .and_then(|(x, y)| Some(Step::Touch(below(x, width)?, below(y, height)?)));
    step.ok_or_else(|| {
        format!("{} is not X,Y on the LCD, which is {width} by {height}", quoted(text))
    })
}

fn parse_screenshot(argument: &OsStr) -> Result<Step, String> {
    let step = label_and_file(argument, b'=').and_then(|(name, path)| {
        let is_named = |screen: &Screen| screen.to_string().eq_ignore_ascii_case(name);
        Some(Step::Screenshot(Screen::ALL.into_iter().find(is_named)?, path.into()))
    });
    let text = quoted(&argument.to_string_lossy());
    step.ok_or_else(|| format!("{text} is not vga=FILE, lcd=FILE or panel=FILE"))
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

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Expect(text) => write!(f, "expect {text:?}"),
            Self::Send(text) => write!(f, "send {text:?}"),
            Self::SwitchCore(name, _) => write!(f, "switch-core {name}"),
            Self::Wait(duration) => write!(f, "wait {duration:?}"),
            Self::ExpectScreen(text) => write!(f, "expect-screen {text:?}"),
            Self::Save(path) => write!(f, "save {}", path.display()),
            Self::Keys(keys) => keys.fmt(f),
            Self::Touch(x, y) => write!(f, "touch {x},{y}"),
            Self::Screenshot(screen, path) => write!(f, "screenshot {screen}={}", path.display()),
        }
    }
}
