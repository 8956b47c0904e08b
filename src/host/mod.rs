//! The host's side: the terminal, the serial back ends, files, signals, the wall clock and the
//! window.
//!
//! Whatever waits on the host does so on a thread of its own, and reaches the machine's thread
//! only through a [`Remote`].

pub(crate) mod agent;
mod block_log;
mod card_image;
pub(crate) mod console;
mod crash;
pub mod network;
mod output_file;
mod pty;
mod relay;
mod remote;
pub mod screens;
mod serial;
pub(crate) mod signals;
mod tcp;
pub(crate) mod terminal;
mod wall_clock;
mod whole_file;
pub(crate) mod window;

pub(crate) use block_log::{BlockLog, CardAnswer, CardShape};
pub(crate) use card_image::SavedCard;
pub use card_image::{CardImage, CardMode};
pub(crate) use output_file::{OutputFile, Stalled};
pub(crate) use remote::{Closing, Inbox, Message};
pub use remote::{Interruption, Remote};
pub(crate) use serial::Backend;
pub(crate) use tcp::clients_of;
pub(crate) use wall_clock::{Slice, WallClock};
pub(crate) use whole_file::{replace_file, replace_file_with};
pub(crate) use window::Window;
