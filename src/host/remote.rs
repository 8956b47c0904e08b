//! The channel from other threads to a running machine.

use std::io::{ErrorKind, Read};
use std::time::Instant;

use crossbeam::channel::{self, Receiver, Sender, select_biased};

use crate::devices::Input;

/// So many that a person at a deaf guest never fills the channel, and can always reach the
/// escape key.
const QUEUED_INPUTS: usize = 4096;
const READ_SIZE: usize = 4096;

/// Why someone wants the run to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interruption {
    /// The user asked for it.
    Quit,
    /// The process received this signal.
    Signal(i32),
}

/// A handle on a [`Session`](crate::session::Session) for other threads.
#[derive(Clone, Debug)]
pub struct Remote {
    inputs: Sender<Input>,
    interruptions: Sender<Interruption>,
    wakes: Sender<()>,
}

impl Remote {
    /// Queues input for the machine, and blocks while the guest is far behind. Returns false once
    /// the session is gone.
    pub fn send(&self, input: Input) -> bool {
        self.inputs.send(input).is_ok()
    }

    /// Ends the run, ahead of any queued input.
    pub fn interrupt(&self, why: Interruption) {
        // A session that is gone needs no telling.
        _ = self.interruptions.send(why);
    }

    /// Cuts the session's sleep short, or else its next one.
    pub(crate) fn wake(&self) {
        _ = self.wakes.try_send(());
    }

    /// Passes all of `source` to the serial port. The byte `escape` quits instead.
    pub(super) fn forward_serial(&self, mut source: impl Read, escape: Option<u8>) {
        let mut buffer = [0; READ_SIZE];
        loop {
            let bytes = match source.read(&mut buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Ok(0) | Err(_) => return,
                Ok(count) => &buffer[..count],
            };
            if escape.is_some_and(|escape| bytes.contains(&escape)) {
                return self.interrupt(Interruption::Quit);
            }
            if !self.send(Input::Serial(bytes.to_vec())) {
                return;
            }
        }
    }
}

pub enum Message {
    Input(Input),
    Interruption(Interruption),
}

/// The session's end of the channel.
pub struct Inbox {
    inputs: Receiver<Input>,
    interruptions: Receiver<Interruption>,
    wakes: Receiver<()>,
    remote: Remote,
}

impl Inbox {
    pub fn new() -> Self {
        let (input_sender, inputs) = channel::bounded(QUEUED_INPUTS);
        let (interruption_sender, interruptions) = channel::unbounded();
        let (wake_sender, wakes) = channel::bounded(1);
        let remote =
            Remote { inputs: input_sender, interruptions: interruption_sender, wakes: wake_sender };
        Self { inputs, interruptions, wakes, remote }
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// A message, if one is there. Input stays queued unless `takes_input`.
    pub fn poll(&self, takes_input: bool) -> Option<Message> {
        match self.interruptions.try_recv() {
            Ok(why) => Some(Message::Interruption(why)),
            Err(_) if takes_input => self.inputs.try_recv().ok().map(Message::Input),
            Err(_) => None,
        }
    }

    /// Like [`poll`](Self::poll), but sleeps until there is a message, a wake or `deadline`.
    pub fn wait(&self, takes_input: bool, deadline: Instant) -> Option<Message> {
        let no_inputs = channel::never();
        let inputs = if takes_input { &self.inputs } else { &no_inputs };
        select_biased! {
            recv(self.interruptions) -> why => why.ok().map(Message::Interruption),
            recv(inputs) -> input => input.ok().map(Message::Input),
            recv(self.wakes) -> _ => None,
            default(deadline.saturating_duration_since(Instant::now())) => None,
        }
    }
}
