//! The session's use of the screens, the keyboard and the touch panel.

use std::path::Path;
use std::time::Duration;

use super::outputs::file_failure;
use super::{Ending, Reply, Session};
use crate::devices::{Input, Picture, Time};
use crate::host::replace_file;
use crate::host::screens::{Keys, Screen, encode_png};

/// Long enough for a release's three bytes to arrive.
const AFTER_RELEASE: Duration = Duration::from_millis(4);
/// How long a finger stays down, and then up. Drivers poll at 30 Hz or more.
const TAP: Duration = Duration::from_millis(100);

/// What the devices have said since a step last asked.
#[derive(Default)]
pub struct Notices {
    pub keys_read: bool,
    pub screen_text: bool,
}

impl Session {
    pub(super) fn expect_screen(&mut self, text: &str, takes_input: bool) -> Result<(), Ending> {
        self.notices.screen_text = true;
        self.advance_until(Time::MAX, takes_input, |session| {
            let shown = || session.machine.system().platform.bus.screen_text();
            std::mem::take(&mut session.notices.screen_text)
                && shown().is_some_and(|all| all.contains(text))
        })
    }

    /// Waits for the guest to take each press, so that the queue never overflows. It does not wait
    /// for a release: the key may have started a program that ignores the keyboard.
    pub(super) fn strike(&mut self, keys: &Keys, takes_input: bool) -> Result<(), Ending> {
        for chord in keys.chords() {
            for key in chord {
                self.notices.keys_read = false;
                self.give(Input::Keyboard(key.bytes(true)));
                self.advance_until(Time::MAX, takes_input, |session| session.notices.keys_read)?;
            }
            for key in chord.iter().rev() {
                self.give(Input::Keyboard(key.bytes(false)));
                match self.wait(AFTER_RELEASE, takes_input) {
                    // The key may well have told it to.
                    Err(Ending::Halted(_)) => {}
                    result => result?,
                }
            }
        }
        Ok(())
    }

    pub(super) fn tap(&mut self, x: u16, y: u16, takes_input: bool) -> Result<(), Ending> {
        self.press_and_release([Some((x, y)), None].map(Input::Touch), takes_input)
    }

    pub(super) fn press_keypad(&mut self, number: u8, takes_input: bool) -> Result<(), Ending> {
        let moves = [true, false].map(|pressed| Input::Keypad { number, pressed });
        self.press_and_release(moves, takes_input)
    }

    fn press_and_release(&mut self, moves: [Input; 2], takes_input: bool) -> Result<(), Ending> {
        moves.into_iter().try_for_each(|input| {
            self.give(input);
            self.wait(TAP, takes_input)
        })
    }

    fn picture(&self, screen: Screen) -> Result<Picture, Ending> {
        screen.picture(&self.machine).ok_or(Ending::NoSuchDevice("such screen"))
    }

    pub(super) fn pixel(&self, screen: Screen, x: usize, y: usize) -> Result<Reply, Ending> {
        let picture = self.picture(screen)?;
        match picture.size() {
            (width, height) if x < width && y < height => {
                Ok(Reply::Value(picture.row(y)[x].into()))
            }
            (width, height) => Err(Ending::Refused(format!("the {screen} is {width} by {height}"))),
        }
    }

    pub(super) fn screenshot(&self, screen: Screen, path: &Path) -> Result<(), Ending> {
        let picture = self.picture(screen)?;
        let written = encode_png(&picture).and_then(|png| replace_file(path, &png));
        written.map_err(|cause| file_failure("the screenshot", path, &cause))
    }
}
