//! The models of Ma-River's screens and input devices.

use vm_fdt::{FdtWriter, FdtWriterResult};

use super::models::{Model, Node};
use crate::devices::Device;
use crate::devices::axi_iic::{self, AxiIic};
use crate::devices::ma_river_io::{self, MaRiverIo};
use crate::devices::ma_river_vga::{self, MaRiverVga};

fn plain_node(name: &'static str, compatible: &'static str, offset: u32) -> Node {
    Node { name, compatible, offset, properties: Vec::new() }
}

impl Model for ma_river_io::Settings {
    fn build(&self, clock_hz: u32) -> Box<dyn Device> {
        Box::new(MaRiverIo::new(self.clone(), clock_hz))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("gpio", "hit,ma-river-gpio", 0x1000)
    }

    fn further_nodes(&self) -> Vec<Node> {
        vec![
            plain_node("display", "hit,ma-river-lcd", 0),
            plain_node("keyboard", "hit,ma-river-ps2", 0x1028),
        ]
    }
}

impl Model for ma_river_vga::Settings {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(MaRiverVga::new(self.clone()))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("display", "hit,ma-river-vga", 0x3000)
    }
}

impl Model for axi_iic::Settings {
    fn build(&self, clock_hz: u32) -> Box<dyn Device> {
        Box::new(AxiIic::new(self.clone(), clock_hz))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        let clock = ("clocks", super::device_tree::CLOCK_PHANDLE);
        let properties = vec![("#address-cells", 1), ("#size-cells", 0), clock];
        Node { properties, ..plain_node("i2c", "xlnx,xps-iic-2.00.a", 0) }
    }

    fn finish_node(&self, tree: &mut FdtWriter, _spare_phandle: u32) -> FdtWriterResult<()> {
        let chip = tree.begin_node(&format!("touchscreen@{:x}", axi_iic::TOUCH_ADDRESS))?;
        // Not Goodix's own name, whose binding requires an interrupt.
        tree.property_string("compatible", "hit,ma-river-touch")?;
        tree.property_u32("reg", axi_iic::TOUCH_ADDRESS.into())?;
        tree.end_node(chip)
    }
}
