//! Decides which blocks to compress, and compresses them.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::format::LARGEST_COMPRESSED;
use crate::config::Compression;
use crate::memory;

/// After blocks that did not shrink enough, up to this many are stored without trying.
const LONGEST_REST: u32 = 64;
/// The slowest level that does without Huffman coding.
const AUTO_LEVEL: i32 = -1;

/// How many more bytes a phase can write and expect to read back without their reaching the disk.
#[derive(Clone)]
pub(crate) struct PageCache(Arc<AtomicI64>);

impl PageCache {
    /// Linux starts to write back at about a tenth of memory. A nearly full disk lowers the figure too.
    /// On a network file system every byte is sent, so there it is 0.
    pub(crate) fn new(dir: &Path) -> Self {
        let free =
            rustix::fs::statvfs(dir).map_or(0, |system| system.f_bavail.saturating_mul(system.f_frsize));
        let room = if is_remote(dir) { 0 } else { (memory::available() as u64).min(free) / 10 };
        Self(Arc::new((room as i64).into()))
    }

    fn take(&self, bytes: usize) -> bool {
        self.0.fetch_sub(bytes as i64, Ordering::Relaxed) > 0
    }
}

fn is_remote(dir: &Path) -> bool {
    /// NFS, Lustre, GPFS, CephFS, BeeGFS and SMB.
    const REMOTE: [u32; 6] = [0x6969, 0x0bd0_0bd0, 0x4750_4653, 0x00c3_6400, 0x1983_0326, 0xfe53_4d42];
    rustix::fs::statfs(dir).is_ok_and(|system| REMOTE.contains(&(system.f_type as u32)))
}

pub(super) struct Codec {
    context: zstd::bulk::Compressor<'static>,
    buffer: Vec<u8>,
    /// Present if the cache is to be counted on.
    cache: Option<PageCache>,
    rest: u32,
    resting: u32,
}

impl Codec {
    pub(super) fn new(compression: Compression, cache: &PageCache) -> io::Result<Option<Self>> {
        let (level, cache) = match compression {
            Compression::None => return Ok(None),
            Compression::Auto => (AUTO_LEVEL, Some(cache.clone())),
            Compression::Zstd(level) => (level, None),
        };
        Ok(Some(Self {
            context: zstd::bulk::Compressor::new(level)?,
            buffer: Vec::new(),
            cache,
            rest: 0,
            resting: 0,
        }))
    }

    /// The block compressed, if that pays.
    pub(super) fn shrink(&mut self, block: &[u8]) -> Option<&[u8]> {
        let cached = self.cache.as_ref().is_some_and(|cache| cache.take(block.len()));
        if self.resting > 0 || block.len() > LARGEST_COMPRESSED {
            self.resting = self.resting.saturating_sub(1);
            return None;
        }
        self.buffer.clear();
        self.buffer.reserve(zstd::zstd_safe::compress_bound(block.len()));
        let len = self.context.compress_to_buffer(block, &mut self.buffer).ok()?;
        let pays = len < if cached { block.len() / 5 } else { block.len() - block.len() / 8 };
        self.rest = if pays { 0 } else { (4 * self.rest + 1).min(LONGEST_REST) };
        self.resting = self.rest;
        (len < block.len()).then_some(&self.buffer)
    }
}
