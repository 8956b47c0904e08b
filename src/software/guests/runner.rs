//! Runs one recipe's script, and sees that its processes end when we do.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::error::{AtPath, GuestError};
use super::progress::Progress;
use super::recipe::Recipe;

/// Starts the script `$1` with its output in the log and our pipe for step names on descriptor 3.
/// Descriptor 9 keeps the log's lock in processes whose output is redirected.
/// Beside it, a watchdog reads a pipe to which we never write. However we end, even by SIGKILL,
/// that pipe closes and the watchdog ends the script's whole process group.
const SUPERVISOR: &str = r#"
    exec 3>&1 >&2 4<&0 </dev/null 9>&2
    { read -r _ <&4; kill -TERM 0; } 3>&- &
    exec sh "$1" 4<&-
"#;

/// How the names start of the variables that steer a build of Linux or U-Boot.
const KBUILD_VARIABLES: [&str; 4] = ["KBUILD_", "KCONFIG_", "LLVM", "LOCALVERSION"];

const REFRESH: Duration = Duration::from_millis(200);
const LINES_SHOWN_ON_FAILURE: usize = 12;

/// One run of a recipe. `images/lib/recipe.sh` says what the folders are for.
pub(super) struct Job<'a> {
    pub recipe: &'a Recipe,
    pub cache: &'a Path,
    pub work: &'a Path,
    /// Gets the folders of the sources and of the product.
    pub staging: &'a Path,
    pub log: &'a File,
    pub log_path: &'a Path,
}

impl Job<'_> {
    /// Returns the folder that the script has filled.
    pub fn run(&self, progress: &Progress) -> Result<PathBuf, GuestError> {
        let (sources, out) = (self.staging.join("sources"), self.staging.join("out"));
        fs::create_dir_all(&out).at(&out)?;
        self.recipe.write_sources(&sources)?;
        let script = sources.join(format!("images/{}/build.sh", self.recipe.name));
        let mut command = Command::new("/bin/sh");
        // With KCONFIG_CONFIG, a build would overwrite the user's own .config.
        let is_for_kbuild = |name: &OsString| {
            KBUILD_VARIABLES
                .iter()
                .any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()))
        };
        env::vars_os()
            .map(|(name, _)| name)
            .filter(is_for_kbuild)
            .for_each(|name| _ = command.env_remove(name));
        let mut child = command
            .args(["-c", SUPERVISOR, "recipe"])
            .arg(&script)
            .current_dir(self.work)
            .envs([("CACHE", self.cache), ("SOURCES", &sources), ("OUT", &out)])
            .env("VARIANT", &self.recipe.variant)
            .envs(self.recipe.variables.iter().cloned())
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
            return Ok(out);
        }
        let lines = last_lines(self.log_path, LINES_SHOWN_ON_FAILURE).at(self.log_path)?;
        let lines: Vec<_> = lines.iter().map(|line| format!("  | {line}")).collect();
        Err(GuestError::RecipeFailed {
            name: self.recipe.name,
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
