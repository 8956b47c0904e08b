//! The options of the window.

use std::ops::RangeInclusive;

use clap::Args;

use super::values;
use crate::config::InputError;
use crate::host::screens::Screen;
use crate::host::window::{Opening, Window};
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

    /// Show only this screen in the window, at its own size
    #[arg(long, value_parser = values::screen(), conflicts_with = "headless")]
    screen: Option<Screen>,
}

impl WindowOptions {
    pub fn check(&self, session: &Session) -> Result<(), InputError> {
        if self.window.is_some() && !Window::can_show(session.machine()) {
            Err(InputError::new("--window", "the board has no screen"))
        } else if let Some(screen) = self.screen.filter(|s| !session.has_port(s.port_kind())) {
            Err(InputError::new("--screen", format!("the board has no {screen}")))
        } else {
            Ok(())
        }
    }

    pub fn is_asked_for(&self) -> bool {
        self.window.is_some() || self.screen.is_some()
    }

    pub fn attach(&self, session: &mut Session) {
        if !self.headless {
            let (at_once, size) = (self.window.is_some(), self.window.flatten());
            session.open_window(Opening { at_once, size, alone: self.screen });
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
