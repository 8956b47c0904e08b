//! The shorthands of a board file. They are spelled out before anything else reads it, so a
//! snapshot's board does not depend on what a later release has built in.

use toml::{Table, Value};

use super::Board;
use crate::config::{parse_toml, quoted};

/// In place of a controller's input, as in `"intc.free"`.
const FREE: &str = ".free";

/// Lays `table` over the built-in board that its key `extends` names, if it has one.
pub fn extend(mut table: Table) -> Result<Table, String> {
    let Some(name) = table.remove("extends") else { return Ok(table) };
    let Some(text) = name.as_str().and_then(Board::builtin_toml) else {
        let known = Vec::from_iter(Board::builtin_names()).join(", ");
        return Err(format!("extends: {name} is none of the built-in boards ({known})"));
    };
    let mut base = parse_toml(text)?;
    check_removals(&base, &table)?;
    merge(&mut base, table);
    Ok(base)
}

fn check_removals(base: &Table, changes: &Table) -> Result<(), String> {
    for (key, kind) in [("devices", "device"), ("regions", "region")] {
        let [known, changed] =
            [base, changes].map(|table| table.get(key).and_then(Value::as_table));
        let known = Vec::from_iter(known.into_iter().flat_map(Table::keys).map(String::as_str));
        for (name, change) in changed.into_iter().flatten() {
            if change.as_bool() == Some(false) && !known.contains(&name.as_str()) {
                let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                let name = name.escape_debug();
                return Err(format!(
                    "{key}.{name}: the base board has no such {kind} to remove; it has {known}"
                ));
            }
        }
    }
    Ok(())
}

/// `false` removes a table. A device of another model keeps none of the old one's keys.
fn merge(base: &mut Table, changes: Table) {
    for (key, change) in changes {
        match (base.get_mut(&key), change) {
            (Some(Value::Table(_)), Value::Boolean(false)) => _ = base.remove(&key),
            (Some(Value::Table(old)), Value::Table(new))
                if new.get("model").is_none_or(|model| old.get("model") == Some(model)) =>
            {
                merge(old, new);
            }
            (_, change) => _ = base.insert(key, change),
        }
    }
}

/// Gives each interrupt that asks for a free input the lowest one, which may be a new one.
pub fn assign_free_inputs(mut table: Table) -> Result<Table, String> {
    let Some(Value::Table(devices)) = table.get_mut("devices") else { return Ok(table) };
    let mut taken = Vec::from_iter(interrupts(devices).map(|(_, text)| text.clone()));
    let mut needed = Vec::new();
    for (device, text) in interrupts(devices) {
        let Some(controller) = text.strip_suffix(FREE).map(str::to_owned) else { continue };
        let input = (0..32).find(|input| !taken.contains(&format!("{controller}.{input}")));
        let input = input.ok_or_else(|| {
            format!("devices.{device}: {} has no free input left", quoted(&controller))
        })?;
        *text = format!("{controller}.{input}");
        taken.push(text.clone());
        needed.push((controller, input + 1));
    }
    for (controller, count) in needed {
        let inputs = devices.get_mut(&controller).and_then(|entry| entry.get_mut("inputs"));
        if let Some(Value::Integer(inputs)) = inputs {
            *inputs = count.max(*inputs);
        }
    }
    Ok(table)
}

/// Each text in a key `interrupt`, with the name of its device.
fn interrupts(devices: &mut Table) -> impl Iterator<Item = (&String, &mut String)> {
    devices.iter_mut().flat_map(|(name, entry)| {
        let values = match entry.get_mut("interrupt") {
            Some(Value::Array(values)) => &mut values[..],
            Some(value) => std::slice::from_mut(value),
            None => &mut [],
        };
        values.iter_mut().filter_map(move |value| match value {
            Value::String(text) => Some((name, text)),
            _ => None,
        })
    })
}
