//! Parsers for the values of options.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};

use crate::config::{file_and_place, label_and_file, parse_number};
use crate::host::screens::Screen;
use crate::host::{Backend, CardMode};
use crate::isa::Isa;
use crate::session::{Clock, Load};
use crate::software::guests::Guest;

pub fn isa() -> impl TypedValueParser<Value = Isa> {
    one_of([("mips32r1", Isa::Mips32r1), ("mips32r2", Isa::Mips32r2)])
}

pub fn clock() -> impl TypedValueParser<Value = Clock> {
    one_of([("host", Clock::Host), ("virtual", Clock::Virtual)])
}

pub fn card_mode() -> impl TypedValueParser<Value = CardMode> {
    one_of(CardMode::NAMES)
}

pub fn screen() -> impl TypedValueParser<Value = Screen> {
    one_of(Screen::ALL.map(|screen| (screen.name(), screen)))
}

pub fn guest() -> impl TypedValueParser<Value = Guest> {
    one_of(Guest::ALL.map(|guest| (guest.name(), guest)))
}

fn one_of<T, const N: usize>(choices: [(&'static str, T); N]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(choices.map(|(name, _)| name)).map(move |given| {
        choices.into_iter().find(|(name, _)| *name == given).expect("clap has checked it").1
    })
}

/// For a value with a file's name in it, which need not be UTF-8.
pub fn with_file<T: Clone + Send + Sync + 'static>(
    parse: impl Fn(&OsStr) -> Result<T, String> + Clone + Send + Sync + 'static,
) -> impl TypedValueParser<Value = T> {
    OsStringValueParser::new().try_map(move |argument| parse(&argument))
}

/// `WHERE`, or `PORT=WHERE`.
pub fn serial() -> impl TypedValueParser<Value = (Option<String>, Backend)> {
    with_file(|argument| {
        // A file's name may hold `=` too.
        let named = label_and_file(argument, b'=').filter(|(port, _)| !port.contains(':'));
        let (port, place) =
            named.map_or((None, argument), |(port, place)| (Some(port.into()), place.as_ref()));
        match label_and_file(place, b':') {
            Some(("file", path)) => Ok((port, Backend::File(path.into()))),
            _ => Ok((port, place.to_string_lossy().parse::<Backend>()?)),
        }
    })
}

/// Always hex after `0x`: `80000000` could be meant either way.
pub fn address(text: &str) -> Result<u32, String> {
    let is_clear = text == "0" || text.starts_with("0x") || text.starts_with("0X");
    let address = parse_number(text).ok().filter(|_| is_clear).and_then(|n| n.try_into().ok());
    address.ok_or_else(|| format!("`{text}` is not a 32-bit address such as 0x80100000"))
}

/// `FILE@ADDRESS`, or `FILE@ADDRESS:raw`.
pub fn load() -> impl TypedValueParser<Value = Load> {
    with_file(|argument| {
        let (path, place) = file_and_place(argument).ok_or("expected FILE@ADDRESS")?;
        let raw = place.strip_suffix(":raw");
        Ok(Load { path: path.into(), address: address(raw.unwrap_or(place))?, raw: raw.is_some() })
    })
}

/// `ELF`, or `ELF@ADDRESS`.
#[derive(Clone)]
pub struct SymbolFile {
    pub path: PathBuf,
    /// Where its code starts, if it has moved.
    pub address: Option<u32>,
}

pub fn symbol_file() -> impl TypedValueParser<Value = SymbolFile> {
    with_file(|argument| {
        Ok(match file_and_place(argument).filter(|_| !Path::new(argument).exists()) {
            Some((path, place)) => SymbolFile { path: path.into(), address: Some(address(place)?) },
            None => SymbolFile { path: argument.into(), address: None },
        })
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, ValueEnum)]
pub enum TraceKind {
    Commits,
    Golden,
    Mars,
    Konata,
    Mmio,
    Irq,
    Profile,
    Coverage,
}

/// `KIND=FILE`.
#[derive(Clone)]
pub struct TraceOption {
    pub kind: TraceKind,
    pub path: PathBuf,
}

pub fn trace() -> impl TypedValueParser<Value = TraceOption> {
    with_file(|argument| {
        let trace = label_and_file(argument, b'=').and_then(|(kind, path)| {
            Some(TraceOption { kind: TraceKind::from_str(kind, false).ok()?, path: path.into() })
        });
        trace.ok_or_else(|| {
            let kinds = TraceKind::value_variants().iter().flat_map(TraceKind::to_possible_value);
            let kinds = Vec::from_iter(kinds.map(|kind| kind.get_name().to_owned())).join(", ");
            format!("expected KIND=FILE, with one of {kinds}")
        })
    })
}

/// `FROM..TO`, where either end may be left out.
pub fn range(text: &str) -> Result<Range<u64>, String> {
    let (from, to) = text.split_once("..").ok_or("expected FROM..TO, such as 1000..2000")?;
    let end = |text: &str, open| if text.is_empty() { Ok(open) } else { parse_number(text) };
    Some(end(from, 0)?..end(to, u64::MAX)?)
        .filter(|range| !range.is_empty())
        .ok_or("the range is empty".into())
}
