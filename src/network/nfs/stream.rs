//! Calls and replies on a TCP connection: the record marking of RFC 5531, section 11.

use smoltcp::socket::tcp::Socket;

use super::{LARGEST_TRANSFER, Nfs};
use crate::network::tcp::guest_has_finished;

const LAST_FRAGMENT: u32 = 1 << 31;
const LONGEST_CALL: usize = 2 * LARGEST_TRANSFER as usize;

#[derive(Default)]
pub struct Stream {
    received: Vec<u8>,
    /// The fragments of the next call so far.
    call: Vec<u8>,
    unsent: Vec<u8>,
}

impl Stream {
    /// Answers calls for as long as the socket has room for the replies.
    pub fn exchange(&mut self, socket: &mut Socket, nfs: &mut Nfs) {
        loop {
            self.unsent.drain(..socket.send_slice(&self.unsent).unwrap_or(0));
            if !self.unsent.is_empty() {
                return;
            }
            let mark = self.received.first_chunk().map(|mark| u32::from_be_bytes(*mark));
            let length = (mark.unwrap_or(0) & !LAST_FRAGMENT) as usize;
            if self.call.len() + length > LONGEST_CALL {
                return socket.abort();
            } else if self.received.len() >= 4 + length {
                self.call.extend(self.received.drain(..4 + length).skip(4));
                if mark.is_some_and(|mark| mark & LAST_FRAGMENT != 0) {
                    self.answer(nfs);
                }
            } else if socket.can_recv() {
                _ = socket.recv(|bytes| (bytes.len(), self.received.extend_from_slice(bytes)));
            } else if guest_has_finished(socket) {
                return socket.close();
            } else {
                return;
            }
        }
    }

    fn answer(&mut self, nfs: &mut Nfs) {
        if let Some(reply) = nfs.answer(&std::mem::take(&mut self.call)) {
            self.unsent.extend((LAST_FRAGMENT | reply.len() as u32).to_be_bytes());
            self.unsent.extend(reply);
        }
    }
}
