//! A last action before the process dies of a bug.

#![allow(unsafe_code)]

use std::sync::OnceLock;
use std::{mem, panic, ptr};

use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP, c_int};

static ACTION: OnceLock<fn()> = OnceLock::new();

/// Has `action` run on a panic of any thread, and on a signal that the process cannot outlive. So
/// it must neither allocate nor wait for a lock. Only the first call counts.
pub fn on_crash(action: fn()) {
    if ACTION.set(action).is_err() {
        return;
    }
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        action();
        report(info);
    }));
    // signal-hook refuses these signals.
    for signal in [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP] {
        // SAFETY: all zeros is a valid `sigaction`, and the handler is async-signal-safe.
        unsafe {
            let mut handling: libc::sigaction = mem::zeroed();
            handling.sa_sigaction = act_and_die as *const () as usize;
            // On the thread's spare stack, in case its own has overflowed.
            handling.sa_flags = libc::SA_ONSTACK | libc::SA_RESETHAND;
            libc::sigaction(signal, &handling, ptr::null_mut());
        }
    }
}

extern "C" fn act_and_die(signal: c_int) {
    ACTION.get().inspect(|action| action());
    _ = signal_hook::low_level::raise(signal);
}
