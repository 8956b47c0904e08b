//! The session's side of the window: what its buttons do, and when its clicks reach the guest.

use std::path::PathBuf;
use std::time::Instant;

use super::{Command, Ending, Session};
use crate::devices::Time;
use crate::host::screens::Screen;
use crate::host::window::{Activity, Button, Opening, Window};

impl Session {
    /// Shows the board's screens in a window: at once if a `size` is given, or else when the guest
    /// first draws. Gives false if the board has none. The window follows the machine while that
    /// runs, and its keys and clicks count as input from the [`remote`](Self::remote). Its buttons
    /// work during [`interact`](Self::interact).
    pub fn show_window(&mut self, size: Option<(usize, usize)>) -> bool {
        self.open_window(Opening { at_once: size.is_some(), size, alone: None })
    }

    pub(crate) fn open_window(&mut self, opening: Opening) -> bool {
        self.window = Window::new(&self.machine, self.remote(), opening);
        self.window.is_some()
    }

    pub(super) fn refresh_window(&mut self, wall: Instant) {
        let activity = match &self.interaction {
            Some(interaction) if interaction.is_paused => Activity::Paused,
            _ if self.takes_orders() => Activity::Running,
            _ => Activity::Busy,
        };
        self.window.take_if(|window| !window.refresh(&self.machine, activity, wall));
    }

    /// Gives the guest the clicks that it is ready for. Returns when to try again.
    pub(super) fn serve_clicks(&mut self) -> Time {
        let (now, clock_hz) = (self.guest_time(), self.clock_hz);
        while let Some(window) = &mut self.window {
            match window.clicks.next(&self.machine.system().platform.bus, now) {
                Some(input) => self.give(input),
                None if window.clicks.is_empty() => break,
                None => return self.machine.now() + Time::from(clock_hz.div_ceil(200)),
            }
        }
        Time::MAX
    }

    pub(super) fn has_pressed_button(&self) -> bool {
        self.window.as_ref().is_some_and(Window::has_pressed_button)
    }

    /// Does what a button stands for, if one has been pressed, and says how that went.
    pub(super) fn obey_button(&mut self) -> Result<Option<Button>, Ending> {
        let Some(button) = self.window.as_ref().and_then(Window::pressed_button) else {
            return Ok(None);
        };
        let commands = match button {
            Button::Pause => {
                let is_paused = self.interaction.as_ref().is_some_and(|live| live.is_paused);
                self.set_paused(!is_paused);
                Vec::new()
            }
            Button::Reset => vec![Command::Reset],
            Button::Snapshot => vec![Command::Save(unused_names(&[".snap".into()]).remove(0))],
            Button::Screenshot(alone) => {
                let mut screens = alone.map_or(Screen::ALL.into(), |screen| vec![screen]);
                screens.retain(|screen| self.has_port(screen.port_kind()));
                let ends = Vec::from_iter(screens.iter().map(|screen| format!("-{screen}.png")));
                let files = screens.into_iter().zip(unused_names(&ends));
                files.map(|(screen, file)| Command::Screenshot(screen, file)).collect()
            }
        };
        let result = commands.iter().try_for_each(|command| self.execute(command).map(drop));
        // The guest must not notice how long that took.
        self.set_clock(self.clock());
        let files = commands.iter().filter_map(Command::output_file);
        let files = Vec::from_iter(files.map(|file| file.display().to_string()));
        let notice = match result {
            Err(ending) if ending.ends_a_live_run() => return Err(ending),
            Err(refusal) => refusal.to_string(),
            Ok(()) if files.is_empty() => String::new(),
            Ok(()) => format!("wrote {}", files.join(", ")),
        };
        if !notice.is_empty() {
            log::info!("{notice}");
        }
        self.window.iter_mut().for_each(|window| window.announce(&notice));
        Ok(Some(button))
    }

    /// Keeps a halted guest's last picture in the window, if there is one, until the user has seen
    /// it. Gives true if the user resets the board.
    pub(super) fn linger(&mut self) -> Result<bool, Ending> {
        let Some(window) = &mut self.window else { return Ok(false) };
        window.refresh(&self.machine, Activity::Halted, window.due());
        if window.is_open() {
            log::info!("the guest has halted; close the window to end the run");
        }
        while let Some(window) = self.window.as_mut().filter(|window| window.is_open())
            && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
            && self.inbox.wait(false, window.due()).is_none()
        {
            window.refresh(&self.machine, Activity::Halted, Instant::now());
            if self.obey_button()? == Some(Button::Reset) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// `millrace-N` with each of the `ends`, for the first N that no file in the current folder has.
fn unused_names(ends: &[String]) -> Vec<PathBuf> {
    let names =
        |number| Vec::from_iter(ends.iter().map(|end| format!("millrace-{number}{end}").into()));
    let is_unused = |name: &PathBuf| name.symlink_metadata().is_err();
    (1_u64..).map(names).find(|names| names.iter().all(is_unused)).unwrap_or_default()
}
