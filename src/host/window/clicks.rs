//! Holds clicks back until the guest is ready for them. A guest that polls would miss a press and
//! a release that both came between two of its looks.

use std::collections::VecDeque;
use std::time::Duration;

use crate::devices::Input;
use crate::host::screens::panel::Control;
use crate::platform::Bus;

/// In the guest's time, a control stays as it was put for this long, for a guest that debounces.
const SHORTEST: Duration = Duration::from_millis(40);
/// And for this long, if its device does not say when the guest looks.
const UNWATCHED: Duration = Duration::from_millis(100);
/// A guest that has not looked by now is taken not to care, until it does look.
const LONGEST: Duration = Duration::from_secs(2);

/// What the mouse does to the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Click {
    /// A finger is on the LCD here, or has left it.
    Finger(Option<(u16, u16)>),
    /// A control goes down, or up. A switch flips.
    Panel(Control, bool),
}

/// The last move of a control, or of the finger.
struct Move {
    control: Option<Control>,
    time: Duration,
    /// The device's count of looks then.
    looks: Option<u64>,
}

#[derive(Default)]
pub struct Clicks {
    queue: VecDeque<Click>,
    moves: Vec<Move>,
    is_touching: bool,
    /// The counts of looks at the LCD and at the panel, when a wait for one was last given up.
    given_up_at: [Option<u64>; 2],
}

impl Clicks {
    pub fn push(&mut self, click: Click) {
        self.queue.push_back(click);
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// The oldest click, unless it would undo one that the guest has yet to see.
    pub fn next(&mut self, bus: &Bus, now: Duration) -> Option<Input> {
        let (control, input) = match *self.queue.front()? {
            Click::Finger(finger) => (None, Input::Touch(finger)),
            Click::Panel(control, pressed) => (Some(control), input_for(control, pressed, bus)),
        };
        let is_drag = self.is_touching && matches!(input, Input::Touch(Some(_)));
        if !is_drag && !self.try_move(control, bus.looks(input.port_kind()), now) {
            return None;
        }
        if let Input::Touch(finger) = input {
            self.is_touching = finger.is_some();
        }
        self.queue.pop_front().map(|_| input)
    }

    fn try_move(&mut self, control: Option<Control>, looks: Option<u64>, now: Duration) -> bool {
        let given_up_at = &mut self.given_up_at[usize::from(control.is_some())];
        if let Some(index) = self.moves.iter().position(|last| last.control == control) {
            let last = &self.moves[index];
            let is_unseen = looks == last.looks && looks != *given_up_at;
            let hold = match looks {
                None => UNWATCHED,
                Some(_) if is_unseen => LONGEST,
                Some(_) => SHORTEST,
            };
            // A snapshot may have taken the time back.
            if now.abs_diff(last.time) < hold {
                return false;
            } else if is_unseen {
                *given_up_at = looks;
            }
            self.moves.swap_remove(index);
        }
        self.moves.push(Move { control, time: now, looks });
        true
    }
}

fn input_for(control: Control, pressed: bool, bus: &Bus) -> Input {
    match control {
        Control::Switch(number) => {
            let switches = bus.panel().map_or(0, |panel| panel.switches);
            Input::Switch { number, down: switches >> number & 1 == 0 }
        }
        Control::Keypad(number) => Input::Keypad { number, pressed },
        Control::StepButton(number) => Input::StepButton { number, pressed },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_control_moves_again_once_it_has_been_seen_or_the_guest_has_shown_no_interest() {
        let mut clicks = Clicks::default();
        for (key, looks, milliseconds, moves) in [
            (1, Some(7), 0, true),
            (2, Some(7), 0, true),
            (1, Some(7), 1900, false),
            (1, Some(8), 1900, true),
            (1, Some(9), 1930, false),
            (1, Some(9), 1940, true),
            (1, Some(9), 3940, true),
            (1, Some(9), 3980, true),
            (1, Some(10), 4020, true),
            (1, Some(10), 4060, false),
            (3, None, 5000, true),
            (3, None, 5090, false),
            (3, None, 5100, true),
        ] {
            let now = Duration::from_millis(milliseconds);
            assert_eq!(clicks.try_move(Some(Control::Keypad(key)), looks, now), moves, "{now:?}");
        }
    }
}
