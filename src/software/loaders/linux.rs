//! Starting Linux without a boot loader, by the MIPS Unified Hosting Interface (UHI).

use std::ops::Range;

use super::agent::with_agent;
use super::loader::{ImageUse, Loader, span};
use crate::board::{Chosen, declared_memory};
use crate::config::{InputError, describe_size};
use crate::cpu::mips::translate::{KSEG_SIZE, KSEG0};
use crate::software::formats::kernel::{self, RAW_KERNEL_ADDRESS};
use crate::software::formats::uimage::{self, UImage};
use crate::software::formats::{Blob, Image, Program, Segment, fit};

/// In `a0`, says that `a1` points at a device tree.
const UHI_DEVICE_TREE: u32 = -2_i32 as u32;

/// Left free after the kernel, for what its file does not show: the bss of a raw kernel, and the
/// move to a random address, which takes Debian's kernel to three times its own length.
const KERNEL_MARGIN: u64 = 64 << 20;
/// The kernel frees the RAM disk by pages, and these are its largest.
const ALIGNMENT: u64 = 64 << 10;

const DEFAULT_CONSOLE: &str = "console=ttyS0,115200";

/// A kernel and what to hand it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Linux {
    /// The kernel.
    pub kernel: Image,
    /// Its initial RAM disk, bare or in a uImage, in place of one that the kernel's file carries.
    pub initrd: Option<Blob>,
    /// A compiled device tree, in place of the board's own or one that the kernel's file carries.
    pub device_tree: Option<Blob>,
    /// Added to the command line in the device tree.
    pub command_line: String,
}

impl Linux {
    /// A kernel with the board's device tree and nothing else.
    pub fn new(kernel: Image) -> Self {
        Self { kernel, initrd: None, device_tree: None, command_line: String::new() }
    }
}

impl Loader<'_> {
    /// Makes a Linux kernel the program to run. Its RAM disk and device tree go above all that
    /// has been loaded so far.
    pub fn linux(&mut self, linux: Linux) -> Result<(), InputError> {
        let Linux { mut kernel, initrd, device_tree, command_line } = linux;
        let (origin, earlier) = (kernel.blob.origin.clone(), self.placed.len());
        let mut program = self.program_of(&mut kernel, RAW_KERNEL_ADDRESS, ImageUse::Boot)?;
        check_kernel(&kernel, &program)?;
        let initrd = given_or_carried(&kernel, "RAM disk", initrd, program.initrd.take());
        let device_tree =
            given_or_carried(&kernel, "device tree", device_tree, program.device_tree.take());
        let mut initrd = initrd.map(bare_initrd).transpose()?;
        if self.adds_agent {
            let initrd = initrd.get_or_insert_with(|| Blob::new("the agent", Vec::new()));
            initrd.bytes = with_agent(&initrd.bytes);
        }
        self.start_with(&kernel, program, RAW_KERNEL_ADDRESS)?;
        let home = self.placed.get(earlier).and_then(|first| self.region_at(first.range.start));
        let Some(mut ram) = home.filter(|region| region.writable).as_ref().map(span) else {
            return Err(InputError::new(origin, "a kernel must load into RAM"));
        };

        let mut chosen = Chosen::with_bootargs(command_line);
        if device_tree.is_none() && !chosen.bootargs.contains("console=") {
            chosen.bootargs = format!("{DEFAULT_CONSOLE} {}", chosen.bootargs).trim().to_owned();
        }
        // The tree's size does not depend on the addresses in it.
        chosen.initrd = initrd.is_some().then_some(0..0);
        let draft = self.device_tree(device_tree.as_ref(), &chosen)?.bytes;
        let tree_size = (draft.len() as u64).next_multiple_of(ALIGNMENT);
        // A user's tree may show the kernel only part of the RAM.
        let declared = declared_memory(&draft).unwrap_or_default().into_iter();
        let ends = declared.filter(|range| ram.contains(&range.start)).map(|range| range.end);
        ram.end = ends.filter(|&end| end > ram.start).max().map_or(ram.end, |end| end.min(ram.end));

        let disk = initrd.as_ref().map_or(&[][..], |initrd| &initrd.bytes);
        let origin = initrd.as_ref().map_or(&origin, |initrd| &initrd.origin);
        let tree_address = self
            .room_above_kernel(&ram, tree_size + disk.len() as u64)
            .map_err(|cause| InputError::new(origin, cause))?;
        if initrd.is_some() {
            let start = tree_address + tree_size as u32;
            chosen.initrd = Some(start..start + disk.len() as u32);
            self.place(origin, vec![Segment::new(start, disk.to_vec())])?;
        }
        let tree = self.device_tree(device_tree.as_ref(), &chosen)?;
        self.load(Image::raw(tree), tree_address)?;
        self.arguments = vec![UHI_DEVICE_TREE, KSEG0 | tree_address];
        Ok(())
    }

    /// The user's device tree, or else the board's, with `chosen` added.
    pub(super) fn device_tree(
        &self,
        own: Option<&Blob>,
        chosen: &Chosen,
    ) -> Result<Blob, InputError> {
        let Some(Blob { origin, bytes }) = own else {
            return Ok(Blob::new("the device tree", self.board.device_tree(chosen)));
        };
        if fit::is_fit(bytes) {
            return Err(InputError::new(origin, "it is a FIT image; give it with --kernel"));
        }
        let edited = chosen.add_to(bytes).map_err(|cause| InputError::new(origin, cause))?;
        Ok(Blob::new(origin, edited))
    }

    /// Not simply the top of the RAM, which is where frame buffers like to be.
    fn room_above_kernel(&self, ram: &Range<u64>, size: u64) -> Result<u32, String> {
        let in_ram = self.placed.iter().filter(|placed| ram.contains(&placed.range.start));
        let used = in_ram.map(|placed| placed.range.end).max().unwrap_or(ram.start);
        let free = used.next_multiple_of(ALIGNMENT)..ram.end.min(KSEG_SIZE.into());
        match free.end.checked_sub(size).filter(|&highest| highest >= free.start) {
            Some(highest) => {
                Ok((free.start + KERNEL_MARGIN).min(highest & !(ALIGNMENT - 1)) as u32)
            }
            None => Err(format!(
                "it is too large: {} must go above the kernel, where the RAM has room for {}",
                describe_size(size),
                describe_size(free.end.saturating_sub(free.start)),
            )),
        }
    }
}

/// Refuses a kernel for another machine.
pub(super) fn check_kernel(image: &Image, program: &Program) -> Result<(), InputError> {
    let largest = program.segments.iter().max_by_key(|segment| segment.bytes.len());
    let doubt = kernel::check(largest.map_or(&[], |segment| &segment.bytes));
    doubt.map_err(|cause| image.error(cause))?.inspect(|doubt| image.warn(doubt));
    Ok(())
}

/// A file that is given takes the place of one in the kernel's image.
fn given_or_carried(
    kernel: &Image,
    what: &str,
    given: Option<Blob>,
    carried: Option<Vec<u8>>,
) -> Option<Blob> {
    let origin = &kernel.blob.origin;
    if let (Some(given), Some(_)) = (&given, &carried) {
        log::info!("{} takes the place of the {what} in {origin}", given.origin);
    }
    given.or_else(|| Some(Blob::new(format!("the {what} in {origin}"), carried?)))
}

/// Takes a RAM disk out of its uImage.
fn bare_initrd(Blob { origin, bytes }: Blob) -> Result<Blob, InputError> {
    let bare = if bytes.starts_with(uimage::MAGIC) {
        UImage::parse(&bytes).and_then(|image| image.initrd()).map(Vec::from)
    } else if fit::is_fit(&bytes) {
        Err("it is a FIT image; give it with --kernel".into())
    } else {
        Ok(bytes)
    };
    Ok(Blob::new(&origin, bare.map_err(|cause| InputError::new(&origin, cause))?))
}
