//! A build's progress on standard error: a line a step, and on a terminal a live one below them.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::recipe::Recipe;

pub(super) struct Progress {
    name: &'static str,
    started: Instant,
    shown: bool,
    /// Hidden unless standard error is a terminal.
    live_line: ProgressBar,
}

impl Progress {
    pub fn start(goal: &Recipe, cache: &Path, shown: bool) -> Self {
        let name = goal.name;
        let how = if goal.variant.is_empty() { ", once," } else { " with your kernel" };
        let style = ProgressStyle::with_template("  {spinner:.cyan} {elapsed:>3}  {wide_msg:.dim}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let live_line = if shown { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        let live_line = live_line.with_style(style).with_finish(ProgressFinish::AndClear);
        let progress = Self { name, started: Instant::now(), shown, live_line };
        progress.print(&format!("millrace: building {name}{how} in {}", cache.display()));
        progress.live_line.enable_steady_tick(Duration::from_millis(100));
        progress
    }

    /// Announces a step, with the time since the build began.
    pub fn step(&self, text: &str) {
        self.live_line.reset_elapsed();
        self.live_line.set_message("");
        self.print(&format!("  {:>5}  {text}", minutes_and_seconds(self.started.elapsed())));
    }

    /// Shows what the step is doing at this moment.
    pub fn detail(&self, text: &str) {
        self.live_line.set_message(text.trim().replace(char::is_control, " "));
    }

    pub fn finish(self) {
        let took = minutes_and_seconds(self.started.elapsed());
        self.print(&format!("millrace: built {} in {took}", self.name));
    }

    fn print(&self, line: &str) {
        if self.shown {
            // A closed standard error is no reason to give up a build.
            let _ = self.live_line.suspend(|| writeln!(io::stderr(), "{line}"));
        }
    }
}

fn minutes_and_seconds(time: Duration) -> String {
    format!("{}:{:02}", time.as_secs() / 60, time.as_secs() % 60)
}
