//! What a halt means, and the reason for each ending.

use super::{Ending, Session};
use crate::devices::peripheral::Verdict;
use crate::machine::Halt;

const NOTHING_TESTED: &str = "nothing was tested on NUM or the LEDs. If \
    it is `allbench`, pick a benchmark with --set confreg.switches=0xFE, or down to 0xF5";

impl Session {
    fn verdict(&self) -> Option<Verdict> {
        self.machine.system().platform.bus.devices().find_map(|slot| slot.device.verdict())
    }

    /// Some halts say whether a test has passed.
    pub(super) fn judge(&self, halt: Halt) -> Ending {
        match (halt, self.verdict(), self.panic_before(halt)) {
            (.., Some(line)) => Ending::KernelPanic(line),
            (Halt::Unhandled { .. }, ..) => Ending::Verdict { passed: false },
            (Halt::End { pc }, Some(verdict), _) => self.judge_test(verdict.passed, pc),
            _ => Ending::Halted(halt),
        }
    }

    /// A program that has tested nothing has not passed: it has only ended.
    pub(super) fn judge_test(&self, passed: bool, pc: u32) -> Ending {
        if passed && self.has_tested_nothing() {
            Ending::Halted(Halt::End { pc })
        } else {
            Ending::Verdict { passed }
        }
    }

    /// Whether the board has a device that judges tests, and the program has told it nothing.
    pub(crate) fn has_tested_nothing(&self) -> bool {
        self.verdict().is_some_and(|verdict| verdict.reason.is_none())
    }

    /// The ending that the run has just had, in words, with what the machine shows of its cause.
    pub fn explain(&self, ending: &Ending) -> String {
        let system = self.machine.system();
        let cause = match ending {
            Ending::Verdict { .. } => match system.halted {
                Some((halt @ Halt::Unhandled { .. }, _)) => Some(halt.to_string()),
                _ => self.verdict().and_then(|verdict| verdict.reason),
            },
            Ending::KernelPanic(_) => self.place_of_oops(),
            // A trace is a test of its own.
            Ending::Halted(Halt::End { .. }) if self.outputs.comparison.is_none() => {
                self.has_tested_nothing().then(|| NOTHING_TESTED.into())
            }
            Ending::Timeout | Ending::InstructionLimit | Ending::Interrupted(_) => system
                .platform
                .bus
                .empty_reads
                .polled(system.platform.clock.cycles())
                .map(|address| {
                    format!(
                        "the guest was polling physical address {address:#010x}, where this board \
                         has nothing. Was it built for another --board?"
                    )
                }),
            _ => None,
        };
        let separator = if matches!(ending, Ending::Verdict { .. }) { ":" } else { ";" };
        cause.map_or_else(|| ending.to_string(), |cause| format!("{ending}{separator} {cause}"))
    }
}
