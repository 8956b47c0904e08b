//! Text of any length, read a line at a time.

use std::fs::File;
use std::io::{self, BufReader, Bytes, Chain, Cursor, Read};
use std::path::Path;

use super::InputError;
use super::text::{SAMPLE, Utf16Decoder, looks_like_text, utf16_decoder};

/// The rest of a longer line is dropped.
const LONGEST_LINE: usize = 4096;

type Source = Box<dyn Read + Send>;

/// The lines of a file or a pipe, in the encodings and with the line ends of
/// [`decode_text`](super::decode_text). What is not ASCII is dropped.
pub struct Lines {
    origin: String,
    bytes: Bytes<BufReader<Chain<Cursor<Vec<u8>>, Source>>>,
    utf16: Option<Utf16Decoder>,
    after_carriage_return: bool,
    number: u64,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let file = File::open(path).map_err(|error| InputError::io(path.display(), &error))?;
        Self::new(path.display().to_string(), Box::new(file))
    }

    pub fn new(origin: String, mut source: Source) -> Result<Self, InputError> {
        let mut sample = Vec::new();
        let read = source.by_ref().take(SAMPLE as u64).read_to_end(&mut sample);
        read.map_err(|error| InputError::io(&origin, &error))?;
        if !looks_like_text(&sample) {
            return Err(InputError::new(origin, "it is not text"));
        }
        let utf16 = utf16_decoder(&sample);
        let bytes = BufReader::new(Cursor::new(sample).chain(source)).bytes();
        Ok(Self { origin, bytes, utf16, after_carriage_return: false, number: 0 })
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// The number of the line read last, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn next_line(&mut self) -> Result<Option<String>, InputError> {
        let mut line = String::new();
        loop {
            let unit = self.next_unit().map_err(|error| InputError::io(&self.origin, &error))?;
            let ascii = unit.map(|unit| u8::try_from(unit).ok().filter(u8::is_ascii));
            let is_return = ascii == Some(Some(b'\r'));
            let after_return = std::mem::replace(&mut self.after_carriage_return, is_return);
            match ascii {
                None if line.is_empty() => return Ok(None),
                Some(Some(b'\n')) if after_return => {}
                None | Some(Some(b'\n' | b'\r')) => break,
                Some(Some(byte)) if line.len() < LONGEST_LINE => line.push(byte.into()),
                Some(_) => {}
            }
        }
        self.number += 1;
        Ok(Some(line))
    }

    fn next_unit(&mut self) -> io::Result<Option<u16>> {
        let Some(first) = self.bytes.next().transpose()? else { return Ok(None) };
        let Some(decode) = self.utf16 else { return Ok(Some(first.into())) };
        Ok(self.bytes.next().transpose()?.map(|second| decode([first, second])))
    }
}
