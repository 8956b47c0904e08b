//! The looks of the labels and the buttons.

use super::canvas::BACKGROUND;
use super::layout::{CAPTION_HEIGHT, Caption};
use super::{Activity, Button, Scene};
use crate::devices::Picture;
use crate::host::screens::{Area, Screen};

const CAP: u32 = 0x3F_4859;
const IDLE_CAP: u32 = 0x20_252E;
const LIT_CAP: u32 = 0x2D_6FB8;
const LETTERING: u32 = 0xC9_D1DE;
const FAINT_LETTERING: u32 = 0x7A_8496;

#[derive(PartialEq)]
pub struct Face {
    text: String,
    ink: u32,
    cap: u32,
}

impl Face {
    pub fn of(caption: Caption, scene: &Scene, is_alone: bool, is_pointed_at: bool) -> Self {
        let text = match caption {
            Caption::Label(_) if is_alone => "< All screens",
            Caption::Label(Screen::Vga) => "VGA monitor",
            Caption::Label(Screen::Lcd) => "Touch LCD",
            Caption::Label(Screen::Panel) => "Panel",
            Caption::Button(Button::Pause) if scene.activity == Activity::Paused => "Resume",
            Caption::Button(Button::Pause) => "Pause",
            Caption::Button(Button::Reset) => "Reset",
            Caption::Button(Button::Snapshot) => "Snapshot",
            Caption::Button(Button::Screenshot(_)) => "Screenshot",
            Caption::Notice if !scene.notice.is_empty() => &scene.notice,
            Caption::Notice => match scene.activity {
                Activity::Busy | Activity::Running => "",
                Activity::Paused => "paused",
                Activity::Halted => "the guest has halted",
            },
        };
        let (ink, cap) = match caption {
            Caption::Notice => (FAINT_LETTERING, BACKGROUND),
            _ if !scene.offers(caption) => (FAINT_LETTERING, IDLE_CAP),
            _ if is_pointed_at => (LETTERING, LIT_CAP),
            Caption::Label(_) => (LETTERING, IDLE_CAP),
            Caption::Button(_) => (LETTERING, CAP),
        };
        Self { text: text.into(), ink, cap }
    }

    /// For a caption of this width at full size. The picture is twice that, as the font is.
    pub fn draw(&self, width: usize) -> Picture {
        let (width, height, letter) = (2 * width, 2 * CAPTION_HEIGHT, Picture::CHARACTER_SIZE);
        let mut picture = Picture::filled(width, height, BACKGROUND);
        Area::new(0, 0, width, height).fill(&mut picture, 8, self.cap);
        // A scrap of a notice would say nothing, and the terminal has it all.
        if width >= 6 * letter.0 {
            let x = width.saturating_sub(letter.0 * self.text.len()) / 2;
            picture.write(x & !1, (height - letter.1) / 2 + 2, &self.text, self.ink);
        }
        picture
    }
}
