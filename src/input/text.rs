//! Text as editors save it.

/// How much of a file decides whether it is text.
pub const SAMPLE: usize = 1024;

/// Whether a file is meant as text. Machine code is rich in control characters, and text with a
/// stray one must still count as text, so that the damage is reported and not executed.
pub fn looks_like_text(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let odd = sample.iter().filter(|&&byte| is_never_text(byte.into())).count();
    odd <= sample.len() / 32 || utf16_decoder(sample).is_some()
}

/// Decodes UTF-8 or UTF-16, drops the byte order mark and makes every line end `\n`.
///
/// Bytes of other encodings become U+FFFD. That does no harm in a comment, and every parser
/// refuses it elsewhere.
pub fn decode_text(bytes: &[u8]) -> String {
    let text = match utf16_decoder(bytes) {
        Some(decode) => String::from_utf16_lossy(&Vec::from_iter(units(bytes, decode))),
        None => String::from_utf8_lossy(bytes).into_owned(),
    };
    // DOS tools end a file with Ctrl-Z.
    text.trim_start_matches('\u{FEFF}')
        .trim_end_matches('\u{1A}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

pub type Utf16Decoder = fn([u8; 2]) -> u16;

fn units(bytes: &[u8], decode: Utf16Decoder) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(move |&pair| decode(pair))
}

/// Finds the byte order of UTF-16 from its mark or, without one, from its being mostly ASCII.
pub fn utf16_decoder(bytes: &[u8]) -> Option<Utf16Decoder> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    [u16::from_le_bytes as Utf16Decoder, u16::from_be_bytes].into_iter().find(|&decode| {
        let count = |test: fn(u16) -> bool| units(sample, decode).filter(|&u| test(u)).count();
        let total = sample.len() / 2;
        let marked = units(sample, decode).next() == Some(0xFEFF);
        let ascii = count(|unit| unit < 0x80);
        let plausible = if marked { ascii > 0 } else { total >= 8 && ascii >= total * 3 / 4 };
        plausible && count(is_never_text) <= total / 32
    })
}

/// Control characters, and 0xFF: neither UTF-8 nor GBK uses it, but erased flash is full of it.
fn is_never_text(unit: u16) -> bool {
    matches!(unit, 0..=0x08 | 0x0E..=0x19 | 0x1B..=0x1F | 0x7F | 0xFF)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "3c08bfe4 // 串口\r\n00000000\r";
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}{saved}");
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert!(looks_like_text(&bytes));
                assert_eq!(decode_text(&bytes), "3c08bfe4 // 串口\n00000000\n");
            }
        }
    }

    #[test]
    fn code_is_not_text() {
        // The second starts like a byte order mark.
        for code in [[0x3C08_BFE4_u32, 0x2409_0041], [0x1000_FEFF, 0], [u32::MAX; 2]] {
            assert!(!looks_like_text(code.map(u32::to_le_bytes).as_flattened()), "{code:x?}");
        }
    }

    #[test]
    fn a_stray_control_character_leaves_text_text() {
        assert!(looks_like_text(b"3c08bfe4\n3c08\0fe4\n3c08bfe4\n3c08bfe4\n"));
    }
}
