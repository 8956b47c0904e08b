//! What tools know of a running Linux: its modules, its programs and its present task. All is read
//! from the guest's memory, so it holds after a snapshot too, and in gdb's past.

mod modules;
mod programs;
mod search;

pub use self::modules::{LoadedModule, loaded_modules};
pub use self::programs::{UserProgram, user_programs};
pub use self::search::FileSearch;
use super::peek;
use crate::cpu::System;
use crate::software::formats::LinuxLayout;

/// With pages of 4 KiB. `struct thread_info` is at its bottom, and starts with the task.
const KERNEL_STACK_SIZE: u32 = 8192;
const TASK_COMM_LEN: usize = 16;

/// The name of the task that is running, as `ps` shows it.
pub fn present_task(system: &System, kernel: &LinuxLayout) -> Option<String> {
    let thread = peek::kernel_word(system, kernel.kernel_stack)? & !(KERNEL_STACK_SIZE - 1);
    let task = peek::kernel_word(system, thread)?;
    peek::text(system, task.wrapping_add(kernel.types?.comm), TASK_COMM_LEN)
        .filter(|name| !name.is_empty())
}
