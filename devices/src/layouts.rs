//! A test that no device's saved state changes without a new version.

#[path = "../../tests/formats/layout.rs"]
mod layout;

use std::cell::RefCell;

use serde::de::DeserializeOwned;

use self::layout::{assert_frozen, layout_of};
use crate::peripheral::{Peripheral, SavedState};
use crate::*;

thread_local! {
    /// What spells the type that a device has last decoded.
    static DECODED: RefCell<Option<fn() -> String>> = const { RefCell::new(None) };
}

/// Lets the test learn of the private type that a device really uses.
pub fn note<T: DeserializeOwned>() {
    DECODED.set(Some(layout_of::<T>));
}

#[test]
fn every_version_of_every_state_keeps_its_layout() {
    const HZ: u32 = 100_000_000;
    let intc = axi_intc::Settings { inputs: 1, edge_inputs: 0 };
    let devices: [(&str, Box<dyn Peripheral>); _] = [
        ("axi-iic", Box::new(axi_iic::AxiIic::new(Default::default(), HZ))),
        ("axi-intc", Box::new(axi_intc::AxiIntc::new(intc))),
        ("buaa-interrupter", Box::new(buaa_interrupter::Interrupter::new(Default::default()))),
        ("buaa-timer", Box::new(buaa_timer::Timer::default())),
        ("ethernet-lite", Box::new(ethernet_lite::EthernetLite::new(Default::default(), HZ))),
        ("host-link", Box::new(host_link::HostLink::default())),
        ("ls1-nand", Box::new(ls1_nand::Ls1Nand::default())),
        ("ma-river-io", Box::new(ma_river_io::MaRiverIo::new(Default::default(), HZ))),
        ("ma-river-vga", Box::new(ma_river_vga::MaRiverVga::new(Default::default()))),
        ("nscscc-confreg", Box::new(nscscc_confreg::Confreg::new(Default::default()))),
        ("quad-spi", Box::new(quad_spi::QuadSpi::new(Default::default()))),
        ("thinpad-uart", Box::new(thinpad_uart::ThinpadUart::default())),
        ("uart16550", Box::new(uart16550::Uart16550::new(Default::default(), HZ))),
    ];
    for (name, mut device) in devices {
        for version in 1..=device.save_state().version {
            assert!(device.restore_state(&SavedState::new(version, Vec::new())).is_err());
            let spell = DECODED.take().expect("the device decodes each version");
            assert_frozen(&format!("{name}-{version}"), &spell());
        }
    }
}
