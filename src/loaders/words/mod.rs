//! Memory images that hardware tools write as text, one 32-bit word after another.

mod coe;
mod hex;
mod mif;
#[cfg(test)]
mod tests;

use std::fmt::Display;

use super::IMAGE_LIMIT;
use crate::input::describe_size;

const WORD_LIMIT: usize = IMAGE_LIMIT as usize / 4;
/// How much of a bad token an error quotes.
const QUOTED_LENGTH: usize = 40;

/// The words of a text image, as little-endian bytes.
pub fn parse(text: &str) -> Result<Vec<u8>, String> {
    let words = if sets_any(text, &coe::KEYS) {
        coe::parse(&without_comments(text, coe::COMMENTS)?)?
    } else if sets_any(text, &mif::KEYS) {
        mif::parse(&without_comments(text, mif::COMMENTS)?)?
    } else {
        hex::parse(&without_comments(text, hex::COMMENTS)?)?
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

/// What opens and what closes each kind of comment.
type Comments = &'static [(&'static str, &'static str)];

/// Blanks out the comments, and keeps the line numbers.
fn without_comments(text: &str, styles: Comments) -> Result<String, String> {
    let mut kept = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(next) = rest.chars().next() {
        let Some(&(open, close)) = styles.iter().find(|(open, _)| rest.starts_with(open)) else {
            kept.push(next);
            rest = &rest[next.len_utf8()..];
            continue;
        };
        let inside = &rest[open.len()..];
        let (comment, after) = match inside.split_once(close) {
            Some(parts) => parts,
            None if close == "\n" => (inside, ""),
            None => {
                let line = kept.matches('\n').count() + 1;
                return Err(format!("line {line}: the comment that `{open}` opens never ends"));
            }
        };
        kept.push(' ');
        kept.extend(comment.matches('\n').chain(close.matches('\n')));
        rest = after;
    }
    Ok(kept)
}

#[derive(Clone, Copy)]
struct Token<'a> {
    line: usize,
    text: &'a str,
}

/// Splits at white space and commas. Each of `=`, `:` and `;` is a token by itself.
fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    const PUNCTUATION: [char; 3] = ['=', ':', ';'];
    text.lines().zip(1..).flat_map(|(content, line)| {
        content
            .split(|c: char| c.is_whitespace() || c == ',')
            .flat_map(|word| word.split_inclusive(PUNCTUATION))
            .flat_map(|piece| {
                let (word, mark) = piece.split_at(piece.trim_end_matches(PUNCTUATION).len());
                [word, mark]
            })
            .filter(|text| !text.is_empty())
            .map(move |text| Token { line, text })
    })
}

impl<'a> Token<'a> {
    fn is(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    /// A part of this token.
    fn with_text(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    fn error(self, cause: impl Display) -> String {
        let quoted: String = self.text.chars().take(QUOTED_LENGTH).collect();
        format!("line {}: `{}` {cause}", self.line, quoted.escape_debug())
    }

    /// Its digits, without `0x` or underscores.
    fn digits(self, radix: u32) -> impl Iterator<Item = char> {
        let has_prefix = radix == 16 && matches!(self.text.get(..2), Some("0x" | "0X"));
        self.text.chars().skip(if has_prefix { 2 } else { 0 }).filter(|&c| c != '_')
    }

    fn number(self, radix: u32) -> Result<u32, String> {
        let mut value = None;
        for digit in self.digits(radix) {
            let digit = digit.to_digit(radix).ok_or_else(|| self.not_a_number(radix))?;
            let shifted = value.unwrap_or(0_u32).checked_mul(radix);
            let next = shifted.and_then(|shifted| shifted.checked_add(digit));
            value = Some(next.ok_or_else(|| self.error("does not fit in 32 bits"))?);
        }
        value.ok_or_else(|| self.not_a_number(radix))
    }

    fn not_a_number(self, radix: u32) -> String {
        let kind = match radix {
            2 => "a binary",
            8 => "an octal",
            10 => "a decimal",
            _ => "a hex",
        };
        self.error(format_args!("is not {kind} number"))
    }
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
        if end.max(self.written) > WORD_LIMIT {
            let limit = describe_size(IMAGE_LIMIT);
            return Err(token.error(format_args!("lies beyond the limit of {limit}")));
        }
        if self.bytes.len() < 4 * end {
            self.bytes.resize(4 * end, 0);
        }
        self.bytes.as_chunks_mut().0[self.next..end].fill(word.to_le_bytes());
        self.next = end;
        Ok(())
    }
}
