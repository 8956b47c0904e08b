//! What the name of a port says about its purpose.

/// The signals of AXI4 (AMBA AXI, A2), of which AXI4-Lite has some.
#[rustfmt::skip]
pub const AXI_SIGNALS: [&str; 45] = [
    "awvalid", "awready", "awaddr", "awid", "awlen", "awsize", "awburst", "awlock", "awcache",
    "awprot", "awqos", "awregion", "awuser", "wvalid", "wready", "wdata", "wstrb", "wlast", "wid",
    "wuser", "bvalid", "bready", "bresp", "bid", "buser", "arvalid", "arready", "araddr", "arid",
    "arlen", "arsize", "arburst", "arlock", "arcache", "arprot", "arqos", "arregion", "aruser",
    "rvalid", "rready", "rdata", "rresp", "rid", "rlast", "ruser",
];

/// Words that only tell a port's direction, and those that Chisel and SpinalHDL put in.
const FILLERS: [&str; 7] = ["i", "o", "in", "out", "io", "bits", "payload"];
/// Words that mark a signal as active low.
const NEGATIONS: [&str; 3] = ["n", "ni", "no"];

/// The level that asserts a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    High,
    Low,
    /// `_b` and `_l` may mean "bar" and "low", or else the second of two and the left one.
    Doubtful,
}

fn words_of(name: &str) -> Vec<String> {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).map(str::to_ascii_lowercase);
    words.filter(|word| !word.is_empty() && !FILLERS.contains(&word.as_str())).collect()
}

/// The form in which the names of buses are compared.
pub fn bus_name(name: &str) -> String {
    words_of(name).join("_")
}

/// The bus and the signal, as in `s00_axi_awaddr`, `cfg_awaddr_i`, `aw_bits_addr` or `sAxiAwaddr`.
pub fn axi_signal(name: &str) -> Option<(String, &'static str)> {
    let words = words_of(name);
    let named = |text: &str| AXI_SIGNALS.into_iter().find(|signal| *signal == text);
    let spelled_by = |count: usize| {
        let (at, signal) = (words.windows(count).enumerate().rev())
            .find_map(|(at, run)| Some((at, named(&run.concat())?)))?;
        Some(([&words[..at], &words[at + count..]].concat().join("_"), signal))
    };
    let glued = || {
        let whole = words.join("_");
        let ends = AXI_SIGNALS.into_iter().filter(|signal| whole.ends_with(signal));
        let signal = ends.max_by_key(|signal| signal.len())?;
        Some((whole.strip_suffix(signal)?.into(), signal))
    };
    spelled_by(1).or_else(|| spelled_by(2)).or_else(glued)
}

/// As in `S_AXI_ACLK`, `clk_i` or `clk_100mhz`, but not `clk_en`.
pub fn is_clock(name: &str) -> bool {
    let words = words_of(name);
    let is_clock = |word: &String| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        stem.ends_with("clk") || stem.ends_with("clock")
    };
    let is_about_one = |word: &String| ["en", "ena", "enable", "sel", "locked"].contains(&&**word);
    words.iter().any(is_clock) && !words.iter().any(is_about_one)
}

/// The level that asserts a reset, as in `S_AXI_ARESETN`, `rst_i`, `rst_ni` or `nreset`.
pub fn reset_level(name: &str) -> Option<Level> {
    let is_reset = |word: &str| {
        let bare = word.strip_prefix(['a', 's', 'h', 'p', 'i']).unwrap_or(word);
        ["rst", "reset"].contains(&bare) || word.ends_with("reset") && !word.starts_with('n')
    };
    level_of(name, is_reset)
}

/// The level that asserts an interrupt, as in `irq`, `intr_o`, `ip2intc_irpt` or `int_n`.
pub fn interrupt_level(name: &str) -> Option<Level> {
    level_of(name, |word| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == 's');
        ["int", "intr", "irpt", "introut", "interrupt"].contains(&stem)
            || stem.ends_with("irq") && stem != "nirq"
    })
}

/// If one of the name's words `is_meant`, the level that asserts the signal.
fn level_of(name: &str, is_meant: impl Fn(&str) -> bool) -> Option<Level> {
    let words = words_of(name);
    let is_negation = |word: &String| NEGATIONS.contains(&word.as_str());
    words.iter().enumerate().find_map(|(at, word)| {
        if is_meant(word) {
            let follows_n = at > 0 && words[at - 1] == "n";
            let ends_in_n =
                words.last().is_some_and(|last| last.starts_with('n') && is_negation(last));
            Some(match words.get(at + 1) {
                next if follows_n || ends_in_n || next.is_some_and(is_negation) => Level::Low,
                Some(next) if next == "b" || next == "l" => Level::Doubtful,
                _ => Level::High,
            })
        } else if [word.strip_suffix('n'), word.strip_prefix('n')]
            .into_iter()
            .flatten()
            .any(&is_meant)
        {
            Some(Level::Low)
        } else {
            word.strip_suffix('b').is_some_and(&is_meant).then_some(Level::Doubtful)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axi_signals_are_found_in_every_style() {
        for (name, bus, signal) in [
            ("s00_axi_awaddr", "s00_axi", "awaddr"),
            ("S_AXI_WSTRB", "s_axi", "wstrb"),
            ("s_axi_control_ARVALID", "s_axi_control", "arvalid"),
            ("cfg_awvalid_i", "cfg", "awvalid"),
            ("o_axi_rdata", "axi", "rdata"),
            ("io_ctrl_aw_bits_addr", "ctrl", "awaddr"),
            ("io_bus_r_payload_data", "bus", "rdata"),
            ("sAxiAwvalid", "saxi", "awvalid"),
            ("bready", "", "bready"),
            ("rvalid_m0", "m0", "rvalid"),
        ] {
            assert_eq!(axi_signal(name), Some((bus.into(), signal)), "{name}");
        }
        assert_eq!(axi_signal("s_axis_tvalid"), None);
    }

    #[test]
    fn clocks_resets_and_interrupts_are_found_with_their_levels() {
        assert!(["S_AXI_ACLK", "clk_i", "ap_clk", "clock", "clk_100mhz"].into_iter().all(is_clock));
        assert!(!["clk_en", "block"].into_iter().any(is_clock));
        for name in ["rst", "reset", "i_reset", "s_axi_areset", "rst_i", "sysReset"] {
            assert_eq!(reset_level(name), Some(Level::High), "{name}");
        }
        for name in ["S_AXI_ARESETN", "rst_n", "rstn", "rst_ni", "nreset", "n_rst", "rst_axi_n"] {
            assert_eq!(reset_level(name), Some(Level::Low), "{name}");
        }
        assert_eq!(["burst", "first", "restart"].map(reset_level), [None; 3]);
        let levels = ["irq", "o_int", "intr_o", "irq_n", "nIRQ", "point"].map(interrupt_level);
        let (high, low) = (Some(Level::High), Some(Level::Low));
        assert_eq!(levels, [high, high, high, low, low, None]);
    }
}
