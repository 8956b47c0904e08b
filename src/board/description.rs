//! The format of a board file.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::{Table, Value};

use super::cpu_keys::CpuEntry;

/// The version of the format that this build reads.
pub const VERSION: i64 = 1;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Description {
    /// Checked before the rest is parsed.
    #[serde(rename = "version")]
    _version: i64,
    pub name: String,
    pub compatible: Option<String>,
    pub clock_hz: u32,
    #[serde(default)]
    pub unmapped_word: u32,
    #[serde(default)]
    pub test_bench: bool,
    pub cpu: CpuEntry,
    pub regions: BTreeMap<String, RegionEntry>,
    #[serde(default)]
    pub devices: BTreeMap<String, DeviceEntry>,
    #[serde(default)]
    pub device_tree: Table,
    /// Where paths start.
    pub folder: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RegionEntry {
    pub kind: RegionKind,
    pub base: u32,
    pub size: Size,
    #[serde(default)]
    pub mirrors: Vec<Mirror>,
}

/// A further window, in which a region repeats.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mirror {
    pub base: u32,
    pub size: Size,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RegionKind {
    Ram,
    Rom,
}

#[derive(Clone, Debug, Deserialize)]
pub struct DeviceEntry {
    pub model: String,
    pub base: u32,
    pub size: Size,
    #[serde(default)]
    pub interrupt: Interrupts,
    /// The model's own keys. It refuses those that it does not know.
    #[serde(flatten)]
    pub settings: Table,
}

/// A number of bytes: `8`, `0x1000` or `"128 MiB"`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct Size(pub u32);

impl Size {
    const LIMIT: u64 = 2 << 30;
}

impl TryFrom<Value> for Size {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let bytes = match &value {
            Value::Integer(bytes) => u64::try_from(*bytes).ok(),
            Value::String(text) => parse_with_unit(text),
            _ => None,
        };
        match bytes {
            Some(bytes @ 1..=Self::LIMIT) => Ok(Self(bytes as u32)),
            Some(_) => Err(format!("the size {value} is not between 1 byte and 2 GiB")),
            None => Err(format!("{value} is not a size such as 4096 or \"128 MiB\"")),
        }
    }
}

fn parse_with_unit(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let shift = match unit.trim().to_ascii_lowercase().as_str() {
        "k" | "kib" => 10,
        "m" | "mib" => 20,
        "g" | "gib" => 30,
        _ => return None,
    };
    Some(number.parse::<u64>().ok()?.saturating_mul(1 << shift))
}

/// One [`Interrupt`], or a list with one for each of the device's outputs.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Value")]
pub struct Interrupts(pub Vec<Interrupt>);

impl TryFrom<Value> for Interrupts {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let values = value.as_array().cloned().unwrap_or_else(|| vec![value]);
        values.into_iter().map(Interrupt::try_from).collect::<Result<_, _>>().map(Self)
    }
}

/// Where a device's interrupt goes: `"IP3"` or `"intc.0"`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interrupt {
    /// To this bit of Cause.IP.
    Cpu(u8),
    Controller {
        name: String,
        input: u8,
    },
}

impl TryFrom<Value> for Interrupt {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let parse = |text: &str| match text.split_once('.') {
            Some((name, input)) => {
                Some(Self::Controller { name: name.to_owned(), input: input.parse().ok()? })
            }
            None => {
                let bit = text.to_ascii_uppercase().strip_prefix("IP")?.parse().ok()?;
                (2..=7).contains(&bit).then_some(Self::Cpu(bit))
            }
        };
        value.as_str().and_then(parse).ok_or_else(|| {
            format!(
                "the interrupt {value} is neither \"IP2\" to \"IP7\" nor an input like \"intc.0\" \
                 or \"intc.free\""
            )
        })
    }
}
