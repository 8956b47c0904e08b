//! Xilinx coefficient files.

use super::{Token, Words, tokens};

const RADIX: &str = "memory_initialization_radix";
const VECTOR: &str = "memory_initialization_vector";

pub fn starts_with(first: Token) -> bool {
    first.is(RADIX) || first.is(VECTOR)
}

pub fn parse(text: &str) -> Result<Words, String> {
    let mut tokens = tokens(text).filter(|token| token.text != "=");
    let radix = match (tokens.next(), tokens.next()) {
        (Some(key), Some(value)) if key.is(RADIX) => match value.number(10)? {
            radix @ (2 | 10 | 16) => radix,
            _ => return Err(value.error("is not a radix: use 2, 10 or 16")),
        },
        _ => return Err(format!("it must start with `{RADIX} = 16;`, or with radix 2 or 10")),
    };
    // The rest of the radix's line may be a comment.
    let mut comment_line = 0;
    loop {
        match tokens.next() {
            Some(token) if token.is(VECTOR) => break,
            Some(token) if token.text == ";" => comment_line = token.line,
            Some(token) if token.line == comment_line => {}
            Some(token) => return Err(token.error(format_args!("should be `{VECTOR}`"))),
            None => return Err(format!("it is truncated: `{VECTOR}` is missing")),
        }
    }

    let mut words = Words::default();
    let mut widest = 0;
    let mut end = None;
    for token in tokens {
        match end {
            None if token.text == ";" => end = Some(token.line),
            None => {
                words.put(token.number(radix)?, 1, token)?;
                widest = widest.max(token.digits(radix).count());
            }
            Some(line) if line == token.line => {}
            Some(line) => {
                return Err(token.error(format_args!("follows the closing `;` of line {line}")));
            }
        }
    }
    // The file does not state its width, and code always has words with high bits set.
    if radix != 10 && words.next > 0 && widest * radix.ilog2() as usize <= 16 {
        return Err("its words are at most 16 bits wide, but they must be 32".into());
    }
    Ok(words)
}
