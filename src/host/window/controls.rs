//! What the host's keyboard and mouse do to the machine.

use super::Click;
use super::layout::{Caption, Layout};
use crate::devices::Input;
use crate::host::Remote;
use crate::host::screens::panel::{self, Control};
use crate::host::screens::{Area, ScanCode, Screen};

/// What the mouse button went down on.
#[derive(Clone, Copy)]
enum Grip {
    Lcd { last: Option<(u16, u16)> },
    Control(Control),
    Caption(Caption),
    Nothing,
}

pub struct Controls {
    remote: Remote,
    held_keys: Vec<ScanCode>,
    grip: Option<Grip>,
}

impl Controls {
    pub fn new(remote: Remote) -> Self {
        Self { remote, held_keys: Vec::new(), grip: None }
    }

    /// A held key goes down again and again, as a real keyboard's does.
    pub fn key(&mut self, code: ScanCode, pressed: bool) {
        let was_held = self.held_keys.contains(&code);
        self.held_keys.retain(|&held| held != code);
        self.held_keys.extend(pressed.then_some(code));
        if pressed || was_held {
            self.remote.send(Input::Keyboard(code.bytes(pressed)));
        }
    }

    /// Without the focus, we would never hear of the keys coming up.
    pub fn release_keys(&mut self) {
        for code in self.held_keys.drain(..) {
            self.remote.send(Input::Keyboard(code.bytes(false)));
        }
    }

    /// Follows the mouse. Gives a caption when the button has gone down and up on it.
    pub fn mouse(&mut self, layout: Layout, at: (usize, usize), is_down: bool) -> Option<Caption> {
        if !is_down {
            match self.grip.take()? {
                Grip::Lcd { .. } => self.remote.click(Click::Finger(None)),
                Grip::Control(Control::Switch(_)) | Grip::Nothing => {}
                Grip::Control(control) => self.remote.click(Click::Panel(control, false)),
                Grip::Caption(caption) => return layout.caption_at(at).filter(|&c| c == caption),
            }
            return None;
        }
        if self.grip.is_none() {
            self.grip = Some(self.take_hold(layout, at));
        }
        if let (Some(Grip::Lcd { last }), Some(area)) = (&mut self.grip, layout.area(Screen::Lcd)) {
            let (x, y) = within(area, (Input::TOUCH_SIZE.0.into(), Input::TOUCH_SIZE.1.into()), at);
            let finger = Some((x as u16, y as u16));
            if std::mem::replace(last, finger) != finger {
                self.remote.click(Click::Finger(finger));
            }
        }
        None
    }

    fn take_hold(&self, layout: Layout, at: (usize, usize)) -> Grip {
        let under = |screen| layout.area(screen).filter(|area| area.contains(at));
        if under(Screen::Lcd).is_some() {
            return Grip::Lcd { last: None };
        }
        let control =
            under(Screen::Panel).and_then(|area| Control::at(within(area, panel::SIZE, at)));
        let Some(control) = control else {
            return layout.caption_at(at).map_or(Grip::Nothing, Grip::Caption);
        };
        self.remote.click(Click::Panel(control, true));
        Grip::Control(control)
    }
}

/// The nearest pixel of a picture of `size` that is shown in `area`.
fn within(area: Area, size: (usize, usize), (x, y): (usize, usize)) -> (usize, usize) {
    let map = |at: usize, start, shown: usize, real| {
        at.saturating_sub(start).min(shown - 1) * real / shown
    };
    (map(x, area.x, area.width, size.0), map(y, area.y, area.height, size.1))
}

#[cfg(test)]
mod tests {
    use std::iter;

    use super::*;
    use crate::host::{Inbox, Message};

    fn inputs_from(act: impl FnOnce(&mut Controls)) -> Vec<Input> {
        let inbox = Inbox::new();
        act(&mut Controls::new(inbox.remote()));
        let next = || match inbox.poll(true)? {
            Message::Input(input) => Some(input),
            Message::Click(Click::Finger(finger)) => Some(Input::Touch(finger)),
            _ => None,
        };
        iter::from_fn(next).collect()
    }

    #[test]
    fn a_finger_dragged_off_the_lcd_stays_at_its_edge() {
        let inputs = inputs_from(|controls| {
            for (at, is_down) in
                [((1200, 97), true), ((1200, 97), true), ((0, 97), true), ((0, 0), false)]
            {
                controls.mouse(Layout::new((1360, 800), None), at, is_down);
            }
        });
        assert_eq!(inputs, [Some((240, 120)), Some((0, 120)), None].map(Input::Touch));
    }

    #[test]
    fn losing_the_focus_releases_a_key_once() {
        let inputs = inputs_from(|controls| {
            let alt = ScanCode::named("Alt").unwrap();
            controls.key(alt, true);
            controls.release_keys();
            controls.key(alt, false);
        });
        assert_eq!(inputs, [vec![0x11], vec![0xF0, 0x11]].map(Input::Keyboard));
    }
}
