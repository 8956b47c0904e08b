//! The device tree that describes a board to Linux.

use vm_fdt::{FdtWriter, FdtWriterNode, FdtWriterResult};

use super::node::Value;
use super::overlay::Tree;
use super::{Board, Node, Part};
use crate::machine::Wire;

pub const CLOCK_PHANDLE: u32 = 1;
const CPU_INTERRUPTS_PHANDLE: u32 = 2;
const FIRST_DEVICE_PHANDLE: u32 = 3;
/// From a device's phandle to the one for a chip behind it.
const CHIP_PHANDLES: u32 = 1 << 24;

pub fn generate(board: &Board) -> Result<Vec<u8>, String> {
    let generated = generate_nodes(board).map_err(|error| match error {
        vm_fdt::Error::InvalidNodeName => {
            "a device's name must start with a letter, and have at most 31 letters, digits and `,._+-`".into()
        }
        error => error.to_string(),
    })?;
    let label = |part: &Part| Some((part.name.clone(), first_node_name(board, part)?));
    let mut tree = Tree::new(&generated, board.parts.iter().filter_map(label).collect())?;
    let properties = board.parts.iter().filter_map(|part| {
        Some((first_node_name(board, part)?, part.custom.as_ref()?.properties.clone().into()))
    });
    let changes = [&properties.collect(), &board.description.device_tree];
    if changes.iter().all(|table| table.is_empty()) {
        return Ok(generated);
    }
    changes.into_iter().try_for_each(|table| tree.apply(table))?;
    tree.flatten()
}

fn first_node_name(board: &Board, part: &Part) -> Option<String> {
    Some(node_name(part, part.model.nodes(board.clock_hz()).first()?))
}

fn generate_nodes(board: &Board) -> FdtWriterResult<Vec<u8>> {
    let description = &board.description;
    let mut tree = FdtWriter::new()?;
    let root = tree.begin_node("")?;
    tree.property_string("model", &description.name)?;
    tree.property_string(
        "compatible",
        description.compatible.as_ref().unwrap_or(&description.name),
    )?;
    tree.property_u32("#address-cells", 1)?;
    tree.property_u32("#size-cells", 1)?;

    write_console(&mut tree, board)?;
    write_cpu(&mut tree, board.clock_hz())?;
    // The lowest first, since a boot loader takes the first node for its own RAM, and rewrites it.
    let mut rams = Vec::from_iter(board.regions().filter(|region| region.writable));
    rams.sort_by_key(|ram| ram.base);
    for ram in rams {
        let node = tree.begin_node(&format!("memory@{:x}", ram.base))?;
        tree.property_string("device_type", "memory")?;
        tree.property_array_u32("reg", &[ram.base, ram.size])?;
        tree.end_node(node)?;
    }
    for (phandle, part) in (FIRST_DEVICE_PHANDLE..).zip(&board.parts) {
        write_device(&mut tree, part, phandle, board.clock_hz())?;
    }
    tree.end_node(root)?;
    tree.finish()
}

fn write_console(tree: &mut FdtWriter, board: &Board) -> FdtWriterResult<()> {
    let models = board.parts.iter().filter(|part| part.custom.is_none());
    let mut names = models.filter_map(|part| first_node_name(board, part));
    let Some(console) = names.find(|name| name.starts_with("serial@")) else { return Ok(()) };
    let aliases = tree.begin_node("aliases")?;
    tree.property_string("serial0", &format!("/{console}"))?;
    tree.end_node(aliases)?;
    let chosen = tree.begin_node("chosen")?;
    tree.property_string("stdout-path", "serial0:115200n8")?;
    tree.end_node(chosen)
}

fn write_cpu(tree: &mut FdtWriter, clock_hz: u32) -> FdtWriterResult<()> {
    let clock = tree.begin_node("clock")?;
    tree.property_string("compatible", "fixed-clock")?;
    tree.property_u32("#clock-cells", 0)?;
    tree.property_u32("clock-frequency", clock_hz)?;
    tree.property_phandle(CLOCK_PHANDLE)?;
    tree.end_node(clock)?;

    let cpus = tree.begin_node("cpus")?;
    tree.property_u32("#address-cells", 1)?;
    tree.property_u32("#size-cells", 0)?;
    let cpu = tree.begin_node("cpu@0")?;
    tree.property_string("device_type", "cpu")?;
    tree.property_string("compatible", "mips,4Kc")?;
    tree.property_u32("reg", 0)?;
    tree.property_u32("clocks", CLOCK_PHANDLE)?;
    tree.end_node(cpu)?;
    tree.end_node(cpus)?;

    let interrupts = tree.begin_node("interrupt-controller")?;
    tree.property_string("compatible", "mti,cpu-interrupt-controller")?;
    mark_controller(tree, CPU_INTERRUPTS_PHANDLE)?;
    tree.end_node(interrupts)
}

fn write_device(
    tree: &mut FdtWriter,
    part: &Part,
    phandle: u32,
    clock_hz: u32,
) -> FdtWriterResult<()> {
    let nodes = part.model.nodes(clock_hz);
    for (output, node) in nodes.iter().enumerate() {
        let open = begin(tree, &node_name(part, node), node)?;
        let later = nodes.iter().map(|other| other.offset).filter(|&offset| offset > node.offset);
        let size = later.min().unwrap_or(part.size).saturating_sub(node.offset);
        tree.property_array_u32("reg", &[address_of(part, node), size])?;
        match part.custom {
            Some(_) => write_interrupts(tree, &part.wires)?,
            None => write_interrupts(tree, part.wires.get(output..=output).unwrap_or_default())?,
        }
        write_properties(tree, node, phandle)?;
        if output == 0 && part.model.inputs() > 0 {
            mark_controller(tree, phandle)?;
        }
        write_children(tree, node, phandle)?;
        tree.end_node(open)?;
    }
    Ok(())
}

fn begin(tree: &mut FdtWriter, name: &str, node: &Node) -> FdtWriterResult<FdtWriterNode> {
    let open = tree.begin_node(name)?;
    node.compatible.iter().try_for_each(|text| tree.property_string("compatible", text))?;
    Ok(open)
}

fn write_properties(tree: &mut FdtWriter, node: &Node, phandle: u32) -> FdtWriterResult<()> {
    node.properties.iter().try_for_each(|(name, value)| match value {
        Value::Bytes(bytes) => tree.property(name, bytes),
        Value::ChipHandle => tree.property_u32(name, phandle + CHIP_PHANDLES),
    })
}

fn write_children(tree: &mut FdtWriter, node: &Node, phandle: u32) -> FdtWriterResult<()> {
    node.children.iter().try_for_each(|child| {
        let open = begin(tree, &child.name, child)?;
        write_properties(tree, child, phandle)?;
        write_children(tree, child, phandle)?;
        tree.end_node(open)
    })
}

fn write_interrupts(tree: &mut FdtWriter, wires: &[Wire]) -> FdtWriterResult<()> {
    let specifiers = Vec::from_iter(wires.iter().map(|wire| match *wire {
        // Linux numbers the CPU's interrupts as Cause does, the two software ones first.
        Wire::Cpu { line } => [CPU_INTERRUPTS_PHANDLE, u32::from(line) + 2],
        Wire::Controller { device, line } => [FIRST_DEVICE_PHANDLE + device as u32, line.into()],
    }));
    match specifiers[..] {
        [] => Ok(()),
        [[parent, number]] => {
            tree.property_u32("interrupt-parent", parent)?;
            tree.property_u32("interrupts", number)
        }
        _ => tree.property_array_u32("interrupts-extended", specifiers.as_flattened()),
    }
}

fn mark_controller(tree: &mut FdtWriter, phandle: u32) -> FdtWriterResult<()> {
    tree.property_null("interrupt-controller")?;
    tree.property_u32("#address-cells", 0)?;
    tree.property_u32("#interrupt-cells", 1)?;
    tree.property_phandle(phandle)
}

fn node_name(part: &Part, node: &Node) -> String {
    format!("{}@{:x}", node.name, address_of(part, node))
}

fn address_of(part: &Part, node: &Node) -> u32 {
    part.base.wrapping_add(node.offset)
}
