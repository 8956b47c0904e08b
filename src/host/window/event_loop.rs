//! The window's thread.

use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};
use minifb::{InputCallback, Key, MouseButton, MouseMode, ScaleMode, Window, WindowOptions};

use super::canvas::Canvas;
use super::controls::Controls;
use super::layout::Layout;
use super::{Scene, x_errors};
use crate::host::{Interruption, Remote};
use crate::screens::Screen;

/// minifb queues keys but only samples the mouse, so we look often while a click could matter.
const POLL: Duration = Duration::from_millis(30);
const MOUSE_POLL: Duration = Duration::from_millis(4);
/// minifb does not say when the window has been uncovered.
const REPAINT: Duration = Duration::from_secs(1);

const NICENESS: i32 = 10;

struct KeyEvents(Sender<(Key, bool)>);

impl InputCallback for KeyEvents {
    fn add_char(&mut self, _character: u32) {}

    fn set_key_state(&mut self, key: Key, pressed: bool) {
        _ = self.0.send((key, pressed));
    }
}

/// Shows scenes until they end, or until the user closes the window, which ends the run.
pub fn run(size: (usize, usize), scenes: &Receiver<Scene>, remote: Remote) -> minifb::Result<()> {
    // On a busy host, frames go before the guest's speed does. Only Linux sets this by thread.
    if cfg!(target_os = "linux") {
        _ = rustix::process::nice(NICENESS);
    }
    x_errors::quit_on_error(remote.clone());
    let options = WindowOptions {
        resize: true,
        scale_mode: ScaleMode::UpperLeft,
        ..WindowOptions::default()
    };
    let mut window = Window::new("Millrace", size.0, size.1, options)?;
    let (key_sender, keys) = channel::unbounded();
    window.set_input_callback(Box::new(KeyEvents(key_sender)));
    window.set_target_fps(0);

    let Ok(mut scene) = scenes.recv() else { return Ok(()) };
    let mut canvas = Canvas::new(Layout::new(size));
    let mut controls = Controls::new(remote.clone());
    let (mut repaint_at, mut had_focus) = (Instant::now(), false);
    while window.is_open() {
        let layout = Layout::new(window.get_size());
        if layout != canvas.layout {
            (canvas, repaint_at) = (Canvas::new(layout), Instant::now());
        }
        if Instant::now() >= repaint_at {
            canvas.draw(&scene);
            window.update_with_buffer(canvas.picture.pixels(), layout.size.0, layout.size.1)?;
            repaint_at = Instant::now() + REPAINT;
        } else {
            window.update();
        }

        keys.try_iter().for_each(|(key, pressed)| controls.key(key, pressed));
        if std::mem::replace(&mut had_focus, window.is_active()) && !had_focus {
            controls.release_keys();
        }
        let (x, y) = window.get_unscaled_mouse_pos(MouseMode::Pass).unwrap_or_default();
        let at = (x as usize, y as usize);
        let switches = scene.panel.map_or(0, |panel| panel.switches);
        controls.mouse(layout, at, window.get_mouse_down(MouseButton::Left), switches);

        let may_click = [Screen::Lcd, Screen::Panel].iter().any(|&s| layout.area(s).contains(at));
        match scenes.recv_timeout(if may_click { MOUSE_POLL } else { POLL }) {
            Ok(next) => (scene, repaint_at) = (next, Instant::now()),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
    remote.interrupt(Interruption::Quit);
    Ok(())
}
