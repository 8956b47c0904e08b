//! A machine, as both kinds of file start with it.

use std::io::{self, Write};

use serde_bytes::ByteBuf;

use super::container::{Records, invalid};
use super::sections::{Extent, Label, MEMORY, Section, Sections};
use super::v1;
use crate::board::Board;
use crate::config::InputError;
use crate::cpu::Cpu;
use crate::devices::Revision;
use crate::devices::peripheral::SavedState;
use crate::machine::{DeviceState, Machine, Registers};
use crate::software::guests::Guest;

/// The text of a board file.
const BOARD: Label = Label("board", 1);
/// The name of the ready-made guest, if one runs.
const GUEST: Label = Label("guest", 1);
const REVISION: Label = Label("revision", 1);
const CPU: Label = Label("cpu", 1);
const PROGRESS: Label = Label("progress", 1);
/// The device's name follows, and the version is that of its state.
const DEVICE: &str = "device ";

/// The most bytes in a section of memory, which is all of it that is ever held twice.
const LARGEST_EXTENT: usize = 1 << 20;

/// A machine to be written.
pub(crate) struct LiveMachine<'a> {
    pub machine: &'a mut Machine,
    pub board: &'a str,
    pub guest: Option<Guest>,
}

impl LiveMachine<'_> {
    pub(super) fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let Registers { cpu, clock, traps, halted, devices } = self.machine.registers();
        if let Some(failure) = &self.machine.system().platform.bus.failure {
            return Err(io::Error::other(failure.clone()));
        }
        BOARD.write(out, &self.board)?;
        self.guest.iter().try_for_each(|guest| GUEST.write(out, &guest.name()))?;
        REVISION.write(out, &(cpu.revision as u32))?;
        CPU.write(out, &v1::Cpu::from(cpu))?;
        PROGRESS.write(out, &v1::Progress::from((clock, traps, halted)))?;
        for DeviceState { name, saved } in devices {
            Label(&format!("{DEVICE}{name}"), saved.version).write_bytes(out, &[&saved.bytes])?;
        }
        for (address, pages) in self.machine.system().platform.ram.used_extents(LARGEST_EXTENT) {
            MEMORY.write_bytes(out, &[&address.to_le_bytes(), pages])?;
        }
        Ok(())
    }
}

/// A machine that has been read, but for the memory that is still in the file.
pub(crate) struct SavedMachine {
    board: String,
    guest: Option<String>,
    registers: Registers,
    /// Version 1 has one record for everything, so its pages are all here.
    pages: Vec<(u32, ByteBuf)>,
    extents: Vec<Extent>,
}

impl SavedMachine {
    pub(super) fn from_version_1(saved: v1::Machine) -> Result<Self, String> {
        let v1::Machine { board, guest, cpu, progress, devices, pages } = saved;
        let device = |(name, bytes): (_, ByteBuf)| DeviceState {
            name,
            saved: SavedState::new(1, bytes.into_vec()),
        };
        let registers = registers(Revision::First, cpu, progress, devices.into_iter().map(device))?;
        Ok(Self { board, guest, registers, pages, extents: Vec::new() })
    }

    pub(super) fn from_sections(sections: &mut Sections) -> Result<Self, String> {
        let number = sections.take(REVISION)?;
        let revision = Revision::from_number(number).ok_or_else(|| {
            format!("its machine behaves as of revision {number}, which needs a newer Millrace")
        })?;
        let (cpu, progress) = (sections.take(CPU)?, sections.take(PROGRESS)?);
        let device = |Section { name, version, bytes }| DeviceState {
            name,
            saved: SavedState::new(version, bytes),
        };
        Ok(Self {
            registers: registers(revision, cpu, progress, sections.take_all(DEVICE).map(device))?,
            board: sections.take(BOARD)?,
            guest: sections.take_if_there(GUEST)?,
            pages: Vec::new(),
            extents: std::mem::take(&mut sections.memory),
        })
    }

    pub(super) fn board(&self, origin: &str) -> Result<Board, InputError> {
        Board::parse_saved(&format!("{origin}: its board"), &self.board)
    }

    pub fn guest(&self) -> Option<Guest> {
        Guest::from_name(self.guest.as_ref()?)
    }

    /// Puts `machine` in this state. It changes nothing if the state does not fit.
    pub(super) fn apply_to(&self, machine: &mut Machine, file: &Records) -> Result<(), String> {
        let held = self.pages.iter().map(|(address, page)| (*address, page.len()));
        let places = held.chain(self.extents.iter().map(|extent| (extent.address, extent.size)));
        let mut registers = self.registers.clone();
        registers.cpu.model.identity = machine.cpu().model.identity;
        machine.begin_restore(&registers, places).map_err(|error| error.to_string())?;
        for (address, page) in &self.pages {
            machine.load(*address, page).map_err(invalid)?;
        }
        self.extents.iter().try_for_each(|extent| {
            let section = Section::parse(file.read_at(extent.position)?.0)?;
            let (address, pages) = section.as_memory()?;
            machine.load(address, pages).map_err(invalid)
        })
    }
}

fn registers(
    revision: Revision,
    cpu: v1::Cpu,
    progress: v1::Progress,
    devices: impl Iterator<Item = DeviceState>,
) -> Result<Registers, String> {
    let cpu = Cpu { revision, ..cpu.try_into().map_err(invalid)? };
    let (clock, traps, halted) = progress.into();
    Ok(Registers { cpu, clock, traps, halted, devices: devices.collect() })
}
