//! The standard MIPS32 CPU: CP0, the TLB, the FPU, and the meaning of each instruction.
//!
//! Results come from pure functions of operand values (`integer`, `lanes`, `fpu::compute`), so an
//! engine may call them for an instruction that never commits. What changes state beyond one
//! register (CP0, the TLB, exceptions) is a method of [`Cpu`](super::Cpu), to be called in program
//! order. `execute` joins the two for one instruction.
//!
//! Comments cite "MIPS32 Architecture for Programmers" by volume: I is the introduction, II the
//! instruction set, and III the privileged architecture.

pub mod cp0;
pub mod exception;
pub mod execute;
pub mod fault;
pub mod fpu;
pub mod integer;
pub mod lanes;
pub mod privileged;
mod refill;
pub mod tlb;
pub mod translate;
