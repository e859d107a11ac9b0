//! Joins pieces of one block each into a single xz stream, as `xz --threads` does (the .xz file format, section 2.1).
//!
//! liblzma's threaded encoder would do the same, but it puts sizes in the blocks' headers, and so writes other bytes.

use std::io::{self, Write};

use liblzma::stream::{Check, Filters, LzmaOptions};
use liblzma::write::XzEncoder;

use super::joiner::Joiner;
use crate::base::units::MIB;

/// A piece is also the dictionary, of which the compressor needs eight times the size. That must fit the least budget.
pub(super) const PIECE: usize = MIB;
/// The highest level that finds matches by hash chains. The trees of the higher ones take half as much memory again.
const LEVEL: u32 = 3;
/// The signature, the flags that choose CRC-32, and their checksum.
const HEADER: &[u8; 12] = b"\xfd7zXZ\0\0\x01\x69\x22\xde\x36";
const FLAGS: [u8; 2] = [0, 1];
const FOOTER: usize = 12;

/// The index of the joined stream, which takes six bytes for a block.
#[derive(Default)]
pub(super) struct Stream {
    blocks: u64,
    records: Vec<u8>,
}

impl Joiner for Stream {
    fn prepare(&mut self, piece: Vec<u8>) -> Box<dyn FnOnce() -> io::Result<Vec<u8>> + Send> {
        Box::new(move || {
            let mut options = LzmaOptions::new_preset(LEVEL)?;
            let mut filters = Filters::new();
            filters.lzma2(options.dict_size(PIECE as u32));
            let stream = liblzma::stream::Stream::new_stream_encoder(&filters, Check::Crc32)?;
            let mut encoder = XzEncoder::new_stream(Vec::new(), stream);
            encoder.write_all(&piece)?;
            encoder.finish()
        })
    }

    /// Appends the block of a piece that was compressed as a stream of its own, and keeps its record in the index.
    fn append(&mut self, packed: &[u8], out: &mut dyn Write) -> io::Result<()> {
        let (body, footer) = packed[HEADER.len()..].split_at(packed.len() - HEADER.len() - FOOTER);
        // The index of one block is short, so the lowest byte of its length in words says all.
        let (block, index) = body.split_at(body.len() - 4 * (usize::from(footer[4]) + 1));
        let (blocks, numbers) = (index[1], index[2..].split_inclusive(|byte| byte & 0x80 == 0));
        self.records.extend(numbers.take(2 * usize::from(blocks)).flatten());
        self.blocks += u64::from(blocks);
        out.write_all(block)
    }

    fn header(&self) -> &[u8] {
        HEADER
    }

    fn trailer(&self) -> Vec<u8> {
        let (mut index, mut count) = (vec![0], self.blocks);
        while count >= 0x80 {
            index.push(count as u8 | 0x80);
            count >>= 7;
        }
        index.push(count as u8);
        index.extend(&self.records);
        index.resize(index.len().next_multiple_of(4), 0);
        let fields = [&(index.len() as u32 / 4).to_le_bytes()[..], &FLAGS].concat();
        let checksum = |bytes| crc32fast::hash(bytes).to_le_bytes();
        [&index[..], &checksum(&index), &checksum(&fields), &fields, b"YZ"].concat()
    }
}
