//! The command line. A program that has [registered](crate::board::register_model) its own devices
//! can offer all of it by calling [`main`].

mod card;
mod compare;
mod completions;
mod ctl;
mod delivery;
mod disasm;
mod files;
mod generate;
mod hardware;
mod images;
mod inspection;
mod network;
mod profile;
mod report;
mod run;
mod serial;
mod show;
mod software;
mod steps;
mod table;
mod timeline;
mod values;
mod window;

use std::error::Error;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use log::{Level, LevelFilter};

use self::run::exec;
use crate::config::InputError;
use crate::host::{console, signals};

/// Bad usage or input, as clap has it too.
const EXIT_USAGE: u8 = 2;

/// Every error that reaches `main` is one of usage or input.
type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const EXAMPLES: &str = "\
Examples:
  millrace run                        # the demo ROM; needs nothing
  millrace run debian                 # a Linux shell, after a download
  millrace exec debian -- uname -a    # one command in it
  millrace run program.elf            # your own program
  millrace show board ma-river        # a board file to edit and pass back
  millrace disasm program.elf";

/// A full-system emulator of the Ma-River MIPS32 SoC and its smaller relatives
#[derive(Parser)]
#[command(name = "millrace", bin_name = "millrace", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// Run a ready-made guest or an image of your own
    Run(Box<run::Run>),
    /// Run one command in a Linux guest, with its input, output and exit status
    Exec(Box<exec::Exec>),
    /// Give commands to a machine that runs with --control
    Ctl(ctl::Ctl),
    /// Run programs on several cores or settings, and print their cycles
    Compare(Box<compare::Compare>),
    /// List, build or locate the ready-made guests, or build against one
    #[command(subcommand)]
    Images(images::Images),
    /// List the boards or cores, or print one, its registers or its device tree
    #[command(subcommand)]
    Show(show::Show),
    /// Disassemble an image
    Disasm(disasm::Disasm),
    /// Write a random program that is dense in hazards, to test a CPU with
    Gen(generate::Generate),
    /// Print the script with which a shell completes commands, names and files
    Completions(completions::Completions),
}

/// Does what the process's arguments say.
pub fn main() -> ExitCode {
    completions::answer_shell();
    start_logging();
    signals::survive_size_limit();
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error)
            if error.use_stderr()
                && std::env::args_os().nth(1).is_some_and(|verb| verb == "exec") =>
        {
            _ = error.print();
            return exec::EXIT_OWN_FAILURE.into();
        }
        Err(error) => error.exit(),
    };
    let result = match arguments.command {
        Verb::Run(run) => run.execute(None),
        Verb::Exec(exec) => Ok(exec.execute()),
        Verb::Ctl(ctl) => ctl.execute(),
        Verb::Compare(compare) => compare.execute(),
        Verb::Images(images) => images.execute().map(|()| ExitCode::SUCCESS),
        Verb::Show(show) => show.execute().map(|()| ExitCode::SUCCESS),
        Verb::Gen(generate) => generate.execute().map(|()| ExitCode::SUCCESS),
        Verb::Completions(script) => script.execute().map(|()| ExitCode::SUCCESS),
        Verb::Disasm(disasm) => disasm.execute().map(|()| ExitCode::SUCCESS),
    };
    result.unwrap_or_else(|error| {
        log::error!("{error}");
        ExitCode::from(EXIT_USAGE)
    })
}

/// Whether these would do as the process's arguments.
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) fn parses<'a>(words: impl Iterator<Item = &'a str>) -> bool {
    Arguments::try_parse_from(["millrace"].into_iter().chain(words)).is_ok()
}

fn start_logging() {
    env_logger::Builder::new()
        .filter_level(LevelFilter::Info)
        .filter_module("gdbstub", LevelFilter::Off)
        .parse_env("MILLRACE_LOG")
        .target(env_logger::Target::Pipe(console::messages()))
        .format(|out, record| match record.level() {
            Level::Warn => writeln!(out, "millrace: warning: {}", record.args()),
            _ => writeln!(out, "millrace: {}", record.args()),
        })
        .init();
}

/// Writes to standard output. A reader that leaves early, as `head` does, is no error.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(InputError::io("standard output", &error).into())
        }
        _ => Ok(()),
    }
}

fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(names).join(", ")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    fn check_examples(command: &clap::Command, name: &str) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(help.starts_with("Examples:") && help.contains(name), "{name} has no example");
        for line in help.lines().filter_map(|line| line.find("millrace ").map(|at| &line[at..])) {
            let words = shlex::split(line.split([')', '|', '>']).next().unwrap()).unwrap();
            Arguments::try_parse_from(words).unwrap_or_else(|error| panic!("{line}: {error}"));
        }
        for inner in command.get_subcommands() {
            check_examples(inner, &format!("{name} {}", inner.get_name()));
        }
    }

    #[test]
    fn every_command_has_examples_and_they_parse() {
        check_examples(&Arguments::command(), "millrace");
    }
}
