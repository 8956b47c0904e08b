//! gdb's `monitor` commands.

use crate::debug::views;
use crate::machine::Machine;

const HELP: &str = "\
monitor tlb                     the TLB
monitor cp0                     CP0's registers, with their fields
monitor irq                     the interrupt lines, and who raises them
monitor devices                 the board's devices
monitor device NAME [REGISTER]  a device's registers, with their fields
monitor translate ADDRESS       the physical address behind a virtual one
monitor time                    the counts of ticks and instructions
";

/// What `line` prints.
pub fn answer(machine: &Machine, line: &str) -> String {
    let text = match line.split_whitespace().collect::<Vec<_>>()[..] {
        [] | ["help"] => HELP.into(),
        ["tlb"] => views::tlb(machine),
        ["cp0"] => views::cp0(machine),
        ["irq" | "irqs" | "interrupts"] => views::interrupts(machine),
        ["devices" | "device"] => views::devices(machine),
        ["device", name] => views::device(machine, name, None).unwrap_or_else(|cause| cause),
        ["device", name, register] => {
            views::device(machine, name, Some(register)).unwrap_or_else(|cause| cause)
        }
        ["translate", address] => translate(machine, address),
        ["time"] => {
            format!("tick {}, instruction {}", machine.now(), machine.counters().instructions)
        }
        [name] if let Ok(text) = views::device(machine, name, None) => text,
        _ => format!("`{line}` is no command. These are:\n{HELP}"),
    };
    format!("{}\n", text.trim_end())
}

fn translate(machine: &Machine, text: &str) -> String {
    match u32::from_str_radix(text.trim_start_matches("0x"), 16).map(|at| machine.physical(at)) {
        Ok(Some(physical)) => format!("{physical:#010x}"),
        Ok(None) => "the TLB has no valid entry for it".into(),
        Err(_) => format!("`{text}` is no address in hex"),
    }
}
