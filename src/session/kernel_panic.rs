//! Telling a Linux kernel's panic from its power-off, since both end in the same halt.
//!
//! Only the kernel's messages show the difference. But a guest may print any text, such as an old
//! log, so the line alone is no proof: the kernel must also stop.

use super::{Ending, Session};
use crate::machine::Halt;
use crate::platform::ram::GuestRam;

const PANIC: &str = "Kernel panic - not syncing";
/// The last lines of a kernel that has been told neither to restart at once nor ever.
const LAST_WORDS: [&str; 2] = ["---[ end Kernel panic", "Rebooting in "];
/// What starts the line of an orderly power-off, halt or restart.
const ORDERLY: &str = "reboot: ";
const OOPS_PC: &str = "epc   : ";
/// In lines.
const LONGEST_OOPS: usize = 100;
/// Linux cuts its own lines at 1 KiB.
const LONGEST_LINE: usize = 1024;
/// After its last words such a kernel spins. This is how long it is watched.
const SPIN_CYCLES: u64 = 1 << 25;
/// A guest that halts sooner is no kernel, and is spared the search through its memory.
const SHORTEST_BOOT: u64 = 1 << 20;

#[derive(Default)]
pub struct PanicWatch {
    line: Vec<u8>,
    /// The line of a panic that nothing has disproved so far.
    suspected: Option<String>,
    /// The kernel has announced an orderly end.
    is_orderly: bool,
    /// The cycle of its last words, while nothing has followed them.
    silent_since: Option<u64>,
}

impl PanicWatch {
    /// Takes a byte of the guest's output.
    pub fn hear(&mut self, byte: u8, cycle: u64) {
        self.silent_since = None;
        if byte != b'\n' {
            return self.line.extend((self.line.len() < LONGEST_LINE).then_some(byte));
        }
        let line = String::from_utf8_lossy(&self.line);
        // The kernel may write into the middle of a shell's line.
        if LAST_WORDS.iter().any(|words| line.contains(words)) {
            self.silent_since = Some(cycle);
        } else if let Some(start) = line.find(PANIC) {
            self.suspected = Some(tidy(&line[start..]));
        } else if line.contains(ORDERLY) {
            (self.suspected, self.is_orderly) = (None, true);
        }
        self.line.clear();
    }

    /// The guest has shown that it lives.
    pub fn acquit(&mut self) {
        self.suspected = None;
    }
}

fn tidy(line: &str) -> String {
    line.trim_end().replace(char::is_control, " ")
}

/// A panic's line in the kernel's own log. The formats that it is made from have a `%` after it.
fn search(memory: &GuestRam) -> Option<String> {
    let start = format!("{PANIC}: ");
    memory.used_extents(usize::MAX).find_map(|(_, bytes)| {
        let mut lines = memchr::memmem::find_iter(bytes, &start).map(|at| &bytes[at..]);
        let line = lines.find(|line| line.get(start.len()).is_some_and(|&byte| byte != b'%'))?;
        let length = line.iter().take(LONGEST_LINE).take_while(|byte| **byte >= b' ').count();
        Some(tidy(&String::from_utf8_lossy(&line[..length])))
    })
}

impl Session {
    /// The line of the panic that has led to `halt`. The serial port has not shown it if the
    /// kernel's console is silent, or if it came before a snapshot.
    pub(super) fn panic_before(&self, halt: Halt) -> Option<String> {
        let PanicWatch { suspected, is_orderly, .. } = &self.panic_watch;
        let may_be_linux =
            matches!(halt, Halt::Wait { .. }) && self.machine.counters().cycles >= SHORTEST_BOOT;
        let in_log = || {
            (may_be_linux && !is_orderly).then(|| search(&self.machine.system().platform.ram))?
        };
        suspected.clone().or_else(in_log)
    }

    /// Where the oops was that the kernel has printed last. It knows no source lines itself.
    pub(super) fn place_of_oops(&self) -> Option<String> {
        let lines = self.last_lines(LONGEST_OOPS);
        let address = u32::from_str_radix(lines.rsplit_once(OOPS_PC)?.1.get(..8)?, 16).ok()?;
        self.symbols()
            .find(address)
            .map(|_| format!("the oops was at {}", self.symbols().place(address)))
    }

    /// Ends the run of a kernel that spins after a panic. One that halts is [judged](Self::judge).
    pub(super) fn look_for_panic(&mut self) -> Result<(), Ending> {
        let (watch, cpu) = (&mut self.panic_watch, self.machine.cpu());
        // A replay goes as far as its recording does.
        let Some(line) = watch.suspected.as_ref().filter(|_| self.player.is_none()) else {
            return Ok(());
        };
        let has_halted = self.machine.system().halted.is_some();
        let cycle = self.machine.counters().cycles;
        if cpu.cp0.in_user_mode() || cpu.waiting && !has_halted {
            watch.acquit();
        } else if watch.silent_since.is_some_and(|since| cycle >= since + SPIN_CYCLES) {
            return Err(Ending::KernelPanic(line.clone()));
        }
        Ok(())
    }
}
