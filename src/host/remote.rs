//! The channel from other threads to a running machine.

use std::io::{ErrorKind, Read};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crossbeam::atomic::AtomicCell;
use crossbeam::channel::{self, Receiver, Sender, select_biased};

use super::window::Click;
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

/// Why a run is to end, which its thread may be too held up to notice.
#[derive(Clone, Copy, Debug)]
pub enum Closing {
    Interrupted(Interruption),
    Timeout,
}

#[derive(Debug, Default)]
struct End {
    interruption: OnceLock<Interruption>,
    deadline: AtomicCell<Option<Instant>>,
}

/// A handle on a [`Session`](crate::session::Session) for other threads.
#[derive(Clone, Debug)]
pub struct Remote {
    inputs: Sender<Message>,
    /// The port that its input goes to, unless that is the usual one.
    port: Option<String>,
    interruptions: Sender<Interruption>,
    wakes: Sender<()>,
    end: Arc<End>,
}

impl Remote {
    /// Queues input for the machine, and blocks while the guest is far behind. Returns false once
    /// the session is gone.
    pub fn send(&self, input: Input) -> bool {
        let message = match &self.port {
            Some(port) => Message::PortInput(port.clone(), input),
            None => Message::Input(input),
        };
        self.inputs.send(message).is_ok()
    }

    pub(super) fn click(&self, click: Click) {
        // A long drag over a paused machine would fill the channel, and the window would hang.
        if !matches!(click, Click::Finger(Some(_))) || self.inputs.len() < QUEUED_INPUTS / 2 {
            _ = self.inputs.send(Message::Click(click));
        }
    }

    /// A handle whose input goes to the port of this name, such as `uart1` or `gpio.keyboard`.
    pub fn to_port(&self, port: &str) -> Self {
        Self { port: Some(port.into()), ..self.clone() }
    }

    /// Ends the run, ahead of any queued input.
    pub fn interrupt(&self, why: Interruption) {
        _ = self.end.interruption.set(why);
        // A session that is gone needs no telling.
        _ = self.interruptions.send(why);
    }

    pub(super) fn closing(&self) -> Option<Closing> {
        let is_late = self.end.deadline.load().is_some_and(|deadline| Instant::now() >= deadline);
        let interruption = self.end.interruption.get().copied().map(Closing::Interrupted);
        interruption.or(is_late.then_some(Closing::Timeout))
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
    PortInput(String, Input),
    Click(Click),
    Interruption(Interruption),
}

/// The session's end of the channel.
pub struct Inbox {
    inputs: Receiver<Message>,
    interruptions: Receiver<Interruption>,
    wakes: Receiver<()>,
    remote: Remote,
}

impl Inbox {
    pub fn new() -> Self {
        let (input_sender, inputs) = channel::bounded(QUEUED_INPUTS);
        let (interruption_sender, interruptions) = channel::unbounded();
        let (wake_sender, wakes) = channel::bounded(1);
        let remote = Remote {
            inputs: input_sender,
            port: None,
            interruptions: interruption_sender,
            wakes: wake_sender,
            end: Arc::default(),
        };
        Self { inputs, interruptions, wakes, remote }
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    pub fn announce_deadline(&self, deadline: Option<Instant>) {
        self.remote.end.deadline.store(deadline);
    }

    /// A message, if one is there. Input stays queued unless `takes_input`.
    pub fn poll(&self, takes_input: bool) -> Option<Message> {
        match self.interruptions.try_recv() {
            Ok(why) => Some(Message::Interruption(why)),
            Err(_) if takes_input => self.inputs.try_recv().ok(),
            Err(_) => None,
        }
    }

    /// Like [`poll`](Self::poll), but sleeps until there is a message, a wake or `deadline`.
    pub fn wait(&self, takes_input: bool, deadline: Instant) -> Option<Message> {
        let no_inputs = channel::never();
        let inputs = if takes_input { &self.inputs } else { &no_inputs };
        select_biased! {
            recv(self.interruptions) -> why => why.ok().map(Message::Interruption),
            recv(inputs) -> input => input.ok(),
            recv(self.wakes) -> _ => None,
            default(deadline.saturating_duration_since(Instant::now())) => None,
        }
    }
}
