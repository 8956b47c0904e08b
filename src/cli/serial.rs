//! The options that give the serial ports their back ends.

use std::path::Path;

use clap::Args;

use super::{Result, values};
use crate::config::InputError;
use crate::host::Backend;
use crate::host::terminal::RawMode;
use crate::session::Session;

#[derive(Args)]
pub struct SerialOptions {
    /// Where the console leads: stdio, pty, tcp:PORT or file:FILE [default: stdio]. With NAME=
    /// before it, where that one of several serial ports leads
    #[arg(long = "serial", value_name = "[NAME=]WHERE", value_parser = values::serial())]
    bindings: Vec<(Option<String>, Backend)>,
}

/// What the console may have of standard input and output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stdio {
    Both,
    Output,
    Taken,
}

/// A port that is given standard input and output is the console.
fn is_console((port, backend): &&(Option<String>, Backend)) -> bool {
    port.is_none() || *backend == Backend::Stdio
}

impl SerialOptions {
    pub fn console(&self) -> &Backend {
        self.bindings.iter().find(is_console).map_or(&Backend::Stdio, |(_, backend)| backend)
    }

    pub fn is_given(&self) -> bool {
        !self.bindings.is_empty()
    }

    pub fn names_stdio(&self) -> bool {
        self.bindings.iter().any(|(_, backend)| *backend == Backend::Stdio)
    }

    /// Each file, with what errors call it.
    pub fn files(&self) -> impl Iterator<Item = (String, &Path)> {
        self.bindings.iter().filter_map(|(_, backend)| match backend {
            Backend::File(path) => Some((format!("--serial {backend}"), path.as_path())),
            _ => None,
        })
    }

    /// Refuses what this board would have to ignore.
    pub fn check(&self, session: &Session) -> Result {
        let refuse = |cause: &str| Err(InputError::new("--serial", cause).into());
        if *self.console() != Backend::Stdio && !session.has_serial_output() {
            return refuse("the board has no serial port");
        } else if self.bindings.iter().filter(is_console).count() > 1 {
            return refuse(
                "only one back end is the console's; name the other ports, as in uart1=pty",
            );
        }
        let names = Vec::from_iter(self.bindings.iter().filter_map(|(port, _)| port.as_deref()));
        for (index, name) in names.iter().enumerate() {
            session.free_serial_port(name).map_err(|error| InputError::new("--serial", error))?;
            if names[..index].contains(name) {
                return refuse(&format!("{name} is named twice"));
            }
        }
        if *self.console() != Backend::Stdio && !session.has_serial_output_besides(&names) {
            return refuse("every serial port is named, so none is left for the console");
        }
        Ok(())
    }

    /// Opens the back ends. The terminal is raw for as long as the result is kept.
    pub fn connect(&self, session: &mut Session, stdio: Stdio) -> Result<Option<RawMode>> {
        for binding @ (port, backend) in &self.bindings {
            match port {
                Some(port) if is_console(&binding) => session.set_console(port)?,
                Some(port) => {
                    let connection =
                        backend.connect(session.remote().to_port(port), false, Some(port))?;
                    session.bind_serial(port, connection.output)?;
                }
                None => {}
            }
        }
        if stdio == Stdio::Taken && *self.console() == Backend::Stdio {
            return Ok(None);
        }
        let connection = self.console().connect(session.remote(), stdio == Stdio::Both, None)?;
        session.send_serial_to(connection.output);
        Ok(connection.raw_mode)
    }
}
