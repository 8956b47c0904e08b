//! The window's pixels.

use super::layout::Layout;
use super::{Scene, scale};
use crate::devices::Picture;
use crate::devices::ma_river_io::{LcdView, Panel};
use crate::devices::ma_river_vga::VgaView;
use crate::screens::{Area, Screen, panel};

const BACKGROUND: u32 = 0x15_181E;
const BEZEL: u32 = 0x3F_4859;

pub struct Canvas {
    pub layout: Layout,
    pub picture: Picture,
    vga: Shown<VgaView>,
    lcd: Shown<LcdView>,
    panel: Shown<Panel>,
}

/// What one screen shows, and its unscaled picture.
struct Shown<V>(Option<(V, Picture)>);

impl<V: Clone + Eq> Shown<V> {
    fn update(&mut self, view: Option<&V>, draw: fn(&V) -> Picture, on: &mut Picture, area: Area) {
        let is_new = |view: &&V| self.0.as_ref().is_none_or(|(old, _)| old != *view);
        let Some(view) = view.filter(is_new) else { return };
        let picture = draw(view);
        scale::draw(on, area, &picture, self.0.as_ref().map(|(_, before)| before));
        self.0 = Some((view.clone(), picture));
    }
}

impl Canvas {
    pub fn new(layout: Layout) -> Self {
        let mut picture = Picture::filled(layout.size.0, layout.size.1, BACKGROUND);
        for Area { x, y, width, height } in Screen::ALL.map(|screen| layout.area(screen)) {
            Area::new(x - 2, y - 2, width + 4, height + 4).fill(&mut picture, 3, BEZEL);
        }
        Self { layout, picture, vga: Shown(None), lcd: Shown(None), panel: Shown(None) }
    }

    /// Redraws what differs from the last scene.
    pub fn draw(&mut self, scene: &Scene) {
        let [vga, lcd, panel] = Screen::ALL.map(|screen| self.layout.area(screen));
        self.vga.update(scene.vga.as_ref(), VgaView::picture, &mut self.picture, vga);
        self.lcd.update(scene.lcd.as_ref(), LcdView::picture, &mut self.picture, lcd);
        self.panel.update(scene.panel.as_ref(), panel::draw, &mut self.picture, panel);
    }
}
