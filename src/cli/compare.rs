//! `millrace compare`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::str::FromStr;
use std::thread;
use std::time::Duration;

use clap::Args;

use super::hardware::HardwareOptions;
use super::report::{EXIT_LIMIT, RunResult};
use super::table::{write_aligned, write_csv};
use super::{Result, print, values};
use crate::config::{InputError, Setting};
use crate::isa::Isa;
use crate::machine::Counters;
use crate::session::{Command, Ending, Hardware, Origin, Setup, parse_duration};
use crate::software::loaders::Image;

const MOST_RUNS: usize = 10_000;
const AFTER_HELP: &str = "\
Examples:
  millrace compare --core ma-river,r10000 --expect END sort.elf crc.elf
  millrace compare --board nscscc --core hitsz --vary dcache.ways=1,2,4 --csv perf/*.bin

A run lasts from reset until the program ends, or until --expect or --max-instructions is met.
The speed-up is against the program's first row.
Exit codes: 0 all ran; 1 a program failed; 2 bad usage or input; 124 a run was cut short.";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Compare {
    /// Programs that run from reset: ELF, uImage, FIT, raw, Intel HEX, S-records, .coe, .mif or hex
    /// text, packed or not
    #[arg(value_name = "IMAGE", required = true)]
    programs: Vec<PathBuf>,

    /// A built-in board or a board file
    #[arg(long, value_name = "NAME|FILE", default_value = "ma-river")]
    board: PathBuf,

    /// Built-in cores or core files
    #[arg(long = "core", value_name = "NAME|FILE,...", value_delimiter = ',')]
    #[arg(default_value = "ma-river")]
    cores: Vec<PathBuf>,

    /// Override a key of the board or the cores in every run
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<Setting>,

    /// Run with each of these values; if given again, with every combination. A value may be a
    /// list, as in KEY=[1,2],[3]
    #[arg(long = "vary", value_name = "KEY=VALUE,...")]
    variations: Vec<Variation>,

    /// The instruction set [default: the board's]
    #[arg(long, value_parser = values::isa())]
    isa: Option<Isa>,

    /// Let the board run its Python and Verilog devices, which can do whatever you can
    #[arg(long)]
    allow_host_code: bool,

    /// End each run when this text appears on the serial port
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    expect: Option<String>,

    /// End each run after this many instructions
    #[arg(long, value_name = "N", value_parser = crate::config::parse_number)]
    max_instructions: Option<u64>,

    /// Give a run up after this much host time
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, default_value = "60")]
    timeout: Duration,

    /// Runs at once, up to 1024 [default: the host's processors]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,

    /// Print comma-separated values
    #[arg(long)]
    csv: bool,
}

/// One key's settings, of which each run takes one.
#[derive(Clone)]
struct Variation(Vec<Setting>);

impl FromStr for Variation {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (key, values) =
            text.split_once('=').ok_or("expected KEY=VALUE,..., such as dcache.ways=1,2,4")?;
        let settings = split_values(values).map(|value| format!("{key}={value}").parse());
        settings.collect::<std::result::Result<_, _>>().map(Self)
    }
}

/// Splits at the commas that are outside TOML's lists, tables and strings.
fn split_values(values: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    values.split(move |c| {
        match (quote, c) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) if open == c => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    })
}

/// A machine to run each program on.
struct Design<'a> {
    /// The core's name, and the value of each key that varies.
    labels: &'a [String],
    hardware: Hardware<'a>,
}

/// Read once, since it may be a pipe.
struct Program<'a> {
    path: &'a Path,
    image: Image,
}

/// The counts of a run, or its exit code.
type Measurement = std::result::Result<Counters, u8>;

impl Compare {
    pub fn execute(&self) -> Result<ExitCode> {
        let (setups, mut designs) = (self.setups()?, Vec::new());
        for (labels, setup) in &setups {
            let hardware = setup.hardware(&[])?;
            hardware.warn_of_idle_settings();
            designs.push(Design { labels, hardware });
        }
        let mut programs = Vec::new();
        for path in &self.programs {
            programs.push(Program { path, image: Image::read(path)? });
        }
        let runs: Vec<(&Program, &Design)> = (programs.iter())
            .flat_map(|program| designs.iter().map(move |design| (program, design)))
            .collect();
        // Bad input is refused before any time is spent.
        for &(program, design) in &runs {
            design.hardware.check(design.hardware.payload_of(program.image.clone()))?;
        }
        let measurements = self.measure_all(&runs)?;

        let keys = self.variations.iter().map(|variation| variation.0[0].key());
        let heading = ["program", "core"].into_iter().chain(keys).chain(FIGURES);
        let mut table = vec![Vec::from_iter(heading.map(String::from))];
        for (index, (program, design)) in runs.iter().enumerate() {
            let first = &measurements[index - index % designs.len()];
            let labels =
                [program.path.display().to_string()].into_iter().chain(design.labels.to_vec());
            table.push(labels.chain(figures(&measurements[index], first)).collect());
        }
        print(|out| {
            if self.csv {
                write_csv(out, &table)
            } else {
                write_aligned(out, &table, FIGURES.len())
            }
        })?;
        Ok(measurements.iter().filter_map(|run| run.err()).min().unwrap_or(0).into())
    }

    /// Each design's labels and its setup.
    fn setups(&self) -> Result<Vec<(Vec<String>, Setup)>> {
        let sizes = self.variations.iter().map(|variation| variation.0.len());
        if sizes.fold(self.programs.len() * self.cores.len(), usize::saturating_mul) > MOST_RUNS {
            let cause = format!("the combinations come to more than {MOST_RUNS} runs");
            return Err(InputError::new("compare", cause).into());
        }
        for (index, Variation(settings)) in self.variations.iter().enumerate() {
            let key = settings[0].key();
            if self.variations[..index].iter().any(|earlier| earlier.0[0].key() == key) {
                return Err(InputError::new("--vary", format!("{key} is varied twice")).into());
            }
        }
        let mut combinations = vec![Vec::new()];
        for Variation(settings) in &self.variations {
            let extend = |chosen: Vec<Setting>| {
                settings
                    .iter()
                    .map(move |setting| [&chosen[..], std::slice::from_ref(setting)].concat())
            };
            combinations = combinations.into_iter().flat_map(extend).collect();
        }
        let mut designs = Vec::new();
        for name in &self.cores {
            for varied in &combinations {
                let settings = [&self.settings[..], varied].concat();
                let (board, core) = (Some(self.board.clone()), Some(name.clone()));
                let values = varied.iter().map(|setting| setting.value().to_owned());
                let labels = [name.display().to_string()].into_iter().chain(values).collect();
                let (isa, allow_host_code) = (self.isa, self.allow_host_code);
                let hardware = HardwareOptions { board, core, settings, isa, allow_host_code };
                designs.push((labels, hardware.setup()));
            }
        }
        Ok(designs)
    }

    fn measure_all(&self, runs: &[(&Program, &Design)]) -> Result<Vec<Measurement>> {
        let processors = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let jobs = self.jobs.map_or_else(processors, usize::from).min(runs.len());
        let next = std::sync::Mutex::new(runs.iter().enumerate());
        let work = || {
            let taken = std::iter::from_fn(|| next.lock().ok()?.next());
            let measure = |(index, &(program, design))| {
                (index, self.measure(program, design).map_err(|error| error.to_string()))
            };
            Vec::from_iter(taken.map(measure))
        };
        let mut results = thread::scope(|scope| {
            let workers = Vec::from_iter((0..jobs).map(|_| scope.spawn(work)));
            Vec::from_iter(
                workers.into_iter().flat_map(|worker| worker.join().expect("no run panics")),
            )
        });
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| Ok(result?)).collect()
    }

    fn measure(&self, program: &Program, design: &Design) -> Result<Measurement> {
        let payload = design.hardware.payload_of(program.image.clone());
        let mut session = design.hardware.start(Origin::Reset(payload), None)?;
        session.set_timeout(self.timeout);
        session.limit_instructions(self.max_instructions.unwrap_or(u64::MAX));
        let outcome = match &self.expect {
            Some(text) => (session.run(&[Command::Expect(text.clone())]))
                .map_or_else(RunResult::Unfinished, |()| RunResult::Done),
            None => RunResult::Ended(session.interact()),
        };
        // A count that depends on the host's speed compares with nothing.
        let (code, advice) = match &outcome {
            RunResult::Ended(Ending::Timeout) => {
                (EXIT_LIMIT, "; --expect or --max-instructions can end a run")
            }
            _ => (outcome.code(), ""),
        };
        let (path, labels) = (program.path.display(), design.labels.join(" "));
        let reason = outcome.reason(&session).unwrap_or_default();
        if code == 0 {
            if matches!(outcome, RunResult::Ended(Ending::Halted(_)))
                && session.has_tested_nothing()
            {
                log::warn!("{path} on {labels}: {reason}");
            }
            return Ok(Ok(session.machine().counters()));
        }
        log::error!("{path} on {labels}: {reason}{advice}");
        Ok(Err(code))
    }
}

const FIGURES: [&str; 4] = ["cycles", "instructions", "IPC", "speed-up"];

/// A run that failed has none.
fn figures(run: &Measurement, first: &Measurement) -> [String; 4] {
    let Ok(Counters { cycles, instructions, .. }) = *run else { return Default::default() };
    let per_cycle = |count: u64| format!("{:.3}", count as f64 / cycles.max(1) as f64);
    let speed_up = first.map(|first| per_cycle(first.cycles)).unwrap_or_default();
    [cycles.to_string(), instructions.to_string(), per_cycle(instructions), speed_up]
}
