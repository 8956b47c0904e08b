//! The window's thread.

use std::time::Duration;

use crossbeam::channel::RecvTimeoutError;

use super::canvas::Canvas;
use super::controls::Controls;
use super::layout::{Alone, Caption, Layout};
use super::x11::{Result, WindowEvent, XWindow};
use super::{Link, Opening, Scene};
use crate::host::Interruption;
use crate::host::screens::Screen;

/// A click must last as long for the guest as for the user, so we look often while one could
/// matter.
const POLL: Duration = Duration::from_millis(30);
const MOUSE_POLL: Duration = Duration::from_millis(4);

const NICENESS: i32 = 10;

/// Shows scenes until they end, or until the window goes, which ends the run. Fails only if it
/// cannot be opened.
pub fn run(opening: Opening, link: &Link) -> Result<()> {
    // On a busy host, frames go before the guest's speed does. Only Linux sets this by thread.
    if cfg!(target_os = "linux") {
        _ = rustix::process::nice(NICENESS);
    }
    let Ok(scene) = link.scenes.recv() else { return Ok(()) };
    let alone = opening.alone.and_then(|screen| by_itself(screen, &scene));
    let size = opening.size.unwrap_or(Layout::usual(alone).size);
    let mut window = XWindow::open("Millrace", size)?;
    if let Err(cause) = serve(&mut window, Layout::new(size, alone), scene, link) {
        log::warn!("the window is gone: {cause}");
        link.remote.interrupt(Interruption::Quit);
    }
    Ok(())
}

fn by_itself(screen: Screen, scene: &Scene) -> Option<Alone> {
    Some((screen, scene.view(screen)?.picture().size()))
}

fn serve(window: &mut XWindow, mut layout: Layout, mut scene: Scene, link: &Link) -> Result<()> {
    let Link { scenes, buttons, remote } = link;
    let mut canvas = Canvas::new(layout);
    let mut controls = Controls::new(remote.clone());
    let (mut is_stale, mut pointer) = (true, (0, 0));
    // The size to go back to, while a screen is alone.
    let mut size_of_all = Layout::usual(None).size;
    loop {
        while let Some(event) = window.poll()? {
            match event {
                WindowEvent::Key { code, pressed } => controls.key(code, pressed),
                WindowEvent::Mouse { at, is_down } => {
                    is_stale |= layout.caption_at(pointer) != layout.caption_at(at);
                    pointer = at;
                    match controls.mouse(layout, at, is_down) {
                        Some(Caption::Label(_)) if layout.alone.is_some() => {
                            layout = Layout::new(size_of_all, None);
                            window.resize(layout.size)?;
                        }
                        Some(Caption::Label(screen))
                            if let Some(alone) = by_itself(screen, &scene) =>
                        {
                            (size_of_all, layout) = (layout.size, Layout::usual(Some(alone)));
                            window.resize(layout.size)?;
                        }
                        Some(caption @ Caption::Button(button)) if scene.offers(caption) => {
                            _ = buttons.send(button);
                            remote.wake();
                        }
                        _ => {}
                    }
                }
                WindowEvent::FocusLost => controls.release_keys(),
                WindowEvent::Resized(size) => layout = Layout::new(size, layout.alone),
                WindowEvent::Uncovered => is_stale = true,
                WindowEvent::Closed => {
                    remote.interrupt(Interruption::Quit);
                    return Ok(());
                }
            }
        }
        if layout != canvas.layout {
            (canvas, is_stale) = (Canvas::new(layout), true);
        }
        if std::mem::take(&mut is_stale) {
            canvas.draw(&scene, layout.caption_at(pointer));
            window.show(&canvas.picture)?;
        }

        let is_under_pointer =
            |screen| layout.area(screen).is_some_and(|area| area.contains(pointer));
        let may_click = [Screen::Lcd, Screen::Panel].into_iter().any(is_under_pointer);
        match scenes.recv_timeout(if may_click { MOUSE_POLL } else { POLL }) {
            Ok(next) => (scene, is_stale) = (next, true),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}
