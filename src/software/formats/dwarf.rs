//! An ELF file's debugging information. Where that is damaged, it counts as none.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use gimli::{EndianArcSlice, RunTimeEndian, SectionId};
use object::{Object, ObjectSection};

pub(crate) type Reader = EndianArcSlice<RunTimeEndian>;
pub(crate) type Dwarf = gimli::Dwarf<Reader>;

/// `relocate` may change the bytes of each section.
pub(super) fn read(
    file: &object::File,
    relocate: impl Fn(&object::Section, &mut [u8]),
) -> Option<Arc<Dwarf>> {
    let endian = if file.is_little_endian() { RunTimeEndian::Little } else { RunTimeEndian::Big };
    let section = |id: SectionId| {
        let Some(section) = file.section_by_name(id.name()) else {
            return Ok(Reader::new([].into(), endian));
        };
        let mut bytes = Arc::<[u8]>::from(section.data()?);
        relocate(&section, Arc::make_mut(&mut bytes));
        object::Result::Ok(Reader::new(bytes, endian))
    };
    Dwarf::load(section).ok().map(Arc::new)
}

/// A row of the table of source lines. Several may have the same code.
pub struct LineRow {
    pub code: Range<u32>,
    pub file: Arc<Path>,
    pub line: u32,
    /// A statement of the line begins here.
    pub is_statement: bool,
    /// These instructions were made from the line, though they may have been moved.
    pub owns_code: bool,
}

/// The rows of the source files that are `wanted`. That gets a file, and the file that was
/// being compiled: those differ for a header.
pub(super) fn line_rows(dwarf: &Dwarf, wanted: &dyn Fn(&Path, &Path) -> bool) -> Vec<LineRow> {
    let (mut found, mut units) = (Vec::new(), dwarf.units());
    while let Ok(Some(header)) = units.next() {
        _ = dwarf.unit(header).and_then(|unit| add_rows(unit.unit_ref(dwarf), wanted, &mut found));
    }
    found
}

fn add_rows(
    unit: gimli::UnitRef<Reader>,
    wanted: &dyn Fn(&Path, &Path) -> bool,
    found: &mut Vec<LineRow>,
) -> gimli::Result<()> {
    let Some(program) = unit.line_program.clone() else { return Ok(()) };
    let compiled = joined([unit.comp_dir.clone(), unit.name.clone()]);
    let header = program.header();
    let path_of = |index| {
        let file = header.file(index)?;
        let folder = file.directory(header).and_then(|name| unit.attr_string(name).ok());
        let path = joined([unit.comp_dir.clone(), folder, unit.attr_string(file.path_name()).ok()]);
        wanted(&path, &compiled).then(|| Arc::<Path>::from(path))
    };
    let files = Vec::from_iter((0..=header.file_names().len() as u64).map(path_of));
    if files.iter().all(Option::is_none) {
        return Ok(());
    }
    // Those at the last address, whose code ends where the next address is.
    let (mut rows, mut open) = (program.rows(), Vec::<LineRow>::new());
    while let Some((_, row)) = rows.next_row()? {
        let address = row.address() as u32;
        let closed =
            open.extract_if(.., |earlier| earlier.code.start != address || row.end_sequence());
        found
            .extend(closed.map(|earlier| LineRow { code: earlier.code.start..address, ..earlier }));
        open.last_mut().into_iter().for_each(|earlier| earlier.owns_code = false);
        if let (Some(Some(file)), Some(line)) = (files.get(row.file_index() as usize), row.line())
            && !row.end_sequence()
        {
            let (file, line) = (file.clone(), line.get() as u32);
            open.push(LineRow {
                code: address..address,
                file,
                line,
                is_statement: row.is_stmt(),
                owns_code: true,
            });
        }
    }
    Ok(())
}

/// Without `.` and `..`, so that a file has one name.
fn joined(parts: impl IntoIterator<Item = Option<Reader>>) -> PathBuf {
    let parts = parts.into_iter().flatten().map(|part| String::from_utf8_lossy(&part).into_owned());
    let mut path = PathBuf::new();
    for component in PathBuf::from_iter(parts).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            other => path.push(other),
        }
    }
    path
}
