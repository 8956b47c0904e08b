//! Finding images their places on a board.

use std::ops::Range;

use crate::board::{Board, physical_address};
use crate::cpu::translate::{KSEG0, is_unmapped};
use crate::formats::{Image, Program, Segment, Target, uimage};
use crate::input::{InputError, describe_size};
use crate::isa::Isa;
use crate::machine::{Machine, Region};

const A0: usize = 4;

/// What is to go where in a board's memory, and where the CPU is to start.
///
/// Addresses may be physical, or in kseg0 or kseg1. Two files may not overlap.
pub struct Loader<'a> {
    pub(super) board: &'a Board,
    pub(super) placed: Vec<Placed>,
    entry: Option<u32>,
    /// For `a0` and up.
    pub(super) arguments: Vec<u32>,
}

pub(super) struct Placed {
    origin: String,
    pub range: Range<u64>,
    bytes: Vec<u8>,
}

impl<'a> Loader<'a> {
    /// Nothing loaded yet, and a start at the reset vector.
    pub fn new(board: &'a Board) -> Self {
        Self { board, placed: Vec::new(), entry: None, arguments: Vec::new() }
    }

    /// Makes the image the program to run. One with addresses goes where it says and starts at
    /// its entry point; any other goes to the reset vector.
    pub fn boot(&mut self, image: Image) -> Result<(), InputError> {
        self.boot_from(image, self.board.cpu().reset_pc)
    }

    /// Makes the image the boot ROM. It must cover the reset vector.
    pub fn rom(&mut self, image: Image) -> Result<(), InputError> {
        let reset_pc = self.board.cpu().reset_pc;
        let (origin, program) = into_program(image, reset_pc, self.board)?;
        if !covers(&program, reset_pc) {
            let cause = format!("it has nothing at the reset vector, {reset_pc:#010x}");
            return Err(InputError::new(origin, cause));
        }
        self.place(&origin, program.segments)
    }

    /// Puts the image at an address. An ELF file that is linked for just that address is laid
    /// out. Any other ELF file, and a uImage, is copied whole for the guest's boot loader.
    pub fn load(&mut self, image: Image, address: u32) -> Result<(), InputError> {
        let Image { blob, program, .. } = image.fitted_to(self.board.cpu().kind)?;
        let lowest = |program: &Program| {
            program.segments.iter().map(|segment| physical_address(segment.address)).min()
        };
        let is_elf = !blob.bytes.starts_with(uimage::MAGIC);
        match program.filter(|elf| is_elf && lowest(elf) == Some(physical_address(address))) {
            Some(program) => self.place(&blob.origin, program.segments),
            None => self.place(&blob.origin, vec![Segment::new(address, blob.bytes)]),
        }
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
        // What follows each file's bytes is zero already.
        for Placed { range, bytes, .. } in &self.placed {
            machine.load(range.start as u32, bytes).expect("the machine has the board's memory");
        }
        let cpu = machine.cpu_mut();
        if cpu.model.kind.is_course() {
            let range = |placed: &Placed| placed.range.start as u32..placed.range.end as u32;
            cpu.course.loaded = self.placed.iter().map(range).collect();
        }
        cpu.gpr[A0..][..self.arguments.len()].copy_from_slice(&self.arguments);
        if let Some(entry) = self.entry {
            cpu.jump_to(entry);
        }
    }

    /// Like [`boot`](Self::boot), with `default` as the place of an image without addresses.
    pub(super) fn boot_from(&mut self, image: Image, default: u32) -> Result<(), InputError> {
        let (origin, program) = into_program(image, default, self.board)?;
        let entry = program.entry;
        // Release 2 starts with Status.ERL set, which leaves the user segment unmapped too.
        let is_reachable = self.board.cpu().kind.is_course()
            || is_unmapped(entry)
            || entry < KSEG0 && self.board.cpu().isa >= Isa::Mips32r2;
        if !is_reachable && entry != default {
            let cause = format!(
                "its entry point {entry:#010x} needs the TLB, as in a program for Linux; \
                 bare code must be linked for kseg0 or kseg1"
            );
            return Err(InputError::new(origin, cause));
        }
        if !covers(&program, entry) {
            let cause = format!("it does not load its own entry point, {entry:#010x}");
            return Err(InputError::new(origin, cause));
        }
        self.place(&origin, program.segments)?;
        self.entry = Some(entry);
        Ok(())
    }

    /// Places the segments of one file.
    pub(super) fn place(&mut self, origin: &str, segments: Vec<Segment>) -> Result<(), InputError> {
        let other_files = self.placed.len();
        for Segment { address, bytes, size } in segments {
            let start = u64::from(physical_address(address));
            let range = start..start + u64::from(size);
            self.check_room(address, &range).map_err(|cause| InputError::new(origin, cause))?;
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

    fn check_room(&self, address: u32, range: &Range<u64>) -> Result<(), String> {
        let board = self.board.name();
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

fn covers(program: &Program, address: u32) -> bool {
    program.segments.iter().any(|segment| {
        physical_address(address).wrapping_sub(physical_address(segment.address)) < segment.size
    })
}

/// An image without addresses goes to `default`, and starts there.
fn into_program(
    image: Image,
    default: u32,
    board: &Board,
) -> Result<(String, Program), InputError> {
    let kind = board.cpu().kind;
    let Image { blob, program, .. } = image.fitted_to(kind)?;
    let program = match program {
        Some(program) => program,
        None if blob.bytes.starts_with(uimage::MAGIC) => {
            return Err(InputError::new(blob.origin, "this uImage holds no kernel or firmware"));
        }
        None if blob.bytes.len() < 4 => {
            let cause = "it is truncated: it is shorter than one instruction";
            return Err(InputError::new(blob.origin, cause));
        }
        None => {
            let segments = vec![Segment::new(default, blob.bytes)];
            Program {
                segments,
                entry: default,
                is_linux: false,
                isa: None,
                target: Target::of(kind),
            }
        }
    };
    Ok((blob.origin, program))
}
