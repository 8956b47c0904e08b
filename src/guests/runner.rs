//! Runs one recipe's script, and sees that its processes end when we do.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::error::{AtPath, GuestError};
use super::progress::Progress;

/// Starts the script `$1` with its output in the log and our pipe for step names on descriptor 3.
/// Beside it, a watchdog reads a pipe to which we never write. However we end, even by SIGKILL,
/// that pipe closes and the watchdog ends the script's whole process group.
const SUPERVISOR: &str = r#"
    exec 3>&1 >&2 4<&0 </dev/null
    { read -r _ <&4; kill -TERM 0; } 3>&- &
    exec sh "$1" 4<&-
"#;

const REFRESH: Duration = Duration::from_millis(200);
const LINES_SHOWN_ON_FAILURE: usize = 12;

/// One run of a recipe. `images/lib/recipe.sh` says what the folders are for.
pub(super) struct Job<'a> {
    pub name: &'static str,
    pub cache: &'a Path,
    pub work: &'a Path,
    pub sources: &'a Path,
    pub out: &'a Path,
    pub log: &'a File,
    pub log_path: &'a Path,
}

impl Job<'_> {
    pub fn run(&self, progress: &Progress) -> Result<(), GuestError> {
        let script = self.sources.join(format!("images/{}/build.sh", self.name));
        let mut child = Command::new("/bin/sh")
            .args(["-c", SUPERVISOR, "recipe"])
            .arg(&script)
            .current_dir(self.work)
            .envs([("CACHE", self.cache), ("SOURCES", self.sources), ("OUT", self.out)])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(self.log.try_clone().at(self.log_path)?)
            .spawn()
            .at("/bin/sh")?;
        // Taken out because `wait` would close it, and the watchdog might then fire too early.
        let lifeline = child.stdin.take();
        let last_step = child.stdout.take().and_then(|steps| self.follow(steps, progress));
        let status = child.wait().at(&script)?;
        drop(lifeline);

        if status.success() {
            return Ok(());
        }
        let lines = last_lines(self.log_path, LINES_SHOWN_ON_FAILURE).at(self.log_path)?;
        let lines: Vec<_> = lines.iter().map(|line| format!("  | {line}")).collect();
        Err(GuestError::RecipeFailed {
            name: self.name,
            step: last_step.unwrap_or_else(|| "the start".to_owned()),
            last_lines: lines.join("\n"),
            log: self.log_path.to_owned(),
        })
    }

    /// Shows the script's steps and its latest output until it ends. Returns the last step.
    fn follow(&self, steps: impl Read + Send + 'static, progress: &Progress) -> Option<String> {
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(steps).lines().map_while(Result::ok).try_for_each(|s| sender.send(s))
        });
        let mut last_step = None;
        loop {
            match receiver.recv_timeout(REFRESH) {
                Ok(step) => progress.step(last_step.insert(step).as_str()),
                Err(RecvTimeoutError::Timeout) => {
                    progress.detail(&last_lines(self.log_path, 1).unwrap_or_default().concat());
                }
                Err(RecvTimeoutError::Disconnected) => return last_step,
            }
        }
    }
}

/// Up to `count` lines from the end of a file.
fn last_lines(path: &Path, count: usize) -> io::Result<Vec<String>> {
    const WINDOW: u64 = 4096;
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(WINDOW)))?;
    let mut end = Vec::new();
    file.read_to_end(&mut end)?;
    let mut lines: Vec<_> = String::from_utf8_lossy(&end).lines().map(str::to_owned).collect();
    Ok(lines.split_off(lines.len().saturating_sub(count)))
}
