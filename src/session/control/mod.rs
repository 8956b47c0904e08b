//! Live control: a session takes commands from a Unix socket, one at a time, between its slices.

pub(crate) mod protocol;
mod server;

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serde_json::json;

use self::protocol::{Order, Response};
use self::server::{Job, Server};
use super::conversation::readable;
use super::{Command, Ending, Session};
use crate::host::{CardMode, Interruption};

/// How long the end of a run waits for a client to be sent its last response.
const FAREWELL: Duration = Duration::from_millis(500);

pub struct Control {
    server: Server,
    pub(super) starts_paused: bool,
    /// What the run reads or writes, which no command may replace.
    files: Vec<PathBuf>,
    /// The images that have been in the slot. Only the guest may write to those.
    cards: Vec<PathBuf>,
    /// That of the job in hand.
    withdrawal: Arc<OnceLock<&'static str>>,
}

impl Control {
    pub(super) fn protect_card(&mut self, path: &Path) {
        self.cards.push(path.into());
    }

    /// The file of the run's that the command would destroy, if there is one.
    fn endangered<'a>(&self, command: &'a Command) -> Option<&'a Path> {
        let (path, cards) = match command {
            Command::InsertCard { image, mode: CardMode::ReadWrite, .. } => {
                (image.as_path(), &[][..])
            }
            _ => (command.output_file()?, &self.cards[..]),
        };
        let identity = |path: &Path| {
            path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()))
        };
        let file = identity(path)?;
        self.files.iter().chain(cards).any(|own| identity(own) == Some(file)).then_some(path)
    }
}

impl Session {
    /// Listens on a Unix socket that only its owner can open, for commands that
    /// [`interact`](Self::interact) then serves. If `paused`, the machine runs only within them.
    pub(crate) fn listen_for_control(
        &mut self,
        path: &Path,
        paused: bool,
        files: Vec<PathBuf>,
    ) -> io::Result<()> {
        let (server, withdrawal) = (Server::start(path, self.remote())?, Arc::default());
        let card =
            self.card.as_ref().and_then(|log| Some(log.lock().image.as_ref()?.origin().0.into()));
        let cards = Vec::from_iter(card);
        self.control = Some(Control { server, starts_paused: paused, withdrawal, files, cards });
        Ok(())
    }

    pub(super) fn has_job(&self) -> bool {
        self.control.as_ref().is_some_and(|control| !control.server.jobs.is_empty())
    }

    pub(super) fn do_next_job(&mut self) -> Result<(), Ending> {
        let control = self.control.as_ref().filter(|_| self.takes_orders());
        let job = control.and_then(|control| control.server.jobs.try_recv().ok());
        job.map_or(Ok(()), |job| self.do_job(job))
    }

    /// Fails if the command in hand is no longer wanted.
    pub(super) fn check_withdrawal(&self) -> Result<(), Ending> {
        let cause = self.control.as_ref().and_then(|control| control.withdrawal.get());
        cause.map_or(Ok(()), |&cause| Err(Ending::Refused(cause.into())))
    }

    fn do_job(&mut self, job: Job) -> Result<(), Ending> {
        let Job { order, withdrawal, is_claimed, response } = job;
        if is_claimed.swap(true, Ordering::Relaxed) {
            return Ok(());
        }
        self.control.iter_mut().for_each(|control| control.withdrawal = withdrawal.clone());
        let result = self.carry_out(&order);
        self.control.iter_mut().for_each(|control| control.withdrawal = Arc::default());
        let (answer, ending) = match result {
            Ok(answer) if matches!(order, Order::Quit) => {
                (answer, Some(Ending::Interrupted(Interruption::Quit)))
            }
            Ok(answer) => (answer, None),
            Err(Ending::Refused(cause)) if withdrawal.get() == Some(&cause.as_str()) => {
                (Response::withdrawn(&cause), None)
            }
            Err(ending) => {
                let failure = Response::failure(ending.name(), self.explain(&ending));
                (failure, Some(ending).filter(Ending::ends_a_live_run))
            }
        };
        _ = response.send(Some(Response { over: ending.is_some(), ..answer }));
        let Some(ending) = ending else { return Ok(()) };
        // This fails as soon as the client's thread has written the response.
        _ = response.send_timeout(None, FAREWELL);
        Err(ending)
    }

    fn carry_out(&mut self, order: &Order) -> Result<Response, Ending> {
        match order {
            Order::Command(command @ (Command::Expect(_) | Command::ExpectPattern(_))) => {
                self.execute(command)?;
                let (before, matched) =
                    (self.transcript.before_match(), self.transcript.last_match());
                return Ok(Response::answer(
                    Some(readable(before)),
                    Some(readable(matched).into()),
                ));
            }
            Order::Command(command)
                if let Some(path) =
                    self.control.as_ref().and_then(|own| own.endangered(command)) =>
            {
                let cause = format!("{}: the run uses this file; name another", path.display());
                return Err(Ending::Refused(cause));
            }
            Order::Command(command) => return self.execute(command).map(Response::from),
            Order::Pause => self.set_paused(true),
            Order::Resume => self.set_paused(false),
            Order::Stats => {
                let mut stats = json!(self.machine.counters());
                stats["guest_seconds"] = self.guest_time().as_secs_f64().into();
                stats["paused"] = self.interaction.as_ref().is_some_and(|i| i.is_paused).into();
                return Ok(Response::answer(None, Some(stats)));
            }
            Order::Transcript => {
                return Ok(Response::answer(Some(readable(self.transcript())), None));
            }
            Order::Quit => {}
        }
        Ok(Response::answer(None, None))
    }
}
