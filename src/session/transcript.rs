//! The recent serial output, for steps to search.

use std::ops::Range;

/// At least this much is kept, and at most twice as much.
const KEPT: usize = 1 << 20;

#[derive(Default)]
pub struct Transcript {
    bytes: Vec<u8>,
    /// Where the next match may start.
    cursor: usize,
    /// From the end of the match before the last to the start of the last.
    gap: Range<usize>,
    last_match_end: usize,
}

impl Transcript {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// What came between the last two matches, as far as it is kept.
    pub fn before_match(&self) -> &[u8] {
        &self.bytes[self.gap.clone()]
    }

    pub fn push(&mut self, byte: u8) {
        if self.bytes.len() == 2 * KEPT {
            self.bytes.drain(..KEPT);
            let Self { cursor, gap: Range { start, end }, last_match_end, .. } = self;
            for place in [cursor, start, end, last_match_end] {
                *place = place.saturating_sub(KEPT);
            }
        }
        self.bytes.push(byte);
    }

    /// Moves past the next `text` if it has appeared, or else past all that cannot start it.
    pub fn skip_past(&mut self, text: &[u8]) -> bool {
        while self.cursor + text.len() <= self.bytes.len() {
            if self.bytes[self.cursor..].starts_with(text) {
                self.gap = self.last_match_end..self.cursor;
                self.cursor += text.len();
                self.last_match_end = self.cursor;
                return true;
            }
            self.cursor += 1;
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_appearance_matches_once() {
        let mut transcript = Transcript::default();
        b"aab aab".iter().for_each(|&byte| transcript.push(byte));
        assert_eq!([(); 3].map(|()| transcript.skip_past(b"ab")), [true, true, false]);
    }

    #[test]
    fn a_match_survives_trimming() {
        let mut transcript = Transcript::default();
        (0..2 * KEPT).for_each(|_| transcript.push(b'a'));
        assert!(!transcript.skip_past(b"aab"));
        transcript.push(b'b');
        assert!(transcript.skip_past(b"aab"));
        assert_eq!(transcript.bytes().len(), KEPT + 1);
    }
}
