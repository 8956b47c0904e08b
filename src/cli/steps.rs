//! The options that are steps. Their order matters, which clap's derive cannot express.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};

use super::hardware::is_core_file;
use super::values;
use crate::config::InputError;
use crate::session::Command;

const SCRIPT: &str = "script";
const DO: &str = "do";

/// Each option's name, its value's name and its help.
const OPTIONS: [(&str, &str, &str); 16] = [
    ("expect", "TEXT", "Run until the text appears on the serial port"),
    ("expect-regex", "PATTERN", "Run until a line on the serial port matches"),
    ("send", "TEXT", "Type a line, with Enter, on the serial port"),
    ("expect-screen", "TEXT", "Run until the text is in the VGA screen's cells"),
    ("type", "TEXT", "Type a line, with Enter, on the PS/2 keyboard"),
    ("key", "NAME", "Strike one key: Down, Enter, q, Ctrl+c"),
    ("touch", "X,Y", "Tap the LCD"),
    ("switch", "N=down|up", "Move a switch, 0 to 7"),
    ("keypad", "N", "Press a key of the keypad, 0 to 15"),
    ("screenshot", "SCREEN=FILE", "Write a PNG of vga, lcd or panel"),
    ("wait", "TIME", "Let guest time pass: 1.5s, 20ms"),
    ("run", "N", "Let N instructions pass"),
    ("save", "FILE", "Write a snapshot, for --restore"),
    ("switch-core", "NAME|FILE", "Go on with another core"),
    (
        DO,
        "LINE",
        "Do one line of a script: any of these steps, or reset, restore FILE, eject-card, \
         insert-card [MODE=]FILE, pixel SCREEN X,Y, \
         register NAME [VALUE], memory \
         ADDRESS LENGTH, write-memory ADDRESS BYTE..., translate ADDRESS, tlb, cp0, irq, devices, \
         device NAME [REGISTER], ports or time",
    ),
    (SCRIPT, "FILE", "Do the steps in a file, one a line"),
];

#[derive(Clone)]
enum Item {
    Step(Command),
    Script(PathBuf),
}

pub struct Steps {
    items: Vec<Item>,
    /// As they were given: a step's own name for its core is made UTF-8.
    cores: Vec<PathBuf>,
}

impl Steps {
    /// The files that were [read](Self::read) to make `steps`.
    pub fn inputs<'a>(&'a self, steps: &'a [Command]) -> impl Iterator<Item = &'a Path> {
        let scripts = self.items.iter().filter_map(|item| match item {
            Item::Script(path) => Some(path.as_path()),
            Item::Step(_) => None,
        });
        let cores = steps.iter().filter_map(|step| match step {
            Command::SwitchCore(name, _) => Some(Path::new(name)),
            _ => None,
        });
        // A new snapshot takes the old one's place in one step, so it may have its name.
        let snapshots = steps.iter().filter_map(|step| match step {
            Command::Restore(path) if !steps.contains(&Command::Save(path.clone())) => {
                Some(&**path)
            }
            _ => None,
        });
        scripts.chain(snapshots).chain(
            cores.chain(self.cores.iter().map(PathBuf::as_path)).filter(|name| is_core_file(name)),
        )
    }

    /// The steps in the order given, with each script's in its place.
    pub fn read(&self) -> Result<Vec<Command>, InputError> {
        let mut steps = Vec::new();
        for item in &self.items {
            match item {
                Item::Step(step) => steps.push(step.clone()),
                Item::Script(path) => steps.extend(Command::read_script(path)?),
            }
        }
        Ok(steps)
    }
}

impl Args for Steps {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(OPTIONS.map(|(name, value_name, help)| {
            let parse = values::with_file(move |argument| match name {
                SCRIPT => Ok(Item::Script(argument.into())),
                DO => argument.to_str().ok_or("the text is not UTF-8")?.parse().map(Item::Step),
                _ => Command::from_option(name, argument).map(Item::Step),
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

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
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
        let cores = matches.get_raw("switch-core").into_iter().flatten().map(Into::into).collect();
        Ok(Self { items: items.into_iter().map(|(_, item)| item.clone()).collect(), cores })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|steps| *self = steps)
    }
}
