//! `millrace run`

pub mod exec;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;

use self::exec::Exec;
use super::card::Card;
use super::delivery::DeliveryOptions;
use super::files::{Files, STANDARD_INPUT, files_in};
use super::hardware::HardwareOptions;
use super::inspection::{Inspection, profiles};
use super::network::Networking;
use super::report::{RunResult, write_stats};
use super::serial::{SerialOptions, Stdio};
use super::software::SoftwareOptions;
use super::steps::Steps;
use super::timeline::Timeline;
use super::window::WindowOptions;
use super::{Result, values};
use crate::config::InputError;
use crate::devices::peripheral::PortKind;
use crate::host::agent::Job;
use crate::host::{Backend, console, signals, terminal};
use crate::session::{
    Clock, Command, Ending, Hardware, NameSource, Origin, Session, Setup, parse_duration,
};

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
    software: SoftwareOptions,

    #[command(flatten, next_help_heading = "Files for a Linux guest")]
    delivery: DeliveryOptions,

    #[command(flatten, next_help_heading = "Machine")]
    hardware: HardwareOptions,

    #[command(flatten, next_help_heading = "SD card")]
    card: Card,

    #[command(flatten, next_help_heading = "Network")]
    network: Networking,

    #[command(flatten, next_help_heading = "Steps, done in the order given")]
    steps: Steps,

    /// Exit with 1 if the text appears on the serial port, during any step or after them
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = fail_on)]
    fail_on: Vec<Command>,

    /// Keep running after the last step
    #[arg(long)]
    interactive: bool,

    #[command(flatten, next_help_heading = "Host")]
    serial: SerialOptions,

    /// What guest time follows [default: virtual during steps and on a pipeline, else host]
    #[arg(long, value_parser = values::clock(), help_heading = "Host")]
    clock: Option<Clock>,

    #[command(flatten, next_help_heading = "Host")]
    window: WindowOptions,

    /// After the steps, take commands on this Unix socket; see `millrace ctl`
    #[arg(long, value_name = "SOCKET", help_heading = "Host")]
    control: Option<PathBuf>,

    /// After the steps, run only as those commands say
    #[arg(long, requires = "control", help_heading = "Host")]
    paused: bool,

    /// End the run after this much host time
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, help_heading = "Host")]
    timeout: Option<Duration>,

    /// End the run after this many instructions
    #[arg(long, value_name = "N", value_parser = crate::config::parse_number, help_heading = "Host")]
    max_instructions: Option<u64>,

    #[command(flatten, next_help_heading = "Inspection")]
    inspection: Inspection,

    #[command(flatten, next_help_heading = "Debugging")]
    timeline: Timeline,
}

struct Started {
    session: Session,
    /// The default for after the steps.
    free_clock: Clock,
    /// Set if the boot is to come from the cache.
    booted_folder: Option<PathBuf>,
}

fn fail_on(text: &str) -> std::result::Result<Command, String> {
    Command::from_option("fail-on", text)
}

impl Run {
    /// With `exec`, the run is that command's.
    pub fn execute(&self, exec: Option<&Exec>) -> Result<ExitCode> {
        let (steps, mut job) = (self.steps.read()?, self.delivery.job()?);
        let mut setup = self.setup(&steps);
        if exec.is_some() {
            self.prepare_for_command(&mut setup, &mut job)?;
        }
        setup.files_for_guest =
            job.copies.iter().map(|copy| copy.source().into()).chain(job.share.clone()).collect();
        job.init = setup.software.program_after_agent(self.software.guest());
        let Started { mut session, free_clock, booted_folder } =
            self.start(&setup, &steps, &job, exec)?;

        signals::watch(session.remote())?;
        if setup.software.agent_wanted_by.is_some() {
            job.command = exec.map(|exec| exec.guest_command(session.remote())).transpose()?;
            session.brief_agent(job)?;
        }
        if let Some(timeout) = self.timeout.filter(|_| exec.is_some()) {
            session.set_timeout(timeout);
        }
        // Before the tools, which are not to see it.
        let booted = booted_folder.map_or(Ok(()), |folder| session.boot_from_cache(&folder));

        let interacts =
            self.interactive || steps.is_empty() || self.control.is_some() || exec.is_some();
        let stdio = match interacts && !self.inspection.reads_standard_input() {
            _ if exec.is_some() => Stdio::Taken,
            true => Stdio::Both,
            false => Stdio::Output,
        };
        let raw_mode = self.serial.connect(&mut session, stdio)?;
        self.network.start_capture(&mut session)?;
        let stats = self.inspection.attach(&mut session)?;
        if exec.is_none() || self.window.is_asked_for() {
            self.window.attach(&mut session);
        }
        self.timeline.start_recording(&mut session)?;

        let start = Instant::now();
        let mut outcome = match booted {
            Ok(()) => self.drive(&mut session, &steps, interacts.then_some(free_clock)),
            Err(ending) => RunResult::Ended(ending),
        };
        let host_time = start.elapsed();
        if let Err(failure) = session.finish() {
            outcome = RunResult::Ended(failure);
        }
        drop(raw_mode);
        if outcome.allows_final_check()
            && let Err(divergence) = session.machine_mut().finish_check()
        {
            outcome = RunResult::Ended(Ending::Diverged(divergence));
        }
        if exec.is_none() {
            console::finish_line();
        }
        let outcome = self.inspection.judge(&mut session, outcome);
        let code = if exec.is_some() {
            exec::announce(&outcome, &session);
            exec::exit_code(&outcome)
        } else {
            outcome.announce(&session);
            outcome.code()
        };
        let profiles = profiles(&session);
        profiles.iter().for_each(|profile| log::info!("{profile}"));
        if let (Some(file), Some(path)) = (stats, &self.inspection.stats) {
            write_stats(file, &outcome, code, &session, &profiles, host_time)
                .map_err(|error| InputError::io(path.display(), &error))?;
        }
        session.dismiss_gdb(code);
        // Lets a serial client take the last of the output.
        drop(session);
        exec.iter().for_each(|_| exec::die_if_unread(&outcome));
        outcome.pass_on_signal();
        Ok(code.into())
    }

    /// The options that say what the machine is and holds.
    fn setup(&self, steps: &[Command]) -> Setup {
        let setup = self.card.add_to(self.network.add_to(self.hardware.setup()));
        let mut setup = self.inspection.add_to(setup);
        // A run with steps must not depend on where it is started.
        let is_for_a_person = steps.is_empty() && !self.paused;
        setup.software = self.software.software();
        setup.software.terminal = terminal::size()
            .filter(|_| is_for_a_person && *self.serial.console() == Backend::Stdio);
        setup.software.sees_host = is_for_a_person || self.interactive || self.shows_host_dates();
        setup.software.agent_wanted_by = self.delivery.given();
        setup
    }

    fn shows_host_dates(&self) -> bool {
        self.network.reaches_host() || self.delivery.share.is_some()
    }

    /// Does all that may be refused, and makes no file.
    fn start(
        &self,
        setup: &Setup,
        steps: &[Command],
        job: &Job,
        exec: Option<&Exec>,
    ) -> Result<Started> {
        let hardware = setup.hardware(steps)?;
        let boots_from_cache =
            exec.map_or(Ok(false), |exec| self.boots_from_cache(exec, &hardware))?;
        let saved = self.timeline.saved_origin(steps)?;
        let replays_pipeline = matches!(&saved, Some(Origin::Recording(run)) if run.has_pipeline);
        if !replays_pipeline {
            hardware.warn_of_idle_settings();
        }
        self.inspection.check(hardware.has_pipeline() || replays_pipeline)?;
        let files = self.check_outputs(steps, job, setup, &hardware, saved.as_ref())?;
        if let Some((board, file)) =
            saved.as_ref().and_then(Origin::board).zip(self.timeline.input())
        {
            board.announce_folder(file);
        }
        let origin = match saved {
            Some(origin) => origin,
            None => Origin::Reset(self.software.payload(&hardware)?),
        };
        let names = self.software.image().map(|path| NameSource::File(path.into()));
        let mut session = hardware.start(origin, names)?;

        if exec.is_some() && !session.has_port(PortKind::HostLink) {
            return Err(
                InputError::new("--replay", "the recording is not of `millrace exec`").into()
            );
        }
        if hardware.has_pipeline() {
            session.watch_modules();
        }
        self.serial.check(&session)?;
        self.window.check(&session)?;
        self.inspection.introduce(&mut session)?;
        self.network.connect(&mut session)?;
        self.timeline.listen(&mut session)?;
        if let Some(path) = &self.control {
            let listening = session.listen_for_control(path, self.paused, files);
            listening.map_err(|error| InputError::io(path.display(), &error))?;
        }
        // What measures itself must not see the host's time.
        let measures =
            hardware.ends_on_pipeline() || session.is_test_bench() || self.inspection.must_repeat();
        let free_clock = if measures || exec.is_some() { Clock::Virtual } else { Clock::Host };
        let booted_folder = boots_from_cache.then(|| hardware.cache.booted_folder());
        Ok(Started { session, free_clock, booted_folder })
    }

    /// A run that is refused must leave its files as they were, so none is emptied before this.
    /// Gives those, other than cards, that no later command may replace.
    fn check_outputs(
        &self,
        steps: &[Command],
        job: &Job,
        setup: &Setup,
        hardware: &Hardware,
        saved: Option<&Origin>,
    ) -> Result<Vec<PathBuf>> {
        let (snapshot, guest) = match saved {
            Some(Origin::Snapshot(snapshot)) => (Some(&**snapshot), snapshot.guest()),
            Some(Origin::Recording(recording)) => (None, recording.guest()),
            _ => (None, self.software.guest()),
        };
        // A new snapshot takes the old one's place in one step, so it may have its name.
        let saved_again = |path: &&Path| steps.contains(&Command::Save(path.into()));
        let start = self.timeline.input().filter(|p| snapshot.is_none() || !saved_again(p));
        let guest_files = guest.map(|guest| files_in(&hardware.cache.path(guest)));
        let sources = hardware.sources(saved.and_then(Origin::board));
        let inputs = (setup
            .software
            .files()
            .chain(self.software.image())
            .chain(self.hardware.files())
            .chain(start))
        .chain(self.steps.inputs(steps))
        .chain(self.inspection.inputs())
        .chain(job.copies.iter().flat_map(|copy| copy.files()))
        .chain(guest_files.iter().flatten().chain(&sources).map(PathBuf::as_path))
        .chain([Path::new(STANDARD_INPUT)]);
        let mut files = Files::reading(inputs);
        let later_cards = steps.iter().filter_map(|step| match step {
            Command::InsertCard { image, mode, .. } => Some((image.as_path(), *mode)),
            _ => None,
        });
        files.add_cards(&Vec::from_iter(hardware.card(snapshot).into_iter().chain(later_cards)))?;
        for (origin, path) in self.serial.files() {
            files.add_output(path).map_err(|error| InputError::io(origin, &error))?;
        }
        let (capture, recording) = (self.network.capture_file(), self.timeline.record.as_deref());
        for (option, path) in [("--pcap", capture), ("--record", recording)] {
            if *self.serial.console() == Backend::Stdio && path.is_some_and(|path| path == "-") {
                let cause = "standard output carries the serial port; move that with --serial";
                return Err(InputError::new(option, cause).into());
            }
        }
        // A later step may replace an earlier one's file.
        let by_steps: BTreeSet<_> = steps.iter().filter_map(Command::output_file).collect();
        let outputs = self.inspection.outputs().chain(capture).chain(recording);
        files.add_outputs(outputs)?;
        let mut kept = files.paths.clone();
        kept.retain(|path| snapshot.is_none() || Some(&**path) != start);
        files.add_outputs(by_steps)?;
        Ok(kept)
    }

    /// Does the steps, and `then` goes on with that as the default clock.
    fn drive(&self, session: &mut Session, steps: &[Command], then: Option<Clock>) -> RunResult {
        session.set_clock(self.clock.unwrap_or(Clock::Virtual));
        if let Some(refusal) = self.fail_on.iter().find_map(|text| session.execute(text).err()) {
            return RunResult::Ended(refusal);
        }
        if let Err(ending) = session.start_command() {
            return RunResult::Ended(ending);
        }
        // From here, so that the limits mean the same whether a command's boot is cached or not.
        if let Some(timeout) = self.timeout {
            session.set_timeout(timeout);
        }
        if let Some(count) = self.max_instructions {
            session.limit_further_instructions(count);
        }
        if let Err(unfinished) = session.run(steps) {
            return RunResult::Unfinished(unfinished);
        }
        let Some(clock) = then else { return RunResult::Done };
        session.set_clock(self.clock.unwrap_or(clock));
        RunResult::Ended(session.interact())
    }
}
