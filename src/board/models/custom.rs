//! The models whose behaviour the board file itself gives.

use std::sync::LazyLock;

use serde::Deserialize;
use toml::{Table, Value};

use super::{DeviceModel, Node};
use crate::board::description::DeviceEntry;
use crate::config::from_table;
use crate::custom::{Labels, PlainRegisters, Proxy, Python, RegisterTable, Site, Verilog, intern};
use crate::devices::{Device, InterruptOutput};

pub const NAMES: [&str; 3] = ["registers", "python", "verilog"];
const MOST_INTERRUPTS: usize = 32;

/// The keys that all three have.
#[derive(Deserialize)]
struct Keys {
    compatible: Option<Value>,
    #[serde(default)]
    properties: Table,
    #[serde(default)]
    registers: Table,
    #[serde(flatten)]
    rest: Table,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NoMoreKeys {}

#[derive(Debug)]
enum Kind {
    Registers(RegisterTable),
    Python(Python),
    Verilog(Verilog),
}

#[derive(Debug)]
pub struct Custom {
    name: String,
    kind: Kind,
    labels: Labels,
    /// What its node has besides its address and its interrupts.
    pub properties: Table,
}

impl Custom {
    pub fn configure(name: &str, entry: &DeviceEntry, clock_hz: u32) -> Result<Self, String> {
        let Keys { compatible, mut properties, registers, rest } =
            from_table(entry.settings.clone())?;
        if compatible.is_some() && properties.contains_key("compatible") {
            return Err("compatible is given twice, once in `properties`".into());
        }
        let compatible = compatible.unwrap_or_else(|| format!("millrace,{name}").into());
        check_compatible(properties.entry("compatible").or_insert(compatible))?;
        let table = RegisterTable::parse(registers, entry.size.0)?;
        let labels = Labels { registers: table.registers, outputs: outputs(entry)? };
        let kind = match (entry.model.as_str(), table.first_with_reset()) {
            ("registers", _) => {
                from_table::<NoMoreKeys>(rest)?;
                PlainRegisters::validate(&table)?;
                Kind::Registers(table)
            }
            (_, Some(register)) => {
                return Err(format!(
                    "the register {register} has a `reset`, but here the device's own code sets that"
                ));
            }
            ("python", None) => Kind::Python(from_table(rest)?),
            (_, None) => {
                let design: Verilog = from_table(rest)?;
                design.validate(clock_hz)?;
                Kind::Verilog(design)
            }
        };
        Ok(Self { name: name.into(), kind, labels, properties })
    }

    pub fn runs_host_code(&self) -> bool {
        !matches!(self.kind, Kind::Registers(_))
    }

    /// The files that the board names for it.
    pub fn sources(&self) -> &[String] {
        match &self.kind {
            Kind::Registers(_) => &[],
            Kind::Python(class) => std::slice::from_ref(&class.source),
            Kind::Verilog(design) => &design.sources,
        }
    }

    /// Unlike [`build`](Self::build), this runs its host code.
    pub fn start(&self, site: &Site) -> Result<Box<dyn Device>, String> {
        Ok(match &self.kind {
            Kind::Registers(_) => self.build(site.clock_hz),
            Kind::Python(class) => Box::new(class.start(self.labels, site)?),
            Kind::Verilog(design) => Box::new(design.start(self.labels, site)?),
        })
    }
}

fn check_compatible(value: &Value) -> Result<(), String> {
    let names = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let is_name = |name: &Value| name.as_str().is_some_and(|text| !text.is_empty());
    match !names.is_empty() && names.iter().all(is_name) {
        true => Ok(()),
        false => Err(format!(
            "compatible is {value}, and not a name like \"acme,timer\" or a list of them"
        )),
    }
}

/// One for each interrupt that is wired. Several go by their numbers.
fn outputs(entry: &DeviceEntry) -> Result<&'static [InterruptOutput], String> {
    const ACKNOWLEDGEMENT: &str = "clear its cause in the device";
    static ONLY: [InterruptOutput; 1] = [InterruptOutput::new("", ACKNOWLEDGEMENT)];
    static NUMBERED: LazyLock<[InterruptOutput; MOST_INTERRUPTS]> = LazyLock::new(|| {
        std::array::from_fn(|n| InterruptOutput::new(intern(&n.to_string()), ACKNOWLEDGEMENT))
    });
    match entry.interrupt.0.len() {
        1 => Ok(&ONLY),
        count @ ..=MOST_INTERRUPTS => Ok(&NUMBERED[..count]),
        count => Err(format!("{count} interrupts are listed: the limit is {MOST_INTERRUPTS}")),
    }
}

impl DeviceModel for Custom {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        match &self.kind {
            Kind::Registers(table) => Box::new(PlainRegisters::new(table.clone())),
            _ => Box::new(Proxy::unstarted(self.labels)),
        }
    }

    fn has_interrupt(&self) -> bool {
        self.runs_host_code()
    }

    fn nodes(&self, _clock_hz: u32) -> Vec<Node> {
        vec![Node::bare(&self.name)]
    }
}
