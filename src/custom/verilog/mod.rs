//! A device that is a Verilog design with an AXI4-Lite port.
//!
//! Verilator turns the design into C++, whose header lists its [`ports`]. Their names tell what
//! each is for ([`names`], [`wiring`]). The design is then [built](build) together with the bench
//! in `bench/`, which clocks it and speaks the protocol.

mod build;
mod names;
pub(crate) mod ports;
pub(crate) mod wiring;

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::{Table, Value};

use self::build::Verilated;
use self::wiring::{Role, Wiring};
use super::process::{Program, Timeout};
use super::{Labels, Proxy, Site};
use crate::config::quoted;

/// The keys of `model = "verilog"`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Verilog {
    pub sources: Vec<String>,
    top: Option<String>,
    #[serde(default)]
    parameters: Table,
    #[serde(default)]
    ports: BTreeMap<String, Role>,
    bus: Option<String>,
    clock_hz: Option<u32>,
    #[serde(default)]
    absolute_addresses: bool,
    #[serde(default)]
    options: Vec<String>,
    #[serde(default)]
    timeout: Timeout,
}

impl Verilog {
    /// Checks what can be checked without reading the sources.
    pub fn validate(&self, board_hz: u32) -> Result<(), String> {
        let source_in = |endings| self.sources.iter().find(|name| ends_in(name, endings));
        if self.sources.is_empty() {
            Err("sources lists no file".into())
        } else if let Some(name) = source_in(&[".vhd", ".vhdl"]) {
            Err(format!("sources has {}, and Verilator reads no VHDL", quoted(name)))
        } else if let Some(name) = source_in(&[".a", ".o", ".so"]) {
            Err(format!("sources has {}, which is compiled; list its C or C++ files", quoted(name)))
        } else if self.clock_hz.is_some_and(|hz| !(1..=board_hz).contains(&hz)) {
            Err(format!("clock_hz must be from 1 to the board's {board_hz}"))
        } else {
            self.arguments().map(drop)
        }
    }

    /// What Verilator is told of the design.
    fn arguments(&self) -> Result<Vec<String>, String> {
        let mut arguments = self.options.clone();
        arguments.extend(self.top.iter().flat_map(|top| ["--top-module".into(), top.clone()]));
        for (name, value) in &self.parameters {
            let literal = literal(value)
                .map_err(|cause| format!("parameters has {}, which {cause}", quoted(name)))?;
            arguments.push(format!("-G{name}={literal}"));
        }
        for source in self.sources.iter().filter(|name| !is_c(name)) {
            // Included files, and modules in files of their own names, are found beside a source.
            let folder = source.rsplit_once('/').map_or(".", |(folder, _)| folder);
            let prefix = if source.starts_with(['-', '+']) { "./" } else { "" };
            arguments.extend(["-y".into(), folder.into(), format!("{prefix}{source}")]);
        }
        Ok(arguments)
    }

    /// Builds the design unless the cache has it, and starts it.
    pub fn start(&self, labels: Labels, site: &Site) -> Result<Proxy, String> {
        self.sources.iter().try_for_each(|source| super::require_file(site, source))?;
        let c_files = Vec::from_iter(self.sources.iter().filter(|name| is_c(name)));
        let design = Verilated::new(site, &self.arguments()?, &c_files)?;
        let ports = ports::in_header(&design.header()?);
        let wiring = Wiring::find(&ports, &self.ports, self.bus.as_deref(), site.interrupts)?;
        wiring.warnings.iter().for_each(|text| log::warn!("the device `{}`: {text}", site.name));
        let (path, identity) = design.build(site, &wiring.to_cpp(), &self.options)?;
        let clock_hz = self.clock_hz.unwrap_or(site.clock_hz);
        let base = if self.absolute_addresses { site.base } else { 0 };
        let program = Program {
            path,
            arguments: vec![
                base.to_string(),
                clock_hz.to_string(),
                self.timeout.beat().as_micros().to_string(),
            ],
            environment: &[],
            folder: site.folder.into(),
            timeout: self.timeout,
            clock_hz,
            identity,
            advice_if_slow: "it never comes to rest, so each of its cycles is simulated. Stop its \
                             counters while they are not needed, leave out `$random`, file access \
                             and DPI calls, or give it a lower `clock_hz`",
        };
        Proxy::start(labels, site, program)
    }
}

fn ends_in(name: &str, endings: &[&str]) -> bool {
    endings.iter().any(|ending| name.ends_with(ending))
}

fn is_c(name: &str) -> bool {
    ends_in(name, &[".c", ".cc", ".cpp", ".cxx"])
}

/// A parameter's value as Verilog spells it. A string such as `8'hff` is such a spelling already.
fn literal(value: &Value) -> Result<String, &'static str> {
    let is_number = |text: &str| {
        text.split_once('\'').is_some_and(|(width, _)| width.bytes().all(|b| b.is_ascii_digit()))
    };
    Ok(match value {
        Value::Integer(number) if i32::try_from(*number).is_ok() => number.to_string(),
        Value::Integer(number) if u32::try_from(*number).is_ok() => format!("32'h{number:x}"),
        Value::Integer(number) => format!("64'h{number:x}"),
        Value::Float(number) => format!("{number:?}"),
        Value::Boolean(is_set) => format!("1'b{}", u8::from(*is_set)),
        Value::String(text) if is_number(text) => text.clone(),
        // Verilator ends the string there, and knows no escape.
        Value::String(text) if text.contains('"') => {
            return Err("has a double quote, and Verilator cannot be given one");
        }
        Value::String(text) => format!("\"{text}\""),
        _ => return Err("is no number and no string"),
    })
}
