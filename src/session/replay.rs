//! Recording a session, and replaying one.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::time::Instant;

use super::outputs::write_failure;
use super::{Ending, Session};
use crate::config::InputError;
use crate::devices::Input;
use crate::host::BlockLog;
use crate::machine::{Action, Icount};
use crate::saved::{Chunk, Fingerprint, Recorder, Recording};

pub struct Player {
    recording: Recording,
    /// What is left of the chunk under way.
    actions: VecDeque<(Icount, Action)>,
    end: Icount,
    last_state: Option<Fingerprint>,
}

impl Session {
    /// From now on, writes all that reaches the machine to `file`, for [`replay`](Self::replay).
    /// The card must be in its slot. A pipeline starts again with empty caches, as the replay's
    /// will.
    pub fn record_to(&mut self, file: impl Write + Send + 'static) -> io::Result<()> {
        self.machine.restart_pipeline();
        let card = self.card.as_ref().map(|log| {
            let mut log = log.lock();
            log.unrecorded = Some(Vec::new());
            log.shape
        });
        self.recorder = Some(Recorder::start(file, self.live_machine(), card)?);
        Ok(())
    }

    /// Ends the run: brings a machine that gdb has left in the past to the present, and closes the
    /// recording.
    pub fn finish(&mut self) -> Result<(), Ending> {
        self.return_to_present();
        if self.recorder.is_some() {
            if self.machine.is_mid_cycle() {
                self.machine.settle();
            }
            // The run has had its ending already.
            _ = self.drain_machine().and_then(|()| self.flush());
        }
        self.write_recording(true).and(self.write_profile_and_coverage())
    }

    pub(super) fn write_recording_if_due(&mut self, wall: Instant) -> Result<(), Ending> {
        let is_due = self.recorder.as_ref().is_some_and(|recorder| recorder.is_due(wall));
        if is_due { self.write_recording(false) } else { Ok(()) }
    }

    fn write_recording(&mut self, is_last: bool) -> Result<(), Ending> {
        let Some(mut recorder) = self.recorder.take() else { return Ok(()) };
        let answers = self.card.as_ref().and_then(|log| log.lock().unrecorded.replace(Vec::new()));
        let written = recorder.write(&self.machine, answers.unwrap_or_default(), is_last);
        written.map_err(|cause| write_failure("the recording", cause))?;
        self.recorder = Some(recorder).filter(|_| !is_last);
        Ok(())
    }

    /// Repeats a run on a machine of the same board, as fast as it can. From now on the machine
    /// takes no other input, and the run ends where the recorded one did. A run that was recorded
    /// on a pipeline is repeated on that pipeline.
    pub fn replay(&mut self, recording: Recording) -> Result<(), InputError> {
        let refuse = |cause: String| InputError::new(&recording.origin, cause);
        self.forget_history();
        match &recording.core {
            Some(core) => {
                self.machine.switch_core(core).map_err(|error| refuse(error.to_string()))?
            }
            None if self.machine.core().is_pipeline() => {
                return Err(refuse(
                    "it was recorded on jit or interp, and a pipeline's timing is another".into(),
                ));
            }
            None => {}
        }
        // A board without a slot refuses the state.
        _ = recording.card.map(|shape| self.insert_log(BlockLog::scripted(shape)));
        let applied = recording.apply_to(&mut self.machine);
        applied.map_err(refuse)?;
        self.note_restored(recording.guest());
        self.wall_clock = None;
        self.player =
            Some(Player { recording, actions: VecDeque::new(), end: 0, last_state: None });
        Ok(())
    }

    /// Applies the replay's actions for the present icount, and gives the icount of the next
    /// action.
    pub(super) fn follow_recording(&mut self) -> Result<Icount, Ending> {
        while let Some(player) = &mut self.player {
            let now = self.machine.icount();
            if let Some((_, action)) = player.actions.pop_front_if(|(icount, _)| *icount <= now) {
                if let Action::Input(Input::Frame(frame)) = &action {
                    self.outputs.write_frame(self.guest_time(), frame)?;
                }
                self.perform_action(&action);
            } else if now < player.end {
                return Ok(player.actions.front().map_or(player.end, |(icount, _)| *icount));
            } else if let Some(chunk) =
                player.recording.next_chunk().map_err(Ending::InputFailed)?
            {
                let Chunk { actions, card_answers, end, last_state } = chunk;
                (player.actions, player.end, player.last_state) = (actions.into(), end, last_state);
                if let Some(log) = &self.card {
                    log.lock().script.extend(card_answers);
                }
            } else if player.recording.is_cut_short {
                return Err(Ending::RecordingCutShort(player.recording.origin.clone()));
            } else {
                let expected = player.last_state;
                self.drain_machine()?;
                let is_same = expected.is_none_or(|state| state == Fingerprint::of(&self.machine));
                return Err(if is_same { Ending::Replayed } else { Ending::ReplayDiffers });
            }
        }
        Ok(Icount::MAX)
    }
}
