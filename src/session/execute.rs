//! Carrying out commands.

use std::time::Duration;

use super::{Command, Ending, Reply, Session, Topic, Unfinished};
use crate::analysis::views;
use crate::config::quoted;
use crate::cpu::Register;
use crate::devices::{Input, Time};
use crate::engines::CoreConfig;
use crate::machine::{Action, BuildError};

/// What a terminal sends for the Enter key.
const ENTER: u8 = b'\r';
/// The most bytes that one command reads.
pub(super) const LONGEST_READ: usize = 1 << 20;

impl Session {
    /// Does one command, and gives its reply. A line that is sent has been read when this returns.
    pub fn execute(&mut self, command: &Command) -> Result<Reply, Ending> {
        self.check_ports_for(command)?;
        let reply = self.perform(command, true);
        self.flush().and(reply).and_then(|reply| self.check_devices().map(|()| reply))
    }

    /// A device can fail while the machine stands still: when it is looked at, reset or restored.
    fn check_devices(&self) -> Result<(), Ending> {
        let failure = self.machine.system().platform.bus.failed_device();
        failure.map_or(Ok(()), |failure| Err(Ending::DeviceFailed(failure)))
    }

    /// Does the steps in order, and logs their replies. If the last one sends a line, also runs
    /// until the guest has read it.
    pub fn run(&mut self, steps: &[Command]) -> Result<(), Unfinished> {
        let numbered = || steps.iter().zip(1..);
        let unfinished =
            |step: &Command, number, ending| Unfinished { number, step: step.clone(), ending };
        for (step, number) in numbered() {
            self.check_ports_for(step).map_err(|ending| unfinished(step, number, ending))?;
        }
        for (step, number) in numbered() {
            let result = match (self.perform(step, number == steps.len()), step, steps.get(number))
            {
                // A guest that has halted would look the same after the rest of the wait.
                (Err(Ending::Halted(_)), Command::Wait(_) | Command::Run(_), Some(next))
                    if next.only_looks() =>
                {
                    Ok(Reply::Done)
                }
                (result, ..) => result,
            };
            let flushed = self.flush().and_then(|()| self.check_devices());
            let reply = result.and_then(|reply| flushed.map(|()| reply));
            match reply.map_err(|ending| unfinished(step, number, ending))? {
                Reply::Done => {}
                reply => log::info!("{step}:\n{reply}"),
            }
        }
        Ok(())
    }

    /// A line that is sent is only queued, unless the command `awaits_reader`.
    pub(super) fn perform(
        &mut self,
        command: &Command,
        awaits_reader: bool,
    ) -> Result<Reply, Ending> {
        if command.gives_input() && self.player.is_some() {
            return Err(Ending::Refused("a replay takes no input".into()));
        }
        let takes_input = self.wall_clock.is_some();
        if matches!(command, Command::Expect(_) | Command::ExpectPattern(_)) {
            self.transcript.rewind();
        }
        match command {
            Command::Expect(text) => self.advance_until(Time::MAX, takes_input, |session| {
                session.transcript.skip_past(text.as_bytes())
            })?,
            Command::ExpectPattern(pattern) => {
                self.advance_until(Time::MAX, takes_input, |session| {
                    session.transcript.skip_past_match(pattern)
                })?
            }
            Command::FailOn(text) => self.forbidden_texts.push(text.clone()),
            Command::Run(count) => self.run_instructions(*count, takes_input)?,
            Command::Switch(number, down) => {
                self.give(Input::Switch { number: *number, down: *down });
            }
            Command::Keypad(number) => self.press_keypad(*number, takes_input)?,
            Command::EjectCard => self.eject_card()?,
            Command::InsertCard { image, mode, is_raw } => {
                self.insert_image(image, *mode, *is_raw)?
            }
            Command::ReinsertCard => self.reinsert_card()?,
            Command::Pixel(screen, x, y) => return self.pixel(*screen, *x, *y),
            Command::Restore(path) => self.go_back_to(path)?,
            Command::Send(text) => self.send_line(text, awaits_reader, takes_input)?,
            Command::Wait(duration) => self.wait(*duration, takes_input)?,
            Command::ExpectScreen(text) => self.expect_screen(text, takes_input)?,
            Command::Keys(keys) => self.strike(keys, takes_input)?,
            Command::Touch(x, y) => self.tap(*x, *y, takes_input)?,
            Command::Screenshot(screen, path) => self.screenshot(*screen, path)?,
            Command::Save(path) => self.save(path)?,
            Command::SwitchCore(name, core) => self.switch_core(name, core)?,
            Command::Reset => {
                self.act(&Action::Reset);
                self.collect_output()?;
            }
            Command::ReadRegister(name) => {
                let value = self.machine.register(self.register_named(name)?);
                return Ok(Reply::Value(value.unwrap_or(0).into()));
            }
            Command::WriteRegister(name, value) => self.write_register(name, word(*value)?)?,
            Command::ReadMemory(address, length) => {
                return self.read_memory(word(*address)?, *length);
            }
            Command::WriteMemory(address, bytes) => {
                let actions = self.machine.plan_write(word(*address)?, bytes);
                let actions = actions.ok_or_else(|| refused("not all of that is RAM or ROM"))?;
                actions.iter().for_each(|action| self.act(action));
            }
            Command::Translate(address) => {
                let physical = self.machine.physical(word(*address)?);
                let physical =
                    physical.ok_or_else(|| refused("the TLB has no valid entry for it"))?;
                return Ok(Reply::Value(physical.into()));
            }
            Command::Show(topic) => return self.show(topic).map(Reply::Text),
        }
        Ok(Reply::Done)
    }

    fn send_line(
        &mut self,
        text: &str,
        awaits_reader: bool,
        takes_input: bool,
    ) -> Result<(), Ending> {
        self.give(Input::Serial(text.bytes().chain([ENTER]).collect()));
        let is_done = |session: &mut Self| !awaits_reader || session.unread_input == 0;
        match self.advance_until(Time::MAX, takes_input, is_done) {
            // The line may well have told it to.
            Err(Ending::Halted(_)) => Ok(()),
            result => result,
        }
    }

    pub(super) fn wait(&mut self, duration: Duration, takes_input: bool) -> Result<(), Ending> {
        let ticks = (duration.as_secs_f64() * f64::from(self.clock_hz)).round() as Time;
        let end = self.machine.now().saturating_add(ticks);
        self.advance_until(end, takes_input, |session| session.machine.now() >= end)
    }

    fn run_instructions(&mut self, count: u64, takes_input: bool) -> Result<(), Ending> {
        let goal = self.machine.counters().instructions.saturating_add(count);
        self.instruction_goal = goal;
        let is_done = |session: &mut Self| session.machine.counters().instructions >= goal;
        let result = self.advance_until(Time::MAX, takes_input, is_done);
        self.instruction_goal = u64::MAX;
        result
    }

    fn switch_core(&mut self, name: &str, core: &CoreConfig) -> Result<(), Ending> {
        let invalid = |cause: String| Ending::BadCore(BuildError::Invalid(cause));
        let core =
            core.with(name, &self.core_settings).map_err(|error| invalid(error.to_string()))?;
        core.check_fit(self.machine.cpu().model.kind).map_err(invalid)?;
        if !core.is_pipeline() && !self.machine.core().is_pipeline() {
            self.machine.switch_core(&core).map_err(Ending::BadCore)?;
        } else if self.player.is_some() {
            return Err(refused(
                "a replay runs on the pipelines that were recorded, and on no others",
            ));
        } else {
            self.act(&Action::SwitchCore(Box::new(core)));
        }
        self.collect_output()
    }

    fn register_named(&self, name: &str) -> Result<Register, Ending> {
        let register = self.machine.cpu().register_named(name);
        register.ok_or_else(|| refused(format!("this CPU has no register {}", quoted(name))))
    }

    fn write_register(&mut self, name: &str, value: u32) -> Result<(), Ending> {
        let register = self.register_named(name)?;
        self.act(&Action::SetRegister(register, value));
        if let Some(held) = self.machine.register(register).filter(|&held| held != value) {
            log::warn!("{name} holds {held:#010x}, since not all of its bits can be written");
        }
        Ok(())
    }

    fn read_memory(&self, address: u32, length: usize) -> Result<Reply, Ending> {
        if length > LONGEST_READ {
            return Err(refused(format!("at most {LONGEST_READ} bytes are read at once")));
        }
        match self.machine.peek(address, length) {
            bytes if bytes.len() == length => Ok(Reply::Bytes(bytes)),
            bytes => Err(refused(format!(
                "{:#010x} cannot be read",
                u64::from(address) + bytes.len() as u64
            ))),
        }
    }

    fn show(&self, topic: &Topic) -> Result<String, Ending> {
        let machine = &self.machine;
        Ok(match topic {
            Topic::Tlb => views::tlb(machine),
            Topic::Cp0 => views::cp0(machine),
            Topic::Interrupts => views::interrupts(machine),
            Topic::Devices => views::devices(machine),
            Topic::Device(name, register) => {
                views::device(machine, name, register.as_deref()).map_err(refused)?
            }
            Topic::Ports => views::ports(machine),
            Topic::Time => {
                format!("tick {}, instruction {}", machine.now(), machine.counters().instructions)
            }
        })
    }
}

fn refused(cause: impl Into<String>) -> Ending {
    Ending::Refused(cause.into())
}

fn word(value: u64) -> Result<u32, Ending> {
    value.try_into().map_err(|_| refused(format!("{value:#x} has more than this CPU's 32 bits")))
}
