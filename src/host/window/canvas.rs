//! The window's pixels.

use super::captions::Face;
use super::layout::{Caption, Layout};
use super::{Scene, scale};
use crate::devices::Picture;
use crate::devices::peripheral::View;
use crate::host::screens::{Area, Screen};

pub const BACKGROUND: u32 = 0x15_181E;
const BEZEL: u32 = 0x3F_4859;

pub struct Canvas {
    pub layout: Layout,
    pub picture: Picture,
    /// What each screen shows, and its unscaled picture.
    shown: [Option<(View, Picture)>; 3],
    /// How each caption looks.
    faces: Vec<Face>,
}

impl Canvas {
    pub fn new(layout: Layout) -> Self {
        let mut picture = Picture::filled(layout.size.0, layout.size.1, BACKGROUND);
        let (areas, rim) = (Screen::ALL.map(|screen| layout.area(screen)), layout.bezel());
        for Area { x, y, width, height } in areas.into_iter().flatten() {
            let bezel = Area::new(x - rim, y - rim, width + 2 * rim, height + 2 * rim);
            bezel.fill(&mut picture, 3, BEZEL);
        }
        Self { layout, picture, shown: Default::default(), faces: Vec::new() }
    }

    /// Redraws what differs from the last scene.
    pub fn draw(&mut self, scene: &Scene, pointed_at: Option<Caption>) {
        self.draw_screens(scene);
        let (before, is_alone) = (std::mem::take(&mut self.faces), self.layout.alone.is_some());
        for (index, (caption, area)) in self.layout.captions().into_iter().enumerate() {
            let face = Face::of(caption, scene, is_alone, pointed_at == Some(caption));
            if before.get(index) != Some(&face) {
                let place = self.layout.place(area);
                scale::draw(&mut self.picture, place, &face.draw(area.width), None);
            }
            self.faces.push(face);
        }
    }

    fn draw_screens(&mut self, scene: &Scene) {
        for ((screen, view), shown) in
            Screen::ALL.into_iter().zip(&scene.views).zip(&mut self.shown)
        {
            let is_new = |view: &&View| shown.as_ref().is_none_or(|(old, _)| old != *view);
            let Some(view) = view.as_ref().filter(is_new) else { continue };
            let Some(area) = self.layout.area(screen) else { continue };
            let picture = view.picture();
            let before =
                shown.as_ref().map(|(_, before)| before).filter(|old| old.size() == picture.size());
            if before.is_none() {
                area.fill(&mut self.picture, 0, BACKGROUND);
            }
            if let Some(area) = fit(picture.size(), area) {
                scale::draw(&mut self.picture, area, &picture, before);
            }
            *shown = Some((view.clone(), picture));
        }
    }
}

/// The largest part of `area`, in its middle, that has the proportions of a picture.
fn fit((width, height): (usize, usize), area: Area) -> Option<Area> {
    let fitted_width = area.width.min((width * area.height).div_ceil(height.max(1)));
    let fitted_height = area.height.min((height * area.width).div_ceil(width));
    let (x, y) =
        (area.x + (area.width - fitted_width) / 2, area.y + (area.height - fitted_height) / 2);
    (height > 0).then(|| Area::new(x, y, fitted_width, fitted_height))
}
