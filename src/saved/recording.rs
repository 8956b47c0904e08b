//! A run in a file: the machine at its start, and all that reached it from outside.
//!
//! What the SD card answered is part of that, so a replay needs no image and writes to none.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::container::{CUT_SHORT, RECORDING, Records, record};
use super::{SavedMachine, bounded};
use crate::board::Board;
use crate::guests::Guest;
use crate::host::{CardAnswer, CardShape};
use crate::input::InputError;
use crate::machine::{Action, Machine, Moment};

/// The most that a process which is killed loses, if the guest was doing anything.
const WRITE_EVERY: Duration = Duration::from_millis(500);

/// Every record but the first.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Stretch {
    #[serde(deserialize_with = "bounded::list")]
    pub actions: Vec<(Moment, Action)>,
    #[serde(deserialize_with = "bounded::list")]
    pub card_answers: Vec<CardAnswer>,
    pub end: Moment,
    /// Set in the last.
    pub last_state: Option<Fingerprint>,
}

/// What a state has that does not depend on how it is encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    time: u64,
    instructions: u64,
    /// The CRC of `pc`, the general registers and memory.
    checksum: u32,
}

impl Fingerprint {
    pub fn of(machine: &Machine) -> Self {
        let (mut crc, cpu) = (crc32fast::Hasher::new(), machine.cpu());
        [cpu.pc].iter().chain(&cpu.gpr).for_each(|word| crc.update(&word.to_le_bytes()));
        crc.update(machine.system().memory.store.bytes());
        let instructions = machine.counters().instructions;
        Self { time: machine.now(), instructions, checksum: crc.finalize() }
    }
}

pub(crate) struct Recorder {
    file: Box<dyn Write + Send>,
    actions: Vec<(Moment, Action)>,
    written: Instant,
}

impl Recorder {
    pub fn start(
        mut file: impl Write + Send + 'static,
        machine: &SavedMachine,
        card: Option<CardShape>,
    ) -> io::Result<Self> {
        file.write_all(&[RECORDING.header(), record(&(machine, card))].concat())?;
        Ok(Self { file: Box::new(file), actions: Vec::new(), written: Instant::now() })
    }

    pub fn note(&mut self, moment: Moment, action: &Action) {
        self.actions.push((moment, action.clone()));
    }

    pub fn is_due(&self, wall: Instant) -> bool {
        wall >= self.written + WRITE_EVERY
    }

    /// Writes the run up to the present.
    pub fn write(
        &mut self,
        machine: &Machine,
        card_answers: Vec<CardAnswer>,
        is_last: bool,
    ) -> io::Result<()> {
        let (actions, end) = (std::mem::take(&mut self.actions), machine.moment());
        let last_state = is_last.then(|| Fingerprint::of(machine));
        self.written = Instant::now();
        self.file.write_all(&record(&Stretch { actions, card_answers, end, last_state }))
    }
}

/// What `--record` wrote. See [`Session::replay`](crate::session::Session::replay).
pub struct Recording {
    /// What errors call it.
    pub(crate) origin: String,
    pub(crate) start: SavedMachine,
    pub(crate) card: Option<CardShape>,
    board: Board,
    stretches: Records,
    /// Its last record is incomplete. A replay says so when it gets there.
    pub(crate) is_cut_short: bool,
}

impl Recording {
    /// Reads and checks a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let origin = path.as_ref().display().to_string();
        let refuse = |cause| InputError::new(&origin, cause);
        let mut stretches = RECORDING.open(path.as_ref())?;
        let (start, card): (SavedMachine, _) = stretches.next().map_err(refuse)?;
        let first = stretches.position;
        let checked = check_stretches(&mut stretches);
        let is_cut_short = checked.as_ref().is_err_and(|cause| cause == CUT_SHORT);
        if !is_cut_short && !checked.map_err(refuse)? {
            log::warn!("{origin}: the recorded run was killed, so its last moments are missing");
        }
        stretches.position = first;
        Ok(Self { board: start.board(&origin)?, origin, start, card, stretches, is_cut_short })
    }

    /// Its board, with the settings and the instruction set that it had.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The ready-made guest that it runs.
    pub fn guest(&self) -> Option<Guest> {
        self.start.guest()
    }

    pub(crate) fn next_stretch(&mut self) -> Option<Stretch> {
        self.stretches.next().ok()
    }
}

/// Says whether the run's end is there.
fn check_stretches(records: &mut Records) -> Result<bool, String> {
    let (mut moment, mut has_ended) = (0, false);
    while !records.is_at_end() {
        let stretch: Stretch = records.next()?;
        let moments = stretch.actions.iter().map(|(moment, _)| *moment).chain([stretch.end]);
        if has_ended || ![moment].into_iter().chain(moments).is_sorted() {
            return Err("its contents are invalid: they are out of order".into());
        }
        (moment, has_ended) = (stretch.end, stretch.last_state.is_some());
    }
    Ok(has_ended)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_cannot_claim_memory_without_bound() {
        let with_answers = |count: usize| {
            // No actions, that many failures of the card, an end of 0 and no last state.
            let start = postcard::to_stdvec(&(0_u8, count)).unwrap();
            postcard::from_bytes::<Stretch>(&[start, vec![0; count + 2]].concat())
        };
        assert_eq!(with_answers(3).unwrap().card_answers, [None, None, None]);
        assert!(with_answers(bounded::MOST_ITEMS + 1).is_err());
    }
}
