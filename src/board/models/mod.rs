//! The device models that a board file can name.

mod custom;
mod ma_river;
mod teaching;

use std::fmt::Debug;
use std::sync::{Mutex, PoisonError};

use serde::de::DeserializeOwned;
use toml::Table;

pub use self::custom::Custom;
use super::Node;
use crate::config::from_table;
use crate::devices::print_port::PrintPort;
use crate::devices::{
    Device, axi_iic, axi_intc, buaa_interrupter, buaa_timer, ethernet_lite, ls1_nand, ma_river_io,
    ma_river_vga, nscscc_confreg, quad_spi, thinpad_uart, uart16550,
};

type Row = (&'static str, fn(Table) -> Result<Box<dyn DeviceModel>, String>);

const BUILTIN: &[Row] = &[
    ("axi-ethernetlite", configure_as::<ethernet_lite::Settings>),
    ("axi-iic", configure_as::<axi_iic::Settings>),
    ("axi-intc", configure_as::<axi_intc::Settings>),
    ("axi-quad-spi", configure_as::<quad_spi::Settings>),
    ("buaa-interrupter", configure_as::<buaa_interrupter::Settings>),
    ("buaa-timer", configure_as::<buaa_timer::Settings>),
    (super::host_link::MODEL, configure_as::<crate::devices::host_link::Settings>),
    ("ls1-nand", configure_as::<ls1_nand::Settings>),
    ("nscscc-confreg", configure_as::<nscscc_confreg::Settings>),
    ("ma-river-io", configure_as::<ma_river_io::Settings>),
    ("ma-river-vga", configure_as::<ma_river_vga::Settings>),
    ("print-port", configure_as::<PrintPort>),
    ("thinpad-uart", configure_as::<thinpad_uart::Settings>),
    ("uart16550", configure_as::<uart16550::Settings>),
];

/// One list for the process, so that every board file, setting and snapshot finds its models.
static REGISTERED: Mutex<Vec<Row>> = Mutex::new(Vec::new());

/// A kind of device, with the settings that a board file gives it. See [`register_model`].
pub trait DeviceModel: Debug + Send + Sync + 'static {
    /// A device just after reset. Its [`Time`](crate::devices::Time) has `clock_hz` ticks a second.
    fn build(&self, clock_hz: u32) -> Box<dyn Device>;

    /// Says what is wrong with the settings, if anything.
    fn validate(&self) -> Result<(), String> {
        Ok(())
    }

    /// Whether it ever interrupts. If not, a board may not wire it.
    fn has_interrupt(&self) -> bool {
        true
    }

    /// How many inputs it has, if it is an interrupt controller.
    fn inputs(&self) -> u8 {
        0
    }

    /// What Linux is told of it. Each node gets the interrupt output of its own number.
    fn nodes(&self, _clock_hz: u32) -> Vec<Node> {
        Vec::new()
    }
}

/// Lets the boards of this process name a model of your own, as `model = "NAME"`. `M` is read from
/// the device's other keys. A later model takes the place of an earlier one of the same name.
pub fn register_model<M: DeviceModel + DeserializeOwned>(name: &'static str) {
    let mut registered = REGISTERED.lock().unwrap_or_else(PoisonError::into_inner);
    registered.retain(|(known, _)| *known != name);
    registered.push((name, configure_as::<M>));
}

/// Whether this is a [`Custom`] model, and not one that a program has registered by that name.
pub fn is_custom(name: &str) -> bool {
    let registered = REGISTERED.lock().unwrap_or_else(PoisonError::into_inner);
    custom::NAMES.contains(&name) && registered.iter().all(|(known, _)| *known != name)
}

pub fn configure(name: &str, settings: Table) -> Result<Box<dyn DeviceModel>, String> {
    let rows = [&REGISTERED.lock().unwrap_or_else(PoisonError::into_inner), BUILTIN].concat();
    let Some((_, configure)) = rows.iter().find(|(known, _)| *known == name) else {
        let known = rows.iter().map(|(known, _)| *known).chain(custom::NAMES);
        let known = Vec::from_iter(known).join(", ");
        return Err(format!("unknown model `{name}`; the models are {known}"));
    };
    configure(settings)
}

fn configure_as<M>(settings: Table) -> Result<Box<dyn DeviceModel>, String>
where
    M: DeviceModel + DeserializeOwned,
{
    let model: M = from_table(settings)?;
    model.validate()?;
    Ok(Box::new(model))
}
