//! The ready-made guests: what they are, how they are built and how they start.
//!
//! Apart from the demo, a guest is made on first use from Debian's packages, by shell recipes
//! that are part of the binary, and kept in a [`Cache`].

mod boot;
mod cache;
mod catalog;
mod environment;
mod error;
mod files;
mod own_kernel;
mod progress;
mod recipe;
mod runner;
mod tool;

pub use boot::{Boot, DeviceTreeRequest, Placement, Rom, terminal_arguments};
pub use cache::Cache;
pub use error::GuestError;
pub(crate) use files::GuestFiles;
pub(crate) use own_kernel::KernelChoice;

use crate::isa::Isa;

/// Software that `millrace run` knows by name. All of it runs on the `ma-river` board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guest {
    /// Our own ROM, inside the binary.
    Demo,
    /// Debian's stock kernel and busybox.
    Debian,
    /// U-Boot, at its prompt.
    UBoot,
    /// U-Boot, then the board's own kernel and busybox.
    Linux,
    /// The board's own kernel, with Debian's gcc and python3.
    DebianFull,
}

impl Guest {
    /// Every guest, in the order in which to list them.
    pub(crate) const ALL: [Self; 5] =
        [Self::Demo, Self::Debian, Self::UBoot, Self::Linux, Self::DebianFull];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Demo => "demo",
            Self::Debian => "debian",
            Self::UBoot => "u-boot",
            Self::Linux => "linux",
            Self::DebianFull => "debian-full",
        }
    }

    /// The guest of that name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|guest| guest.name() == name)
    }

    /// What it is, in one line.
    pub(crate) fn summary(self) -> &'static str {
        match self {
            Self::Demo => "a small ROM with a fractal and a prompt; needs nothing",
            Self::Debian => "Debian's stock kernel and busybox; a download, no compiler",
            Self::UBoot => "U-Boot for the board, at its prompt; a short build",
            Self::Linux => "U-Boot, then the board's own kernel and busybox; a long build",
            Self::DebianFull => "that kernel with Debian's gcc and python3; a long build",
        }
    }

    /// The release that its code needs.
    pub fn isa(self) -> Isa {
        match self {
            Self::Debian | Self::DebianFull => Isa::Mips32r2,
            Self::Demo | Self::UBoot | Self::Linux => Isa::Mips32r1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guests_are_found_by_name() {
        for guest in Guest::ALL {
            assert_eq!(Guest::from_name(guest.name()), Some(guest));
        }
        assert_eq!(Guest::from_name("kernel"), None);
    }
}
