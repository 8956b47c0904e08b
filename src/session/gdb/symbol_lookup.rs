//! Asking gdb for symbols, to learn which program it debugs (`qSymbol` in gdb's manual).
//!
//! gdb offers this whenever it has read a file. gdbstub knows nothing of it, so these packets are
//! taken out of the stream before that sees them.

use crate::config::hex;
use crate::cpu::mips::translate::KSEG0;

const PREFIX: &[u8] = b"$qSymbol:";
/// Their addresses move with any change to a program's code or data.
const NAMES: [&str; 4] = ["main", "__start", "_fini", "_edata"];
const LONGEST_PACKET: usize = 256;

#[derive(Default)]
pub struct SymbolLookup {
    /// What has come of a packet that may be one of these.
    held: Vec<u8>,
    asked: usize,
    found: Vec<(&'static str, u32)>,
}

#[derive(Default)]
pub struct Sifted {
    pub for_stub: Vec<u8>,
    pub for_gdb: Vec<u8>,
    /// Set when all have been asked for: those that are in user space.
    pub symbols: Option<Vec<(&'static str, u32)>>,
}

impl SymbolLookup {
    pub fn sift(&mut self, bytes: &[u8]) -> Sifted {
        let mut sifted = Sifted::default();
        for &byte in bytes {
            self.held.push(byte);
            let is_ours = self.held.iter().zip(PREFIX).all(|(own, expected)| own == expected);
            if !is_ours || self.held.len() > LONGEST_PACKET {
                sifted.for_stub.append(&mut self.held);
            } else if let [.., b'#', _, _] = self.held[..] {
                let packet = std::mem::take(&mut self.held);
                let reply = self.answer(&packet[PREFIX.len()..packet.len() - 3], &mut sifted);
                let sum = reply.bytes().fold(0, u8::wrapping_add);
                // gdb passes over the acknowledgement if it has switched those off.
                sifted.for_gdb.extend(format!("+${reply}#{sum:02x}").bytes());
            }
        }
        sifted
    }

    /// `body` is `VALUE:NAME`. Both are empty in gdb's offer, and the value if it has no such symbol.
    fn answer(&mut self, body: &[u8], sifted: &mut Sifted) -> String {
        let body = String::from_utf8_lossy(body);
        match (body.split_once(':'), self.asked.checked_sub(1)) {
            (Some((value, name)), Some(last)) if !name.is_empty() => {
                let address =
                    u32::from_str_radix(value, 16).ok().filter(|&address| address < KSEG0);
                self.found.extend(address.map(|address| (NAMES[last], address)));
            }
            _ => (self.asked, self.found) = (0, Vec::new()),
        }
        let Some(name) = NAMES.get(self.asked) else {
            sifted.symbols = Some(std::mem::take(&mut self.found));
            self.asked = 0;
            return "OK".into();
        };
        self.asked += 1;
        format!("qSymbol:{}", hex(name.as_bytes(), ""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_packets_are_answered_wherever_they_are_cut_and_others_pass() {
        let stream = b"+$qSupported#37$qSymbol::#5b$qSymbol:400520:6d#00$qSymbol::5f#00\x03\
                       $qSymbol:400800:5f#00$qSymbol:ffffffff80700000:5f#00$g#67";
        for size in [1, 7, stream.len()] {
            let mut lookup = SymbolLookup::default();
            let pieces = Vec::from_iter(stream.chunks(size).map(|bytes| lookup.sift(bytes)));
            let joined = |part: fn(&Sifted) -> &Vec<u8>| {
                Vec::from_iter(pieces.iter().flat_map(part).copied())
            };
            assert_eq!(joined(|piece| &piece.for_stub), b"+$qSupported#37\x03$g#67");
            let replies = joined(|piece| &piece.for_gdb);
            assert!(replies.starts_with(b"+$qSymbol:6d61696e#") && replies.ends_with(b"+$OK#9a"));
            let symbols = pieces.iter().find_map(|piece| piece.symbols.clone());
            assert_eq!(symbols.unwrap(), [("main", 0x40_0520), ("_fini", 0x40_0800)]);
        }
    }
}
