//! The window: the monitor, the LCD and the panel side by side, or one of them alone, below a row
//! of buttons.
//!
//! The machine's thread only takes a [`Scene`] now and then, and drops it if the window's thread is
//! behind. All drawing, and all talk with the display, happens over there.

mod canvas;
mod captions;
mod clicks;
mod controls;
mod event_loop;
mod keymap;
mod layout;
mod scale;
mod x11;

use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, Sender, TrySendError};

pub use self::clicks::Click;
use self::clicks::Clicks;
use self::layout::Caption;
use super::Remote;
use super::screens::Screen;
use crate::devices::peripheral::View;
use crate::machine::Machine;

/// From one look at the screens to the next: while they change, while they do not, and after input.
const BUSY_INTERVAL: Duration = Duration::from_millis(33);
const STILL_INTERVAL: Duration = Duration::from_millis(100);
const ECHO_INTERVAL: Duration = Duration::from_millis(10);

/// What the user asks of the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    /// Also resumes.
    Pause,
    Reset,
    Snapshot,
    /// Of this screen, or else of each.
    Screenshot(Option<Screen>),
}

/// What the session is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    /// Steps or gdb have the machine, and the buttons do nothing.
    Busy,
    Running,
    Paused,
    Halted,
}

/// How the window opens.
#[derive(Clone, Copy)]
pub struct Opening {
    /// Not only when the guest first shows something.
    pub at_once: bool,
    pub size: Option<(usize, usize)>,
    pub alone: Option<Screen>,
}

/// All that the window shows.
#[derive(Clone, PartialEq)]
struct Scene {
    /// One for each of [`Screen::ALL`].
    views: [Option<View>; 3],
    activity: Activity,
    notice: String,
}

impl Scene {
    fn view(&self, screen: Screen) -> Option<&View> {
        let mut views = Screen::ALL.into_iter().zip(&self.views);
        views.find(|(each, _)| *each == screen)?.1.as_ref()
    }

    fn is_blank(&self) -> bool {
        self.views.iter().flatten().all(View::is_blank)
    }

    /// Whether a click on it would do something.
    fn offers(&self, caption: Caption) -> bool {
        match (caption, self.activity) {
            (Caption::Label(screen), _) => self.view(screen).is_some(),
            (Caption::Notice, _) | (_, Activity::Busy) => false,
            (Caption::Button(button), activity) => {
                button != Button::Pause || activity != Activity::Halted
            }
        }
    }
}

/// The window's thread's ends of its channels.
struct Link {
    scenes: Receiver<Scene>,
    buttons: Sender<Button>,
    remote: Remote,
}

/// The machine's end of a window.
pub struct Window {
    scenes: Sender<Scene>,
    buttons: Receiver<Button>,
    pub clicks: Clicks,
    /// Until the window's thread is started.
    unopened: Option<Link>,
    thread: Option<JoinHandle<()>>,
    opening: Opening,
    notice: String,
    last: Option<Scene>,
    due: Instant,
}

impl Window {
    /// A window on `machine`, if that has screens.
    pub fn new(machine: &Machine, remote: Remote, opening: Opening) -> Option<Self> {
        let ((scenes, far_scenes), (far_buttons, buttons)) =
            (channel::bounded(1), channel::unbounded());
        let unopened = Some(Link { scenes: far_scenes, buttons: far_buttons, remote });
        let ((clicks, thread, notice, last), due) = (Default::default(), Instant::now());
        let window = Self { scenes, buttons, clicks, unopened, thread, opening, notice, last, due };
        Self::can_show(machine).then_some(window)
    }

    pub fn can_show(machine: &Machine) -> bool {
        let bus = &machine.system().platform.bus;
        Screen::ALL.iter().any(|screen| bus.first_port(screen.port_kind()).is_some())
    }

    pub fn is_open(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// When [`refresh`](Self::refresh) next has work.
    pub fn due(&self) -> Instant {
        self.due
    }

    /// The guest has had input, and its answer should show soon.
    pub fn hurry(&mut self) {
        let soon = Instant::now() + ECHO_INTERVAL;
        if self.due > soon + BUSY_INTERVAL {
            self.due = soon;
        }
    }

    pub fn click(&mut self, click: Click) {
        self.clicks.push(click);
        self.hurry();
    }

    pub fn has_pressed_button(&self) -> bool {
        !self.buttons.is_empty()
    }

    pub fn pressed_button(&self) -> Option<Button> {
        self.buttons.try_recv().ok()
    }

    /// Says what a button has done.
    pub fn announce(&mut self, notice: &str) {
        (self.notice, self.due) = (notice.into(), Instant::now());
    }

    /// Passes on what the screens show, if that is due. Returns false once there is no window.
    pub fn refresh(&mut self, machine: &Machine, activity: Activity, wall: Instant) -> bool {
        if wall < self.due {
            return true;
        }
        self.due = wall + BUSY_INTERVAL;
        let views = Screen::ALL.map(|screen| screen.view(machine));
        let scene = Scene { views, activity, notice: self.notice.clone() };
        if self.last.as_ref() == Some(&scene) {
            self.due = wall + STILL_INTERVAL;
            return true;
        }
        self.last = Some(scene.clone());
        if self.unopened.is_some() && !self.opening.at_once && scene.is_blank() {
            return true;
        }
        self.open();
        match self.scenes.try_send(scene) {
            Ok(()) => {}
            Err(TrySendError::Full(_)) => self.last = None,
            Err(TrySendError::Disconnected(_)) => return false,
        }
        true
    }

    fn open(&mut self) {
        let Some(link) = self.unopened.take() else { return };
        if std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
            return go_headless("DISPLAY is not set");
        }
        let opening = self.opening;
        let show = move || event_loop::run(opening, &link).unwrap_or_else(go_headless);
        self.thread =
            thread::Builder::new().name("window".into()).spawn(show).map_err(go_headless).ok();
    }
}

fn go_headless(cause: impl std::fmt::Display) {
    log::info!("no window ({cause}); going on as with --headless");
}
