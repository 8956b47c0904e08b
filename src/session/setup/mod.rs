//! The one builder of running machines, for the library and the command line alike.

mod agent;
mod date;
mod hardware;
mod software;
mod start;

use std::path::{Path, PathBuf};

pub(crate) use self::date::Date;
pub(crate) use self::hardware::Hardware;
pub(crate) use self::software::{Load, Payload, Software};
pub(crate) use self::start::{NameSource, Origin};
use super::{Error, Session};
use crate::config::InputError;
use crate::host::CardMode;
use crate::isa::Isa;
use crate::saved::{Recording, Snapshot};
use crate::software::guests::{Cache, Guest};
use crate::software::loaders::{Image, Linux, Loader};

/// What `millrace run` takes as options before the machine starts, with the same defaults and the
/// same rules. Errors call each setting by its option. Each way to start checks them, and gives a
/// [`Session`] that has not run yet.
///
/// ```
/// use millrace::{Guest, Setup};
///
/// let mut demo = Setup::new().core("ma-river").set("dcache.ways=4").guest(Guest::Demo)?;
/// demo.expect("Millrace")?;
/// assert!(demo.machine().reports()[0].cycles > 0);
/// # Ok::<(), millrace::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Setup {
    board: Option<PathBuf>,
    core: Option<PathBuf>,
    settings: Vec<String>,
    isa: Option<Isa>,
    allows_host_code: bool,
    pub(crate) software: Software,
    symbol_files: Vec<(PathBuf, Option<u32>)>,
    /// Files and folders that the guest is given, in which its modules and programs may be.
    pub(crate) files_for_guest: Vec<PathBuf>,
    card: Option<CardChoice>,
    tftp: Option<PathBuf>,
    nfs: Option<PathBuf>,
    cache: Cache,
}

#[derive(Clone, Debug)]
struct CardChoice {
    path: PathBuf,
    mode: Option<CardMode>,
    is_raw: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self::new()
    }
}

fn owned(path: impl AsRef<Path>) -> PathBuf {
    path.as_ref().into()
}

/// The machine.
impl Setup {
    /// The board `ma-river` on the JIT.
    pub fn new() -> Self {
        let (board, core, settings, isa, software, symbol_files, card, tftp, nfs) =
            Default::default();
        Self {
            board,
            core,
            settings,
            isa,
            allows_host_code: false,
            software,
            symbol_files,
            files_for_guest: Vec::new(),
            card,
            tftp,
            nfs,
            cache: Cache::locate(),
        }
    }

    /// A built-in board or a board file.
    pub fn board(self, name: impl AsRef<Path>) -> Self {
        Self { board: Some(owned(name)), ..self }
    }

    /// A built-in core or a core file.
    pub fn core(self, name: impl AsRef<Path>) -> Self {
        Self { core: Some(owned(name)), ..self }
    }

    /// Overrides a key of the board, as in `ram.size=64MiB`, or of every core that the run has.
    pub fn set(mut self, setting: &str) -> Self {
        self.settings.push(setting.into());
        self
    }

    /// The instruction set, in place of the board's or of what the guest needs.
    pub fn isa(self, isa: Isa) -> Self {
        Self { isa: Some(isa), ..self }
    }

    /// Lets the board, also that of a snapshot or a recording, run its Python and Verilog devices.
    /// They can do whatever this program can.
    pub fn allow_host_code(self) -> Self {
        Self { allows_host_code: true, ..self }
    }

    /// Puts a card with this raw image into the slot. Without a `mode`, it is used as a snapshot
    /// did, or else for reading and writing.
    pub fn card(self, image: impl AsRef<Path>, mode: Option<CardMode>) -> Self {
        Self { card: Some(CardChoice { path: owned(image), mode, is_raw: false }), ..self }
    }

    /// The same, even if the image looks like an archive or a virtual machine's disk.
    pub fn raw_card(self, image: impl AsRef<Path>, mode: Option<CardMode>) -> Self {
        Self { card: Some(CardChoice { path: owned(image), mode, is_raw: true }), ..self }
    }

    /// Serves a folder by TFTP, read-only.
    pub fn tftp(self, folder: impl AsRef<Path>) -> Self {
        Self { tftp: Some(owned(folder)), ..self }
    }

    /// Serves a folder by NFS, writable.
    pub fn nfs(self, folder: impl AsRef<Path>) -> Self {
        Self { nfs: Some(owned(folder)), ..self }
    }

    /// Keeps the ready-made guests here, and not in the user's cache.
    pub fn cache(self, cache: Cache) -> Self {
        Self { cache, ..self }
    }
}

/// What is loaded besides the program.
impl Setup {
    /// The boot ROM's contents.
    pub fn rom(mut self, file: impl AsRef<Path>) -> Self {
        self.software.rom = Some(owned(file));
        self
    }

    /// Puts a file at an address, as [`Loader::load`] does.
    pub fn load_at(mut self, file: impl AsRef<Path>, address: u32) -> Self {
        self.software.loads.push(Load { path: owned(file), address, raw: false });
        self
    }

    /// A course's exception handler, to go where its CPU looks for one.
    pub fn handler(mut self, file: impl AsRef<Path>) -> Self {
        self.software.handler = Some(owned(file));
        self
    }

    /// A kernel in place of a ready-made guest's own.
    pub fn kernel(mut self, file: impl AsRef<Path>) -> Self {
        self.software.kernel = Some(owned(file));
        self
    }

    /// The kernel's initial RAM disk.
    pub fn initrd(mut self, file: impl AsRef<Path>) -> Self {
        self.software.initrd = Some(owned(file));
        self
    }

    /// The kernel's device tree.
    pub fn device_tree(mut self, file: impl AsRef<Path>) -> Self {
        self.software.device_tree = Some(owned(file));
        self
    }

    /// Adds to the command line of a kernel.
    pub fn append(mut self, arguments: &str) -> Self {
        self.software.kernel_arguments.push(arguments.into());
        self
    }

    /// The date of a ready-made Linux guest, in seconds since 1970.
    pub fn date(mut self, seconds: u32) -> Self {
        self.software.date = Some(Date::Seconds(seconds));
        self
    }

    /// Takes names and source lines from this ELF file too, whose code may have moved to `address`.
    pub fn symbols(mut self, file: impl AsRef<Path>, address: Option<u32>) -> Self {
        self.symbol_files.push((owned(file), address));
        self
    }
}

/// The ways to start.
impl Setup {
    /// Starts a ready-made guest, which is built first if the cache lacks it.
    pub fn guest(&self, guest: Guest) -> Result<Session, Error> {
        self.start(Origin::Reset(Payload::Guest(guest)), None)
    }

    /// Starts a bare-metal program, or boots it if it is a Linux kernel. [`Image::read`] takes it
    /// from a file.
    pub fn program(&self, image: Image) -> Result<Session, Error> {
        let names = names_in(&image);
        self.start(Origin::Reset(self.software.payload_of(image)), names)
    }

    /// Starts a kernel of your own, on a CPU of the release that it needs.
    pub fn linux(&self, linux: Linux) -> Result<Session, Error> {
        let names = names_in(&linux.kernel);
        self.start(Origin::Reset(Payload::Kernel(linux.into())), names)
    }

    /// Starts at the reset vector, with whatever `place` adds to the [`rom`](Self::rom) and the
    /// other files.
    pub fn load(
        &self,
        place: impl FnOnce(&mut Loader) -> Result<(), InputError>,
    ) -> Result<Session, Error> {
        self.start(Origin::Reset(Payload::Custom(Box::new(place))), None)
    }

    /// Goes on from a snapshot, with its own board and SD card.
    pub fn restore(&self, path: impl AsRef<Path>) -> Result<Session, Error> {
        self.start(Origin::Snapshot(Snapshot::read(path)?.into()), None)
    }

    /// Repeats a recorded run, on its own board.
    pub fn replay(&self, path: impl AsRef<Path>) -> Result<Session, Error> {
        self.start(Origin::Recording(Recording::read(path)?.into()), None)
    }

    fn start(&self, origin: Origin, names: Option<NameSource>) -> Result<Session, Error> {
        self.hardware(&[])?.start(origin, names)
    }
}

fn names_in(image: &Image) -> Option<NameSource> {
    image.is_elf().then(|| NameSource::Image(image.clone().into()))
}
