//! How each guest is started.

use std::path::PathBuf;

use super::{Cache, Guest, GuestError};

const DEMO_ROM: &[u8] = include_bytes!("../../../images/demo/demo.rom");

// Where the boot command in images/u-boot/defconfig looks, as physical addresses.
const KERNEL_ADDRESS: u32 = 0x0400_0000;
const INITRAMFS_ADDRESS: u32 = 0x0500_0000;
const DEVICE_TREE_ADDRESS: u32 = 0x03f0_0000;

/// After a panic the kernel tries to restart, which on this board halts it and ends the run.
pub(super) const COMMAND_LINE: &str = "console=tty0 console=ttyS0,115200 panic=-1";

/// Debian's kernel would move itself to a random address, which hinders debugging, and test its
/// ciphers for over a billion instructions.
const DEBIAN_ARGUMENTS: &str = "nokaslr cryptomgr.notests";

/// What to load into the `ma-river` board to start a guest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Boot {
    /// Start at the reset vector.
    Rom {
        /// The boot ROM's contents.
        rom: Rom,
        /// Files that the ROM expects in RAM.
        files: Vec<Placement>,
        /// Set if it expects the board's device tree there too.
        device_tree: Option<DeviceTreeRequest>,
    },
    /// Start a Linux kernel directly, with the board's device tree.
    Linux {
        /// The kernel.
        kernel: PathBuf,
        /// Its initramfs.
        initrd: PathBuf,
        /// Its command line.
        command_line: String,
    },
}

/// A raw ROM image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rom {
    /// One inside the binary.
    Bytes(&'static [u8]),
    /// One in the cache.
    File(PathBuf),
}

/// A file to copy into RAM byte for byte, whatever its format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    /// The file.
    pub path: PathBuf,
    /// The physical address of its first byte.
    pub address: u32,
}

/// Asks for the board's generated device tree in RAM. The ROM adds the initramfs to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceTreeRequest {
    /// The physical address of its first byte.
    pub address: u32,
    /// The kernel's command line, for `/chosen/bootargs`.
    pub command_line: String,
}

impl Guest {
    /// The ELF file that names the guest's code, if it has one.
    pub fn symbol_file(self, cache: &Cache) -> Option<PathBuf> {
        let candidates = ["kernel.elf", "u-boot"].map(|name| cache.path(self).join(name));
        candidates.into_iter().find(|path| path.exists())
    }

    /// How to start the guest, after building it if the cache has no current copy.
    pub fn boot(self, cache: &Cache) -> Result<Boot, GuestError> {
        let bare = |rom| Boot::Rom { rom, files: Vec::new(), device_tree: None };
        let command_line = COMMAND_LINE.to_owned();
        Ok(match self {
            Self::Demo => bare(Rom::Bytes(DEMO_ROM)),
            Self::UBoot => bare(Rom::File(cache.build(self)?.join("u-boot.bin"))),
            Self::Debian => {
                let folder = cache.build(self)?;
                Boot::Linux {
                    kernel: folder.join("kernel.bin"),
                    initrd: folder.join("initramfs.cpio"),
                    command_line: format!("{command_line} {DEBIAN_ARGUMENTS}"),
                }
            }
            Self::DebianFull => self.boot_directly(cache)?,
            Self::Linux => {
                let folder = cache.build(self)?;
                let place = |name, address| Placement { path: folder.join(name), address };
                Boot::Rom {
                    rom: Rom::File(folder.join("u-boot.bin")),
                    files: vec![
                        place("uImage", KERNEL_ADDRESS),
                        place("uInitramfs", INITRAMFS_ADDRESS),
                    ],
                    device_tree: Some(DeviceTreeRequest {
                        address: DEVICE_TREE_ADDRESS,
                        command_line,
                    }),
                }
            }
        })
    }

    /// The same without U-Boot, for a kernel or a RAM disk that is not packed for it.
    pub(crate) fn boot_directly(self, cache: &Cache) -> Result<Boot, GuestError> {
        let folder = cache.build(self)?;
        let [kernel, initrd] = ["kernel.bin", "initramfs.cpio"].map(|name| folder.join(name));
        Ok(Boot::Linux { kernel, initrd, command_line: COMMAND_LINE.into() })
    }

    /// The folder that the guest, once built, needs from
    /// [`Network::serve_guest_files`](crate::host::network::Network::serve_guest_files).
    pub fn served_folder(self, cache: &Cache) -> Option<PathBuf> {
        (self == Self::DebianFull).then(|| cache.path(self).join(super::files::FOLDER))
    }
}

impl Boot {
    /// Adds to the kernel's command line. Returns false if the guest has no kernel.
    pub fn append(&mut self, arguments: &str) -> bool {
        match self {
            Self::Linux { command_line, .. }
            | Self::Rom { device_tree: Some(DeviceTreeRequest { command_line, .. }), .. } => {
                command_line.push(' ');
                command_line.push_str(arguments);
                true
            }
            Self::Rom { device_tree: None, .. } => false,
        }
    }
}

/// Kernel arguments that tell a Linux guest the size of the user's terminal, which a serial line
/// cannot. Without them it assumes 80 by 24. Leave them out of a run that must be repeatable.
pub fn terminal_arguments(columns: u16, rows: u16) -> String {
    format!("terminal={columns}x{rows}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_demo_touches_no_disk() {
        let folder = tempfile::tempdir().unwrap();
        let boot = Guest::Demo.boot(&Cache::at(folder.path().join("cache"))).unwrap();
        assert!(matches!(boot, Boot::Rom { rom: Rom::Bytes(_), .. }));
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn u_boot_looks_where_linux_is_placed() {
        let [kernel, initramfs, tree] =
            [KERNEL_ADDRESS, INITRAMFS_ADDRESS, DEVICE_TREE_ADDRESS].map(|at| at | 0x8000_0000);
        let command = format!("bootm {kernel:x} {initramfs:x} {tree:x}");
        assert!(include_str!("../../../images/u-boot/defconfig").contains(&command));
    }
}
