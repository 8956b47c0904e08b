//! What a setup loads, and where.

use std::path::{Path, PathBuf};

use super::date::Date;
use crate::board::Board;
use crate::config::InputError;
use crate::isa::Isa;
use crate::session::Error;
use crate::software::guests::{Boot, Cache, Guest, KernelChoice, Rom, terminal_arguments};
use crate::software::loaders::{Blob, Image, Linux, Loader};

/// What the CPU starts with.
pub(crate) enum Payload<'a> {
    Guest(Guest),
    Kernel(Box<Linux>),
    Bare(Box<Image>),
    /// Whatever the ROM and the other files put at the reset vector.
    ResetVector,
    /// Whatever this gives the loader.
    Custom(Place<'a>),
}

type Place<'a> = Box<dyn FnOnce(&mut Loader) -> Result<(), InputError> + 'a>;

/// A file for an address.
#[derive(Clone, Debug)]
pub(crate) struct Load {
    pub path: PathBuf,
    pub address: u32,
    /// It is copied byte for byte, whatever it looks like.
    pub raw: bool,
}

/// All that comes with the payload.
#[derive(Clone, Debug, Default)]
pub(crate) struct Software {
    pub rom: Option<PathBuf>,
    pub loads: Vec<Load>,
    pub handler: Option<PathBuf>,
    /// In place of a ready-made guest's.
    pub kernel: Option<PathBuf>,
    /// What to build a ready-made guest's kernel from.
    pub own_kernel: KernelChoice,
    pub initrd: Option<PathBuf>,
    pub device_tree: Option<PathBuf>,
    pub kernel_arguments: Vec<String>,
    pub date: Option<Date>,
    /// Without a date, a guest that can take one gets the host's.
    pub sees_host: bool,
    /// The columns and rows that a Linux guest is told of.
    pub terminal: Option<(u16, u16)>,
    /// The command or the option for which the guest is to have an agent.
    pub agent_wanted_by: Option<&'static str>,
    /// A kernel that goes on after an oops may hang, or give its command a wrong answer.
    pub panics_on_oops: bool,
}

impl Payload<'_> {
    /// The release that it cannot run without. A bare program's header is no proof, because
    /// compilers say Release 2 by default.
    fn needed_isa(&self) -> Option<Isa> {
        match self {
            Self::Guest(guest) => Some(guest.isa()),
            Self::Kernel(linux) => linux.kernel.isa(),
            Self::Bare(_) | Self::ResetVector | Self::Custom(_) => None,
        }
    }

    /// The board with the release that it needs.
    pub(super) fn suit(&self, board: Board) -> Board {
        let own = board.cpu().isa;
        if let Self::Bare(image) = self
            && image.isa() > Some(own)
            && board.cpu().features().has_releases()
        {
            let name = board.name();
            image.warn(format_args!(
                "the image is marked Release 2 and {name} runs Release 1; --isa picks either"
            ));
        }
        let Some(needed) = self.needed_isa().filter(|&needed| needed > own) else { return board };
        if matches!(self, Self::Kernel(_)) {
            log::info!("the kernel needs Release 2, so the CPU is as with --isa mips32r2");
        }
        board.with_isa(needed)
    }
}

impl Software {
    /// An image is a kernel if it says so, or if it is given what only a kernel can use.
    pub(super) fn payload_of(&self, image: Image) -> Payload<'static> {
        match image.is_linux() || self.kernel_option().is_some() {
            true => Payload::Kernel(Linux::new(image).into()),
            false => Payload::Bare(image.into()),
        }
    }

    /// The files that it names.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let Self { rom, handler, kernel, own_kernel, initrd, device_tree, loads, .. } = self;
        let single =
            [rom, handler, kernel, &own_kernel.config, initrd, device_tree].into_iter().flatten();
        single.chain(loads.iter().map(|load| &load.path)).map(PathBuf::as_path)
    }

    /// Finds everything its place.
    pub(super) fn place<'a>(
        &self,
        payload: Payload,
        board: &'a Board,
        cache: &Cache,
    ) -> Result<Loader<'a>, Error> {
        // It is their own init that sets the date.
        let takes_date =
            matches!(payload, Payload::Guest(Guest::Debian | Guest::Linux | Guest::DebianFull))
                && self.initrd.is_none();
        if !takes_date {
            let cause = "the board has no clock for it, and only the ready-made Linux guests take it otherwise";
            refuse(self.date.map(|_| "--date"), cause)?;
        }
        if !board.cpu().features().is_standard_mips32()
            && matches!(payload, Payload::Guest(_) | Payload::Kernel(_))
        {
            let cause = "it runs no guest and no kernel; name a program of its course";
            return Err(InputError::new(board.name(), cause).into());
        }
        if !matches!(payload, Payload::Guest(guest) if guest.has_kernel_tree()) {
            refuse(self.own_kernel.option(), "it needs the guest `linux` or `debian-full`")?;
        }
        let mut loader = self.place_files(board)?;
        let device_tree = self.device_tree.as_ref().map(Blob::read).transpose()?;
        let (mut rom, needs_start) = (self.rom.clone(), !matches!(payload, Payload::Custom(_)));
        match payload {
            Payload::Guest(guest) => {
                let mut boot = match guest == Guest::Linux && self.kernel_file_option().is_some() {
                    true => guest.boot_directly(cache)?,
                    false => guest.boot(cache)?,
                };
                if let Some((columns, rows)) = self.terminal {
                    boot.append(&terminal_arguments(columns, rows));
                }
                if let Some(date) =
                    self.date.or(self.sees_host.then_some(Date::Now)).filter(|_| takes_date)
                {
                    boot.append(&date.kernel_argument());
                }
                self.customise(guest, &mut boot, &mut rom)?;
                loader.guest(boot, device_tree)?;
            }
            Payload::Kernel(mut linux) => {
                refuse(self.kernel.as_ref().map(|_| "--kernel"), "it takes an image's place")?;
                linux.initrd = self.initrd.as_ref().map(Blob::read).transpose()?.or(linux.initrd);
                linux.device_tree = device_tree.or(linux.device_tree);
                let words = [&linux.command_line]
                    .into_iter()
                    .filter(|line| !line.is_empty())
                    .chain(&self.kernel_arguments);
                linux.command_line = Vec::from_iter(words.map(String::as_str)).join(" ");
                loader.linux(*linux)?;
            }
            Payload::Bare(image) => loader.boot(*image)?,
            Payload::ResetVector => {
                refuse(self.kernel_option(), "it needs a kernel: add --kernel")?
            }
            Payload::Custom(place) => {
                self.kernel_option().into_iter().for_each(|option| {
                    log::warn!("{option} has no effect on what a closure loads")
                });
                place(&mut loader)?;
            }
        }
        if let Some(path) = rom {
            loader.rom(Image::read(path)?)?;
        }
        if needs_start && !loader.has_start() {
            let reset_pc = board.cpu().reset_pc;
            let cause = format!("nothing is at the reset vector, {reset_pc:#010x}: add --rom");
            return Err(InputError::new("--load", cause).into());
        }
        Ok(loader)
    }

    /// Places the handler and the files that have an address.
    fn place_files<'a>(&self, board: &'a Board) -> Result<Loader<'a>, InputError> {
        let mut loader = Loader::new(board);
        loader.adds_agent = self.agent_wanted_by.is_some();
        if let Some(path) = &self.handler {
            let cause = format!("{} has no fixed place for one", board.name());
            let address = board
                .cpu()
                .features()
                .handler
                .ok_or_else(|| InputError::new("--handler", cause))?;
            loader.load(Image::read(path)?, address)?;
        }
        for Load { path, address, raw } in &self.loads {
            match (Blob::read(path)?, raw) {
                (file, true) => loader.load(Image::raw(file), *address)?,
                (file, false) => loader.load_file(file, *address)?,
            }
        }
        Ok(loader)
    }

    /// Puts the user's files in place of the guest's. Takes `rom` if the guest has one to replace.
    fn customise(
        &self,
        guest: Guest,
        boot: &mut Boot,
        rom: &mut Option<PathBuf>,
    ) -> Result<(), InputError> {
        let name = guest.name();
        match boot {
            Boot::Linux { kernel, initrd, .. } => {
                *kernel = self.kernel.as_ref().unwrap_or(kernel).clone();
                *initrd = self.initrd.as_ref().unwrap_or(initrd).clone();
            }
            Boot::Rom { rom: own, device_tree, .. } => {
                if device_tree.is_none() {
                    refuse(self.kernel_option(), &format!("the guest {name} has no kernel"))?;
                }
                if let Some(path) = rom.take() {
                    *own = Rom::File(path);
                }
            }
        }
        self.kernel_arguments.iter().for_each(|arguments| _ = boot.append(arguments));
        Ok(())
    }

    /// The first given option of those that only a directly booted kernel can use.
    fn kernel_file_option(&self) -> Option<&'static str> {
        self.kernel.as_ref().map(|_| "--kernel").or(self.initrd.as_ref().map(|_| "--initrd"))
    }

    /// The first given option of those that need a kernel.
    fn kernel_option(&self) -> Option<&'static str> {
        self.kernel_file_option()
            .or(self.device_tree.as_ref().map(|_| "--dtb"))
            .or(self.kernel_arguments.first().map(|_| "--append"))
    }
}

fn refuse(option: Option<&str>, cause: &str) -> Result<(), InputError> {
    option.map_or(Ok(()), |option| Err(InputError::new(option, cause)))
}
