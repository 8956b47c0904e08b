//! Finding images their places on a board.

use std::ops::Range;

use super::BootImage;
use super::linux::{Linux, check_kernel};
use crate::board::{Board, physical_address};
use crate::config::{InputError, Packing, describe_size};
use crate::cpu::mips::translate::{KSEG0, is_unmapped};
use crate::isa::Isa;
use crate::machine::{Machine, Region};
use crate::software::formats::likeness::is_reordered;
use crate::software::formats::{Blob, Content, Image, Program, Segment, TargetCpu, kernel};

/// With fewer words, code that looks better reversed may be chance.
const FEWEST_REVERSED: usize = 4;

/// What an image is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImageUse {
    /// To be run, wherever it says.
    Boot,
    /// To be run at a given address.
    Code,
    /// To lie at a given address.
    Data,
    /// To be disassembled.
    Listing,
}

/// What is to go where in a board's memory, and where the CPU is to start.
///
/// Addresses may be physical, or in kseg0 or kseg1. Two files may not overlap.
pub struct Loader<'a> {
    pub(super) board: &'a Board,
    pub(super) placed: Vec<Placed>,
    entry: Option<u32>,
    /// For `a0` and up.
    pub(super) arguments: Vec<u32>,
    /// Whether a kernel's RAM disk gets the agent.
    pub(crate) adds_agent: bool,
}

pub(super) struct Placed {
    origin: String,
    pub range: Range<u64>,
    bytes: Vec<u8>,
}

impl<'a> Loader<'a> {
    /// Nothing loaded yet, and a start at the reset vector.
    pub fn new(board: &'a Board) -> Self {
        Self { board, placed: Vec::new(), entry: None, arguments: Vec::new(), adds_agent: false }
    }

    /// Makes the image the program to run. One with addresses goes where it says and starts at
    /// its entry point; any other goes to the reset vector.
    pub fn boot(&mut self, image: Image) -> Result<(), InputError> {
        if image.program().is_some_and(Program::carries_files) {
            return self.linux(Linux::new(image));
        }
        let (mut image, reset_pc) = (image, self.board.cpu().reset_pc);
        let is_raw = matches!(image.content, Content::Raw);
        let program = self.program_of(&mut image, reset_pc, ImageUse::Boot)?;
        let is_too_large = is_raw && self.check_all(&program.segments).is_err();
        if is_too_large && kernel::has_banner(&program.segments[0].bytes) {
            return Err(image.error("it is a raw Linux kernel; give it with --kernel"));
        }
        if program.is_linux {
            check_kernel(&image, &program)?;
        }
        self.start_with(&image, program, reset_pc)
    }

    /// Makes the image the boot ROM. It must cover the reset vector.
    pub fn rom(&mut self, mut image: Image) -> Result<(), InputError> {
        let reset_pc = self.board.cpu().reset_pc;
        let program = self.program_of(&mut image, reset_pc, ImageUse::Code)?;
        if !covers(&program.segments, reset_pc) {
            return Err(
                image.error(format!("it has nothing at the reset vector, {reset_pc:#010x}"))
            );
        }
        if program.carries_files() {
            return Err(image.error("it has a RAM disk or a device tree; give it with --kernel"));
        }
        self.place(&image.blob.origin, program.segments)
    }

    /// Puts the image at an address. An ELF file that is linked for just that address is laid
    /// out. Any other ELF file, a uImage, a FIT image or an archive is copied whole for the guest's
    /// boot loader, and so is a file that bzip2, lzma or lz4 has packed.
    pub fn load(&mut self, mut image: Image, address: u32) -> Result<(), InputError> {
        let cpu = self.board.cpu();
        let start = Some(physical_address(address));
        let is_run = self.is_run_at(address);
        if let Some(bytes) = image.packed.take().filter(|_| !is_run) {
            return self.load_file(Blob { bytes, ..image.blob }, address);
        }
        let segments = match &image.content {
            Content::Data(cause) if is_run => return Err(image.error(cause)),
            Content::Text(memory) => {
                let role = if is_run { ImageUse::Code } else { ImageUse::Data };
                self.lay_out(&image, memory, address, role)?.segments
            }
            _ => {
                let is_elf = image.is_elf();
                image.fit_to(cpu.kind)?;
                let lowest = |program: &Program| {
                    program.segments.iter().map(|segment| physical_address(segment.address)).min()
                };
                match image.content {
                    Content::Program(elf) if is_elf && lowest(&elf) == start => elf.segments,
                    _ => vec![Segment::new(address, image.blob.bytes)],
                }
            }
        };
        self.place(&image.blob.origin, segments)
    }

    /// Like [`load`](Self::load), but never unpacks a file that is to be copied packed.
    pub(crate) fn load_file(&mut self, file: Blob, address: u32) -> Result<(), InputError> {
        match Packing::of(&file.bytes) {
            Some(packing) if packing.is_left_to_guests() && !self.is_run_at(address) => {
                let image = Image::raw(file);
                image.warn(format_args!("it is packed by {}, and is copied so", packing.name()));
                self.load(image, address)
            }
            _ => self.load(Image::parse(file)?, address),
        }
    }

    /// Whether the CPU goes there of itself.
    fn is_run_at(&self, address: u32) -> bool {
        let (cpu, place) = (self.board.cpu(), physical_address(address));
        place == physical_address(cpu.reset_pc) || Some(place) == cpu.kind.features().handler
    }

    /// Whether the CPU will find anything where it starts.
    pub(crate) fn has_start(&self) -> bool {
        let reset = physical_address(self.board.cpu().reset_pc).into();
        self.entry.is_some() || self.placed.iter().any(|placed| placed.range.contains(&reset))
    }

    /// Copies everything into a new machine of this board, and points its CPU at the start.
    ///
    /// # Panics
    ///
    /// If the machine lacks memory that the board has.
    pub fn install(self, machine: &mut Machine) {
        self.install_and_keep(machine);
    }

    /// The same, and gives what a reset must load again.
    pub(crate) fn install_and_keep(self, machine: &mut Machine) -> BootImage {
        // What follows each file's bytes is zero already.
        for Placed { range, bytes, .. } in &self.placed {
            machine.load(range.start as u32, bytes).expect("the machine has the board's memory");
        }
        let cpu = machine.cpu_mut();
        if cpu.features().ends_by_convention {
            let range = |placed: &Placed| placed.range.start as u32..placed.range.end as u32;
            cpu.teaching.loaded = self.placed.iter().map(range).collect();
        }
        let ram = &machine.system().platform.ram;
        let is_ram = |placed: &Placed| {
            ram.locate(placed.range.start as u32).is_some_and(|(_, writable)| writable)
        };
        let segments =
            self.placed.into_iter().filter(is_ram).map(|placed| (placed.range, placed.bytes));
        let image = BootImage {
            segments: segments.collect(),
            entry: self.entry,
            arguments: self.arguments,
        };
        image.start(machine.cpu_mut());
        image
    }

    /// Takes the program out of an image. One without addresses goes to `default`, and starts
    /// there.
    pub(super) fn program_of(
        &self,
        image: &mut Image,
        default: u32,
        role: ImageUse,
    ) -> Result<Program, InputError> {
        let kind = self.board.cpu().kind;
        image.check_is_bare(kind)?;
        image.fit_to(kind)?;
        let program = match std::mem::replace(&mut image.content, Content::Raw) {
            Content::Program(program) => return Ok(program),
            Content::Data(cause) => return Err(image.error(cause)),
            Content::Text(memory) => self.lay_out(image, &memory, default, role)?,
            Content::Raw if image.blob.bytes.len() < 4 => {
                return Err(image.error("it is truncated: it is shorter than one instruction"));
            }
            Content::Raw => {
                let segment = Segment::new(default, std::mem::take(&mut image.blob.bytes));
                Program::new(vec![segment], default, TargetCpu::of(kind))
            }
        };
        let code = &program.segments[0].bytes;
        let is_reversed = is_reordered(code, u32::swap_bytes, program.target, FEWEST_REVERSED);
        // A kernel gets a check of its own.
        if is_reversed && !kernel::has_banner(code) {
            image.warn("it looks like code with the bytes of each word in the other order");
        }
        Ok(program)
    }

    /// Places the program, and has the CPU start at its entry point.
    pub(super) fn start_with(
        &mut self,
        image: &Image,
        program: Program,
        default: u32,
    ) -> Result<(), InputError> {
        let origin = &image.blob.origin;
        let entry = program.entry;
        // Release 2 starts with Status.ERL set, which leaves the user segment unmapped too.
        let is_reachable = !self.board.cpu().features().has_tlb()
            || is_unmapped(entry)
            || entry < KSEG0 && self.board.cpu().isa >= Isa::Mips32r2;
        if !is_reachable && entry != default {
            let cause = format!(
                "its entry point {entry:#010x} needs the TLB, as in a program for Linux; \
                 bare code must be linked for kseg0 or kseg1"
            );
            return Err(InputError::new(origin, cause));
        }
        if !covers(&program.segments, entry) {
            let cause = format!("it does not load its own entry point, {entry:#010x}");
            return Err(InputError::new(origin, cause));
        }
        self.place(origin, program.segments)?;
        self.entry = Some(entry);
        Ok(())
    }

    /// Places the segments of one file.
    pub(super) fn place(&mut self, origin: &str, segments: Vec<Segment>) -> Result<(), InputError> {
        let other_files = self.placed.len();
        self.check_all(&segments).map_err(|cause| InputError::new(origin, cause))?;
        for segment in segments {
            let (range, bytes) = (physical_range(&segment), segment.bytes);
            let start = range.start;
            let overlaps =
                |other: &&Placed| other.range.start < range.end && start < other.range.end;
            if let Some(other) = self.placed[..other_files].iter().find(overlaps) {
                let at = start.max(other.range.start);
                let cause = format!("it overlaps {} at physical {at:#010x}", other.origin);
                return Err(InputError::new(origin, cause));
            }
            self.placed.push(Placed { origin: origin.to_owned(), range, bytes });
        }
        Ok(())
    }

    /// The region at an address, moved there if that is one of its mirrors.
    pub(super) fn region_at(&self, physical: u64) -> Option<Region> {
        let physical = u32::try_from(physical).ok()?;
        let copy = |region: Region| {
            Some(Region { base: physical - region.offset_of(physical)?, ..region })
        };
        self.board.regions().find_map(copy)
    }

    /// Whether the board has memory for the segments.
    pub(super) fn check_all(&self, segments: &[Segment]) -> Result<(), String> {
        segments.iter().try_for_each(|segment| self.check_room(segment))
    }

    fn check_room(&self, segment: &Segment) -> Result<(), String> {
        let (board, address, range) = (self.board.name(), segment.address, physical_range(segment));
        let Some(region) = self.region_at(range.start) else {
            return Err(format!("{board} has no RAM or ROM at {address:#010x}"));
        };
        if range.end <= span(&region).end {
            return Ok(());
        }
        Err(format!(
            "it is too large: it needs {} at {address:#010x}, where the {} of {board} has room for {}",
            describe_size(range.end - range.start),
            if region.writable { "RAM" } else { "ROM" },
            describe_size(span(&region).end - range.start),
        ))
    }
}

pub(super) fn span(region: &Region) -> Range<u64> {
    region.base.into()..u64::from(region.base) + u64::from(region.size)
}

fn physical_range(segment: &Segment) -> Range<u64> {
    let start = u64::from(physical_address(segment.address));
    start..start + u64::from(segment.size)
}

pub(super) fn covers(segments: &[Segment], address: u32) -> bool {
    segments
        .iter()
        .any(|segment| physical_range(segment).contains(&physical_address(address).into()))
}
