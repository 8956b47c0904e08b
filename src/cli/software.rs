//! The options that say what to load.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Result, list, values};
use crate::config::InputError;
use crate::session::{Date, Hardware, Load, Payload, Software};
use crate::software::guests::{Guest, KernelChoice};
use crate::software::loaders::{Image, Linux};

#[derive(Args)]
pub struct SoftwareOptions {
    /// demo (the default), debian, u-boot, linux or debian-full; or a file: ELF, uImage, FIT, raw,
    /// Intel HEX, S-records, .coe, .mif or hex text, which gzip, bzip2, lzma, xz, zstd or lz4 may have
    /// packed
    #[arg(value_name = "GUEST|IMAGE")]
    target: Option<PathBuf>,

    /// The boot ROM's contents
    #[arg(long, value_name = "FILE")]
    rom: Option<PathBuf>,

    /// Put a file in memory; with :raw after the address, byte for byte
    #[arg(long = "load", value_name = "FILE@ADDRESS", value_parser = values::load())]
    loads: Vec<Load>,

    /// A course's exception handler, to go where its CPU looks for one
    #[arg(long, value_name = "FILE")]
    handler: Option<PathBuf>,

    /// Boot this Linux kernel directly
    #[arg(long, value_name = "FILE", conflicts_with_all = ["kernel_source", "kernel_config"])]
    kernel: Option<PathBuf>,

    #[command(flatten)]
    own_kernel: KernelOptions,

    /// The kernel's initial RAM disk [default: the one in its image, if any]
    #[arg(long, value_name = "FILE")]
    initrd: Option<PathBuf>,

    /// The kernel's device tree [default: the one in its image, or else the board's]
    #[arg(long, value_name = "FILE")]
    dtb: Option<PathBuf>,

    /// Add to the kernel's command line
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    append: Vec<String>,

    /// A Linux guest's date: now, 2024-05-01, 2024-05-01T12:00:00 in UTC, or @SECONDS [default: now,
    /// but 1970 if there are only steps, and no --nfs, --net or --forward]
    #[arg(long, value_name = "now|TIME")]
    date: Option<Date>,
}

#[derive(Args)]
pub struct KernelOptions {
    /// Build the kernel of linux or debian-full from this tree, which is only read
    #[arg(long, value_name = "DIR")]
    kernel_source: Option<PathBuf>,

    /// Build it with these CONFIG_ lines on top of the board's
    #[arg(long, value_name = "FILE")]
    kernel_config: Option<PathBuf>,
}

impl KernelOptions {
    pub fn choice(&self) -> KernelChoice {
        KernelChoice { source: self.kernel_source.clone(), config: self.kernel_config.clone() }
    }
}

impl SoftwareOptions {
    /// The ready-made guest, if one is named.
    pub fn guest(&self) -> Option<Guest> {
        Guest::from_name(self.target.as_ref()?.to_str()?)
    }

    /// The file of the program or the kernel that is started, unless a guest is.
    pub fn image(&self) -> Option<&Path> {
        self.target.as_deref().or(self.kernel.as_deref()).filter(|_| self.guest().is_none())
    }

    /// All but that, for a [`Setup`](crate::Setup).
    pub fn software(&self) -> Software {
        Software {
            rom: self.rom.clone(),
            loads: self.loads.clone(),
            handler: self.handler.clone(),
            kernel: self.kernel.clone().filter(|_| self.target.is_some()),
            own_kernel: self.own_kernel.choice(),
            initrd: self.initrd.clone(),
            device_tree: self.dtb.clone(),
            kernel_arguments: self.append.clone(),
            date: self.date,
            ..Software::default()
        }
    }

    pub fn payload(&self, hardware: &Hardware) -> Result<Payload<'static>> {
        Ok(match (self.guest(), &self.target, &self.kernel) {
            (Some(guest), ..) => Payload::Guest(guest),
            (None, Some(image), Some(_)) => {
                return Err(
                    InputError::new(image.display(), "--kernel takes an image's place").into()
                );
            }
            (None, None, Some(kernel)) => Payload::Kernel(Linux::new(Image::read(kernel)?).into()),
            (None, Some(path), None) => hardware.payload_of(read_target(path)?),
            (None, None, None) if self.rom.is_some() || !self.loads.is_empty() => {
                Payload::ResetVector
            }
            (None, None, None) => Payload::Guest(Guest::Demo),
        })
    }
}

/// A bare word that names no file was probably meant for a guest.
fn read_target(path: &Path) -> std::result::Result<Image, InputError> {
    if path.exists() || path.to_string_lossy().contains(['/', '.']) {
        return Image::read(path);
    }
    let guests = list(Guest::ALL.map(Guest::name));
    Err(InputError::new(path.display(), format!("no such file, and no guest ({guests})")))
}
