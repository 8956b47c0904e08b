//! gdb's `monitor`, which takes the same commands as a script.

use std::path::Component;

use crate::engines::CoreConfig;
use crate::session::{Command, Topic};

pub const HELP: &str = "\
monitor tlb                     the TLB
monitor cp0                     CP0's registers, with their fields
monitor irq                     the interrupt lines, and who raises them
monitor devices                 the board's devices
monitor device NAME [REGISTER]  a device's registers, with their fields
monitor ports                   the devices' ports
monitor register NAME [VALUE]   read or write a register
monitor memory ADDRESS LENGTH   bytes from a virtual address
monitor write-memory ADDRESS BYTE...
                                write bytes to RAM or ROM
monitor translate ADDRESS       the physical address behind a virtual one
monitor time                    the counts of ticks and instructions
monitor send TEXT               queue a line for the serial port
monitor switch N=down|up        move a switch
monitor eject-card              take the SD card out
monitor insert-card             put it back
monitor pixel SCREEN X,Y        a pixel's colour
monitor screenshot SCREEN=FILE  write a PNG of vga, lcd or panel
monitor save FILE               write a snapshot
monitor switch-core NAME        go on with another built-in core
monitor reset                   reset the board
";

/// The command that `line` stands for, or else what to print.
///
/// Whoever reaches gdb's port can send these, so they read no file of the host's and replace none.
pub fn parse(line: &str, is_device: impl Fn(&str) -> bool) -> Result<Command, String> {
    let command = match line.split_whitespace().collect::<Vec<_>>()[..] {
        [] | ["help"] => return Err(HELP.into()),
        ["switch-core", name] if let Some(core) = CoreConfig::builtin(name) => {
            Command::SwitchCore(name.into(), core.into())
        }
        _ if line.to_ascii_lowercase().contains("switch-core")
            && !line.trim_start().starts_with("send") =>
        {
            return Err(format!(
                "the built-in cores are {}",
                Vec::from_iter(CoreConfig::builtin_names()).join(", ")
            ));
        }
        [name] if is_device(name) && name.parse::<Command>().is_err() => {
            Command::Show(Topic::Device(name.into(), None))
        }
        _ => line.parse().map_err(|cause| format!("{cause}\nThe commands are:\n{HELP}"))?,
    };
    if matches!(command, Command::Restore(_)) {
        return Err("the monitor reads no file; start a run with --restore".into());
    } else if matches!(command, Command::InsertCard { .. }) {
        return Err("the monitor opens no file; `insert-card` alone puts the last card back".into());
    } else if command.takes_time() {
        return Err(format!(
            "`{line}` needs the guest to run, which is up to gdb; give it as a step"
        ));
    }
    if let Some(path) = command.output_file() {
        let is_plain_name =
            matches!(path.components().collect::<Vec<_>>()[..], [Component::Normal(_)]);
        if !is_plain_name || path.symlink_metadata().is_ok() {
            return Err(
                "the monitor writes only new files, in the folder that Millrace runs in".into()
            );
        }
    }
    Ok(command)
}
