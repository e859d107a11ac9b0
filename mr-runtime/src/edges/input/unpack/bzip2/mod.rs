//! A bzip2 decoder that can start in the middle of a file.
//!
//! A block passes through `symbols` (Huffman codes, move-to-front), `unsort` (Burrows-Wheeler) and
//! `runs` (run lengths). `decoder` goes from block to block, and finds the first one of a slice.
//!
//! A slice owns the blocks whose 48-bit marks begin in it. Its task searches for the first mark whose block passes its
//! CRC, so a mark that occurs by chance is passed over. It then decodes through the first block past its slice, so that no
//! damaged mark or cut goes unseen. That extra block is why slices have at least 512 KiB.

mod bits;
mod block;
mod decoder;
mod format;
mod huffman;
mod runs;
mod symbols;
#[cfg(test)]
mod tests;
mod unsort;

pub(crate) use decoder::Decoder;
pub(crate) use format::MEMORY;
