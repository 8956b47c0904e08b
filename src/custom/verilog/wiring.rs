//! Which port of a design is connected to what.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Value;

use super::names::{self, AXI_SIGNALS, Level};
use super::ports::Port;
use crate::config::quoted;

const WRITE_SIGNALS: [&str; 8] =
    ["awaddr", "awvalid", "awready", "wdata", "wvalid", "wready", "bvalid", "bready"];
const READ_SIGNALS: [&str; 6] = ["araddr", "arvalid", "arready", "rdata", "rvalid", "rready"];
/// The endings of the signals that stay at 0 or are not looked at.
const SIDEBANDS: [&str; 6] = ["lock", "cache", "prot", "qos", "region", "user"];

/// One of [`AXI_SIGNALS`].
type AxiSignal = &'static str;

/// What a board file's `ports` can say of a port, where its name does not tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Role {
    Clock,
    /// With the level that asserts it.
    Reset(bool),
    Interrupt(bool),
    /// A signal of the slave port.
    Axi(AxiSignal),
    Constant(u64),
}

impl TryFrom<Value> for Role {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let role = match (&value, value.as_str()) {
            (&Value::Integer(number), _) => number.try_into().ok().map(Self::Constant),
            (_, Some("clock")) => Some(Self::Clock),
            (_, Some(text @ ("reset" | "reset_n"))) => Some(Self::Reset(text == "reset")),
            (_, Some(text @ ("interrupt" | "interrupt_n"))) => {
                Some(Self::Interrupt(text == "interrupt"))
            }
            (_, text) => AXI_SIGNALS.into_iter().find(|name| Some(*name) == text).map(Self::Axi),
        };
        role.ok_or(format!(
            "{value} is none of \"clock\", \"reset\", \"reset_n\", \"interrupt\", \"interrupt_n\", \
             an AXI signal such as \"awaddr\", and a number"
        ))
    }
}

/// The ports of one AXI interface, by the specification's names.
type Bus<'a> = BTreeMap<AxiSignal, &'a Port>;

/// A design's connections.
#[derive(Debug, Default)]
pub struct Wiring<'a> {
    clocks: Vec<&'a Port>,
    resets: Vec<(&'a Port, bool)>,
    /// Each of their bits is an output.
    interrupts: Vec<(&'a Port, bool)>,
    constants: Vec<(&'a Port, u64)>,
    slave: Bus<'a>,
    masters: Vec<Bus<'a>>,
    pub warnings: Vec<String>,
}

impl<'a> Wiring<'a> {
    /// Connects `ports` by their `roles`, or else by their names. `bus` chooses among several slave
    /// ports, and the board has wires for `wired` interrupts.
    pub fn find(
        ports: &'a [Port],
        roles: &BTreeMap<String, Role>,
        bus: Option<&str>,
        wired: usize,
    ) -> Result<Self, String> {
        let mut wiring = Self::default();
        for (name, &role) in roles {
            let port = ports.iter().find(|port| port.name == *name).ok_or_else(|| {
                format!("ports names {}, but the design has only {}", quoted(name), list(ports))
            })?;
            wiring.assign(port, role)?;
        }
        let mut rest = Vec::from_iter(ports.iter().filter(|port| !roles.contains_key(&port.name)));
        wiring.find_buses(&mut rest, bus)?;
        let names_interrupts = !wiring.interrupts.is_empty();
        let mut loose = Vec::new();
        for port in rest.into_iter().filter(|port| port.is_input || !names_interrupts) {
            match role_by_name(port)? {
                Some(role) => wiring.assign(port, role)?,
                None if port.is_input => loose.push(port),
                None => {}
            }
        }
        for (is_missing, what, roles) in [
            (wiring.clocks.is_empty(), "clock", "\"clock\" }`"),
            (wiring.resets.is_empty(), "reset", "\"reset\" }`, or \"reset_n\" if it is active low"),
        ] {
            if is_missing {
                let inputs = list(loose);
                return Err(format!(
                    "no input is named like a {what}; those without a purpose are {inputs}. Name \
                     it with `ports = {{ NAME = {roles}"
                ));
            }
        }
        if !loose.is_empty() {
            let inputs = list(loose);
            wiring.warnings.push(format!("inputs that `ports` gives no value are 0: {inputs}"));
        }
        wiring.fit_interrupts(wired)?;
        Ok(wiring)
    }

    fn assign(&mut self, port: &'a Port, role: Role) -> Result<(), String> {
        let require = |holds: bool, what: &str| match holds {
            true => Ok(()),
            false => Err(format!("for what ports says of it, `{}` must be {what}", port.name)),
        };
        match role {
            Role::Clock | Role::Reset(_) => {
                require(port.is_input && port.bits == 1, "an input of one bit")?;
            }
            Role::Interrupt(_) => require(!port.is_input, "an output")?,
            Role::Constant(value) => {
                let fits = value.unbounded_shr(port.bits) == 0;
                require(port.is_input && fits, &format!("an input that can hold {value}"))?;
            }
            Role::Axi(_) => {}
        }
        match role {
            Role::Clock => self.clocks.push(port),
            Role::Reset(level) => self.resets.push((port, level)),
            Role::Interrupt(level) => self.interrupts.push((port, level)),
            Role::Constant(value) => self.constants.push((port, value)),
            Role::Axi(signal) => {
                let is_first = self.slave.insert(signal, port).is_none();
                require(is_first, &format!("the only `{signal}`"))?;
            }
        }
        Ok(())
    }

    /// Takes the ports of the slave and of the masters out of `rest`.
    fn find_buses(&mut self, rest: &mut Vec<&'a Port>, chosen: Option<&str>) -> Result<(), String> {
        let mut buses = BTreeMap::<(String, bool), Bus>::new();
        for &port in rest.iter() {
            if let Some((name, signal)) = names::axi_signal(&port.name) {
                let is_slave = port.is_input == is_from_master(signal);
                buses.entry((name, is_slave)).or_default().entry(signal).or_insert(port);
            }
        }
        // A stray name such as `fifo_rdata` makes no bus.
        buses.retain(|_, bus| bus.contains_key("awvalid") || bus.contains_key("arvalid"));
        let (slaves, masters): (Vec<_>, Vec<_>) = buses.into_iter().partition(|((_, is), _)| *is);
        let known = Vec::from_iter(slaves.iter().map(|((name, _), _)| quoted(name))).join(", ");
        let wanted = chosen.map(names::bus_name);
        let is_wanted = |name: &String| wanted.as_ref().is_none_or(|wanted| wanted == name);
        let mut slaves = slaves.into_iter().filter(|((name, _), _)| is_wanted(name));
        let (name, mut slave) = match (slaves.next(), slaves.next()) {
            (Some(((name, _), slave)), None) => (name, slave),
            (None, _) if chosen.is_none() && !self.slave.is_empty() => Default::default(),
            _ if known.is_empty() => {
                return Err(format!(
                    "the design has no AXI4-Lite slave port: no input is named like `awvalid` or \
                     `arvalid` among {}. If it has an interface or a struct for a port, wrap it \
                     in a module with plain ones",
                    list(rest.iter().copied())
                ));
            }
            _ => return Err(format!("the key `bus` must name one of the slave ports {known}")),
        };
        slave.append(&mut self.slave);
        check_bus(&name, &slave, true)?;
        self.slave = slave;
        for ((name, _), master) in masters {
            check_bus(&name, &master, false)?;
            self.masters.push(master);
        }
        let taken = Vec::from_iter(self.masters.iter().chain([&self.slave]).flat_map(Bus::values));
        rest.retain(|port| !taken.contains(&port));
        Ok(())
    }

    fn fit_interrupts(&mut self, wired: usize) -> Result<(), String> {
        let ports = list(self.interrupts.iter().map(|&(port, _)| port));
        let outputs: u64 = self.interrupts.iter().map(|(port, _)| u64::from(port.bits)).sum();
        if wired == 0 && outputs > 0 {
            self.warnings.push(format!("it has no key `interrupt`, so nothing hears {ports}"));
            self.interrupts.clear();
        } else if outputs != wired as u64 {
            return Err(format!(
                "the board wires {wired} of its interrupts, and the design has {outputs} ({ports}). \
                 Say which outputs to use with `ports = {{ NAME = \"interrupt\" }}`"
            ));
        }
        Ok(())
    }

    /// The function `wire` of the bench.
    pub fn to_cpp(&self) -> String {
        let signal = |Port { name, member, bits, low, .. }: &Port| {
            let name = name.replace(|c: char| !c.is_ascii_graphic() || "\"\\?".contains(c), "_");
            format!("Signal{{\"{name}\", &top.{member}, sizeof top.{member}, {bits}, {low}}}")
        };
        let mut lines = Vec::new();
        lines
            .extend(self.clocks.iter().map(|port| format!("w.clocks.push_back({})", signal(port))));
        for (field, ports) in [("resets", &self.resets), ("interrupts", &self.interrupts)] {
            for (port, level) in ports {
                let line =
                    |bit| format!("w.{field}.push_back({{{}, {bit}, {level}}})", signal(port));
                lines.extend((0..port.bits).map(line));
            }
        }
        for (port, value) in &self.constants {
            lines.push(format!("{}.set({value}u)", signal(port)));
        }
        lines.push(format!("w.masters.resize({})", self.masters.len()));
        let masters =
            self.masters.iter().enumerate().map(|(n, bus)| (format!("masters[{n}]"), bus));
        for (field, bus) in masters.chain([("slave".into(), &self.slave)]) {
            let is_used =
                |name: &str| name != "wid" && !SIDEBANDS.iter().any(|s| name.ends_with(s));
            let used = bus.iter().filter(|(name, _)| is_used(name));
            lines.extend(used.map(|(name, port)| format!("w.{field}.{name} = {}", signal(port))));
        }
        let body = String::from_iter(lines.iter().map(|line| format!("    {line};\n")));
        format!("inline Wiring wire(Vtop& top) {{\n    Wiring w;\n{body}    return w;\n}}\n")
    }
}

fn role_by_name(port: &Port) -> Result<Option<Role>, String> {
    let name = &port.name;
    let (level, role, word, more): (_, fn(bool) -> Role, _, _) = match port {
        Port { is_input: false, .. } => {
            let more = ", and list any other interrupts there too";
            (names::interrupt_level(name), Role::Interrupt, "interrupt", more)
        }
        Port { bits: 1, .. } => (names::reset_level(name), Role::Reset, "reset", ""),
        _ => return Ok(None),
    };
    match level {
        Some(Level::Doubtful) => Err(format!(
            "the name {} does not tell whether it is active low. Say `ports = {{ NAME = \
             \"{word}_n\" }}` if it is, or else \"{word}\"{more}",
            quoted(name)
        )),
        Some(level) => Ok(Some(role(level == Level::High))),
        None => Ok((port.is_input && names::is_clock(name)).then_some(Role::Clock)),
    }
}

fn is_from_master(signal: &str) -> bool {
    signal.starts_with(['a', 'w']) != signal.ends_with("ready")
}

/// A master may only read, or only write.
fn check_bus(name: &str, bus: &Bus, is_slave: bool) -> Result<(), String> {
    let side = if is_slave { "slave" } else { "master" };
    let about = |cause: String| Err(format!("the AXI {side} port {} {cause}", quoted(name)));
    let halves = [&WRITE_SIGNALS[..], &READ_SIGNALS];
    let is_there = |signal: &&str| bus.contains_key(signal);
    let needed = halves.into_iter().filter(|half| is_slave || half.iter().any(is_there)).flatten();
    let missing = Vec::from_iter(needed.filter(|signal| !is_there(signal)).map(|signal| {
        let direction = if is_from_master(signal) == is_slave { "input" } else { "output" };
        format!("the {direction} `{signal}`")
    }));
    if !missing.is_empty() {
        return about(format!("lacks {}", missing.join(", ")));
    }
    for (&signal, port) in bus {
        let (fits, allowed) = match signal {
            "wdata" | "rdata" if is_slave => (matches!(port.bits, 32 | 64), "32 or 64"),
            "wdata" | "rdata" => {
                (port.bits.is_power_of_two() && (8..=1024).contains(&port.bits), "8, 16, ... 1024")
            }
            "awaddr" | "araddr" => (port.bits + port.low <= 64, "at most 64"),
            _ if signal.ends_with("valid") || signal.ends_with("ready") => (port.bits == 1, "1"),
            _ => (true, ""),
        };
        if !fits {
            return about(format!("has {} bits in `{}`, not {allowed}", port.bits, port.name));
        } else if port.is_input != (is_from_master(signal) == is_slave) {
            return about(format!("has `{}` in the wrong direction for `{signal}`", port.name));
        }
    }
    Ok(())
}

fn list<'a>(ports: impl IntoIterator<Item = &'a Port>) -> String {
    let names = Vec::from_iter(ports.into_iter().map(|port| quoted(&port.name)));
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

/// Declares a whole bus as Verilator's header would.
#[cfg(any(test, feature = "fuzzing"))]
pub fn header_of_bus(prefix: &str, is_slave: bool) -> String {
    String::from_iter(WRITE_SIGNALS.iter().chain(&READ_SIGNALS).map(|signal| {
        let direction = if is_from_master(signal) == is_slave { "IN" } else { "OUT" };
        let high = if signal.ends_with("addr") || signal.ends_with("data") { 31 } else { 0 };
        format!("VL_{direction}(&{prefix}{signal},{high},0);\n")
    }))
}

#[cfg(test)]
mod tests {
    use super::super::ports::in_header;
    use super::*;

    fn plain() -> String {
        header_of_bus("s_", true) + "VL_IN8(&clk,0,0); VL_IN8(&rst_n,0,0); VL_OUT8(&irq,0,0);"
    }

    fn connect(header: &str, roles: &str, bus: Option<&str>) -> Result<String, String> {
        let (ports, roles) = (in_header(header), toml::from_str(roles).unwrap());
        Wiring::find(&ports, &roles, bus, 1).map(|found| found.to_cpp() + &found.warnings.concat())
    }

    #[test]
    fn what_is_missing_is_named() {
        for (from, to, cause) in [
            ("s_bready", "x", "port `s` lacks the input `bready`"),
            ("OUT(&s_rvalid", "IN(&s_rvalid", "lacks the output `rvalid`"),
            ("s_wdata,31", "s_wdata,15", "has 16 bits in `s_wdata`, not 32 or 64"),
            ("valid", "v", "no AXI4-Lite slave port"),
            ("clk", "tick", "like a clock; those without a purpose are `tick`"),
            ("rst_n", "clear", "like a reset"),
            ("rst_n", "rst_b", "`rst_b` does not tell whether it is active low"),
            ("rst_n", "rstb", "`rstb` does not tell"),
            ("irq", "irq_l", "`irq_l` does not tell"),
            ("irq", "done", "the design has 0 (none)"),
            ("irq,0", "irq,1", "the design has 2 (`irq`)"),
        ] {
            let error = connect(&plain().replace(from, to), "", None).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_board_file_overrules_names() {
        let header = plain().replace("s_bready", "ack") + "VL_OUT8(&done,0,0); VL_IN8(&pins,3,0);";
        let roles = "ack = 'bready'\ndone = 'interrupt_n'\nrst_n = 'reset'";
        let found = connect(&header, roles, None).unwrap();
        assert!(found.contains("slave.bready = Signal{\"ack\"") && !found.contains("irq"));
        assert!(found.contains("top.done, 1, 0}, 0, false") && found.ends_with("are 0: `pins`"));
        assert!(found.contains("top.rst_n, 1, 0}, 0, true"));
        assert!(connect(&header, "pins = 16", None).unwrap_err().contains("can hold 16"));
        assert!(connect(&header, "pin = 1", None).unwrap_err().contains("ports names `pin`"));
    }

    #[test]
    fn one_of_several_slaves_is_chosen_and_all_masters_are_served() {
        let header = plain() + &header_of_bus("S01_", true) + &header_of_bus("m_", false);
        assert!(connect(&header, "", None).unwrap_err().ends_with("slave ports `s`, `s01`"));
        let found = connect(&header, "", Some("S01")).unwrap();
        assert!(found.contains("slave.rdata = Signal{\"S01_rdata\""));
        assert!(found.contains("masters[0].rdata = Signal{\"m_rdata\""));
    }
}
