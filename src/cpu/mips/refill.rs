//! Translating an address that the TLB does not hold, for debuggers and tools.
//!
//! MIPS leaves the layout of page tables to software. So this follows the guest's own refill
//! handler on scratch registers, which works for any system whose handler only loads and computes.

use super::cp0::Cp0Register::{self, EntryHi, EntryLo0, EntryLo1, PageMask};
use super::integer::{alu, branch_taken};
use super::tlb::{TlbEntry, entry_lo};
use super::translate::{KSEG_SIZE, is_unmapped};
use crate::cpu::{AccessType, Exception, System};
use crate::devices::Width;
use crate::isa::{Class, Op, decode};

/// In instructions. Linux's handlers have at most 64.
const LONGEST_HANDLER: usize = 128;

impl System {
    /// Where a load from `address` would lead, in kernel mode and after a refill if it needs one.
    pub(crate) fn physical_after_refill(&self, address: u32) -> Option<u32> {
        let is_missing =
            || matches!(self.cpu.look_up(address, AccessType::Load), Err(Exception::TlbRefill(..)));
        if !self.cpu.features().has_tlb() || !is_missing() {
            return self.cpu.physical(address, AccessType::Load);
        }
        let (lo, physical) = self.entry_from_handler(address)?.resolve(address);
        (lo & entry_lo::VALID != 0).then_some(physical)
    }

    fn entry_from_handler(&self, address: u32) -> Option<TlbEntry> {
        let (mut gpr, mut cp0) = (self.cpu.gpr, self.cpu.cp0.clone());
        cp0.note_tlb_miss(address);
        let (mut pc, mut after_slot) = (cp0.vector_base(), None);
        for _ in 0..LONGEST_HANDLER {
            let i = decode(self.unmapped_word(pc)?, self.cpu.model.isa);
            let (rs, rt, next) =
                (gpr[i.rs()], gpr[i.rt()], after_slot.take().unwrap_or(pc.wrapping_add(4)));
            let control =
                || -> Option<Cp0Register> { self.cpu.cp0_at(i.rd() as u8, i.select() as u8) };
            match i.op {
                Op::Tlbwr | Op::Tlbwi => {
                    return Some(TlbEntry::new(
                        cp0[EntryHi],
                        cp0[PageMask],
                        [cp0[EntryLo0], cp0[EntryLo1]],
                    ));
                }
                Op::Lw => gpr[i.rt()] = self.unmapped_word(rs.wrapping_add(i.signed()))?,
                Op::Mfc0 => gpr[i.rt()] = cp0[control()?],
                // The two upper bits are no part of the frame's number.
                Op::Mtc0 => cp0[control()?] = rt & u32::MAX >> 2,
                Op::J => after_slot = Some(i.absolute_target(pc)),
                Op::Jr => after_slot = Some(rs),
                Op::Beq | Op::Bne | Op::Bltz | Op::Bgez => {
                    after_slot = branch_taken(i.op, rs, rt).then(|| i.relative_target(pc))
                }
                _ if i.class() == Class::Alu => {
                    let result = i.destination().unwrap_or(0);
                    gpr[result] = alu(i.op, i, rs, rt, gpr[result]).ok()?;
                }
                _ => return None,
            }
            (gpr[0], pc) = (0, next);
        }
        None
    }

    fn unmapped_word(&self, address: u32) -> Option<u32> {
        let physical =
            (is_unmapped(address) && address.is_multiple_of(4)).then_some(address % KSEG_SIZE)?;
        Some(self.platform.ram.read(self.platform.ram.locate(physical)?.0, physical, Width::Word))
    }
}
