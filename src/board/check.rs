//! The rules that a description must keep to be a machine.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::description::{Description, DeviceEntry, Interrupt, Size};
use super::models::{self, Custom, DeviceModel};
use super::{Part, physical_address};
use crate::devices::platform_side::into_peripheral;
use crate::platform::ram::PAGE_SIZE;
use crate::platform::{Wire, find_interrupt_loop};

const MOST_REGIONS: usize = 64;
const MOST_MIRRORS: usize = 64;
const MOST_DEVICES: usize = 256;
/// In a device's setting. A device may go through its list at every instruction.
const LONGEST_LIST: usize = 4096;
const CLOCK_RANGE: RangeInclusive<u32> = 1_000..=2_000_000_000;

/// Checks the whole description, and gives its devices in the order of their names.
pub fn check(board: &Description) -> Result<Vec<Part>, String> {
    check_basics(board)?;
    check_counts(board)?;
    check_address_map(board)?;
    let mut parts = Vec::new();
    for (name, entry) in &board.devices {
        parts.push(configure(name, entry, board.clock_hz).map_err(about(name))?);
    }
    let interrupts = board.devices.iter().enumerate().flat_map(|(index, (name, entry))| {
        entry.interrupt.0.iter().map(move |interrupt| (index, name, interrupt))
    });
    for (index, name, interrupt) in interrupts {
        let wire = connect(interrupt, &parts).map_err(about(name))?;
        parts[index].wires.push(wire);
    }
    match find_interrupt_loop(&Vec::from_iter(parts.iter().map(|part| &part.wires[..]))) {
        Some(index) => Err(about(&parts[index].name)("its interrupt leads back to itself".into())),
        None => Ok(parts),
    }
}

fn about(device: &str) -> impl Fn(String) -> String {
    move |cause| format!("devices.{device}: {cause}")
}

fn check_basics(board: &Description) -> Result<(), String> {
    if !CLOCK_RANGE.contains(&board.clock_hz) {
        return Err(format!("clock_hz is {}, but must be from 1 kHz to 2 GHz", board.clock_hz));
    }
    for (key, name) in [("name", Some(&board.name)), ("compatible", board.compatible.as_ref())] {
        if name.is_some_and(|name| name.contains(char::is_control)) {
            return Err(format!("{key} holds a control character"));
        }
        if name.is_some_and(|name| name.contains(char::REPLACEMENT_CHARACTER)) {
            return Err(format!("{key} is not UTF-8, UTF-16 or GBK; save the file as UTF-8"));
        }
    }
    if let Some(name) = board.devices.keys().find(|name| board.regions.contains_key(*name)) {
        return Err(about(name)("a region has the same name".into()));
    }
    Ok(())
}

fn check_counts(board: &Description) -> Result<(), String> {
    let check = |key: String, count: usize, most: usize| match count <= most {
        true => Ok(()),
        false => Err(format!("{key} has {count} entries: the limit is {most}")),
    };
    check("regions".into(), board.regions.len(), MOST_REGIONS)?;
    check("devices".into(), board.devices.len(), MOST_DEVICES)?;
    for (name, region) in &board.regions {
        check(format!("regions.{name}.mirrors"), region.mirrors.len(), MOST_MIRRORS)?;
    }
    for (name, device) in &board.devices {
        for (key, value) in &device.settings {
            let length = value.as_array().map_or(0, Vec::len);
            check(format!("devices.{name}.{key}"), length, LONGEST_LIST)?;
        }
    }
    Ok(())
}

fn check_address_map(board: &Description) -> Result<(), String> {
    let mut windows = Vec::new();
    for (name, region) in &board.regions {
        windows.push(window(format!("regions.{name}"), region.base, region.size, PAGE_SIZE)?);
        for mirror in &region.mirrors {
            let key = format!("regions.{name}.mirrors");
            windows.push(window(key, mirror.base, mirror.size, PAGE_SIZE)?);
        }
    }
    let reset_pc = board.cpu.reset_pc;
    let reset = u64::from(physical_address(reset_pc));
    if !reset_pc.is_multiple_of(4) || !windows.iter().any(|(_, range)| range.contains(&reset)) {
        return Err(format!("cpu.reset_pc {reset_pc:#010x} is not a word of RAM or ROM"));
    }
    for (name, device) in &board.devices {
        windows.push(window(format!("devices.{name}"), device.base, device.size, 4)?);
    }
    windows.sort_by_key(|(_, range)| range.start);
    match windows.array_windows().find(|[(_, lower), (_, upper)]| upper.start < lower.end) {
        Some(pair) => {
            let [lower, upper] = pair.each_ref().map(|(name, range)| {
                format!("{name} ({:#010x} to {:#010x})", range.start, range.end - 1)
            });
            Err(format!("{upper} overlaps {lower}"))
        }
        None => Ok(()),
    }
}

fn window(
    name: String,
    base: u32,
    Size(size): Size,
    alignment: u32,
) -> Result<(String, Range<u64>), String> {
    for (key, value) in [("base", base), ("size", size)] {
        if !value.is_multiple_of(alignment) {
            return Err(format!("{name}: {key} {value:#x} is not a multiple of {alignment:#x}"));
        }
    }
    let range = u64::from(base)..u64::from(base) + u64::from(size);
    if range.end > 1 << 32 {
        return Err(format!("{name}: it ends beyond the 32-bit address space"));
    }
    Ok((name, range))
}

/// A part without its wires.
fn configure(name: &str, entry: &DeviceEntry, clock_hz: u32) -> Result<Part, String> {
    let custom = models::is_custom(&entry.model).then(|| Custom::configure(name, entry, clock_hz));
    let custom = custom.transpose()?.map(Arc::new);
    let model: Arc<dyn DeviceModel> = match &custom {
        Some(custom) => custom.clone(),
        None => models::configure(&entry.model, entry.settings.clone())?.into(),
    };
    let device = into_peripheral(model.build(clock_hz));
    // A device with one output need not describe it.
    let (listed, outputs) = (entry.interrupt.0.len(), device.irq_table().len().max(1));
    if listed > outputs {
        return Err(format!("{listed} interrupts are listed, and it has {outputs}"));
    }
    let windows = device.windows();
    let is_reachable = |offset: u32| {
        offset < entry.size.0
            || windows.iter().any(|window| offset.wrapping_sub(window.offset) < window.size)
    };
    match device.register_table().iter().find(|register| !is_reachable(register.offset)) {
        Some(outside) => Err(format!(
            "size {:#x} leaves out the register {} at offset {:#x}",
            entry.size.0, outside.name, outside.offset
        )),
        None => {
            let (base, Size(size)) = (entry.base, entry.size);
            Ok(Part { name: name.into(), base, size, wires: Vec::new(), model, custom })
        }
    }
}

fn connect(interrupt: &Interrupt, parts: &[Part]) -> Result<Wire, String> {
    let (name, line) = match interrupt {
        Interrupt::Cpu(bit) => return Ok(Wire::Cpu { line: bit - 2 }),
        Interrupt::Controller { name, input } => (name, *input),
    };
    let device = parts
        .iter()
        .position(|part| part.name == *name && part.model.inputs() > 0)
        .ok_or_else(|| format!("the board has no interrupt controller `{name}`"))?;
    let inputs = parts[device].model.inputs();
    if line >= inputs {
        return Err(format!("`{name}` has no input {line}, only 0 to {}", inputs - 1));
    }
    Ok(Wire::Controller { device, line })
}
