//! A window on an X server, in X's own protocol. Without Xlib there is no input method to take
//! keys away, and a lost server is an error like any other.

use std::error::Error;

use x11rb::connection::Connection;
use x11rb::image::{BitsPerPixel, ColorComponent, Image, ImageOrder, PixelLayout, ScanlinePad};
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{
    AtomEnum, ConfigureWindowAux, ConnectionExt as _, CreateGCAux, CreateWindowAux, EventMask,
    PropMode, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT};

use super::keymap::Keymap;
use crate::devices::Picture;
use crate::host::screens::ScanCode;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

const LEFT_BUTTON: u8 = 1;

pub enum WindowEvent {
    /// A held key goes down again and again.
    Key {
        code: ScanCode,
        pressed: bool,
    },
    /// The mouse has moved, or its left button has.
    Mouse {
        at: (usize, usize),
        is_down: bool,
    },
    FocusLost,
    Resized((usize, usize)),
    Uncovered,
    Closed,
}

pub struct XWindow {
    server: RustConnection,
    id: u32,
    context: u32,
    pixels: PixelLayout,
    /// The atom in the window manager's message that the close button was clicked.
    delete_window: u32,
    keymap: Keymap,
    is_button_down: bool,
    /// An event that was read ahead.
    peeked: Option<XEvent>,
}

impl XWindow {
    /// Opens a window in the middle of the screen that `DISPLAY` names.
    pub fn open(title: &str, size: (usize, usize)) -> Result<Self> {
        let (server, screen) =
            RustConnection::connect(None).map_err(|cause| format!("the X server: {cause}"))?;
        let screen = &server.setup().roots[screen];
        let mut visuals = screen.allowed_depths.iter().flat_map(|depth| &depth.visuals);
        let visual = visuals.find(|visual| visual.visual_id == screen.root_visual);
        let pixels = visual.and_then(|&visual| PixelLayout::from_visual_type(visual).ok());
        let pixels = pixels.ok_or("the screen has only a palette of colours")?;

        let (id, context) = (server.generate_id()?, server.generate_id()?);
        let (width, height) = (u16::try_from(size.0)?, u16::try_from(size.1)?);
        let margin = |whole: u16, part| (whole.saturating_sub(part) / 2) as i16;
        let events = EventMask::KEY_PRESS
            | EventMask::KEY_RELEASE
            | EventMask::BUTTON_PRESS
            | EventMask::BUTTON_RELEASE
            | EventMask::POINTER_MOTION
            | EventMask::FOCUS_CHANGE
            | EventMask::EXPOSURE
            | EventMask::STRUCTURE_NOTIFY;
        let created = server.create_window(
            COPY_DEPTH_FROM_PARENT,
            id,
            screen.root,
            margin(screen.width_in_pixels, width),
            margin(screen.height_in_pixels, height),
            width,
            height,
            0,
            WindowClass::INPUT_OUTPUT,
            COPY_FROM_PARENT,
            &CreateWindowAux::new().background_pixel(screen.black_pixel).event_mask(events),
        );
        created?.check()?;
        server.create_gc(context, id, &CreateGCAux::new())?;

        let class = format!("{}\0{title}\0", title.to_lowercase());
        for (name, text) in [(AtomEnum::WM_NAME, title), (AtomEnum::WM_CLASS, &class)] {
            server.change_property8(
                PropMode::REPLACE,
                id,
                name,
                AtomEnum::STRING,
                text.as_bytes(),
            )?;
        }
        let protocols = server.intern_atom(false, b"WM_PROTOCOLS")?.reply()?.atom;
        let delete_window = server.intern_atom(false, b"WM_DELETE_WINDOW")?.reply()?.atom;
        server.change_property32(
            PropMode::REPLACE,
            id,
            protocols,
            AtomEnum::ATOM,
            &[delete_window],
        )?;
        server.map_window(id)?;
        let keymap = read_keymap(&server)?;
        let (is_button_down, peeked) = (false, None);
        Ok(Self { server, id, context, pixels, delete_window, keymap, is_button_down, peeked })
    }

    /// A window manager may choose otherwise, and then says so by [`WindowEvent::Resized`].
    pub fn resize(&self, (width, height): (usize, usize)) -> Result<()> {
        let size = ConfigureWindowAux::new().width(width as u32).height(height as u32);
        self.server.configure_window(self.id, &size)?;
        Ok(self.server.flush()?)
    }

    pub fn show(&self, picture: &Picture) -> Result<()> {
        let (width, height) = picture.size();
        let bytes = Vec::from_iter(picture.pixels().iter().map(|pixel| pixel.to_le_bytes()));
        let [red, green, blue] = [16, 8, 0].map(|shift| ColorComponent::new(8, shift));
        let own = PixelLayout::new(red?, green?, blue?);
        let image = Image::new(
            width.try_into()?,
            height.try_into()?,
            ScanlinePad::Pad32,
            own.depth(),
            BitsPerPixel::B32,
            ImageOrder::LsbFirst,
            bytes.as_flattened().into(),
        )?;
        let image = image.reencode(own, self.pixels, self.server.setup())?;
        image.put(&self.server, self.id, self.context, 0, 0)?;
        Ok(self.server.flush()?)
    }

    /// The next event that has already arrived.
    pub fn poll(&mut self) -> Result<Option<WindowEvent>> {
        while let Some(event) = self.next_x_event()? {
            if let Some(event) = self.translate(event)? {
                return Ok(Some(event));
            }
        }
        Ok(None)
    }

    fn next_x_event(&mut self) -> Result<Option<XEvent>> {
        self.peeked.take().map_or_else(|| Ok(self.server.poll_for_event()?), |next| Ok(Some(next)))
    }

    fn translate(&mut self, event: XEvent) -> Result<Option<WindowEvent>> {
        Ok(match event {
            XEvent::KeyPress(key) => self.key(key.detail, true),
            XEvent::KeyRelease(key) => {
                // X repeats a held key as a release and a press at the same instant.
                self.peeked = self.next_x_event()?;
                let repeats = matches!(&self.peeked, Some(XEvent::KeyPress(next))
                    if (next.detail, next.time) == (key.detail, key.time));
                self.key(key.detail, false).filter(|_| !repeats)
            }
            XEvent::ButtonPress(button) | XEvent::ButtonRelease(button)
                if button.detail == LEFT_BUTTON =>
            {
                self.is_button_down = matches!(event, XEvent::ButtonPress(_));
                Some(self.mouse(button.event_x, button.event_y))
            }
            XEvent::MotionNotify(motion) => Some(self.mouse(motion.event_x, motion.event_y)),
            XEvent::FocusOut(_) => Some(WindowEvent::FocusLost),
            XEvent::ConfigureNotify(to) => {
                Some(WindowEvent::Resized((to.width.into(), to.height.into())))
            }
            XEvent::Expose(_) => Some(WindowEvent::Uncovered),
            XEvent::ClientMessage(message) if message.data.as_data32()[0] == self.delete_window => {
                Some(WindowEvent::Closed)
            }
            XEvent::MappingNotify(_) => {
                self.keymap = read_keymap(&self.server)?;
                None
            }
            XEvent::DestroyNotify(_) => return Err("another program has destroyed it".into()),
            XEvent::Error(_) => return Err("the X server refuses to serve it".into()),
            _ => None,
        })
    }

    fn key(&self, keycode: u8, pressed: bool) -> Option<WindowEvent> {
        self.keymap.scan_code(keycode).map(|code| WindowEvent::Key { code, pressed })
    }

    /// A drag may leave the window to the left or at the top.
    fn mouse(&self, x: i16, y: i16) -> WindowEvent {
        WindowEvent::Mouse {
            at: (x.max(0) as usize, y.max(0) as usize),
            is_down: self.is_button_down,
        }
    }
}

fn read_keymap(server: &RustConnection) -> Result<Keymap> {
    let (first, last) = (server.setup().min_keycode, server.setup().max_keycode);
    let count = last.saturating_sub(first).saturating_add(1);
    let map = server.get_keyboard_mapping(first, count)?.reply()?;
    let plain = map.keysyms.into_iter().step_by(map.keysyms_per_keycode.max(1).into());
    Ok(Keymap::new(first, plain.collect()))
}
