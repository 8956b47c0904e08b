//! What a machine needs in order to have an agent in its guest.

use super::software::{Payload, Software};
use crate::board::Board;
use crate::config::InputError;
use crate::software::guests::Guest;
use crate::software::loaders::AGENT_PATH;

/// The unit of the address that the agent is given, as `mmap2` has it.
const PAGE: u32 = 4096;

impl Software {
    /// The same, with the kernel arguments that start the agent and lead it to the board's link.
    pub(super) fn with_agent_arguments(
        &self,
        payload: &Payload,
        board: &Board,
    ) -> Result<Self, InputError> {
        let mut software = self.clone();
        let (Some(wanted_by), Some(link)) = (self.agent_wanted_by, board.host_link_base()) else {
            return Ok(software);
        };
        let guest = match payload {
            Payload::Guest(guest @ (Guest::Debian | Guest::Linux | Guest::DebianFull)) => {
                Some(*guest)
            }
            Payload::Kernel(_) => None,
            _ => {
                return Err(InputError::new(
                    wanted_by,
                    "it needs Linux: name debian, linux or debian-full, or give --kernel",
                ));
            }
        };
        let arguments = [
            Some(format!("millrace_link={}", link / PAGE)),
            self.panics_on_oops.then(|| "oops=panic".into()),
            (!self.has_own_init(guest)).then(|| format!("rdinit={AGENT_PATH}")),
        ];
        // Ahead of the user's, which may override them, and may hold a `--`.
        software.kernel_arguments.splice(..0, arguments.into_iter().flatten());
        Ok(software)
    }

    /// Whether the guest has our `/init`, which sets it up and then starts the agent.
    fn has_own_init(&self, guest: Option<Guest>) -> bool {
        guest.is_some() && self.initrd.is_none()
    }

    /// What would have been the first process in the agent's place.
    pub fn program_after_agent(&self, guest: Option<Guest>) -> &'static str {
        if self.has_own_init(guest) { "/sbin/init" } else { "/init" }
    }
}
