//! The memory pipeline: in order, an address stage and then the tag check.
//!
//! A store that hits is finished at the tag check. The hardware writes the cache there and keeps
//! the old word in a rollback queue, which bounds how many such stores are in flight.

use std::collections::VecDeque;

use super::cache::{Cache, Probe};
use super::micro_tlb::MicroTlb;
use super::miss_handler::Handler;
use super::window::{Fault, Tag};
use super::{Cycle, NEVER, OutOfOrder};
use crate::cores::CoreConfig;
use crate::cpu::{Access as Direction, Exception, lanes};
use crate::devices::Width;
use crate::isa::{Class, Instruction, Op, Op::*};
use crate::machine::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Load,
    Store,
    /// An operation on the data cache: by index or by hit, and whether it writes back.
    Clean {
        by_index: bool,
        writes_back: bool,
    },
    /// Any other cache operation only translates its address here.
    Translate,
}

impl Kind {
    fn of(instruction: Instruction) -> Self {
        match (instruction.class(), instruction.op, instruction.rt()) {
            (Class::Load, ..) => Self::Load,
            (Class::Store, ..) => Self::Store,
            (_, Cache, code @ (0x01 | 0x09 | 0x11 | 0x15)) => {
                Self::Clean { by_index: code < 0x10, writes_back: matches!(code, 0x01 | 0x15) }
            }
            _ => Self::Translate,
        }
    }
}

/// One pass through the pipeline. A doubleword takes two.
#[derive(Clone, Copy)]
pub struct Pass {
    pub tag: Tag,
    /// Which word of a doubleword this is.
    half: Option<u32>,
}

impl Pass {
    pub fn is_last(self) -> bool {
        self.half != Some(0)
    }
}

/// A pass whose address is known.
#[derive(Clone, Copy)]
pub struct Access {
    pub pass: Pass,
    pub op: Op,
    pub kind: Kind,
    pub address: u32,
    pub physical: u32,
    pub cached: bool,
    pub device: bool,
    faulted: bool,
    /// The value to store, or the one that `lwl` and `lwr` merge into.
    pub data: u32,
    pub probe: Probe,
}

/// A write that younger loads see, and that reaches memory when its instruction commits.
struct PendingStore {
    tag: Tag,
    physical: u32,
    width: Width,
    value: u32,
}

pub struct Rollback {
    tag: Tag,
    pub set: usize,
    freed: Cycle,
}

pub struct LoadStore {
    pub address_stage: Option<Pass>,
    pub tag_check: Option<Access>,
    /// The first word of the station's oldest doubleword has left.
    half_issued: bool,
    pub handler: Option<Handler>,
    /// A load that the handler has the word for, and the cycle in which it passes it on.
    pub delivery: Option<(Cycle, Access, u32)>,
    /// The oldest instruction one and two cycles ago, which is all that the handler sees.
    pub oldest: [Option<Tag>; 2],
    /// An instruction that has read a device and has not committed.
    pub at_device: Option<Tag>,
    pending: VecDeque<PendingStore>,
    pub rollback: VecDeque<Rollback>,
    /// The virtual line of the last load hit.
    last_line: Option<u32>,
    pub cache: Cache,
    pub tlb: MicroTlb,
}

impl LoadStore {
    pub fn new(config: &CoreConfig) -> Self {
        let cache = config.dcache;
        Self {
            address_stage: None,
            tag_check: None,
            half_issued: false,
            handler: None,
            delivery: None,
            oldest: [None; 2],
            at_device: None,
            pending: VecDeque::new(),
            rollback: VecDeque::new(),
            last_line: None,
            cache: Cache::new(cache.sets, cache.ways, cache.line_bytes, cache.replacement),
            tlb: MicroTlb::new(config.tlb.data_entries, Fault::DataTlb),
        }
    }

    /// The hardware undoes one store a cycle, which is over before the next one can get here.
    pub fn clear(&mut self) {
        (self.address_stage, self.tag_check, self.half_issued) = (None, None, false);
        (self.delivery, self.oldest, self.at_device) = (None, [None; 2], None);
        self.pending.clear();
        self.rollback.clear();
        self.handler = self.handler.take().and_then(Handler::after_flush);
    }

    /// Whether devices have seen the accesses of all committed instructions, and of no others.
    pub fn devices_agree_with_commit(&self) -> bool {
        self.at_device.is_none()
            && self.handler.as_ref().is_none_or(|h| !(h.access.device && h.committed))
    }

    /// The word that holds `physical`, as all older stores leave it.
    pub fn read(&self, system: &System, physical: u32) -> u32 {
        let address = physical & !3;
        let Some((frame, writable)) = system.memory.locate(address) else {
            return system.memory.unmapped(address);
        };
        let mut word = system.memory.read(frame, address, Width::Word);
        for store in self.pending.iter().filter(|store| writable && store.physical & !3 == address)
        {
            let shift = 8 * (store.physical % 4);
            word =
                word & !(store.width.mask() << shift) | (store.value & store.width.mask()) << shift;
        }
        word
    }

    fn hold_store(&mut self, access: &Access) {
        for (physical, width, value) in lanes::stores(access.op, access.physical, access.data) {
            self.pending.push_back(PendingStore { tag: access.pass.tag, physical, width, value });
        }
    }

    /// Makes the memory effects of an instruction architectural.
    pub fn commit(&mut self, system: &mut System, tag: Tag, now: Cycle) {
        if self.pending.front().is_some_and(|store| store.tag == tag) {
            self.commit_store(system, tag, now);
        }
        if let Some(handler) = &mut self.handler {
            handler.committed |= handler.access.pass.tag == tag;
        }
        self.at_device.take_if(|reader| *reader == tag);
    }

    fn commit_store(&mut self, system: &mut System, tag: Tag, now: Cycle) {
        while let Some(store) = self.pending.pop_front_if(|store| store.tag == tag) {
            if let Some((frame, true)) = system.memory.locate(store.physical) {
                let bytes = store.value.to_le_bytes();
                system.memory.write(frame, store.physical, &bytes[..store.width.bytes() as usize]);
            }
        }
        self.rollback.iter_mut().filter(|entry| entry.tag == tag).for_each(|entry| {
            entry.freed = entry.freed.min(now + 2);
        });
    }
}

impl OutOfOrder {
    /// Moves the station's oldest instruction to the address stage. Gives true if all of it has left.
    pub(super) fn issue_memory(&mut self, tag: Tag) -> bool {
        let unit = &mut self.load_store;
        let is_pair = matches!(self.window[tag].shape.instruction.op, Ldc1 | Ldxc1 | Sdc1 | Sdxc1);
        let pass = Pass { tag, half: is_pair.then_some(unit.half_issued.into()) };
        (unit.address_stage, unit.half_issued) = (Some(pass), !pass.is_last());
        pass.is_last()
    }

    /// Gives true if the address stage can take an instruction.
    #[inline(always)]
    pub(super) fn run_memory_stages(&mut self, system: &mut System, flushing: bool) -> bool {
        let unit = &mut self.load_store;
        let was_oldest = unit.oldest[1];
        unit.oldest = [self.window.oldest(), unit.oldest[0]];
        if unit.address_stage.is_none()
            && unit.tag_check.is_none()
            && unit.handler.is_none()
            && unit.delivery.is_none()
        {
            return true;
        }
        self.step_memory_stages(system, was_oldest, flushing)
    }

    fn step_memory_stages(
        &mut self,
        system: &mut System,
        was_oldest: Option<Tag>,
        flushing: bool,
    ) -> bool {
        let now = self.now;
        let unit = &mut self.load_store;
        while unit.rollback.pop_front_if(|entry| entry.freed <= now).is_some() {}
        let delivery = unit.delivery.take_if(|(cycle, ..)| *cycle == now);
        let handler_busy = unit.handler.is_some();
        let stalled = self.tag_check_stalls(delivery.is_some());
        // The address stage reads the tags before this cycle's changes to them.
        let next =
            if stalled || flushing { None } else { self.address_stage(system, handler_busy) };

        let checked = self.load_store.tag_check;
        let handler_owns_tags =
            self.load_store.handler.as_ref().is_some_and(Handler::is_writing_tags);
        if let Some(Access { faulted: false, probe: Probe { set, hit: hit @ Some(_), .. }, .. }) =
            checked
            && !handler_owns_tags
        {
            self.load_store.cache.touch(set, hit);
        }
        if handler_busy {
            self.load_store.last_line = None;
            self.step_handler(system, was_oldest, flushing);
        }
        if let Some((_, access, word)) = delivery {
            self.finish_load(&access, word, false);
        }
        if let Some(access) = checked {
            self.check_tags(system, &access, stalled, handler_busy, flushing);
        }
        if !stalled {
            self.load_store.tag_check = next;
        }
        self.load_store.address_stage.is_none()
    }

    fn tag_check_stalls(&self, port_taken: bool) -> bool {
        let unit = &self.load_store;
        let Some(access) = &unit.tag_check else { return false };
        match (access.kind, access.probe.hit) {
            _ if access.faulted => port_taken,
            (Kind::Clean { .. }, _) | (_, None) => unit.handler.is_some(),
            (Kind::Load, _) => port_taken,
            (Kind::Store, _) => {
                unit.rollback.len() >= self.config.lsu.rollback_entries
                    || unit
                        .handler
                        .as_ref()
                        .is_some_and(|handler| handler.is_using_arrays(self.now))
            }
            (Kind::Translate, _) => false,
        }
    }

    /// Gives the access that moves on to the tag check, if one can.
    fn address_stage(&mut self, system: &System, handler_busy: bool) -> Option<Access> {
        let pass = self.load_store.address_stage?;
        let [base, rt] = self.window.operands(pass.tag, &system.cpu);
        let (unit, uop) = (&mut self.load_store, &mut self.window[pass.tag]);
        let instruction = uop.shape.instruction;
        let (op, kind) = (instruction.op, Kind::of(instruction));
        let offset =
            if matches!(op, Lwxc1 | Ldxc1 | Swxc1 | Sdxc1) { rt } else { instruction.signed() };
        let start = base.wrapping_add(offset);
        let address = start.wrapping_add(4 * pass.half.unwrap_or(0));

        let direction = if kind == Kind::Store { Direction::Store } else { Direction::Load };
        let translation = match pass.half {
            Some(_) if start % 8 != 0 => {
                Err(Fault::Exception(Exception::AddressError(direction, start)))
            }
            _ => unit.tlb.translate(&system.cpu, address, lanes::alignment(op), direction),
        };
        let (physical, cached) = translation.map_or((address, true), |t| (t.physical, t.cached));

        // Its tags are about to change if a fill or a cache operation is ahead of it.
        let set = unit.cache.set_of(physical);
        let blocks =
            |ahead: &Access| ahead.cached && ahead.probe.hit.is_none() && ahead.probe.set == set;
        if unit.handler.as_ref().is_some_and(|handler| handler.changes_set(set))
            || unit
                .tag_check
                .as_ref()
                .is_some_and(|ahead| blocks(ahead) || matches!(ahead.kind, Kind::Clean { .. }))
        {
            return None;
        }
        unit.address_stage = None;

        uop.fault = uop.fault.or(translation.err());
        let faulted = uop.fault.is_some();
        // A device must see single accesses in order, whatever the page's attribute.
        let device = !faulted
            && system.memory.locate(physical).is_none()
            && system.bus.has_device_at(physical);
        let cached = cached && !device;
        let probe = unit.cache.probe(physical, cached && !faulted);
        let data = match uop.shape.float {
            Some(_) if kind == Kind::Store => {
                (self.float.given_operand(pass.tag) >> (32 * pass.half.unwrap_or(0))) as u32
            }
            _ => rt,
        };

        let ahead_hits = unit.tag_check.as_ref().is_none_or(|ahead| ahead.probe.hit.is_some());
        if kind == Kind::Load
            && unit.last_line == Some(unit.cache.line_of(address))
            && self.config.lsu.same_line_shortcut
            && probe.hit.is_some()
            && ahead_hits
            && !handler_busy
        {
            let early = self.now + self.config.lsu.extra_load_latency;
            uop.announced[..2].fill(early);
        }
        Some(Access { pass, op, kind, address, physical, cached, device, faulted, data, probe })
    }

    fn check_tags(
        &mut self,
        system: &System,
        access: &Access,
        stalled: bool,
        handler_busy: bool,
        flushing: bool,
    ) {
        let (now, tag) = (self.now, access.pass.tag);
        let (unit, uop) = (&mut self.load_store, &mut self.window[tag]);
        if access.kind == Kind::Translate && !access.faulted {
            uop.target = access.physical;
            uop.finished[0] = uop.finished[0].min(now + 2);
            return;
        }
        if stalled {
            return;
        }
        if access.faulted {
            // Its users are not woken, but those that come later find it written back.
            if access.pass.is_last() {
                uop.announced[3] = now + 1;
                uop.finished[0] = now + 2;
                self.float.give(tag, 0, now + 3);
            }
            return;
        }
        self.tally.events.dcache_accesses += u64::from(access.cached);
        match (access.kind, access.probe.hit) {
            (Kind::Load, Some(_)) => {
                if !handler_busy {
                    unit.last_line = Some(unit.cache.line_of(access.address));
                }
                let word = unit.read(system, access.physical);
                return self.finish_load(access, word, true);
            }
            (Kind::Store, Some(way)) => {
                unit.cache.make_dirty(access.probe.set, way);
                unit.rollback.push_back(Rollback { tag, set: access.probe.set, freed: NEVER });
            }
            _ if flushing => return,
            _ => unit.handler = Some(Handler::new(*access, unit, system)),
        }
        if access.kind == Kind::Store && !access.device {
            unit.hold_store(access);
        }
        if access.kind != Kind::Load && access.pass.is_last() {
            (uop.result, uop.irrevocable) = (1, access.device);
            // The users of an `sc` hear of it as of a load, and so only if it hits.
            let announced = if access.probe.hit.is_some() { now } else { NEVER };
            (uop.announced, uop.finished[0]) =
                ([announced, announced, announced, now + 1], now + 1);
        }
    }

    /// Writes a load back in the next cycle. A hit has announced that in this one.
    fn finish_load(&mut self, access: &Access, word: u32, hit: bool) {
        let uop = &mut self.window[access.pass.tag];
        let written = self.now + 1 + self.config.lsu.extra_load_latency;
        let value = lanes::loaded(access.op, access.address, word, access.data);
        if uop.shape.float.is_some() {
            // The first word of a pair waits in the result.
            let both = match access.pass.half {
                Some(1) => u64::from(value) << 32 | u64::from(uop.result),
                _ => value.into(),
            };
            if access.pass.is_last() {
                self.float.give(access.pass.tag, both, written + 2);
            }
        }
        uop.result = value;
        if access.pass.is_last() {
            let shortcut = uop.announced[0];
            uop.complete(written, [hit.into(); 3]);
            let early = shortcut.min(uop.announced[0]);
            uop.announced[..2].fill(early);
            uop.irrevocable = !access.cached;
        }
    }
}
