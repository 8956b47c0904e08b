//! The recent serial output, for steps to search.

/// At least this much is kept, and at most twice as much.
const KEPT: usize = 1 << 20;

#[derive(Default)]
pub struct Transcript {
    bytes: Vec<u8>,
    /// Where the next match may start.
    cursor: usize,
}

impl Transcript {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn push(&mut self, byte: u8) {
        if self.bytes.len() == 2 * KEPT {
            self.bytes.drain(..KEPT);
            self.cursor = self.cursor.saturating_sub(KEPT);
        }
        self.bytes.push(byte);
    }

    /// Moves past the next `text` if it has appeared, or else past all that cannot start it.
    pub fn skip_past(&mut self, text: &[u8]) -> bool {
        while self.cursor + text.len() <= self.bytes.len() {
            if self.bytes[self.cursor..].starts_with(text) {
                self.cursor += text.len();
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
