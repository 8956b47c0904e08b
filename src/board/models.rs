//! The device models that a board file can name. A new one needs a [`Model`] and a row in
//! [`MODELS`].

use std::fmt::Debug;

use serde::de::DeserializeOwned;
use toml::Table;

use crate::devices::Device;
use crate::devices::axi_intc::{self, AxiIntc};
use crate::devices::ma_river_gpio::{self, MaRiverGpio};
use crate::devices::uart16550::{self, Uart16550};
use crate::input::from_table;

type Configure = fn(Table) -> Result<Box<dyn Model>, String>;

const MODELS: &[(&str, Configure)] = &[
    ("axi-intc", configure_as::<axi_intc::Settings>),
    ("ma-river-gpio", configure_as::<ma_river_gpio::Settings>),
    ("uart16550", configure_as::<uart16550::Settings>),
];

/// A kind of device, with its settings.
pub trait Model: Debug + Send + Sync {
    fn validate(&self) -> Result<(), String> {
        Ok(())
    }

    fn build(&self, clock_hz: u32) -> Box<dyn Device>;

    /// How many interrupt inputs it has.
    fn inputs(&self) -> u8 {
        0
    }

    fn node(&self, clock_hz: u32) -> Node;
}

/// What a model says of itself in the device tree.
pub struct Node {
    /// The generic name before the unit address.
    pub name: &'static str,
    pub compatible: &'static str,
    /// From the window's base to the first register.
    pub offset: u32,
    pub properties: Vec<(&'static str, u32)>,
}

pub fn configure(name: &str, settings: Table) -> Result<Box<dyn Model>, String> {
    let Some((_, configure)) = MODELS.iter().find(|(known, _)| *known == name) else {
        let known = Vec::from_iter(MODELS.iter().map(|(known, _)| *known)).join(", ");
        return Err(format!("unknown model `{name}`; the models are {known}"));
    };
    configure(settings)
}

fn configure_as<M>(settings: Table) -> Result<Box<dyn Model>, String>
where
    M: Model + DeserializeOwned + 'static,
{
    let model: M = from_table(settings)?;
    model.validate()?;
    Ok(Box::new(model))
}

impl Model for axi_intc::Settings {
    fn validate(&self) -> Result<(), String> {
        Self::validate(self)
    }

    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(AxiIntc::new(self.clone()))
    }

    fn inputs(&self) -> u8 {
        self.inputs
    }

    fn node(&self, _clock_hz: u32) -> Node {
        Node {
            name: "interrupt-controller",
            compatible: "xlnx,xps-intc-1.00.a",
            offset: 0,
            properties: vec![
                ("xlnx,num-intr-inputs", self.inputs.into()),
                ("xlnx,kind-of-intr", self.edge_inputs),
            ],
        }
    }
}

impl Model for ma_river_gpio::Settings {
    fn build(&self, clock_hz: u32) -> Box<dyn Device> {
        Box::new(MaRiverGpio::new(self.clone(), clock_hz))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        Node { name: "gpio", compatible: "hit,ma-river-gpio", offset: 0x1000, properties: vec![] }
    }
}

impl Model for uart16550::Settings {
    fn validate(&self) -> Result<(), String> {
        Self::validate(self)
    }

    fn build(&self, clock_hz: u32) -> Box<dyn Device> {
        Box::new(Uart16550::new(self.clone(), clock_hz))
    }

    fn node(&self, clock_hz: u32) -> Node {
        Node {
            name: "serial",
            compatible: "ns16550a",
            offset: 0,
            properties: vec![
                ("clock-frequency", self.clock_hz.unwrap_or(clock_hz)),
                ("reg-shift", self.stride.ilog2()),
                ("reg-io-width", self.stride),
            ],
        }
    }
}
