//! Adding the host link to a board.

use toml::{Table, Value};

use super::{Board, DeviceModel};
use crate::config::{InputError, from_table};
use crate::devices::Device;
use crate::devices::host_link::{HostLink, Settings};

pub(super) const MODEL: &str = "host-link";
/// Linux's largest page, since the agent maps it.
const SIZE: u32 = 64 << 10;
/// Where kseg1 ends.
const TOP: u32 = 0x2000_0000;

impl DeviceModel for Settings {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(HostLink::default())
    }

    fn has_interrupt(&self) -> bool {
        false
    }
}

impl Board {
    /// This board with a host link in free space, unless it has one.
    pub(crate) fn with_host_link(self) -> Result<Self, InputError> {
        if self.host_link_base().is_some() {
            return Ok(self);
        }
        let memory = self
            .regions()
            .flat_map(|region| [(region.base, region.size)].into_iter().chain(region.mirrors));
        let taken =
            Vec::from_iter(self.parts.iter().map(|part| (part.base, part.size)).chain(memory));
        let is_free = |&base: &u32| {
            let misses = |&(start, size): &(u32, u32)| {
                start >= base + SIZE || base.checked_sub(start).is_some_and(|into| into >= size)
            };
            taken.iter().all(misses)
        };
        let refuse = |cause: &str| {
            InputError::new(self.name(), format!("the link to the agent cannot be added: {cause}"))
        };
        let base = (1..TOP / SIZE).rev().map(|page| page * SIZE).find(is_free);
        let base = base.ok_or_else(|| refuse("no 64 KiB are free below 0x20000000"))?;

        let entry = [("model", Value::from(MODEL)), ("base", base.into()), ("size", SIZE.into())];
        let entry = Table::from_iter(entry.map(|(key, value)| (key.into(), value)));
        let mut table = self.table.clone();
        if let Value::Table(devices) = table.entry("devices").or_insert(Table::new().into())
            && devices.insert(MODEL.into(), entry.into()).is_some()
        {
            return Err(refuse("another device is called host-link"));
        }
        let checked = from_table(table.clone())
            .and_then(|description| Self::checked(&self.origin, table, description));
        checked.map_err(|cause| refuse(&cause))
    }

    pub(crate) fn host_link_base(&self) -> Option<u32> {
        Some(self.description.devices[self.name_of_model(MODEL)?].base)
    }
}
