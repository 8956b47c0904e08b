//! The options of the window.

use std::ops::RangeInclusive;

use clap::Args;

use crate::config::InputError;
use crate::host;
use crate::session::Session;

const SIDES: RangeInclusive<usize> = 100..=8192;

#[derive(Args)]
pub struct WindowOptions {
    /// Open no window
    #[arg(long)]
    headless: bool,

    /// Open the window at once, not when the guest first draws. 1360x800 shows VGA pixel for pixel
    #[arg(long, value_name = "WxH", value_parser = size, conflicts_with = "headless")]
    #[arg(require_equals = true)]
    window: Option<Option<(usize, usize)>>,
}

impl WindowOptions {
    pub fn check(&self, session: &Session) -> Result<(), InputError> {
        let is_useless = self.window.is_some() && !host::Window::can_show(session.machine());
        if is_useless {
            Err(InputError::new("--window", "the board has no screen"))
        } else {
            Ok(())
        }
    }

    pub fn is_asked_for(&self) -> bool {
        self.window.is_some()
    }

    pub fn attach(&self, session: &mut Session) {
        if !self.headless {
            session.show_window(self.window.map(|size| size.unwrap_or(host::Window::USUAL_SIZE)));
        }
    }
}

fn size(text: &str) -> Result<(usize, usize), String> {
    let side = |text: &str| text.parse().ok().filter(|side| SIDES.contains(side));
    let size = text.split_once('x').and_then(|(width, height)| side(width).zip(side(height)));
    size.ok_or_else(|| {
        format!("expected WIDTHxHEIGHT, each from {} to {}", SIDES.start(), SIDES.end())
    })
}
