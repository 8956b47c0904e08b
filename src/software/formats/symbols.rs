//! Names and source lines for addresses, from ELF files.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::dwarf::{self, Dwarf, LineRow, Reader};
use super::{Image, LinuxLayout};
use crate::cpu::mips::translate::{KSEG0, KSEG1, is_unmapped};

/// The source lines of one file.
struct LineTable {
    dwarf: Arc<Dwarf>,
    index: addr2line::Context<Reader>,
    /// How far its code has been moved.
    distance: u32,
}

impl LineTable {
    fn new(dwarf: Arc<Dwarf>, distance: u32) -> Option<Self> {
        Some(Self {
            index: addr2line::Context::from_arc_dwarf(dwarf.clone()).ok()?,
            dwarf,
            distance,
        })
    }
}

/// The symbols in the code of any number of images.
#[derive(Default)]
pub struct Symbols {
    /// By first address: the last address, and the name.
    spans: BTreeMap<u32, (u32, String)>,
    lines: Vec<LineTable>,
    linux: Option<LinuxLayout>,
    /// Those of a kernel's modules, in the order of loading. A later one may have the addresses of
    /// an earlier one that has gone.
    modules: Vec<Symbols>,
}

impl fmt::Debug for Symbols {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Symbols").field("spans", &self.spans).finish_non_exhaustive()
    }
}

impl FromIterator<Image> for Symbols {
    fn from_iter<I: IntoIterator<Item = Image>>(images: I) -> Self {
        let mut symbols = Self::default();
        images.into_iter().for_each(|image| symbols.add(&image));
        symbols
    }
}

impl Symbols {
    /// Adds an image's symbols. Each reaches to the next, or to the end of its section.
    pub fn add(&mut self, image: &Image) {
        self.add_moved(image, 0);
    }

    /// Adds the symbols of an image whose code has moved, and now starts at `address`.
    pub fn add_at(&mut self, image: &Image, address: u32) {
        let start = image.code().iter().filter_map(|code| code.address).min();
        self.add_moved(image, address.wrapping_sub(start.unwrap_or(0)));
    }

    fn add_moved(&mut self, image: &Image, distance: u32) {
        let (file, symbols) = (object::File::parse(&image.blob.bytes[..]).ok(), image.symbols());
        let dwarf = file.and_then(|file| dwarf::read(&file, |_, _| {}));
        if distance == 0 {
            self.linux = LinuxLayout::of(&symbols, dwarf.as_deref()).or(self.linux.take());
        }
        self.lines.extend(dwarf.and_then(|dwarf| LineTable::new(dwarf, distance)));
        // Of the names for one address, the last in order stands for all.
        let names = BTreeMap::from_iter(symbols.into_iter().map(|s| (s.address, s.name)));
        let mut spans = BTreeMap::new();
        for code in image.code().iter().filter(|code| !code.bytes.is_empty()) {
            let Some(start) = code.address else { continue };
            let mut last = start.saturating_add(code.bytes.len() as u32 - 1);
            for (&address, &name) in names.range(start..=last).rev() {
                spans.insert(address, (last, name));
                last = address.saturating_sub(1);
            }
        }
        self.spans.extend(spans.into_iter().map(|(first, (last, name))| {
            (first.wrapping_add(distance), (last.wrapping_add(distance), name.to_owned()))
        }));
    }

    /// From addresses, sizes and names. Of the names for one address, the last stands for all.
    pub(crate) fn of_functions(
        functions: impl Iterator<Item = (u32, u32, String)>,
        dwarf: Option<Arc<Dwarf>>,
    ) -> Self {
        let span = |(start, size, name): (u32, u32, _)| {
            Some((start, (start.checked_add(size.checked_sub(1)?)?, name)))
        };
        let lines = Vec::from_iter(dwarf.and_then(|dwarf| LineTable::new(dwarf, 0)));
        Self { spans: functions.filter_map(span).collect(), lines, ..Self::default() }
    }

    /// Set if one of the images is a Linux kernel.
    pub(crate) fn linux(&self) -> Option<&LinuxLayout> {
        self.linux.as_ref()
    }

    /// Gives its number.
    pub(crate) fn add_module(&mut self, module: Self) -> usize {
        self.modules.push(module);
        self.modules.len() - 1
    }

    pub(crate) fn module(&self, number: usize) -> &Self {
        &self.modules[number]
    }

    /// The symbol that covers `address`, and the distance from its start.
    pub fn find(&self, address: u32) -> Option<(&str, u32)> {
        self.owner(address)?.find_own(address)
    }

    fn find_own(&self, address: u32) -> Option<(&str, u32)> {
        let (start, (last, name)) = self.spans.range(..=address).next_back()?;
        (address <= *last).then_some((name, address - start))
    }

    fn owner(&self, address: u32) -> Option<&Self> {
        [self]
            .into_iter()
            .chain(self.modules.iter().rev())
            .find(|symbols| symbols.find_own(address).is_some())
    }

    /// The lines of its own code, in the source files that are `wanted`. That gets a file, and the
    /// file that was being compiled.
    pub(crate) fn line_rows(&self, wanted: &dyn Fn(&Path, &Path) -> bool) -> Vec<LineRow> {
        let of_table = |table: &LineTable| {
            let distance = table.distance;
            dwarf::line_rows(&table.dwarf, wanted).into_iter().filter_map(move |row| {
                let [start, end] =
                    [row.code.start, row.code.end].map(|at| at.wrapping_add(distance));
                // Code that has been discarded keeps its lines.
                let (_, &(last, _)) = self.spans.range(..=start).next_back()?;
                Some(LineRow { code: start..end.min(last.saturating_add(1)), ..row })
            })
        };
        self.lines.iter().flat_map(of_table).filter(|row| !row.code.is_empty()).collect()
    }

    /// Displays as `name+0x10`, or as the address if no symbol covers it.
    pub fn describe(&self, address: u32) -> impl fmt::Display {
        fmt::from_fn(move |f| match self.find(address) {
            Some((name, 0)) => f.write_str(name),
            Some((name, offset)) => write!(f, "{name}+{offset:#x}"),
            None => write!(f, "{address:#010x}"),
        })
    }

    /// The name of the source file, without its folder, and the line. Code that is inlined from a
    /// header, such as `readl`, has the line that uses it.
    fn source_line(&self, address: u32) -> Option<(&str, u32)> {
        self.owner(address)?.lines.iter().find_map(|table| {
            let address = address.wrapping_sub(table.distance).into();
            let innermost = table.index.find_location(address).ok()??;
            let is_in_header =
                |place: &addr2line::Location| place.file.is_some_and(|file| file.ends_with(".h"));
            let user = || {
                let mut frames = table.index.find_frames(address).skip_all_loads().ok()?;
                std::iter::from_fn(|| frames.next().ok()??.location)
                    .find(|place| !is_in_header(place))
            };
            let place = is_in_header(&innermost).then(user).flatten().unwrap_or(innermost);
            Some((place.file?.rsplit('/').next()?, place.line?))
        })
    }

    /// Displays as `80001010 name+0x10 file.c:12`, as far as that is known. Code that is linked
    /// for kseg0 keeps its names in kseg1, and the other way round.
    pub(crate) fn place(&self, address: u32) -> impl fmt::Display {
        let twin = is_unmapped(address).then_some(address ^ KSEG0 ^ KSEG1);
        let named = [address].into_iter().chain(twin).find(|&at| self.find(at).is_some());
        fmt::from_fn(move |f| {
            write!(f, "{address:08x}")?;
            let Some(address) = named else { return Ok(()) };
            write!(f, " {}", self.describe(address))?;
            self.source_line(address).map_or(Ok(()), |(file, line)| write!(f, " {file}:{line}"))
        })
    }
}
