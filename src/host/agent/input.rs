//! The command's standard input.

use std::io::{self, Read};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};

use super::LONGEST_DATA;
use crate::host::Remote;

/// A pipe or a terminal that takes longer than this over a piece never holds the guest up again.
const PATIENCE: Duration = Duration::from_millis(50);

/// It is handed over in whole pieces, while the guest's time stands still, so that a run does not
/// depend on how a pipe happens to cut it. Only a source that keeps the guest waiting shows.
pub struct StandardInput {
    source: Source,
    unsent: Vec<u8>,
}

enum Source {
    /// One that never has to wait for a writer.
    File(Box<dyn Read + Send>),
    Stream {
        reads: Receiver<io::Result<Vec<u8>>>,
        /// Until when the next piece is waited for. `None` once one has been late.
        deadline: Option<Instant>,
    },
}

impl StandardInput {
    pub fn from_file(file: impl Read + Send + 'static) -> Self {
        Self { source: Source::File(Box::new(file)), unsent: Vec::new() }
    }

    pub fn from_stream(mut stream: impl Read + Send + 'static, session: Remote) -> Self {
        let (sender, reads) = channel::bounded(4);
        thread::spawn(move || {
            let mut buffer = [0; LONGEST_DATA];
            loop {
                let read = match stream.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    Ok(0) => break,
                    read => read.map(|count| buffer[..count].to_vec()),
                };
                if sender.send(read).is_err() {
                    break;
                }
                session.wake();
            }
            drop(sender);
            session.wake();
        });
        Self {
            source: Source::Stream { reads, deadline: Some(Instant::now() + PATIENCE) },
            unsent: Vec::new(),
        }
    }

    /// The next piece, which is empty at the end. `None` while there is nothing yet.
    pub fn take(&mut self) -> io::Result<Option<Vec<u8>>> {
        match &mut self.source {
            Source::File(file) => {
                _ = file.take(LONGEST_DATA as u64).read_to_end(&mut self.unsent)?
            }
            Source::Stream { reads, deadline } => {
                let (until, mut is_late) = (deadline.unwrap_or_else(Instant::now), false);
                while self.unsent.len() < LONGEST_DATA && !is_late {
                    match reads.recv_deadline(until) {
                        Ok(bytes) => self.unsent.extend(bytes?),
                        Err(RecvTimeoutError::Timeout) => is_late = true,
                        Err(RecvTimeoutError::Disconnected) => break,
                    }
                }
                *deadline = deadline.filter(|_| !is_late).map(|_| Instant::now() + PATIENCE);
                if is_late && self.unsent.is_empty() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(self.unsent.drain(..self.unsent.len().min(LONGEST_DATA)).collect()))
    }
}
