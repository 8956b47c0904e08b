//! [`millrace::reference::LockStep`] for C. `include/millrace.h` documents each call.
//!
//! Every pointer that a call takes is null, or valid for what the header says and used by nothing
//! else during the call. Where a pointer is to one value, Rust's `Option<&mut T>` stands for it.

// Exporting a name and following C's pointers cannot be done without it.
#![allow(unsafe_code)]

mod boundary;
mod calls;
#[cfg(test)]
mod header;
mod nemu;
#[cfg(test)]
mod tests;
