//! A bzip2 decoder that can start in the middle of a file.
//!
//! A block passes through `symbols` (Huffman codes, move-to-front), `unsort` (Burrows-Wheeler) and
//! `runs` (run lengths). `decoder` goes from block to block, and finds the first one of a slice.

mod bits;
mod block;
mod decoder;
mod huffman;
mod runs;
mod symbols;
#[cfg(test)]
mod tests;
mod unsort;

use std::io;

pub(super) use decoder::Decoder;

use crate::memory::{KIB, MIB};

/// What a decoder holds: the 4 MiB table, two copies of a block, and the read buffer.
pub(super) const MEMORY: usize = 6 * MIB + 128 * KIB;

/// The most bytes in a block, before its runs are expanded.
const LARGEST_BLOCK: usize = 900_000;

#[cold]
fn damaged(what: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}
