//! Millrace emulates the Ma-River MIPS32 computer and its smaller relatives.
//!
//! A [`Setup`] starts a guest, and the [`Session`] that it gives talks to it. Time is virtual, so
//! each run is the same.
//!
//! ```
//! use millrace::{Guest, Setup};
//!
//! let mut demo = Setup::new().guest(Guest::Demo)?;
//! demo.expect("demo> ")?;
//! assert!(demo.ask("cpu", "demo> ")?.starts_with("MIPS32 Release 1"));
//! # Ok::<(), millrace::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | boot Linux in a test | `examples/guest_test.rs` |
//! | add a device of your own | `examples/own_device.rs`, [`devices::peripheral`], [`board::register_model`] |
//! | press keys, take pictures, save the machine | [`Command`], [`screens`] |
//! | record, debug or watch a run | [`Session::record_to`], [`Session::listen_for_gdb`], [`Session::show_window`] |
//! | test devices without a CPU | [`devices::Bench`], [`platform::Platform`] |
//! | give the guest files | [`Session::network`], [`Session::insert_card`] |
//! | run cycle by cycle, and look at registers and memory | [`machine::Machine`] |
//! | check a CPU design | [`mod@reference`] |

// Some helpers serve only the JIT.
#![cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux", not(feature = "no-jit"))),
    allow(dead_code)
)]

mod analysis;
pub mod board;
pub mod cli;
mod compat;
mod config;
pub mod cpu;
mod custom;
mod engines;
pub mod host;
pub mod isa;
pub mod machine;
pub mod platform;
pub mod saved;
pub mod session;
mod software;
#[cfg(any(test, feature = "fuzzing"))]
#[cfg_attr(not(test), allow(dead_code))]
mod testing;

pub use millrace_devices as devices;

pub use self::compat::{cores, debug, guests, input, loaders, network, reference, screens};
pub use self::session::{Command, Error, Reply, Session, Setup, Step};
pub use self::software::guests::Guest;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub use self::testing::fuzz;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
