//! Bare words in hex or binary, as `$readmemh` and `$readmemb` take them.

use super::{Comments, Token, Words, tokens};

/// The semicolon also covers the end of a `.coe` file that has lost its header.
pub const COMMENTS: Comments =
    &[("//", "\n"), ("/*", "*/"), ("#", "\n"), (";", "\n"), ("--", "\n")];

pub fn parse(text: &str) -> Result<Words, String> {
    let mut words = Words::default();
    let mut format = None;
    let mut unused_address = None;
    for token in tokens(text) {
        if let Some(address) = token.text.strip_prefix('@') {
            words.next = token.with_text(address).number(16)? as usize;
            unused_address = Some(token);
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
        unused_address = None;
    }
    // `@` shares its key with a digit.
    unused_address.map_or(Ok(words), |token| Err(token.error("is an address, but no word follows")))
}

/// The radix and the digits in a word, judged by the first, which may have a slip in it.
fn format_of(first: Token) -> (u32, usize) {
    if first.text.matches(['0', '1']).count() > 24 { (2, 32) } else { (16, 8) }
}
