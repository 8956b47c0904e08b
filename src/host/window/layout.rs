//! Where the screens, their labels and the buttons go in a window of any size.

use super::Button;
use crate::host::screens::{Area, Screen};

/// At this size the monitor is shown pixel for pixel.
const FULL_SIZE: (usize, usize) = (1360, 800);
/// The scale moves in eighths, so that every text cell is as many pixels wide as the next.
const STEPS: usize = 8;

// The lengths here are those at full size.
const MARGIN: usize = 16;
/// The strip at the top, and the margin at the bottom.
const TOP: usize = 28;
const BOTTOM: usize = 4;
/// Of a label or a button.
pub const CAPTION_HEIGHT: usize = 20;
/// Enough for a label and all the buttons.
const NARROWEST: usize = 480;

/// A screen that has the window to itself, and the size of its picture.
pub type Alone = (Screen, (usize, usize));

/// Something with words on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caption {
    /// A click on it shows that screen alone, or else all of them again.
    Label(Screen),
    Button(Button),
    /// What the last button did.
    Notice,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    /// The window's, unless that is too small to hold anything.
    pub size: (usize, usize),
    pub alone: Option<Alone>,
    eighths: usize,
}

impl Layout {
    pub fn new((width, height): (usize, usize), alone: Option<Alone>) -> Self {
        let full = full_size(alone);
        let size = (width.max(full.0.div_ceil(STEPS)), height.max(full.1.div_ceil(STEPS)));
        Self { size, alone, eighths: (size.0 * STEPS / full.0).min(size.1 * STEPS / full.1) }
    }

    /// A screen that is alone has its own size. All of them fit a laptop's 1366 by 768 pixels.
    pub fn usual(alone: Option<Alone>) -> Self {
        let laptop = (FULL_SIZE.0 / STEPS * 7, FULL_SIZE.1 / STEPS * 7);
        Self::new(if alone.is_some() { full_size(alone) } else { laptop }, alone)
    }

    /// Where a screen is, if it is shown.
    pub fn area(self, screen: Screen) -> Option<Area> {
        self.full_area(screen).map(|area| self.place(area))
    }

    fn full_area(self, screen: Screen) -> Option<Area> {
        Some(match (self.alone, screen) {
            (Some((alone, _)), _) if alone != screen => return None,
            (Some((_, (width, height))), _) => {
                Area::new((full_size(self.alone).0 - width) / 2, TOP, width, height)
            }
            (None, Screen::Vga) => Area::new(MARGIN, TOP, 1024, 768),
            (None, Screen::Lcd) => Area::new(1062, TOP, 276, 460),
            (None, Screen::Panel) => Area::new(1056, 524, 288, 272),
        })
    }

    /// Each caption, with its area at full size.
    pub fn captions(self) -> Vec<(Caption, Area)> {
        let above = |top, x, width| Area::new(x, top - CAPTION_HEIGHT - 5, width, CAPTION_HEIGHT);
        let mut captions = Vec::new();
        for screen in Screen::ALL {
            let Some(Area { x, y, .. }) = self.full_area(screen) else { continue };
            let x = if self.alone.is_some() { MARGIN } else { x };
            captions.push((Caption::Label(screen), above(y, x, 128)));
        }
        let mut right = self.alone.map_or(MARGIN + 1024, |_| full_size(self.alone).0 - MARGIN);
        let screenshot = Button::Screenshot(self.alone.map(|(screen, _)| screen));
        for (button, width) in
            [(screenshot, 96), (Button::Snapshot, 80), (Button::Reset, 56), (Button::Pause, 64)]
        {
            captions.push((Caption::Button(button), above(TOP, right - width, width)));
            right -= width + 8;
        }
        let left = MARGIN + 128 + 8;
        captions.push((Caption::Notice, above(TOP, left, right - left)));
        captions
    }

    pub fn caption_at(self, point: (usize, usize)) -> Option<Caption> {
        let found = self.captions().into_iter().find(|&(_, area)| self.place(area).contains(point));
        found.map(|(caption, _)| caption)
    }

    /// Where an area of the full size is in the window.
    pub fn place(self, Area { x, y, width, height }: Area) -> Area {
        let full = full_size(self.alone);
        let left = (self.size.0 - self.scale(full.0)) / 2;
        let top = (self.size.1 - self.scale(full.1)) / 2;
        let [width, height] = [width, height].map(|length| self.scale(length).max(1));
        Area::new(left + self.scale(x), top + self.scale(y), width, height)
    }

    /// The width of the frame round a screen.
    pub fn bezel(self) -> usize {
        self.scale(BOTTOM).min(2)
    }

    fn scale(self, length: usize) -> usize {
        length * self.eighths / STEPS
    }
}

fn full_size(alone: Option<Alone>) -> (usize, usize) {
    alone.map_or(FULL_SIZE, |(_, (width, height))| {
        (width.max(NARROWEST) + 2 * MARGIN, TOP + height + BOTTOM)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everything_fits_at_any_size() {
        for alone in [None, Some((Screen::Lcd, (480, 800))), Some((Screen::Vga, (1, 1)))] {
            for size in [(0, 0), (171, 4000), (1190, 700), FULL_SIZE, (3840, 2100)] {
                let layout = Layout::new(size, alone);
                let captions = layout.captions().into_iter().map(|(_, area)| layout.place(area));
                for area in captions.chain(Screen::ALL.into_iter().flat_map(|s| layout.area(s))) {
                    assert!(area.x + area.width + layout.bezel() <= layout.size.0);
                    assert!(area.y + area.height + layout.bezel() <= layout.size.1);
                }
            }
        }
        assert_eq!(Layout::new((1440, 870), None).area(Screen::Vga).unwrap().width, 1024);
    }

    #[test]
    fn a_screen_that_is_alone_has_its_own_size() {
        let layout = Layout::usual(Some((Screen::Lcd, (480, 800))));
        assert_eq!(layout.area(Screen::Lcd), Some(Area::new(MARGIN, TOP, 480, 800)));
        assert_eq!(layout.area(Screen::Vga), None);
    }
}
