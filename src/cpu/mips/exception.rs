//! Exceptions: their causes, and how the CPU enters and leaves a handler (volume III, "Interrupts
//! and Exceptions").

use std::fmt;

use super::cp0::{Cp0, Cp0Register::*, cause, status};
use crate::cpu::{Cpu, Effect};

/// The direction of a memory access. A fetch counts as a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessType {
    Load,
    Store,
}

/// Why an instruction does not complete. Addresses are virtual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exception {
    Interrupt,
    TlbModified(u32),
    TlbRefill(AccessType, u32),
    TlbInvalid(AccessType, u32),
    AddressError(AccessType, u32),
    /// A device has failed a load.
    BusError,
    Syscall,
    Breakpoint,
    Reserved,
    CoprocessorUnusable(u8),
    Overflow,
    Trap,
    FloatingPoint,
    /// The access may hit a watchpoint. The guest never takes this: the slice ends, and the
    /// instruction is tried again.
    Watched,
}

use Exception::*;

/// The value of Cause.ExcCode (volume III, "Cause Register").
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExceptionCode(pub u32);

impl ExceptionCode {
    pub fn in_cause(cause: u32) -> Self {
        Self((cause & cause::EXC_CODE) >> 2)
    }

    /// The manual's mnemonic for it, and a description.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self.0 {
            0 => ("Int", "an interrupt"),
            1 => ("Mod", "a store to a read-only page"),
            2 => ("TLBL", "a load or fetch from a page that the TLB does not map"),
            3 => ("TLBS", "a store to a page that the TLB does not map"),
            4 => ("AdEL", "a load or fetch from a misaligned or forbidden address"),
            5 => ("AdES", "a store to a misaligned or forbidden address"),
            7 => ("DBE", "a load that a device answered with a bus error"),
            8 => ("Sys", "a system call"),
            9 => ("Bp", "a breakpoint"),
            10 => ("RI", "a reserved instruction"),
            11 => ("CpU", "an instruction of a coprocessor that is switched off"),
            12 => ("Ov", "an integer overflow"),
            13 => ("Tr", "a trap"),
            15 => ("FPE", "a floating-point exception"),
            _ => ("?", "an unknown exception"),
        }
    }

    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// Whether the exception sets BadVAddr (volume III, "BadVAddr Register").
    pub fn has_address(self) -> bool {
        matches!(self.0, 1..=5)
    }

    /// Whether Ma-River's `eret` skips the instruction after this exception, unless the handler has
    /// written EPC. Only the lint models that erratum.
    pub fn is_skipped(self) -> bool {
        matches!(self.0, 4 | 5 | 8..=12 | 15)
    }
}

impl Exception {
    pub(crate) fn code(self) -> ExceptionCode {
        ExceptionCode(match self {
            Interrupt => 0,
            TlbModified(_) => 1,
            TlbRefill(AccessType::Load, _) | TlbInvalid(AccessType::Load, _) => 2,
            TlbRefill(AccessType::Store, _) | TlbInvalid(AccessType::Store, _) => 3,
            AddressError(AccessType::Load, _) => 4,
            AddressError(AccessType::Store, _) => 5,
            BusError => 7,
            Syscall => 8,
            Breakpoint => 9,
            Reserved => 10,
            CoprocessorUnusable(_) => 11,
            Overflow => 12,
            Trap => 13,
            FloatingPoint => 15,
            Watched => 23,
        })
    }

    fn bad_address(self) -> Option<u32> {
        match self {
            TlbModified(address)
            | TlbRefill(_, address)
            | TlbInvalid(_, address)
            | AddressError(_, address) => Some(address),
            _ => None,
        }
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.code().name())?;
        self.bad_address().map_or(Ok(()), |address| write!(f, " at {address:08x}"))
    }
}

const BOOT_VECTOR_BASE: u32 = 0xbfc0_0200;

impl Cp0 {
    #[inline(always)]
    pub(super) fn note_tlb_miss(&mut self, address: u32) {
        self[BadVAddr] = address;
        self[Context] = self[Context] & 0xff80_0000 | address >> 13 << 4;
        self[EntryHi] = address & 0xffff_e000 | self[EntryHi] & 0xff;
    }

    /// Where the handler of TLB refills is. The other vectors follow.
    #[inline(always)]
    pub(super) fn vector_base(&self) -> u32 {
        if self[Status] & status::BEV != 0 { BOOT_VECTOR_BASE } else { self[EBase] }
    }
}

impl Cpu {
    /// Enters the handler for an exception on the instruction at `pc` (volume III, "General
    /// Exception Processing" and "Exception Vector Locations").
    #[inline(always)]
    pub(crate) fn take(&mut self, exception: Exception) {
        let cp0 = &mut self.cp0;
        if let Some(address) = exception.bad_address() {
            match exception {
                AddressError(..) => cp0[BadVAddr] = address,
                _ => cp0.note_tlb_miss(address),
            }
        }

        let nested = cp0[Status] & status::EXL != 0;
        if !nested {
            let in_slot = self.after_slot.is_some();
            cp0[Epc] = if in_slot { self.pc.wrapping_sub(4) } else { self.pc };
            cp0.set_bits(Cause, cause::BD, in_slot);
        }
        let coprocessor = if let CoprocessorUnusable(number) = exception { number } else { 0 };
        cp0[Cause] &= !(cause::CE | cause::EXC_CODE);
        cp0[Cause] |= u32::from(coprocessor) << 28 | exception.code().0 << 2;
        cp0[Status] |= status::EXL;

        let base = cp0.vector_base();
        let offset = match exception {
            TlbRefill(..) if !nested => 0,
            Interrupt if cp0[Cause] & cause::IV != 0 => 0x200,
            _ => 0x180,
        };
        self.waiting = false;
        self.jump_to(base.wrapping_add(offset));
    }

    /// Does the work of `eret`, and gives the address to continue at (volume II, ERET).
    pub(crate) fn leave_handler(&mut self) -> (u32, Effect) {
        let error = self.cp0[Status] & status::ERL != 0;
        let (level, address) = if error { (status::ERL, ErrorEpc) } else { (status::EXL, Epc) };
        self.cp0[Status] &= !level;
        self.linked = false;
        (self.cp0[address], if error { Effect::AddressSpace } else { Effect::None })
    }
}
