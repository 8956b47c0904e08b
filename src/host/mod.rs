//! The host's side: the terminal, the serial back ends, signals and the wall clock.
//!
//! Whatever waits on the host does so on a thread of its own, and reaches the machine's thread
//! only through a [`Remote`].

mod card_image;
mod card_tape;
mod pty;
mod relay;
mod remote;
mod serial;
pub(crate) mod signals;
mod tcp;
pub(crate) mod terminal;
mod wall_clock;
mod window;

pub(crate) use card_image::SavedCard;
pub use card_image::{CardImage, CardMode};
pub(crate) use card_tape::{CardAnswer, CardShape, CardTape};
pub(crate) use remote::{Inbox, Message};
pub use remote::{Interruption, Remote};
pub(crate) use serial::{Backend, create_output};
pub(crate) use wall_clock::{Slice, WallClock};
pub(crate) use window::Window;
