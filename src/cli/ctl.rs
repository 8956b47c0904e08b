//! `millrace ctl`

use std::io::{self, BufRead, BufReader, IsTerminal};
use std::os::unix::net::UnixStream;
use std::path::{self, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::hardware::is_core_file;
use super::{Result, print};
use crate::config::InputError;
use crate::session::protocol::{Greeting, Request, Response, VERSION, write_line};
use crate::session::{parse_duration, split_line};

const AFTER_HELP: &str = "\
Examples:
  millrace run linux --control vm.sock
  millrace ctl vm.sock screenshot lcd=lcd.png
  millrace ctl vm.sock

The commands are the steps in the help of `run`, and pause, resume, stats, transcript and quit.
Exit codes: 0 done; 1 a command failed; 2 no machine answers there.";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Ctl {
    /// Give up a command after this much host time
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    timeout: Option<Duration>,

    /// What `millrace run --control` was given
    socket: PathBuf,

    /// A command and its arguments [default: each line of standard input]
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<String>,
}

impl Ctl {
    pub fn execute(&self) -> Result<ExitCode> {
        let mut machine = self.connect().map_err(|error| self.blame(&error))?;
        let is_done = match self.command.split_first() {
            Some((name, words)) => self.give(&mut machine, name, &words.join(" "))?,
            None => self.prompt(&mut machine)?,
        };
        Ok(if is_done { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn blame(&self, error: &io::Error) -> InputError {
        InputError::io(self.socket.display(), error)
    }

    fn connect(&self) -> io::Result<BufReader<UnixStream>> {
        let mut machine = BufReader::new(UnixStream::connect(&self.socket)?);
        match read_line::<Greeting>(&mut machine)?.protocol {
            VERSION => Ok(machine),
            other => {
                Err(io::Error::other(format!("its protocol, {other}, needs a newer Millrace")))
            }
        }
    }

    /// A person may try again after a failure, but a script must not go on.
    fn prompt(&self, machine: &mut BufReader<UnixStream>) -> Result<bool> {
        let (is_person, mut lines) = (io::stdin().is_terminal(), io::stdin().lines());
        loop {
            print(|out| out.write_all(if is_person { b"millrace> " } else { b"" }))?;
            let Some(line) = lines.next() else { return Ok(true) };
            let line = line.map_err(|error| InputError::io("standard input", &error))?;
            let Some((name, argument)) = split_line(&line) else { continue };
            if name == "help" {
                print(|out| writeln!(out, "{AFTER_HELP}"))?;
                continue;
            }
            let is_done = self.give(machine, &name, argument)?;
            if name == "quit" && is_done || !is_done && !is_person {
                return Ok(is_done);
            }
        }
    }

    /// Prints the response, and says whether the command was done.
    fn give(
        &self,
        machine: &mut BufReader<UnixStream>,
        name: &str,
        argument: &str,
    ) -> Result<bool> {
        let request = Request {
            command: name.into(),
            argument: with_absolute_path(name, argument).unwrap_or(argument.into()),
            timeout: self.timeout.map(|timeout| timeout.as_secs_f64()),
            ..Request::default()
        };
        let response = write_line(machine.get_ref(), &request).and_then(|()| read_line(machine));
        let Response { ok, error, text, value, .. } = response.map_err(|e| self.blame(&e))?;
        error.inspect(|error| log::error!("{name}: {error}"));
        let matched = value.as_ref().filter(|_| name.starts_with("expect"));
        let matched = matched.and_then(|value| value.as_str()).unwrap_or_default();
        let shown = text.map(|text| text + matched).or(value.map(|value| format!("{value:#}")));
        print(|out| {
            shown.iter().try_for_each(|text| writeln!(out, "{}", text.trim_end_matches('\n')))
        })?;
        Ok(ok)
    }
}

/// The machine may run in another folder, and the user means this one.
fn with_absolute_path(name: &str, argument: &str) -> Option<String> {
    let start = match name {
        "save" | "restore" if argument != "-" => 0,
        "switch-core" if is_core_file(argument.as_ref()) => 0,
        "screenshot" | "insert-card" if let Some(at) = argument.find('=') => at + 1,
        "insert-card" if !argument.is_empty() && !argument.contains('=') => {
            return with_absolute_path(name, &format!("rw={argument}"));
        }
        _ => return None,
    };
    let (label, file) = argument.split_at(start);
    Some(label.to_owned() + path::absolute(file).ok()?.to_str()?)
}

/// Passes over events, which a later Millrace may send.
fn read_line<T: DeserializeOwned>(machine: &mut impl BufRead) -> io::Result<T> {
    let is_event = |line: &String| {
        serde_json::from_str::<Value>(line).is_ok_and(|message| message.get("event").is_some())
    };
    let line = machine.lines().find(|line| !line.as_ref().is_ok_and(is_event));
    let line = line.ok_or_else(|| io::Error::other("the run is over"))??;
    serde_json::from_str(&line).map_err(|_| io::Error::other(format!("it answers {line}")))
}
