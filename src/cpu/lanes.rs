//! Which bytes of a word the unaligned loads and stores move.
//!
//! Byte order enters the CPU only through [`lane`].

use std::ops::Range;

use crate::isa::Op;

/// The significance of the byte at `address` within its word: 0 is the least.
#[inline(always)]
fn lane(address: u32) -> u32 {
    address & 3
}

/// The register after `lwl`, given the aligned `word` that holds `address`.
#[inline(always)]
pub fn load_left(old: u32, word: u32, address: u32) -> u32 {
    let shift = 8 * (3 - lane(address));
    word << shift | old & !(u32::MAX << shift)
}

/// The register after `lwr`, given the aligned `word` that holds `address`.
#[inline(always)]
pub fn load_right(old: u32, word: u32, address: u32) -> u32 {
    let shift = 8 * lane(address);
    word >> shift | old & !(u32::MAX >> shift)
}

/// What `swl` or `swr` stores: a word, and the lanes of it that reach memory.
pub fn partial_store(op: Op, value: u32, address: u32) -> (u32, Range<u32>) {
    let lane = lane(address);
    match op {
        Op::Swl => (value >> (8 * (3 - lane)), 0..lane + 1),
        _ => (value << (8 * lane), lane..4),
    }
}
