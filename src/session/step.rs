//! Steps, and scripts of them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use crate::cores::CoreConfig;
use crate::devices::ma_river_io::LCD_SIZE;
use crate::input::{InputError, read_text};
use crate::screens::{Keys, Screen};

/// Keeps every sum of times far from overflow.
const LONGEST_DURATION: Duration = Duration::from_secs(365 * 24 * 60 * 60);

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
    /// Reads a script: a step on each line, such as `expect '# '` or `send uname -m`.
    pub fn read_script(path: impl AsRef<Path>) -> Result<Vec<Self>, InputError> {
        let path = path.as_ref();
        let steps = parse_script(&read_text(path)?);
        steps.map_err(|cause| InputError::new(path.display(), cause))
    }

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
    pub(crate) fn from_option(name: &str, argument: &str) -> Result<Self, String> {
        match name {
            "expect" | "expect-screen" if argument.is_empty() => {
                Err("there is no text to expect".into())
            }
            "expect" => Ok(Self::Expect(argument.to_owned())),
            "send" => Ok(Self::Send(argument.to_owned())),
            "switch-core" => match CoreConfig::find(argument) {
                Ok(core) => Ok(Self::SwitchCore(argument.to_owned(), Box::new(core))),
                Err(error) => Err(error.to_string()),
            },
            "expect-screen" if !argument.bytes().all(|byte| matches!(byte, b' '..=b'~')) => {
                Err("text cells hold only printable ASCII; all else is drawn as bitmaps".into())
            }
            "expect-screen" => Ok(Self::ExpectScreen(argument.to_owned())),
            "type" => Keys::line(argument).map(Self::Keys),
            "key" => Keys::named(argument).map(Self::Keys),
            "touch" => parse_touch(argument),
            "screenshot" => parse_screenshot(argument),
            "save" if matches!(argument, "" | "-") => Err("a snapshot needs a file".into()),
            "save" => Ok(Self::Save(argument.into())),
            "wait" => parse_duration(argument).map(Self::Wait),
            _ => Err(format!("`{name}` is not a step; `millrace run --help` lists them")),
        }
    }
}

fn parse_touch(text: &str) -> Result<Step, String> {
    let (width, height) = LCD_SIZE;
    let below = |number: &str, size| number.trim().parse().ok().filter(|&number| number < size);
    let step = text
        .split_once(',')
        .and_then(|(x, y)| Some(Step::Touch(below(x, width)?, below(y, height)?)));
    step.ok_or_else(|| format!("`{text}` is not X,Y on the LCD, which is {width} by {height}"))
}

fn parse_screenshot(text: &str) -> Result<Step, String> {
    let (name, path) = text.split_once('=').unwrap_or((text, ""));
    match Screen::ALL.into_iter().find(|screen| screen.to_string() == name) {
        Some(screen) if !path.is_empty() => Ok(Step::Screenshot(screen, path.into())),
        _ => Err(format!("`{text}` is not vga=FILE, lcd=FILE or panel=FILE")),
    }
}

fn parse_script(text: &str) -> Result<Vec<Step>, String> {
    let steps = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
        .map(|(number, line)| line.parse().map_err(|cause| format!("line {number}: {cause}")))
        .collect::<Result<Vec<_>, _>>()?;
    if steps.is_empty() { Err("the script has no steps".into()) } else { Ok(steps) }
}

impl FromStr for Step {
    type Err = String;

    /// Parses a line of a script.
    fn from_str(line: &str) -> Result<Self, String> {
        if line.contains(char::REPLACEMENT_CHARACTER) {
            return Err("the text is neither UTF-8 nor UTF-16; save the script as UTF-8".into());
        }
        let line = line.trim().trim_start_matches("--");
        let ends_name = |c: char| c.is_whitespace() || c == '=';
        let (name, argument) = line.split_once(ends_name).unwrap_or((line, ""));
        Self::from_option(&name.to_ascii_lowercase(), unquote(argument.trim()))
    }
}

/// Drops quotes that enclose the whole text.
fn unquote(text: &str) -> &str {
    let inside = |quote| {
        text.strip_prefix(quote)?.strip_suffix(quote).filter(|inside| !inside.contains(quote))
    };
    ['\'', '"'].into_iter().find_map(inside).unwrap_or(text)
}

/// Parses `1.5s`, `20ms`, `2m` and the like. A bare number counts seconds.
pub(crate) fn parse_duration(text: &str) -> Result<Duration, String> {
    let duration = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(&text.to_ascii_lowercase()).ok(),
    };
    duration
        .filter(|duration| *duration <= LONGEST_DURATION)
        .ok_or_else(|| format!("`{text}` is not a time of up to a year, such as 1.5s or 20ms"))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_script_takes_steps_with_or_without_dashes_and_quotes() {
        let script = "# log in\n--expect '# '\n\n  send echo \"a\" # b \nsend 'a' 'b'\nsend\n\
                      WAIT 1.5s\n--wait=0.02";
        let expected = [
            Step::Expect("# ".into()),
            Step::Send("echo \"a\" # b".into()),
            Step::Send("'a' 'b'".into()),
            Step::Send(String::new()),
            Step::Wait(Duration::from_millis(1500)),
            Step::Wait(Duration::from_millis(20)),
        ];
        assert_eq!(parse_script(script).unwrap(), expected);
    }

    #[test]
    fn a_bad_script_is_refused_with_its_line() {
        for (script, cause) in [
            ("send a\nexcept b", "line 2: `except` is not a step"),
            ("expect ''", "line 1: there is no text to expect"),
            ("wait -1", "line 1: `-1` is not a time"),
            ("wait 1e30", "line 1: `1e30` is not a time"),
            ("send \u{FFFD}", "line 1: the text is neither UTF-8 nor UTF-16"),
            ("touch 480,0", "line 1: `480,0` is not X,Y on the LCD"),
            ("screenshot tv=a.png", "line 1: `tv=a.png` is not vga=FILE"),
            ("expect-screen 马", "line 1: text cells hold only printable ASCII"),
            ("# nothing", "the script has no steps"),
        ] {
            let refusal = parse_script(script).unwrap_err();
            assert!(refusal.starts_with(cause), "{refusal}");
        }
    }
}
