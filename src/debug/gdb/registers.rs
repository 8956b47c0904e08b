//! The registers as gdb numbers and names them.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gdbstub::arch::{Arch, RegId, Registers};

use crate::cpu::Register::{self, *};
use crate::cpu::cp0;

const FCSR: u8 = 31;
const FIR: u8 = 0;

/// A feature of the target description, gdb's name for the register, and the register.
type Row = (&'static str, String, Register);

/// By gdb's number. The first 72 are in the order that gdb expects of any MIPS.
pub static TABLE: LazyLock<Vec<Row>> = LazyLock::new(|| {
    use cp0::Register::{BadVAddr, Cause, Status};
    let control = |register: cp0::Register| {
        let (number, select) = register.place();
        ("cp0", format!("{register:?}").to_lowercase(), Cp0(number, select))
    };
    let mut table = Vec::from_iter((0..32).map(|n| ("cpu", format!("r{n}"), General(n))));
    table.extend([control(Status), ("cpu", "lo".into(), Lo), ("cpu", "hi".into(), Hi)]);
    table.extend([control(BadVAddr), control(Cause), ("cpu", "pc".into(), Pc)]);
    table.extend((0..32).map(|n| ("fpu", format!("f{n}"), Float(n))));
    table.extend([("fcsr", FCSR), ("fir", FIR)].map(|(s, n)| ("fpu", s.into(), FloatControl(n))));
    let others = cp0::Register::all().filter(|r| ![Status, BadVAddr, Cause].contains(r));
    table.extend(others.map(control));
    table
});

/// Without an operating system named, gdb has the target step, which enters exceptions.
static DESCRIPTION: LazyLock<String> = LazyLock::new(|| {
    let mut xml = String::from(
        "<?xml version=\"1.0\"?><!DOCTYPE target SYSTEM \"gdb-target.dtd\"><target version=\"1.0\">\
         <architecture>mips</architecture><osabi>none</osabi>",
    );
    for feature in ["cpu", "cp0", "fpu"] {
        _ = write!(xml, "<feature name=\"org.gnu.gdb.mips.{feature}\">");
        for (number, (_, name, register)) in TABLE.iter().enumerate().filter(|r| r.1.0 == feature) {
            let kind = match register {
                Float(_) => "type=\"ieee_single\"",
                FloatControl(_) => "group=\"float\"",
                // Unless told, gdb would write them all back after calling a function.
                Cp0(..) if number > 71 => "group=\"system\" save-restore=\"no\"",
                _ => "",
            };
            _ = write!(xml, "<reg name=\"{name}\" bitsize=\"32\" regnum=\"{number}\" {kind}/>");
        }
        xml.push_str("</feature>");
    }
    xml + "</target>"
});

pub enum Mips {}

impl Arch for Mips {
    /// In some packets gdb extends the sign of an address.
    type Usize = u64;
    type Registers = Values;
    type BreakpointKind = usize;
    type RegId = Register;

    fn target_description_xml() -> Option<&'static str> {
        Some(&DESCRIPTION)
    }
}

impl RegId for Register {
    fn from_raw_id(number: usize) -> Option<(Self, Option<NonZeroUsize>)> {
        Some((TABLE.get(number)?.2, NonZeroUsize::new(4)))
    }
}

/// One for each row of the [`TABLE`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(pub Vec<u32>);

impl Registers for Values {
    type ProgramCounter = u64;

    fn pc(&self) -> u64 {
        TABLE.iter().zip(&self.0).find(|(row, _)| row.2 == Pc).map_or(0, |(_, &value)| value.into())
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        self.0.iter().flat_map(|value| value.to_le_bytes()).map(Some).for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        self.0 = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        Ok(())
    }
}
