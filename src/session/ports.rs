//! What the session binds to the devices' ports.
//!
//! The *console* is the serial port that commands type on: the first that has no back end of its
//! own. What such ports send is all one transcript. Every other kind of back end meets the first
//! port of its kind.

use std::io::Write;

use super::outputs::Sink;
use super::{Command, Ending, Session};
use crate::config::InputError;
use crate::devices::peripheral::PortKind;
use crate::devices::{Input, Output};
use crate::host::Remote;
use crate::machine::Action;
use crate::platform::{BoardPort, Bus, PortId};

/// A serial port with a back end of its own.
pub struct BoundPort {
    port: PortId,
    pub sink: Sink,
    /// Bytes given to it since the guest last caught up.
    pub unread_input: usize,
}

impl Session {
    fn bus(&self) -> &Bus {
        &self.machine.system().platform.bus
    }

    pub(crate) fn has_port(&self, kind: PortKind) -> bool {
        self.bus().first_port(kind).is_some()
    }

    /// A released `Device` may be a serial port, though it cannot say so.
    pub(crate) fn has_serial_output(&self) -> bool {
        self.has_serial_output_besides(&[])
    }

    pub(crate) fn has_serial_output_besides(&self, names: &[&str]) -> bool {
        self.serial_ports().any(|(_, port)| !names.contains(&port.name.as_str()))
            || self.bus().has_undeclared_ports()
    }

    fn serial_ports(&self) -> impl Iterator<Item = (PortId, &BoardPort)> {
        let is_serial = |kind| matches!(kind, PortKind::Serial | PortKind::SerialOutput);
        self.bus().ports().filter(move |(_, port)| is_serial(port.kind))
    }

    /// The serial port of this name, which is not yet bound.
    pub(crate) fn free_serial_port(&self, name: &str) -> Result<PortId, InputError> {
        let ports = Vec::from_iter(self.serial_ports());
        match ports.iter().find(|(_, port)| port.name == name) {
            Some(&(id, _)) if self.is_bound(id) => {
                Err(InputError::new(name, "the port has a back end already"))
            }
            Some(&(id, _)) => Ok(id),
            None if ports.is_empty() => Err(InputError::new(name, "the board has no serial port")),
            None => {
                let names = Vec::from_iter(ports.iter().map(|(_, port)| port.name.as_str()));
                Err(InputError::new(
                    name,
                    format!("the board's serial ports are {}", names.join(", ")),
                ))
            }
        }
    }

    fn is_bound(&self, port: PortId) -> bool {
        self.outputs.bound.iter().any(|bound| bound.port == port)
    }

    /// Gives a serial port, such as `uart1`, a back end of its own. Its output goes to `writer`
    /// and not into the transcript, and it gets what is sent to [`Remote::to_port`].
    pub fn bind_serial(
        &mut self,
        port: &str,
        writer: impl Write + Send + 'static,
    ) -> Result<Remote, InputError> {
        let (id, mut sink) = (self.free_serial_port(port)?, Sink::new("a serial port's output"));
        sink.connect(writer);
        self.outputs.bound.push(BoundPort { port: id, sink, unread_input: 0 });
        Ok(self.remote().to_port(port))
    }

    /// Has commands, and input that names no port, go to this serial port.
    pub fn set_console(&mut self, port: &str) -> Result<(), InputError> {
        self.console = Some(self.free_serial_port(port)?);
        Ok(())
    }

    fn console(&self) -> Option<PortId> {
        let mut ports = self.bus().ports().filter(|(_, port)| port.kind == PortKind::Serial);
        let is_console =
            |id: PortId| self.console.is_none_or(|chosen| chosen == id) && !self.is_bound(id);
        ports.find(|&(id, _)| is_console(id)).map(|(id, _)| id)
    }

    /// Gives input to the console, or else to the first port of its kind.
    pub(super) fn give(&mut self, input: Input) {
        self.last_traffic = self.machine.now();
        let Input::Serial(bytes) = &input else { return self.act(&Action::Input(input)) };
        let (console, length) = (self.console(), bytes.len());
        let action = match console {
            _ if console == self.bus().first_port(PortKind::Serial) => Action::Input(input),
            Some(port) => Action::PortInput(self.bus().port(port).name.clone(), input),
            None => return,
        };
        self.unread_input += length;
        self.act(&action);
    }

    /// Hands input to the port of this name, such as `uart1`, at the present time. A recording
    /// holds it.
    pub fn input_to(&mut self, name: &str, input: Input) -> Result<(), InputError> {
        let Some(port) = self.bus().port_for(name, &input) else {
            return Err(InputError::new(name, "the board has no port of this name for such input"));
        };
        if self.player.is_some() {
            return Err(InputError::new(name, "a replay takes no input"));
        }
        if let Input::Serial(bytes) = &input {
            self.unread_input_of(Some(port)).into_iter().for_each(|unread| *unread += bytes.len());
        }
        self.last_traffic = self.machine.now();
        self.act(&Action::PortInput(name.into(), input));
        Ok(())
    }

    fn unread_input_of(&mut self, port: Option<PortId>) -> Option<&mut usize> {
        if port.is_none() || port == self.console() {
            return Some(&mut self.unread_input);
        }
        let bound = self.outputs.bound.iter_mut().find(|bound| Some(bound.port) == port);
        bound.map(|bound| &mut bound.unread_input)
    }

    /// Passes on what has left by a port.
    pub(super) fn take_message(
        &mut self,
        port: Option<PortId>,
        message: Output,
    ) -> Result<(), Ending> {
        let joins_ports = self.bus().joins_ports;
        let is_first = |kind| joins_ports || port.is_none() || port == self.bus().first_port(kind);
        match message {
            Output::Serial(byte) => {
                match self.outputs.bound.iter_mut().find(|b| Some(b.port) == port) {
                    Some(bound) => {
                        bound.sink.with(|writer| writer.write_all(&[byte]))?;
                        self.outputs.schedule_flush();
                    }
                    None => {
                        self.transcript.push(byte);
                        self.panic_watch.hear(byte, self.machine.counters().cycles);
                        self.outputs.write_serial(byte)?;
                        let has_come =
                            |text: &&String| self.transcript().ends_with(text.as_bytes());
                        if let Some(text) = self.forbidden_texts.iter().find(has_come) {
                            return Err(Ending::ForbiddenText(text.clone()));
                        }
                    }
                }
            }
            Output::SerialInputRead => {
                self.unread_input_of(port).into_iter().for_each(|unread| *unread = 0);
                if joins_ports {
                    self.unread_input = 0;
                }
                self.panic_watch.acquit();
            }
            Output::Frame(frame)
                if port.is_some_and(|port| self.bus().port(port).kind == PortKind::HostLink) =>
            {
                self.hear_agent(&frame)?
            }
            // No cable is plugged into any other.
            Output::Frame(frame) if is_first(PortKind::Network) => self.send_frame(&frame)?,
            Output::KeysRead => self.notices.keys_read = true,
            Output::ScreenText => self.notices.screen_text = true,
            Output::Verdict { passed } => {
                return Err(self.judge_test(passed, self.machine.cpu().pc));
            }
            Output::Reset => self.boot_again()?,
            _ => {}
        }
        Ok(())
    }

    /// Fails if the board could never do the command.
    pub(super) fn check_ports_for(&self, command: &Command) -> Result<(), Ending> {
        let (is_there, name) = match command {
            Command::Expect(_) | Command::ExpectPattern(_) | Command::FailOn(_) => (
                self.serial_ports().any(|(id, _)| !self.is_bound(id))
                    || self.bus().has_undeclared_ports(),
                match self.has_serial_output() {
                    true => "serial port for steps to watch, as each has a back end of its own",
                    false => "serial port",
                },
            ),
            Command::Switch(..) | Command::Keypad(_) => {
                (self.has_port(PortKind::Panel), "switches and keypad")
            }
            Command::Send(_) => (
                self.console().is_some() || self.bus().has_undeclared_ports(),
                "serial port that takes input",
            ),
            Command::ExpectScreen(_) if self.has_port(PortKind::Monitor) => {
                (self.bus().screen_text().is_some(), "screen with text cells")
            }
            Command::ExpectScreen(_) => (false, "VGA screen"),
            Command::Screenshot(screen, _) | Command::Pixel(screen, ..) => match screen.port_kind()
            {
                PortKind::Monitor => (self.has_port(PortKind::Monitor), "VGA screen"),
                kind => (self.has_port(kind), "LCD or panel"),
            },
            Command::EjectCard | Command::InsertCard { .. } | Command::ReinsertCard => {
                (self.has_port(PortKind::Block), "card slot")
            }
            Command::Keys(_) => (self.has_port(PortKind::Keyboard), "keyboard"),
            Command::Touch(..) => (self.has_port(PortKind::Touch), "touch screen"),
            _ => return Ok(()),
        };
        if is_there { Ok(()) } else { Err(Ending::NoSuchDevice(name)) }
    }
}
