//! Finding the code that handles a device's interrupt, for a warning to name.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::analysis::trace::InterruptCause;
use crate::cpu::Cpu;
use crate::isa::{Instruction, Op};

/// What points to a handler. A later kind is the better one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Clue {
    /// The first function that the vector calls.
    Called,
    /// The first access to the device.
    Accessed,
    /// The function that Linux calls as the driver's handler.
    Dispatched,
}

pub struct Handlers {
    /// The kernel's function that calls handlers.
    dispatcher: Range<u32>,
    /// The one cause of the interrupt under way, and the best clue in it so far.
    serving: Option<(InterruptCause, Option<Clue>)>,
    is_nested: bool,
    found: BTreeMap<InterruptCause, (Clue, u32)>,
}

impl Handlers {
    pub fn new(dispatcher: Range<u32>) -> Self {
        Self { dispatcher, serving: None, is_nested: false, found: BTreeMap::new() }
    }

    /// With several causes, nothing tells whose handler is whose.
    pub fn taken(&mut self, causes: &[InterruptCause]) {
        self.is_nested = false;
        self.serving = if let [cause] = *causes { Some((cause, None)) } else { None };
    }

    /// Such as a TLB refill, whose `eret` does not end the interrupt.
    pub fn exception(&mut self) {
        self.is_nested = true;
    }

    /// Gives the cause whose handler is being called once more. Linux does that for as long as a
    /// controller has a request, without taking another interrupt.
    #[inline]
    pub fn after(
        &mut self,
        cpu: &Cpu,
        instruction: Instruction,
        pc: u32,
    ) -> Option<InterruptCause> {
        let (cause, best) = self.serving?;
        match (instruction.op, cpu.after_slot) {
            (Op::Eret, _) if std::mem::take(&mut self.is_nested) => {}
            (Op::Eret, _) => self.serving = None,
            (Op::Jalr, Some(target)) if self.dispatcher.contains(&pc) => {
                self.note(Clue::Dispatched, target);
                let is_again = best == Some(Clue::Dispatched)
                    && self.of(|&known| known == cause) == Some(target);
                return is_again.then_some(cause);
            }
            (Op::Jal | Op::Jalr, Some(target)) => self.note(Clue::Called, target),
            _ => {}
        }
        None
    }

    pub fn accessed(&mut self, device: usize, pc: u32) {
        if self
            .serving
            .is_some_and(|(cause, _)| cause.source.is_some_and(|source| source.0 == device))
        {
            self.note(Clue::Accessed, pc);
        }
    }

    fn note(&mut self, clue: Clue, address: u32) {
        let Some((cause, best)) = self.serving.as_mut().filter(|(_, best)| *best < Some(clue))
        else {
            return;
        };
        *best = Some(clue);
        if self.found.get(cause).is_none_or(|&(known, _)| known <= clue) {
            self.found.insert(*cause, (clue, address));
        }
    }

    pub fn of(&self, matches: impl Fn(&InterruptCause) -> bool) -> Option<u32> {
        self.found.iter().find(|(cause, _)| matches(cause)).map(|(_, &(_, address))| address)
    }
}
