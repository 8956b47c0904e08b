//! The options that are steps. Their order matters, which clap's derive cannot express.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use super::values;
use crate::input::InputError;
use crate::session::Step;

const SCRIPT: &str = "script";

/// Each option's name, its value's name and its help.
const OPTIONS: [(&str, &str, &str); 11] = [
    ("expect", "TEXT", "Run until the text appears on the serial port"),
    ("send", "TEXT", "Type a line, with Enter, on the serial port"),
    ("expect-screen", "TEXT", "Run until the text is in the VGA screen's cells"),
    ("type", "TEXT", "Type a line, with Enter, on the PS/2 keyboard"),
    ("key", "NAME", "Strike one key: Down, Enter, q, Ctrl+c"),
    ("touch", "X,Y", "Tap the LCD"),
    ("screenshot", "SCREEN=FILE", "Write a PNG of vga, lcd or panel"),
    ("wait", "TIME", "Let guest time pass: 1.5s, 20ms"),
    ("save", "FILE", "Write a snapshot, for --restore"),
    ("switch-core", "NAME|FILE", "Go on with another core"),
    (SCRIPT, "FILE", "Do the steps in a file, one a line"),
];

#[derive(Clone)]
enum Item {
    Step(Step),
    Script(PathBuf),
}

pub struct Steps(Vec<Item>);

impl Steps {
    pub fn scripts(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter_map(|item| match item {
            Item::Script(path) => Some(path.as_path()),
            Item::Step(_) => None,
        })
    }

    /// The steps in the order given, with each script's in its place.
    pub fn read(&self) -> Result<Vec<Step>, InputError> {
        let mut steps = Vec::new();
        for item in &self.0 {
            match item {
                Item::Step(step) => steps.push(step.clone()),
                Item::Script(path) => steps.extend(Step::read_script(path)?),
            }
        }
        Ok(steps)
    }
}

impl Args for Steps {
    fn augment_args(command: Command) -> Command {
        command.args(OPTIONS.map(|(name, value_name, help)| {
            let parse = values::with_file(move |argument| match name {
                SCRIPT => Ok(Item::Script(argument.into())),
                _ => Step::from_option(name, argument).map(Item::Step),
            });
            Arg::new(name)
                .long(name)
                .value_name(value_name)
                .help(help)
                .action(ArgAction::Append)
                .allow_hyphen_values(true)
                .value_parser(parse)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Steps {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut items: Vec<(usize, &Item)> = OPTIONS
            .iter()
            .filter_map(|(name, ..)| Some(matches.indices_of(name)?.zip(matches.get_many(name)?)))
            .flatten()
            .collect();
        items.sort_by_key(|&(position, _)| position);
        Ok(Self(items.into_iter().map(|(_, item)| item.clone()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|steps| *self = steps)
    }
}
