//! The folder that keeps built guests.
//!
//! ```text
//! NAME/            a finished product; NAME/.recipe holds its recipe's fingerprint
//! booted/          snapshots from which `millrace exec` starts
//! kept/NAME-DIGEST/  a product that has been replaced, but whose folder a snapshot may need
//! work/NAME/       the recipe's build tree, kept so that the next build is incremental
//! staging/NAME/    the recipe's sources and its unfinished product
//! logs/NAME.log    the last build's output, and the lock on the three above
//! ```
//!
//! With a user's own kernel, NAME has a suffix that stands for that tree and that fragment.
//!
//! A product appears by one rename, so an interrupted build leaves none that is half made.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::{env, iter};

use rustix::fs::statvfs;

use super::error::{AtPath, GuestError};
use super::own_kernel::{KernelChoice, OwnKernel};
use super::progress::Progress;
use super::recipe::Recipe;
use super::runner::Job;
use super::tool::Tool;
use super::{Guest, catalog, files};
use crate::config::InputError;

const STAMP: &str = ".recipe";
/// Stays in a build tree that a kill or a full disk may have left with half-written files, which
/// `make` would take for finished.
const CUT_SHORT: &str = ".cut-short";
/// Not zero, since a tool that fails removes what it was writing.
const NEARLY_FULL: u64 = 64 << 20;

/// Where guests are built and kept.
#[derive(Clone, Debug)]
pub struct Cache {
    root: PathBuf,
    shows_progress: bool,
    /// Takes the place of the ready-made one.
    pub(super) own_kernel: Option<Arc<OwnKernel>>,
}

impl Cache {
    /// The folder that `MILLRACE_CACHE` names, or else `millrace` in the user's cache folder.
    /// A user without a home gets `.millrace-cache` in the current folder. Nothing is created.
    pub fn locate() -> Self {
        let chosen = env::var_os("MILLRACE_CACHE").filter(|value| !value.is_empty());
        let usual = || dirs::cache_dir().map(|folder| folder.join("millrace"));
        Self::at(chosen.map(PathBuf::from).or_else(usual).unwrap_or(".millrace-cache".into()))
    }

    /// The cache in `root`, which need not exist yet.
    pub fn at(root: impl Into<PathBuf>) -> Self {
        let root = root.into();
        // Recipes run in folders of their own.
        Self { root: path::absolute(&root).unwrap_or(root), shows_progress: true, own_kernel: None }
    }

    /// The same cache, building without a word on standard error.
    pub fn quiet(self) -> Self {
        Self { shows_progress: false, ..self }
    }

    /// The same cache, whose guests have this kernel.
    pub(crate) fn with_kernel(&self, choice: &KernelChoice) -> Result<Self, InputError> {
        let own_kernel = choice.option().map(|_| OwnKernel::read(choice)).transpose()?;
        Ok(Self { own_kernel: own_kernel.map(Arc::new), ..self.clone() })
    }

    /// The folder that holds the programs built from Verilog devices.
    pub(crate) fn designs(&self) -> PathBuf {
        self.root.join("verilog")
    }

    /// The folder that holds the guest's files once it is built.
    pub fn path(&self, guest: Guest) -> PathBuf {
        let own_kernel = self.own_kernel.as_deref().filter(|_| guest.has_kernel_tree());
        let variant = own_kernel.map(OwnKernel::variant).unwrap_or_default();
        self.root.join(format!("{}{variant}", guest.name()))
    }

    /// The ELF file of the user's own kernel, as it was last built.
    pub(crate) fn own_kernel_file(&self) -> PathBuf {
        self.root.join(catalog::kernel(self.own_kernel.as_deref()).folder()).join("vmlinux")
    }

    /// Where `millrace exec` keeps snapshots of booted guests.
    pub(crate) fn booted_folder(&self) -> PathBuf {
        self.root.join("booted")
    }

    /// Whether the guest can start without a build.
    pub fn is_built(&self, guest: Guest) -> bool {
        guest == Guest::Demo || self.is_current(&guest.recipe(self.own_kernel.as_deref()))
    }

    /// Builds the guest unless it is current, with progress on standard error. Returns its folder.
    pub fn build(&self, guest: Guest) -> Result<PathBuf, GuestError> {
        self.make(&guest.recipe(self.own_kernel.as_deref()))
    }

    /// A file in the recipe's build tree, as its product was made there. The user may have deleted
    /// the tree, or a later build may have been cut short in it; then the recipe runs again.
    pub(super) fn in_build_tree(&self, recipe: &Recipe, file: &str) -> Result<PathBuf, GuestError> {
        let work = self.root.join("work").join(recipe.folder());
        if !work.join(file).exists() || work.join(CUT_SHORT).exists() {
            let stamp = self.root.join(recipe.folder()).join(STAMP);
            allow_missing(fs::remove_file(&stamp)).at(&stamp)?;
        }
        self.make(recipe).map(|_| work.join(file))
    }

    fn is_current(&self, recipe: &Recipe) -> bool {
        let stamp = fs::read_to_string(self.root.join(recipe.folder()).join(STAMP));
        stamp.is_ok_and(|stamp| stamp == recipe.fingerprint())
    }

    fn make(&self, goal: &Recipe) -> Result<PathBuf, GuestError> {
        let plan = self.plan(goal);
        if !plan.is_empty() {
            self.check_path_suits(&plan)?;
            check_tools(goal, &plan, Tool::APT.is_installed())?;
            let logs = self.root.join("logs");
            fs::create_dir_all(&logs).at(&logs)?;
            let progress = Progress::start(goal, &self.root, self.shows_progress);
            for recipe in plan {
                self.run(recipe, &logs.join(format!("{}.log", recipe.folder())), &progress)?;
            }
            progress.finish();
        }
        Ok(self.root.join(goal.folder()))
    }

    /// The recipes that must run, each after those it needs.
    fn plan<'a>(&self, goal: &'a Recipe) -> Vec<&'a Recipe> {
        if self.is_current(goal) {
            return Vec::new();
        }
        goal.needs.iter().flat_map(|need| self.plan(need)).chain(iter::once(goal)).collect()
    }

    /// A tool that cannot quote a path fails obscurely on one that needs it.
    fn check_path_suits(&self, plan: &[&Recipe]) -> Result<(), GuestError> {
        // Recipes meet the path as it is given, and also with its links followed.
        let resolved = self.root.ancestors().find_map(|folder| folder.canonicalize().ok());
        for path in iter::once(&self.root).chain(&resolved) {
            for tool in plan.iter().flat_map(|recipe| &recipe.tools) {
                if let Some(character) = path.to_string_lossy().chars().find(|&c| tool.trips_on(c))
                {
                    let (path, tool) = (path.clone(), tool.name);
                    return Err(GuestError::UnsuitablePath { path, tool, character });
                }
            }
        }
        Ok(())
    }

    fn run(&self, recipe: &Recipe, log_path: &Path, progress: &Progress) -> Result<(), GuestError> {
        let log = open_locked(log_path, recipe, progress).at(log_path)?;
        if self.is_current(recipe) {
            return Ok(()); // Whoever held the lock has built it.
        }
        log.set_len(0).at(log_path)?;

        let work = self.root.join("work").join(recipe.folder());
        let staging = self.root.join("staging").join(recipe.folder());
        let job =
            Job { recipe, cache: &self.root, work: &work, staging: &staging, log: &log, log_path };
        let may_be_damaged = work.join(CUT_SHORT).exists();
        let mut built = self.attempt(&job, progress);
        if may_be_damaged && built.is_err() && !is_nearly_full(&work) {
            progress.step("Starting afresh, since an earlier build was cut short");
            built = fs::remove_dir_all(&work).at(&work).and_then(|()| self.attempt(&job, progress));
        }
        if built.is_err() && is_nearly_full(&work) {
            log::warn!("{}: its disk is full, or nearly so", self.root.display());
        } else {
            _ = fs::remove_file(work.join(CUT_SHORT));
        }
        // What stays is in nobody's way, and goes with the next build.
        _ = fs::remove_dir_all(&staging);
        built
    }

    fn attempt(&self, job: &Job, progress: &Progress) -> Result<(), GuestError> {
        let Job { recipe, work, staging, .. } = *job;
        allow_missing(fs::remove_dir_all(staging)).at(staging)?;
        fs::create_dir_all(work).and_then(|()| fs::write(work.join(CUT_SHORT), "")).at(work)?;
        let out = job.run(progress)?;

        let product = self.root.join(recipe.folder());
        fs::write(out.join(STAMP), recipe.fingerprint()).at(&out)?;
        files::note_digest(&out).at(&out)?;
        files::set_aside(&product, &out).at(&product)?;
        allow_missing(fs::rename(&product, staging.join("replaced"))).at(&product)?;
        fs::rename(&out, &product).at(&product)
    }
}

/// A recipe's own word for it may not have fitted into the log.
fn is_nearly_full(folder: &Path) -> bool {
    statvfs(folder).is_ok_and(|disk| disk.f_bavail.saturating_mul(disk.f_frsize) < NEARLY_FULL)
}

/// Fails with every missing tool at once, so that one installation is enough.
fn check_tools(goal: &Recipe, plan: &[&Recipe], has_apt: bool) -> Result<(), GuestError> {
    let needed = plan.iter().flat_map(|recipe| &recipe.tools);
    let (mut tools, mut packages): (Vec<_>, Vec<_>) =
        needed.filter(|tool| !tool.is_installed()).map(|tool| (tool.name, tool.package)).unzip();
    if tools.is_empty() {
        return Ok(());
    }
    if !has_apt {
        tools.push(Tool::APT.name);
        packages.push(Tool::APT.package);
    }
    for names in [&mut tools, &mut packages] {
        names.sort_unstable();
        names.dedup();
    }
    Err(GuestError::MissingTools { name: goal.name, tools, packages })
}

/// The log is the lock because the recipe's processes inherit it: if we are killed, the next
/// build cannot start until the last of them is gone.
fn open_locked(path: &Path, recipe: &Recipe, progress: &Progress) -> io::Result<File> {
    let log = File::options().create(true).append(true).open(path)?;
    match log.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            progress.step(&format!("Waiting for another build of {}", recipe.name));
            log.lock()?;
        }
        Err(TryLockError::Error(cause)) => return Err(cause),
    }
    Ok(log)
}

fn allow_missing(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

#[cfg(test)]
mod tests;
