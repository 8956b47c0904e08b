//! Memory images that hardware tools write as text, one 32-bit word after another.

mod coe;
mod hex;
mod logisim;
mod mif;
#[cfg(test)]
mod tests;
mod tokens;

use self::tokens::{Comments, Token, tokens, without_comments};
use crate::input::describe_size;

/// The most bytes that the words may span. A few characters can ask for all of them.
const LARGEST_SPAN: usize = 128 << 20;
/// The most words given, which leaves room to fill all and then replace all.
const MOST_WORDS: usize = 2 * LARGEST_SPAN / 4;

/// The words of a text image, as little-endian bytes.
pub fn parse(text: &str) -> Result<Vec<u8>, String> {
    let words = if sets_any(text, &coe::KEYS) {
        coe::parse(&without_comments(text, coe::COMMENTS)?)?
    } else if sets_any(text, &mif::KEYS) {
        mif::parse(&without_comments(text, mif::COMMENTS)?)?
    } else {
        let text = without_comments(text, hex::COMMENTS)?;
        if logisim::has_header(&text) { logisim::parse(&text)? } else { hex::parse(&text)? }
    };
    if words.bytes.is_empty() {
        return Err("it is text that holds no words".into());
    }
    Ok(words.bytes)
}

/// Whether some line starts `KEY =`.
fn sets_any(text: &str, keys: &[&str]) -> bool {
    let mut settings = text.lines().filter_map(|line| line.split_once('='));
    settings.any(|(name, _)| keys.iter().any(|key| name.trim().eq_ignore_ascii_case(key)))
}

/// The image so far. Gaps are zero.
#[derive(Default)]
struct Words {
    bytes: Vec<u8>,
    /// The word address of the next word.
    next: usize,
    /// Counted so that repeats over the same addresses cannot take for ever.
    written: usize,
}

impl Words {
    /// Adds a word `count` times, or blames `token`.
    fn put(&mut self, word: u32, count: usize, token: Token) -> Result<(), String> {
        let end = self.next.saturating_add(count);
        self.written = self.written.saturating_add(count);
        let limit = || describe_size(LARGEST_SPAN as u64);
        if end > LARGEST_SPAN / 4 {
            return Err(token.error(format_args!("lies beyond the limit of {}", limit())));
        }
        if self.written > MOST_WORDS {
            return Err(token.error(format_args!("brings the words to over twice {}", limit())));
        }
        if self.bytes.len() < 4 * end {
            self.bytes.resize(4 * end, 0);
        }
        self.bytes.as_chunks_mut().0[self.next..end].fill(word.to_le_bytes());
        self.next = end;
        Ok(())
    }
}
