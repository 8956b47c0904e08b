//! The session's side of the agent in a Linux guest.

use std::io::Write;

use super::outputs::write_failure;
use super::{Ending, Session};
use crate::config::InputError;
use crate::devices::peripheral::PortKind;
use crate::devices::{Input, Time};
use crate::host::agent::{Agent, Event, Job, Message};
use crate::machine::Action;

const STREAMS: [&str; 2] = ["standard output", "standard error"];

pub struct AgentLink {
    agent: Agent,
    /// The guest has booted, and its agent waits for the first order.
    pub(super) is_ready: bool,
    /// A command waits for [`Session::start_command`].
    is_held: bool,
    /// The end of each of the command's outputs, in which a forbidden text may have begun.
    tails: [Vec<u8>; 2],
}

impl Session {
    /// Gives the agent its job. The machine must have been set up with one.
    pub(crate) fn brief_agent(&mut self, job: Job) -> Result<(), InputError> {
        let is_held = job.command.is_some() && self.player.is_none();
        self.agent = Some(AgentLink {
            agent: Agent::new(job),
            is_ready: false,
            is_held,
            tails: Default::default(),
        });
        if is_held { Ok(()) } else { self.serve_share() }
    }

    /// For a command this comes after the boot, which is then the same with any folder.
    fn serve_share(&mut self) -> Result<(), InputError> {
        let folder = self.agent.as_ref().and_then(|link| link.agent.job.share.as_ref());
        folder.map_or(Ok(()), |folder| self.network.serve_nfs(folder))
    }

    /// Runs until the guest has booted.
    pub(crate) fn await_agent(&mut self) -> Result<(), Ending> {
        let is_done = |link: &AgentLink| link.is_ready || !link.is_held;
        self.advance_until(Time::MAX, false, |session| session.agent.as_ref().is_none_or(is_done))
    }

    /// Lets the command go. From now on the transcript has only what the kernel says meanwhile.
    pub(crate) fn start_command(&mut self) -> Result<(), Ending> {
        self.await_agent()?;
        let Some(link) = self.agent.as_mut().filter(|link| link.is_held) else { return Ok(()) };
        link.is_held = false;
        link.agent.begin();
        self.transcript = Default::default();
        self.serve_share().map_err(Ending::InputFailed)
    }

    /// Whether the host may have input for the command at any moment.
    pub(super) fn command_awaits_input(&self) -> bool {
        self.agent.as_ref().is_some_and(|link| link.agent.awaits_input())
    }

    pub(super) fn answer_agent(&mut self) -> Result<(), Ending> {
        let Some(link) = self.agent.as_mut().filter(|_| self.player.is_none()) else {
            return Ok(());
        };
        let Some(answer) = link.agent.answer().map_err(Ending::InputFailed)? else { return Ok(()) };
        let bus = &self.machine.system().platform.bus;
        if let Some(port) = bus.first_port(PortKind::HostLink) {
            self.act(&Action::PortInput(
                bus.port(port).name.clone(),
                Input::Frame(answer.encode()),
            ));
        }
        Ok(())
    }

    pub(super) fn hear_agent(&mut self, bytes: &[u8]) -> Result<(), Ending> {
        let Some(link) = &mut self.agent else { return Ok(()) };
        let message = Message::decode(bytes).map_err(Ending::InputFailed)?;
        match (link.agent.hear(&message).map_err(Ending::InputFailed)?, &mut link.agent.job.command)
        {
            (Event::Ready, None) => link.agent.begin(),
            // To run the command a second time would hide that.
            (Event::Ready, Some(_)) if link.is_ready => {
                return Err(Ending::Lost("the guest has booted again".into()));
            }
            (Event::Ready, Some(_)) => link.is_ready = true,
            (Event::Output(stream, bytes), Some(command)) => {
                let written = command.outputs[stream].write_all(bytes);
                written.map_err(|cause| write_failure(STREAMS[stream], cause))?;
                if let Some(text) =
                    first_to_appear(&self.forbidden_texts, &mut link.tails[stream], bytes)
                {
                    return Err(Ending::ForbiddenText(text.clone()));
                }
            }
            (Event::Ended(end), Some(_)) => return Err(Ending::Command(end)),
            _ => {}
        }
        Ok(())
    }
}

fn first_to_appear<'a>(texts: &'a [String], tail: &mut Vec<u8>, news: &[u8]) -> Option<&'a String> {
    let longest = texts.iter().map(String::len).max()?;
    tail.drain(..tail.len().saturating_sub(longest));
    tail.extend(news);
    texts.iter().find(|text| memchr::memmem::find(tail, text.as_bytes()).is_some())
}
