//! What follows a reset of the board: the software that the session loaded is loaded again.

use super::kernel_panic::PanicWatch;
use super::{Ending, Session};

/// A reset vector with this many bytes of zeros holds no code.
const EMPTY_VECTOR: usize = 64;
const CAUSE: &str = "a snapshot does not hold the files that its run was started from";

impl Session {
    pub(super) fn boot_again(&mut self) -> Result<(), Ending> {
        // The bytes in the UARTs' FIFOs are gone, and will never be read.
        self.outputs.bound.iter_mut().for_each(|bound| bound.unread_input = 0);
        (self.unread_input, self.panic_watch) = (0, PanicWatch::default());
        self.linux.is_stale = true;
        // As actions, so that recordings and gdb's history hold them. A replay has its own.
        let actions = self.boot_image.as_ref().map(|image| image.reload(&self.machine));
        actions.iter().flatten().for_each(|action| self.act(action));
        if actions.is_some() || self.player.is_some() {
            return Ok(());
        }
        let pc = self.machine.cpu().pc;
        let is_empty = self.machine.peek(pc, EMPTY_VECTOR).iter().all(|&byte| byte == 0);
        if is_empty {
            let text = format!("nothing is at its reset vector, {pc:#010x}: {CAUSE}");
            Err(Ending::Lost(format!("the board was reset, and {text}")))
        } else {
            log::warn!("the board was reset, and starts with its memory as it is: {CAUSE}");
            Ok(())
        }
    }
}
