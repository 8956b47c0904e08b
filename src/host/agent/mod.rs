//! The host's side of the agent in a Linux guest (`firmware/agent`), which takes files and runs a
//! command.
//!
//! The agent asks, and the host answers before the guest's next instruction. So a run does not
//! depend on the host's speed.

mod delivery;
mod input;
mod message;
mod return_path;

use std::collections::VecDeque;
use std::ffi::OsString;
use std::fmt;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

pub use self::delivery::Delivery;
use self::delivery::Parcels;
pub use self::input::StandardInput;
pub use self::message::{Kind, LONGEST_DATA, Message, VERSION};
use self::return_path::ReturnPath;
use crate::config::InputError;

/// Where the shared folder is in the guest.
const SHARE: &str = "/share";
/// The short times make the guest notice what the host changes.
const MOUNT_OPTIONS: &str = "addr=10.90.50.43,vers=3,nolock,actimeo=1,lookupcache=positive";
// Bits in the value of `Kind::Run`.
const ONE_OUTPUT: u32 = 1;
const SEND_SHARE_BACK: u32 = 2;

/// What the agent is to do.
#[derive(Default)]
pub struct Job {
    /// In seconds since 1970.
    pub date: Option<u32>,
    pub copies: Vec<Delivery>,
    pub share: Option<PathBuf>,
    /// Without one, the agent hands over to `init`.
    pub command: Option<GuestCommand>,
    pub init: &'static str,
}

pub struct GuestCommand {
    pub arguments: Vec<OsString>,
    pub input: StandardInput,
    /// Standard output and standard error.
    pub outputs: [Box<dyn Write + Send>; 2],
    /// Both lead to one file, so they must keep their order.
    pub has_one_output: bool,
}

/// How the command ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CommandEnd {
    /// With this status.
    Exited(u8),
    /// By the signal that has this number on MIPS.
    Killed(u8),
    /// The program of this name was not found.
    NotFound(String),
    /// The program could not be started. The text says why.
    CannotRun(String),
}

impl CommandEnd {
    /// As a shell has it.
    pub(crate) fn code(&self) -> u8 {
        match self {
            Self::Exited(status) => *status,
            Self::Killed(signal) => 128 | signal,
            Self::NotFound(_) => 127,
            Self::CannotRun(_) => 126,
        }
    }
}

impl fmt::Display for CommandEnd {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exited(status) => write!(f, "the command has exited with {status}"),
            Self::Killed(signal) => write!(f, "the command was ended by signal {signal}"),
            Self::NotFound(name) => write!(
                f,
                "{name}: the guest has no such program, or lacks its interpreter or C library"
            ),
            Self::CannotRun(why) => f.write_str(why),
        }
    }
}

/// What a message from the agent asks of the session.
pub enum Event<'a> {
    None,
    /// The guest has booted.
    Ready,
    /// Bytes for standard output (0) or standard error (1).
    Output(usize, &'a [u8]),
    Ended(CommandEnd),
}

enum Order {
    One(Message),
    Files(Parcels),
    /// Waits until it is known whether the share could be mounted.
    Last,
}

/// The conversation with the agent.
pub struct Agent {
    pub job: Job,
    orders: VecDeque<Order>,
    wants_order: bool,
    wants_input: bool,
    /// Set if the guest has a copy of the shared folder.
    return_path: Option<ReturnPath>,
}

impl Agent {
    pub fn new(job: Job) -> Self {
        Self {
            job,
            orders: VecDeque::new(),
            wants_order: false,
            wants_input: false,
            return_path: None,
        }
    }

    /// Starts from the first order, for an agent that has said that it is ready.
    pub fn begin(&mut self) {
        let Job { date, copies, share, command, .. } = &self.job;
        let date = date.map(|seconds| Message::new(Kind::Date, seconds, []));
        let share = share.as_ref().map(|_| Message::new(Kind::Share, 0, MOUNT_OPTIONS));
        let words = command.iter().flat_map(|command| &command.arguments);
        let words =
            Vec::from_iter(words.flat_map(|word| word.as_bytes().iter().copied().chain([0])));
        let arguments =
            words.chunks(LONGEST_DATA).map(|part| Message::new(Kind::Arguments, 0, part));
        self.orders = date.into_iter().chain(share).chain(arguments).map(Order::One).collect();
        self.orders.extend(copies.iter().map(|copy| Order::Files(copy.parcels())));
        self.orders.push_back(Order::Last);
        (self.wants_order, self.wants_input, self.return_path) = (true, false, None);
    }

    /// Whether the command may be waiting for what the host has yet to read.
    pub fn awaits_input(&self) -> bool {
        self.wants_input
    }

    /// The message that the agent is waiting for, if there is one.
    pub fn answer(&mut self) -> Result<Option<Message>, InputError> {
        if let (true, Some(command)) = (self.wants_input, &mut self.job.command) {
            let bytes =
                command.input.take().map_err(|error| InputError::io("standard input", &error))?;
            self.wants_input = bytes.is_none();
            return Ok(bytes.map(|bytes| Message::new(Kind::Input, 0, bytes)));
        }
        if std::mem::take(&mut self.wants_order) { self.next_order() } else { Ok(None) }
    }

    fn next_order(&mut self) -> Result<Option<Message>, InputError> {
        while let Some(order) = self.orders.pop_front() {
            match order {
                Order::One(message) => return Ok(Some(message)),
                Order::Files(mut parcels) => {
                    if let Some(message) = parcels.next()? {
                        self.orders.push_front(Order::Files(parcels));
                        return Ok(Some(message));
                    }
                }
                Order::Last => return Ok(Some(self.last_order())),
            }
        }
        Ok(None)
    }

    fn last_order(&self) -> Message {
        let Some(command) = &self.job.command else {
            return Message::new(Kind::HandOver, 0, self.job.init);
        };
        let flags =
            [(command.has_one_output, ONE_OUTPUT), (self.return_path.is_some(), SEND_SHARE_BACK)];
        Message::new(
            Kind::Run,
            flags.iter().map(|&(is_set, bit)| if is_set { bit } else { 0 }).sum(),
            [],
        )
    }

    /// Takes a message. The guest is untrusted, and so is all that it says.
    pub fn hear<'a>(&mut self, message: &'a Message) -> Result<Event<'a>, InputError> {
        let &Message { kind, value, ref data } = message;
        let text = || String::from_utf8_lossy(data).replace(char::is_control, " ");
        let end = match kind {
            Kind::Ready if value == VERSION => return Ok(Event::Ready),
            Kind::Output if matches!(value, 1 | 2) => {
                return Ok(Event::Output(value as usize - 1, data));
            }
            Kind::Next | Kind::CannotMount => {
                if kind == Kind::CannotMount {
                    self.copy_share()?;
                }
                self.wants_order = true;
                return Ok(Event::None);
            }
            Kind::WantsInput => {
                self.wants_input = true;
                return Ok(Event::None);
            }
            Kind::Folder | Kind::File | Kind::Link | Kind::Data => {
                self.return_path.iter_mut().try_for_each(|path| path.take(message))?;
                return Ok(Event::None);
            }
            Kind::Failed => {
                return Err(InputError::new(
                    format!("{} in the guest", text()),
                    guest_error(value),
                ));
            }
            Kind::CannotRun if value == libc::ENOENT as u32 => CommandEnd::NotFound(text()),
            Kind::CannotRun => CommandEnd::CannotRun(format!("{}: {}", text(), guest_error(value))),
            Kind::Ended if value & 0x7f == 0 => CommandEnd::Exited((value >> 8) as u8),
            Kind::Ended => CommandEnd::Killed(value as u8 & 0x7f),
            _ => return Err(message::nonsense()),
        };
        self.return_path.take().map_or(Ok(()), ReturnPath::finish)?;
        Ok(Event::Ended(end))
    }

    /// For a kernel that cannot mount it.
    fn copy_share(&mut self) -> Result<(), InputError> {
        let Some(folder) = self.job.share.as_ref().filter(|_| self.return_path.is_none()) else {
            return Ok(());
        };
        if self.job.command.is_none() {
            let cause =
                "the guest's kernel has no Ethernet or no NFS; use --copy, or `millrace exec`";
            return Err(InputError::new("--share", cause));
        }
        let delivery = Delivery::of_contents(folder, SHARE)?;
        self.return_path = Some(ReturnPath::new(folder, &delivery)?);
        self.orders.push_front(Order::Files(delivery.parcels()));
        Ok(())
    }
}

/// MIPS numbers its later errors differently from other hosts.
fn guest_error(number: u32) -> String {
    match number {
        1..=34 => {
            let text = io::Error::from_raw_os_error(number as i32).to_string();
            text.split(" (").next().unwrap_or_default().to_lowercase()
        }
        _ => format!("error {number}"),
    }
}
