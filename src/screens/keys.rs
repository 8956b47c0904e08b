//! A US keyboard, in PS/2 scan code set 2.

use std::fmt;

use minifb::Key;

/// The keys that type a character: the host's key, what it types without and with Shift, its code.
#[rustfmt::skip]
const TYPING: &[(Key, &str, u16)] = &[
    (Key::A, "aA", 0x1C), (Key::B, "bB", 0x32), (Key::C, "cC", 0x21), (Key::D, "dD", 0x23),
    (Key::E, "eE", 0x24), (Key::F, "fF", 0x2B), (Key::G, "gG", 0x34), (Key::H, "hH", 0x33),
    (Key::I, "iI", 0x43), (Key::J, "jJ", 0x3B), (Key::K, "kK", 0x42), (Key::L, "lL", 0x4B),
    (Key::M, "mM", 0x3A), (Key::N, "nN", 0x31), (Key::O, "oO", 0x44), (Key::P, "pP", 0x4D),
    (Key::Q, "qQ", 0x15), (Key::R, "rR", 0x2D), (Key::S, "sS", 0x1B), (Key::T, "tT", 0x2C),
    (Key::U, "uU", 0x3C), (Key::V, "vV", 0x2A), (Key::W, "wW", 0x1D), (Key::X, "xX", 0x22),
    (Key::Y, "yY", 0x35), (Key::Z, "zZ", 0x1A), (Key::Key1, "1!", 0x16), (Key::Key2, "2@", 0x1E),
    (Key::Key3, "3#", 0x26), (Key::Key4, "4$", 0x25), (Key::Key5, "5%", 0x2E),
    (Key::Key6, "6^", 0x36), (Key::Key7, "7&", 0x3D), (Key::Key8, "8*", 0x3E),
    (Key::Key9, "9(", 0x46), (Key::Key0, "0)", 0x45), (Key::Backquote, "`~", 0x0E),
    (Key::Minus, "-_", 0x4E), (Key::Equal, "=+", 0x55), (Key::LeftBracket, "[{", 0x54),
    (Key::RightBracket, "]}", 0x5B), (Key::Backslash, "\\|", 0x5D), (Key::Semicolon, ";:", 0x4C),
    (Key::Apostrophe, "'\"", 0x52), (Key::Comma, ",<", 0x41), (Key::Period, ".>", 0x49),
    (Key::Slash, "/?", 0x4A), (Key::Space, " ", 0x29), (Key::Tab, "\t", 0x0D),
];

/// The keys that go by a name.
#[rustfmt::skip]
const NAMED: &[(Key, &str, u16)] = &[
    (Key::Enter, "Enter", 0x5A), (Key::Escape, "Escape", 0x76), (Key::Backspace, "Backspace", 0x66),
    (Key::Tab, "Tab", 0x0D), (Key::Space, "Space", 0x29), (Key::Up, "Up", 0xE075),
    (Key::Down, "Down", 0xE072), (Key::Left, "Left", 0xE06B), (Key::Right, "Right", 0xE074),
    (Key::Home, "Home", 0xE06C), (Key::End, "End", 0xE069), (Key::PageUp, "PageUp", 0xE07D),
    (Key::PageDown, "PageDown", 0xE07A), (Key::Insert, "Insert", 0xE070),
    (Key::Delete, "Delete", 0xE071), (Key::CapsLock, "CapsLock", 0x58),
    (Key::NumLock, "NumLock", 0x77), (Key::ScrollLock, "ScrollLock", 0x7E),
    (Key::Menu, "Menu", 0xE02F), (Key::LeftShift, "Shift", 0x12), (Key::LeftCtrl, "Ctrl", 0x14),
    (Key::LeftAlt, "Alt", 0x11), (Key::RightShift, "RightShift", 0x59),
    (Key::RightCtrl, "RightCtrl", 0xE014), (Key::RightAlt, "RightAlt", 0xE011),
    (Key::F1, "F1", 0x05), (Key::F2, "F2", 0x06), (Key::F3, "F3", 0x04), (Key::F4, "F4", 0x0C),
    (Key::F5, "F5", 0x03), (Key::F6, "F6", 0x0B), (Key::F7, "F7", 0x83), (Key::F8, "F8", 0x0A),
    (Key::F9, "F9", 0x01), (Key::F10, "F10", 0x09), (Key::F11, "F11", 0x78),
    (Key::F12, "F12", 0x07), (Key::NumPad0, "Pad0", 0x70), (Key::NumPad1, "Pad1", 0x69),
    (Key::NumPad2, "Pad2", 0x72), (Key::NumPad3, "Pad3", 0x7A), (Key::NumPad4, "Pad4", 0x6B),
    (Key::NumPad5, "Pad5", 0x73), (Key::NumPad6, "Pad6", 0x74), (Key::NumPad7, "Pad7", 0x6C),
    (Key::NumPad8, "Pad8", 0x75), (Key::NumPad9, "Pad9", 0x7D), (Key::NumPadDot, "PadDot", 0x71),
    (Key::NumPadSlash, "PadSlash", 0xE04A), (Key::NumPadAsterisk, "PadAsterisk", 0x7C),
    (Key::NumPadMinus, "PadMinus", 0x7B), (Key::NumPadPlus, "PadPlus", 0x79),
    (Key::NumPadEnter, "PadEnter", 0xE05A),
];

const SHIFT: ScanCode = ScanCode(0x12);
const ENTER: ScanCode = ScanCode(0x5A);
const RELEASE: u8 = 0xF0;

/// A key's code, with its prefix, if any, in the high byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanCode(u16);

impl ScanCode {
    pub fn of_host_key(key: Key) -> Option<Self> {
        TYPING.iter().chain(NAMED).find(|row| row.0 == key).map(|row| Self(row.2))
    }

    /// What the keyboard sends when the key goes down or comes up.
    pub fn bytes(self, pressed: bool) -> Vec<u8> {
        let [prefix, code] = self.0.to_be_bytes();
        let bytes = [(prefix != 0).then_some(prefix), (!pressed).then_some(RELEASE), Some(code)];
        bytes.into_iter().flatten().collect()
    }
}

/// Keys to strike one after another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Keys {
    /// The step that asks for them.
    description: String,
    /// The keys of one chord go down in order, and come up in reverse.
    chords: Vec<Vec<ScanCode>>,
}

impl Keys {
    /// A line of text, and Enter.
    pub fn line(text: &str) -> Result<Self, String> {
        let chord = |c| typing(c).ok_or_else(|| format!("a US keyboard has no key for {c:?}"));
        let chords = text.chars().map(chord).chain([Ok(vec![ENTER])]).collect::<Result<_, _>>()?;
        Ok(Self { description: format!("type {text:?}"), chords })
    }

    /// One key, such as `Down` or `q`, or several held together, such as `Ctrl+c`.
    pub fn named(name: &str) -> Result<Self, String> {
        let keys = if name.len() == 1 {
            name.chars().map(typing).collect::<Option<Vec<_>>>().map(|chords| chords.concat())
        } else {
            name.split('+').map(by_name).collect()
        };
        let chord = keys.ok_or_else(|| {
            let names = Vec::from_iter(NAMED.iter().map(|row| row.1)).join(" ");
            format!("`{name}` is neither a character, a chord like Ctrl+c, nor one of: {names}")
        })?;
        Ok(Self { description: format!("key {name}"), chords: vec![chord] })
    }

    pub(crate) fn chords(&self) -> &[Vec<ScanCode>] {
        &self.chords
    }
}

impl fmt::Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.description)
    }
}

fn typing(character: char) -> Option<Vec<ScanCode>> {
    TYPING.iter().find_map(|&(_, characters, code)| match characters.find(character)? {
        0 => Some(vec![ScanCode(code)]),
        _ => Some(vec![SHIFT, ScanCode(code)]),
    })
}

fn by_name(name: &str) -> Option<ScanCode> {
    let unshifted = TYPING.iter().map(|&(_, characters, code)| (&characters[..1], code));
    let mut keys = NAMED.iter().map(|&(_, name, code)| (name, code)).chain(unshifted);
    keys.find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, code)| ScanCode(code))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn every_printable_character_has_a_chord_of_its_own() {
        let codes = |c| Vec::from_iter(typing(c).unwrap().iter().map(|code| code.0));
        assert_eq!(HashSet::<_>::from_iter((' '..='~').map(codes)).len(), 95);
        assert!(Keys::line("é").unwrap_err().contains("no key for 'é'"));
    }

    #[test]
    fn names_ignore_case_and_join_into_chords() {
        let chord = |name| Keys::named(name).map(|keys| keys.chords.concat());
        assert_eq!(chord("ctrl+C").unwrap(), [ScanCode(0x14), ScanCode(0x21)]);
        assert_eq!(chord("+").unwrap(), [SHIFT, ScanCode(0x55)]);
        assert_eq!(chord("UP").unwrap()[0].bytes(false), [0xE0, 0xF0, 0x75]);
        assert!(chord("").is_err() && chord("Ctrl+").is_err() && chord("Dwon").is_err());
    }
}
