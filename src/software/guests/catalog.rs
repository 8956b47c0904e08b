//! The recipes in `images/`, with the files and host tools of each.

use std::borrow::Cow;

use super::Guest;
use super::boot::COMMAND_LINE;
use super::own_kernel::OwnKernel;
use super::recipe::{Recipe, Source};
use super::tool::Tool;
use crate::board::{Board, Chosen};

/// Embeds files by their paths in the repository.
macro_rules! sources {
    ($($path:literal),* $(,)?) => {
        &[$(Source { path: $path, bytes: Cow::Borrowed(include_bytes!(concat!("../../../", $path))) }),*]
    };
}

const PRELUDE: &[Source] = sources!["images/lib/recipe.sh"];
const APT: &[Source] = sources!["images/lib/apt.sh", "images/lib/mirrors.sh"];
const KERNEL: &[Source] = sources!["images/lib/kernel.sh"];
const INITRAMFS: &[Source] = sources![
    "images/lib/initramfs.sh",
    "images/rootfs/init",
    "images/rootfs/etc/inittab",
    "images/rootfs/etc/profile",
    "images/rootfs/usr/share/udhcpc/default.script",
];

const TO_DOWNLOAD: &[Tool] =
    &[Tool::APT, Tool::new("dpkg-deb", "dpkg"), Tool::new("xz", "xz-utils")];
const CROSS_COMPILER: Tool = Tool::new("mipsel-linux-gnu-gcc", "gcc-mipsel-linux-gnu");
const TO_COMPILE: &[Tool] = &[
    CROSS_COMPILER,
    Tool::named("gcc"),
    Tool::new("/usr/include/stdio.h", "libc6-dev"),
    Tool::named("make"),
];
const FOR_KCONFIG: &[Tool] = &[Tool::named("flex"), Tool::named("bison"), Tool::named("bc")];
const DPKG_SOURCE: Tool = Tool::new("dpkg-source", "dpkg-dev");
const CPIO: Tool = Tool::named("cpio");

impl Guest {
    pub(super) fn recipe(self, own_kernel: Option<&OwnKernel>) -> Recipe {
        match self {
            Self::Demo => demo(),
            Self::Debian => debian(),
            Self::UBoot => u_boot(),
            Self::Linux => linux(kernel(own_kernel)),
            Self::DebianFull => debian_full(kernel(own_kernel)),
        }
    }
}

fn demo() -> Recipe {
    Recipe {
        name: "demo",
        sources: [PRELUDE, sources!["images/demo/build.sh", "images/demo/demo.rom"]].concat(),
        ..Recipe::default()
    }
}

fn debian() -> Recipe {
    Recipe {
        name: "debian",
        sources: [PRELUDE, APT, INITRAMFS, sources!["images/debian/build.sh"]].concat(),
        tools: [TO_DOWNLOAD, &[CPIO]].concat(),
        ..Recipe::default()
    }
}

fn u_boot() -> Recipe {
    let own = sources![
        "images/u-boot/build.sh",
        "images/u-boot/defconfig",
        "firmware/u-boot/ma-river.dts",
        "firmware/u-boot/ma-river.env",
        "firmware/u-boot/spi.c",
        "firmware/u-boot/Makefile",
        "firmware/u-boot/keyboard.c",
        "firmware/u-boot/menu.c",
        "firmware/u-boot/pc.h",
        "firmware/u-boot/ram.c",
        "firmware/u-boot/vga.c",
    ];
    let tools = &[DPKG_SOURCE, Tool::new("/usr/include/openssl/evp.h", "libssl-dev")];
    Recipe {
        name: "u-boot",
        sources: [PRELUDE, APT, own].concat(),
        tools: [TO_DOWNLOAD, TO_COMPILE, FOR_KCONFIG, tools].concat(),
        ..Recipe::default()
    }
}

/// One that only downloads.
fn download(name: &'static str, script: &[Source]) -> Recipe {
    let sources = [PRELUDE, APT, script].concat();
    Recipe { name, sources, tools: TO_DOWNLOAD.into(), ..Recipe::default() }
}

pub(super) fn kernel(own_kernel: Option<&OwnKernel>) -> Recipe {
    let own = sources![
        "images/kernel/build.sh",
        "images/kernel/config",
        "images/kernel/fragment.sh",
        "images/kernel/tree.sh",
        "firmware/linux/drivers/Kconfig",
        "firmware/linux/drivers/Makefile",
        "firmware/linux/drivers/compat.h",
        "firmware/linux/drivers/framebuffer.c",
        "firmware/linux/drivers/glyphs.awk",
        "firmware/linux/drivers/lcd.c",
        "firmware/linux/drivers/ma-river.h",
        "firmware/linux/drivers/panel.c",
        "firmware/linux/drivers/ps2.c",
        "firmware/linux/drivers/touch.c",
        "firmware/linux/drivers/vga-console.c",
        "firmware/linux/drivers/vga.c",
    ];
    let [tree, fragment] = own_kernel.map(OwnKernel::paths).unwrap_or_default();
    let mut recipe = Recipe {
        name: "kernel",
        sources: [PRELUDE, own].concat(),
        tools: [TO_COMPILE, FOR_KCONFIG, &[Tool::named("perl")]].concat(),
        needs: vec![download("unifont", sources!["images/unifont/build.sh"])],
        variant: own_kernel.map(OwnKernel::variant).unwrap_or_default(),
        variables: vec![("KERNEL_SOURCE", tree), ("KERNEL_CONFIG", fragment)],
    };
    let generated = |path, bytes: &[u8]| Source { path, bytes: bytes.to_vec().into() };
    match own_kernel.and_then(|own| own.tree.as_ref()) {
        Some(tree) => recipe.sources.push(generated("generated/state", tree.state.as_bytes())),
        None => {
            recipe.needs.push(download("kernel-source", sources!["images/kernel-source/build.sh"]))
        }
    }
    let fragment = own_kernel.and_then(|own| own.fragment.as_ref());
    recipe.sources.extend(fragment.map(|fragment| generated("generated/fragment", &fragment.text)));
    recipe
}

pub(super) fn busybox() -> Recipe {
    let own = sources![
        "images/busybox/build.sh",
        "images/busybox/config",
        "firmware/libr1/libr1.c",
        "firmware/demos/wireframe.c"
    ];
    Recipe {
        name: "busybox",
        sources: [PRELUDE, APT, own].concat(),
        tools: [TO_DOWNLOAD, TO_COMPILE, &[DPKG_SOURCE, Tool::named("bzip2")]].concat(),
        ..Recipe::default()
    }
}

fn linux(kernel: Recipe) -> Recipe {
    let own =
        sources!["images/linux/build.sh", "firmware/linux/netboot.S", "firmware/demos/chinese.sh"];
    let board = Board::builtin("ma-river").expect("ma-river is a built-in board");
    let tree = board.device_tree(&Chosen::with_bootargs(COMMAND_LINE));
    let tree = Source { path: "generated/ma-river.dtb", bytes: tree.into() };
    Recipe {
        name: "linux",
        sources: [PRELUDE, INITRAMFS, KERNEL, own, &[tree]].concat(),
        tools: vec![
            CROSS_COMPILER,
            CPIO,
            Tool::new("mkimage", "u-boot-tools"),
            Tool::new("fdtput", "device-tree-compiler"),
        ],
        variant: kernel.variant.clone(),
        needs: vec![u_boot(), busybox(), kernel],
        ..Recipe::default()
    }
}

fn debian_full(kernel: Recipe) -> Recipe {
    let own = sources!["images/debian-full/build.sh", "images/debian-full/rc"];
    let packages = download("debian-packages", sources!["images/debian-packages/build.sh"]);
    Recipe {
        name: "debian-full",
        sources: [PRELUDE, INITRAMFS, KERNEL, own].concat(),
        tools: vec![CPIO],
        variant: kernel.variant.clone(),
        needs: vec![busybox(), kernel, packages],
        ..Recipe::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_set_up_scripts_install_every_tool() {
        let lists = include_str!("../../../scripts/lib.sh").split([' ', '\n', '"']);
        let installed: Vec<_> = lists.chain(["apt", "dpkg"]).collect();
        let mut recipes = Guest::ALL.map(|guest| guest.recipe(None)).to_vec();
        while let Some(recipe) = recipes.pop() {
            for tool in recipe.tools {
                assert!(installed.contains(&tool.package), "scripts/lib.sh lacks {}", tool.package);
            }
            recipes.extend(recipe.needs);
        }
    }
}
