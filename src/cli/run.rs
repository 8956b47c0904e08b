//! `millrace run`

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;

use super::Result;
use super::card::Card;
use super::hardware::Hardware;
use super::report::{Outcome, write_stats};
use super::software::{Program, Software};
use super::steps::Steps;
use super::values::{self, Trace};
use crate::board::Board;
use crate::host::{Backend, create_output, signals, terminal};
use crate::input::InputError;
use crate::machine::Machine;
use crate::session::{Clock, Ending, Session, Step, parse_duration};

const AFTER_HELP: &str = "\
Examples:
  millrace run debian
  millrace run debian --expect '# ' --send 'uname -m' --expect mips --timeout 60
  millrace run --rom boot.coe --serial tcp:4000
  millrace run ucore.elf --board soc-up --set uart.stride=4
  millrace run --kernel vmlinux --initrd root.cpio.gz --append quiet

Standard output carries the guest's serial bytes; all else goes to standard error.
Exit codes: 0 done; 1 the guest or a check failed; 2 bad usage or input; 124 a limit was reached
with steps unfinished.";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Run {
    #[command(flatten, next_help_heading = "Software")]
    software: Software,

    #[command(flatten, next_help_heading = "Machine")]
    hardware: Hardware,

    #[command(flatten, next_help_heading = "SD card")]
    card: Card,

    #[command(flatten, next_help_heading = "Steps, done in the order given")]
    steps: Steps,

    /// Keep running after the last step
    #[arg(long)]
    interactive: bool,

    /// Where the serial port leads: stdio, pty, tcp:PORT or file:FILE
    #[arg(long, value_name = "WHERE", default_value = "stdio", help_heading = "Host")]
    serial: Backend,

    /// What guest time follows [default: virtual during steps, else host]
    #[arg(long, value_parser = values::clock(), help_heading = "Host")]
    clock: Option<Clock>,

    /// Open no window (no board has a screen yet)
    #[arg(long, help_heading = "Host")]
    headless: bool,

    /// End the run after this much host time
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, help_heading = "Host")]
    timeout: Option<Duration>,

    /// End the run after this many instructions
    #[arg(long, value_name = "N", value_parser = values::number, help_heading = "Host")]
    max_instructions: Option<u64>,

    /// Write counts and times as JSON, however the run ends
    #[arg(long, value_name = "FILE", help_heading = "Inspection")]
    stats: Option<PathBuf>,

    /// commits=FILE writes a line for each instruction; - is standard output
    #[arg(long, value_name = "KIND=FILE", value_parser = values::trace, help_heading = "Inspection")]
    trace: Vec<Trace>,

    /// Run the interpreter in lock-step, and fail where the core differs from it
    #[arg(long, help_heading = "Inspection")]
    check: bool,
}

impl Run {
    pub fn execute(&self) -> Result<ExitCode> {
        let steps = self.steps.read()?;
        let (board, machine) = self.build_machine(steps.is_empty())?;
        let mut session = Session::new(machine, board.clock_hz());

        signals::watch(session.remote())?;
        let interacts = self.interactive || steps.is_empty();
        let connection = self.serial.connect(session.remote(), interacts)?;
        session.send_serial_to(connection.output);
        let stats = self.stats.as_deref().map(create).transpose()?;
        for Trace::Commits(path) in &self.trace {
            session.trace_commits_to(create(path)?);
        }

        let start = Instant::now();
        let mut outcome = self.drive(&mut session, &steps, interacts);
        let host_time = start.elapsed();
        drop(connection.raw_mode);
        if outcome.allows_final_check()
            && let Err(divergence) = session.machine_mut().finish_check()
        {
            outcome = Outcome::Ended(Ending::Diverged(divergence));
        }
        self.finish_line(session.transcript());
        outcome.announce();
        if let (Some(file), Some(path)) = (stats, &self.stats) {
            write_stats(file, &outcome, session.machine(), board.clock_hz(), host_time)
                .map_err(|error| InputError::io(path.display(), &error))?;
        }
        // Lets a serial client take the last of the output.
        drop(session);
        Ok(outcome.exit())
    }

    fn build_machine(&self, is_for_a_person: bool) -> Result<(Board, Machine)> {
        let (mut board, core) = self.hardware.read()?;
        let program = self.software.program()?;
        if !self.hardware.fixes_isa() {
            board = suit_isa(board, &program);
        }
        // A run with steps must not depend on where it is started.
        let terminal =
            terminal::size().filter(|_| is_for_a_person && self.serial == Backend::Stdio);
        let loader = self.software.place(program, &board, terminal)?;
        let mut machine = Machine::new(board.blueprint(), &core)?;
        loader.install(&mut machine);
        self.card.insert(&mut machine)?;
        if self.check {
            machine.enable_check()?;
        }
        Ok((board, machine))
    }

    fn drive(&self, session: &mut Session, steps: &[Step], interacts: bool) -> Outcome {
        if let Some(timeout) = self.timeout {
            session.set_timeout(timeout);
        }
        if let Some(count) = self.max_instructions {
            session.limit_instructions(count);
        }
        session.set_clock(self.clock.unwrap_or(Clock::Virtual));
        if let Err(unfinished) = session.run(steps) {
            return Outcome::Unfinished(unfinished);
        }
        if !interacts {
            return Outcome::Done;
        }
        session.set_clock(self.clock.unwrap_or(Clock::Host));
        Outcome::Ended(session.interact())
    }

    /// Keeps our last words, and the shell's prompt, off the guest's unfinished line.
    fn finish_line(&self, transcript: &[u8]) {
        let shares_screen = self.serial == Backend::Stdio && io::stdout().is_terminal();
        if shares_screen && transcript.last().is_some_and(|&byte| byte != b'\n') {
            // The terminal may be gone, on which `eprintln!` would panic.
            _ = io::Write::write_all(&mut io::stderr(), b"\n");
        }
    }
}

fn suit_isa(board: Board, program: &Program) -> Board {
    let own = board.cpu().isa;
    if let Program::Bare(image) = program
        && image.isa() > Some(own)
    {
        let name = board.name();
        log::warn!("the image is marked Release 2 and {name} runs Release 1; --isa picks either");
    }
    let Some(needed) = program.needed_isa().filter(|&needed| needed > own) else { return board };
    if matches!(program, Program::Kernel(_)) {
        log::info!("the kernel needs Release 2, so the CPU is as with --isa mips32r2");
    }
    board.with_isa(needed)
}

fn create(path: &Path) -> std::result::Result<File, InputError> {
    create_output(path).map_err(|error| InputError::io(path.display(), &error))
}
