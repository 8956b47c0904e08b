//! A machine's screens, lights and keyboard as a person meets them. Nothing here needs a display.

mod keys;
pub(crate) mod panel;
mod shapes;

use std::{fmt, io};

pub use self::keys::Keys;
pub(crate) use self::keys::ScanCode;
pub(crate) use self::shapes::Area;
use crate::devices::Picture;
use crate::devices::peripheral::{PortKind, View};
use crate::machine::Machine;

/// Something on a board to look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Screen {
    /// The monitor.
    Vga,
    /// The touch screen.
    Lcd,
    /// The lights, switches and keys.
    Panel,
}

impl Screen {
    pub(crate) const ALL: [Self; 3] = [Self::Vga, Self::Lcd, Self::Panel];

    /// What it shows now, if the machine has it.
    pub fn picture(self, machine: &Machine) -> Option<Picture> {
        self.view(machine).as_ref().map(View::picture)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Vga => "vga",
            Self::Lcd => "lcd",
            Self::Panel => "panel",
        }
    }

    pub(crate) fn port_kind(self) -> PortKind {
        match self {
            Self::Vga => PortKind::Monitor,
            Self::Lcd => PortKind::Lcd,
            Self::Panel => PortKind::Panel,
        }
    }

    pub(crate) fn view(self, machine: &Machine) -> Option<View> {
        let platform = &machine.system().platform;
        match self {
            Self::Panel => platform.bus.panel().map(panel::view),
            _ => platform.screen(self.port_kind()),
        }
    }
}

impl fmt::Display for Screen {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

pub(crate) fn encode_png(picture: &Picture) -> io::Result<Vec<u8>> {
    let (width, height) = picture.size();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let channels = |pixel: &u32| [16, 8, 0].map(|shift| (pixel >> shift) as u8);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(picture.pixels().iter().flat_map(channels)))?;
    writer.finish()?;
    Ok(file)
}
