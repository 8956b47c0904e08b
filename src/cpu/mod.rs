//! The CPU side: architectural state, the meaning of each instruction, and the way to memory.
//!
//! It knows no device. `mips` is the standard CPU and `teaching` has the teaching CPUs. Both
//! implement the interface in `step`.

mod breakpoints;
mod commit;
mod features;
mod halt;
mod lacking;
pub(crate) mod mips;
mod model;
mod program_code;
mod register;
pub(crate) mod soft_tlb;
pub(crate) mod step;
mod system;
mod taps;
pub(crate) mod teaching;

use serde::{Deserialize, Serialize};

pub(crate) use self::breakpoints::{Hit, Watchpoint};
pub use self::commit::Commit;
pub(crate) use self::commit::{CommitBuilder, word_in_memory};
pub(crate) use self::features::{Addressing, Cp0Kind, Features, InstructionSet};
pub use self::halt::Halt;
pub(crate) use self::lacking::Lacking;
use self::mips::cp0::Cp0;
pub(crate) use self::mips::exception::{AccessType, Exception, ExceptionCode};
pub(crate) use self::mips::fault::FirstFault;
use self::mips::fpu::Fpu;
pub(crate) use self::mips::privileged::Effect;
use self::mips::tlb::Tlb;
pub(crate) use self::model::Identity;
pub use self::model::{Kind, Model};
pub use self::register::Register;
pub(crate) use self::system::{System, TrapCounts};
use self::teaching::state::TeachingState;
use crate::devices::Revision;
use crate::platform::Timestamp;
pub(crate) use program_code::ProgramCode;

/// The architectural state.
// The order keeps what generated code uses most within reach of one-byte displacements.
#[repr(C)]
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cpu {
    /// The general registers. Register 0 must stay 0.
    pub gpr: [u32; 32],
    /// The low word of a product, or a quotient.
    pub lo: u32,
    /// The high word of a product, or a remainder.
    pub hi: u32,
    /// The address of the next instruction. Change it with [`jump_to`](Self::jump_to).
    pub pc: u32,
    /// If `pc` is a delay slot, the address that follows it.
    pub(crate) after_slot: Option<u32>,
    /// Set by `ll`, tested by `sc` and cleared by `eret`.
    pub(crate) linked: bool,
    /// In `wait`, until an interrupt is taken.
    pub(crate) waiting: bool,
    pub(crate) cp0: Cp0,
    pub(crate) fpu: Fpu,
    pub(crate) model: Model,
    pub(crate) tlb: Tlb,
    pub(crate) teaching: TeachingState,
    /// The revision of behaviour that the machine keeps. A snapshot may set an older one.
    pub(crate) revision: Revision,
}

impl Cpu {
    /// A CPU just out of reset.
    pub(crate) fn new(model: Model) -> Self {
        Self {
            gpr: [0; 32],
            hi: 0,
            lo: 0,
            pc: model.reset_pc,
            after_slot: None,
            linked: false,
            waiting: false,
            cp0: Cp0::new(model),
            fpu: Fpu::default(),
            model,
            tlb: Tlb::new(model.tlb_entries.into()),
            teaching: TeachingState::new(model.kind),
            revision: Revision::default(),
        }
    }

    /// What kind of CPU this is.
    pub fn model(&self) -> Model {
        self.model
    }

    pub(crate) fn features(&self) -> &'static Features {
        self.model.features()
    }

    /// Starts again at the reset vector, with Count at 0.
    pub(crate) fn reset(&mut self, now: Timestamp) {
        let loaded = std::mem::take(&mut self.teaching.loaded);
        *self = Self { revision: self.revision, ..Self::new(self.model) };
        self.teaching.loaded = loaded;
        self.cp0.set_count(0, now.time);
        self.cp0.random_since = now.cycle;
    }

    /// Where a load or store would lead in kernel mode.
    pub(crate) fn physical(&self, address: u32, access: AccessType) -> Option<u32> {
        match self.features().addressing {
            Addressing::Tlb => Some(self.look_up(address, access).ok()?.physical),
            Addressing::Flat | Addressing::Harvard => {
                Some(teaching::data_address(self.features(), address))
            }
        }
    }

    pub(crate) fn is_in_delay_slot(&self) -> bool {
        self.after_slot.is_some()
    }

    /// Continues at `pc`, dropping any branch that is under way.
    pub fn jump_to(&mut self, pc: u32) {
        self.pc = pc;
        self.after_slot = None;
    }

    /// Writes a general register; writes to register 0 vanish.
    #[inline(always)]
    pub(crate) fn set(&mut self, register: usize, value: u32) {
        self.gpr[register] = value;
        self.gpr[0] = 0;
    }

    pub(crate) fn hi_lo(&self) -> u64 {
        u64::from(self.hi) << 32 | u64::from(self.lo)
    }

    pub(crate) fn set_hi_lo(&mut self, value: u64) {
        (self.hi, self.lo) = ((value >> 32) as u32, value as u32);
    }
}
