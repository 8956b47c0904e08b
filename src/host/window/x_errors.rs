//! Losing the X server, or having the window destroyed. Xlib would exit on the spot, with the
//! terminal raw and the output files unfinished.

#![allow(unsafe_code)]

use std::cell::OnceCell;
use std::ffi::c_int;
use std::thread;

use x11_dl::xlib::{Display, XErrorEvent, Xlib};

use crate::host::{Interruption, Remote};

thread_local! {
    /// Xlib calls its handlers on the thread that met the error.
    static RUN: OnceCell<Remote> = const { OnceCell::new() };
}

/// From now on, an X error on this thread ends the run as closing the window does.
pub fn quit_on_error(remote: Remote) {
    RUN.with(|run| _ = run.set(remote));
    // Without the library there is no window either.
    let Ok(xlib) = Xlib::open() else { return };
    // SAFETY: the handlers have the types that Xlib asks for, and make no call back into it.
    unsafe {
        (xlib.XSetIOErrorHandler)(Some(on_lost_server));
        (xlib.XSetErrorHandler)(Some(on_refused_request));
    }
}

extern "C" fn on_lost_server(_: *mut Display) -> c_int {
    quit("the connection to the X server is lost")
}

extern "C" fn on_refused_request(_: *mut Display, _: *mut XErrorEvent) -> c_int {
    quit("the X server refuses to serve it")
}

/// Never returns, or Xlib would exit after all.
fn quit(cause: &str) -> ! {
    log::warn!("the window is gone: {cause}");
    RUN.with(|run| run.get().into_iter().for_each(|run| run.interrupt(Interruption::Quit)));
    loop {
        thread::park();
    }
}
