//! The device models that a board file can name. A new one needs a [`Model`] and a row in
//! [`MODELS`].

use std::fmt::Debug;

use serde::de::DeserializeOwned;
use toml::Table;
use vm_fdt::{FdtWriter, FdtWriterResult};

use crate::devices::axi_intc::{self, AxiIntc};
use crate::devices::ethernet_lite::{self, EthernetLite};
use crate::devices::print_port::PrintPort;
use crate::devices::quad_spi::{self, QuadSpi};
use crate::devices::uart16550::{self, Uart16550};
use crate::devices::{
    Device, axi_iic, buaa_interrupter, buaa_timer, ma_river_io, ma_river_vga, nscscc_confreg,
    thinpad_uart,
};
use crate::input::from_table;

type Configure = fn(Table) -> Result<Box<dyn Model>, String>;

const MODELS: &[(&str, Configure)] = &[
    ("axi-ethernetlite", configure_as::<ethernet_lite::Settings>),
    ("axi-iic", configure_as::<axi_iic::Settings>),
    ("axi-intc", configure_as::<axi_intc::Settings>),
    ("axi-quad-spi", configure_as::<quad_spi::Settings>),
    ("buaa-interrupter", configure_as::<buaa_interrupter::Settings>),
    ("buaa-timer", configure_as::<buaa_timer::Settings>),
    ("nscscc-confreg", configure_as::<nscscc_confreg::Settings>),
    ("ma-river-io", configure_as::<ma_river_io::Settings>),
    ("ma-river-vga", configure_as::<ma_river_vga::Settings>),
    ("print-port", configure_as::<PrintPort>),
    ("thinpad-uart", configure_as::<thinpad_uart::Settings>),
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

    /// If several controllers share its window, the others' nodes. Each has an interrupt output.
    fn further_nodes(&self) -> Vec<Node> {
        Vec::new()
    }

    /// Ends its node with what a [`Node`] cannot say, such as the chips behind it. One of them may
    /// take `spare_phandle`.
    fn finish_node(&self, _tree: &mut FdtWriter, _spare_phandle: u32) -> FdtWriterResult<()> {
        Ok(())
    }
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

impl Model for ethernet_lite::Settings {
    fn validate(&self) -> Result<(), String> {
        Self::validate(self)
    }

    fn build(&self, clock_hz: u32) -> Box<dyn Device> {
        Box::new(EthernetLite::new(self.clone(), clock_hz))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        Node {
            name: "ethernet",
            compatible: "xlnx,xps-ethernetlite-1.00.a",
            offset: 0,
            properties: vec![("xlnx,rx-ping-pong", 1), ("xlnx,tx-ping-pong", 1)],
        }
    }

    fn finish_node(&self, tree: &mut FdtWriter, spare_phandle: u32) -> FdtWriterResult<()> {
        // The address that Ma-River's ROM uses.
        tree.property("local-mac-address", &[0x18, 0x98, 0x00, 0x01, 0x00, 0x29])?;
        tree.property_u32("phy-handle", spare_phandle)?;
        let mdio = tree.begin_node("mdio")?;
        tree.property_u32("#address-cells", 1)?;
        tree.property_u32("#size-cells", 0)?;
        let phy = tree.begin_node(&format!("ethernet-phy@{}", ethernet_lite::PHY_ADDRESS))?;
        tree.property_u32("reg", ethernet_lite::PHY_ADDRESS)?;
        tree.property_phandle(spare_phandle)?;
        tree.end_node(phy)?;
        tree.end_node(mdio)
    }
}

impl Model for quad_spi::Settings {
    fn validate(&self) -> Result<(), String> {
        Self::validate(self)
    }

    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(QuadSpi::new(self.clone()))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        Node {
            name: "spi",
            compatible: "xlnx,xps-spi-2.00.a",
            offset: 0,
            properties: vec![
                ("#address-cells", 1),
                ("#size-cells", 0),
                ("fifo-size", self.fifo_depth.into()),
                ("xlnx,num-ss-bits", 1),
            ],
        }
    }

    fn finish_node(&self, tree: &mut FdtWriter, _spare_phandle: u32) -> FdtWriterResult<()> {
        let slot = tree.begin_node("mmc@0")?;
        tree.property_string("compatible", "mmc-spi-slot")?;
        tree.property_u32("reg", 0)?;
        tree.property_u32("spi-max-frequency", 1_562_500)?;
        tree.property_array_u32("voltage-ranges", &[3300, 3300])?;
        tree.end_node(slot)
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
