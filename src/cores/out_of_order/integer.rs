//! Select for the integer-side stations, and the units that never stall: the ALUs and the MDU.

use super::dispatch::Entry;
use super::shape::Role;
use super::window::{Listener, Tag, Uop};
use super::{Cycle, NEVER, OutOfOrder};
use crate::cpu::cp0::Register;
use crate::cpu::integer::{alu, branch_taken, multiply_divide, traps};
use crate::cpu::{Cpu, Exception};
use crate::isa::{Class, Op::*};
use crate::machine::System;

/// It works in order, on its own copy of HI and LO.
#[derive(Default)]
pub struct Mdu {
    hi_lo: u64,
    free: Cycle,
}

impl Mdu {
    pub fn new(cpu: &Cpu) -> Self {
        Self { hi_lo: cpu.hi_lo(), free: 0 }
    }
}

impl OutOfOrder {
    #[inline(always)]
    pub(super) fn select_integer(&mut self, system: &System, address_stage_free: bool) {
        let (window, now) = (&mut self.window, self.now);
        for station in &mut self.stations.alus {
            let ready = |entry: &Entry| entry.is_ready(window, [Listener::Alu; 2], now);
            let Some(position) = station.entries.iter().position(ready) else { continue };
            let tag = station.entries[position].tag;
            station.remove(position);
            // A second copy of an instruction only uses up the slot.
            if window[tag].finished[0] == NEVER {
                let operands = window.operands(tag, &system.cpu);
                execute_in_alu(&mut window[tag], operands);
                window[tag].complete(now + 1 + self.config.alu.latency, [2; 3]);
            }
        }

        if address_stage_free
            && let Some(&entry) = self.stations.memory.entries.first()
            && entry.is_ready(window, [Listener::Address, Listener::StoreData], now)
            && self.float.has_given_operand(entry.tag, &self.window[entry.tag], now)
            && self.issue_memory(entry.tag)
        {
            self.stations.memory.remove(0);
        }

        if let Some(&entry) = self.stations.mdu.entries.first()
            && entry.is_ready(&self.window, [Listener::Mdu; 2], now)
            && self.float.has_given_operand(entry.tag, &self.window[entry.tag], now)
        {
            self.select_for_mdu(system, entry.tag);
        }
    }

    fn select_for_mdu(&mut self, system: &System, tag: Tag) {
        let (cpu, now, settings) = (&system.cpu, self.now, self.config.mdu);
        let [rs, rt] = self.window.operands(tag, cpu);
        let uop = &mut self.window[tag];
        let instruction = uop.shape.instruction;
        // A value for the FPU leaves from the station, even while the unit is busy.
        if matches!(instruction.op, Mtc1 | Mthc1 | FMovn | FMovz) {
            self.float.give(tag, rt.into(), now + 2);
        }
        if now < self.mdu.free {
            return;
        }
        self.stations.mdu.remove(0);

        let hi_lo = &mut self.mdu.hi_lo;
        let instant = || system.clock.instant_after(0);
        match instruction.op {
            Mfhi => uop.result = (*hi_lo >> 32) as u32,
            Mflo => uop.result = *hi_lo as u32,
            Mthi => *hi_lo = u64::from(rs) << 32 | *hi_lo & 0xffff_ffff,
            Mtlo => *hi_lo = *hi_lo >> 32 << 32 | u64::from(rs),
            op @ (Mul | Clz | Clo) => uop.result = alu(op, instruction, rs, rt, 0).unwrap_or(0),
            Mfc0 => {
                let register =
                    Register::read_at(instruction.rd(), instruction.select(), cpu.model.isa);
                uop.result = register.map_or(0, |register| cpu.read_cp0(register, instant()));
            }
            Rdhwr => match cpu.read_hardware_register(instruction.rd(), instant()) {
                Some(value) => uop.result = value,
                None => uop.raise(Exception::Reserved),
            },
            Cfc1 => uop.result = cpu.fpu.read_control(instruction.rd()),
            Mfc1 | Mfhc1 => uop.result = self.float.given_operand(tag) as u32,
            Movf | Movt => uop.result = if self.float.given_operand(tag) != 0 { rs } else { rt },
            Mtc1 | Mthc1 | FMovn | FMovz => {}
            op => *hi_lo = multiply_divide(op, rs, rt, *hi_lo),
        }
        uop.hi_lo = *hi_lo;

        let (latency, interval) = match instruction.op {
            Mul | Mult | Multu | Clz | Clo => {
                (settings.multiply_latency, settings.multiply_interval)
            }
            Madd | Maddu | Msub | Msubu => {
                (settings.multiply_add_latency, settings.multiply_add_interval)
            }
            Div | Divu => {
                let mut steps = settings.divide_least_steps;
                while steps < 32 && (rs | rt) >> steps != 0 {
                    steps *= 2;
                }
                let interval = settings.divide_overhead + u64::from(steps.min(32));
                (interval + 2, interval)
            }
            _ => (settings.move_latency, 1),
        };
        self.mdu.free = now + interval;
        let early_to_alus = matches!(instruction.op, Mfhi | Mflo);
        uop.complete(now + latency - 1, [early_to_alus.into(), 0, 0]);
    }
}

#[inline(always)]
fn execute_in_alu(uop: &mut Uop, [rs, rt]: [u32; 2]) {
    let instruction = uop.shape.instruction;
    let op = instruction.op;
    match (uop.shape.role, op.class()) {
        // Its users assume that it moves; commit sees to it if it does not.
        (Role::ConditionalMove, _) => (uop.result, uop.taken) = (rs, (rt == 0) == (op == Movz)),
        (_, Class::Alu) => match alu(op, instruction, rs, rt, rt) {
            Ok(result) => uop.result = result,
            Err(exception) => uop.raise(exception),
        },
        (Role::Branch, _) => {
            uop.result = uop.pc.wrapping_add(8);
            (uop.taken, uop.target) = match op {
                J | Jal => (true, instruction.absolute_target(uop.pc)),
                Jr | JrHb | Jalr | JalrHb => (true, rs),
                _ => (branch_taken(op, rs, rt), instruction.relative_target(uop.pc)),
            };
        }
        (_, Class::Trap) if uop.fault.is_none() && traps(instruction, rs, rt) => {
            uop.raise(Exception::Trap)
        }
        // What is left has no result, but for a failing `sc` and the moves between register sets.
        _ => uop.result = if matches!(op, Rdpgpr | Wrpgpr) { rt } else { 0 },
    }
}
