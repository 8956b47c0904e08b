//! Bare words in hex or binary, as `$readmemh` and `$readmemb` take them, and Logisim images.

use super::{Comments, Token, Words, tokens};

/// The semicolon also covers the end of a `.coe` file that has lost its header.
pub const COMMENTS: Comments =
    &[("//", "\n"), ("/*", "*/"), ("#", "\n"), (";", "\n"), ("--", "\n")];

pub fn parse(text: &str) -> Result<Words, String> {
    let mut tokens = tokens(text).peekable();
    if let Some(version) = tokens.next_if(|token| token.is("v2.0")) {
        tokens
            .next_if(|token| token.is("raw"))
            .ok_or(version.error("must be followed by `raw`"))?;
        return parse_logisim(tokens);
    }

    let mut words = Words::default();
    let mut format = None;
    for token in tokens {
        if let Some(address) = token.text.strip_prefix('@') {
            words.next = token.with_text(address).number(16)? as usize;
            continue;
        }
        let (radix, digits) = *format.get_or_insert_with(|| format_of(token));
        let word = token.number(radix)?;
        // A digit too few is as likely a slip as a wrong one.
        let found = token.digits(radix).count();
        if found != digits {
            return Err(token.error(format_args!("has {found} digits, but a word has {digits}")));
        }
        words.put(word, 1, token)?;
    }
    Ok(words)
}

/// The radix and the digits in a word, judged by the length of the first.
fn format_of(first: Token) -> (u32, usize) {
    if first.text.len() > 24 && first.text.starts_with(['0', '1']) { (2, 32) } else { (16, 8) }
}

/// Logisim drops leading zeros, and writes `N*word` for a run.
fn parse_logisim<'a>(tokens: impl Iterator<Item = Token<'a>>) -> Result<Words, String> {
    let mut words = Words::default();
    for token in tokens {
        let (count, word) = token.text.split_once('*').unwrap_or(("1", token.text));
        let count = token.with_text(count).number(10)?;
        words.put(token.with_text(word).number(16)?, count as usize, token)?;
    }
    Ok(words)
}
