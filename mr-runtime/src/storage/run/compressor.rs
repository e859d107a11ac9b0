//! Decides which blocks to compress, and compresses them.

use std::io;
use std::time::Instant;

use super::disk::Disk;
use super::format::LARGEST_COMPRESSED;
use crate::base::config::Compression;

/// After blocks that did not shrink enough, up to this many are stored without trying.
const LONGEST_REST: u32 = 256;
/// The slowest level that does without Huffman coding.
const AUTO_LEVEL: i32 = -1;

/// A zstd compressor that skips blocks for a while after compression has not paid.
pub(super) struct BlockCompressor {
    context: zstd::bulk::Compressor<'static>,
    buffer: Vec<u8>,
    /// The disk whose strain decides whether compression pays. Only `Compression::Auto` has one.
    disk: Option<Disk>,
    rest: u32,
    resting: u32,
}

impl BlockCompressor {
    pub(super) fn new(compression: Compression, disk: &Disk) -> io::Result<Option<Self>> {
        let (level, disk) = match compression {
            Compression::None => return Ok(None),
            Compression::Auto => (AUTO_LEVEL, Some(disk.clone())),
            Compression::Zstd(level) => (level, None),
        };
        Ok(Some(Self {
            context: zstd::bulk::Compressor::new(level)?,
            buffer: Vec::new(),
            disk,
            rest: 0,
            resting: 0,
        }))
    }

    /// Returns the compressed block, or `None` if the block is skipped or does not shrink.
    pub(super) fn shrink(&mut self, block: &[u8]) -> Option<&[u8]> {
        if self.resting > 0 || block.len() > LARGEST_COMPRESSED {
            self.resting = self.resting.saturating_sub(1);
            return None;
        }
        self.buffer.clear();
        self.buffer.reserve(zstd::zstd_safe::compress_bound(block.len()));
        let started = Instant::now();
        let len = self.context.compress_to_buffer(block, &mut self.buffer).ok()?;
        let is_needed = self.disk.as_ref().is_none_or(|disk| {
            disk.compressed_for(started.elapsed());
            disk.is_strained()
        });
        let pays = len < if is_needed { block.len() - block.len() / 8 } else { block.len() / 5 };
        self.rest = if pays { 0 } else { (4 * self.rest + 1).min(LONGEST_REST) };
        self.resting = self.rest;
        (len < block.len()).then_some(&self.buffer)
    }
}
