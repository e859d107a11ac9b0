//! Reads a run block by block, checking each.

use std::ops::Range;
use std::path::PathBuf;

use super::Run;
use super::format::{BlockHeader, Footer, HEADER, MAGIC, VERSION};
use super::index::{self, Entry};
use super::mapping::Mapping;
use crate::codec::frame::{Frame, PADDING};
use crate::error::{Error, Result};
use crate::memory::{KIB, MIB};

/// Touching one byte can map this much around it, as the kernel maps whole folios.
const FOLIO: usize = 2 * MIB;

/// One zstd context, shared by all the runs that a task reads.
#[derive(Default)]
pub(crate) struct Decompressor(zstd::bulk::Decompressor<'static>);

/// A cursor over a run's records.
pub(crate) struct RunReader {
    path: PathBuf,
    map: Mapping,
    footer: Footer,
    /// Where the next block begins, and the raw bytes before it.
    next: usize,
    raw: u64,
    /// Blocks that begin at this raw offset or later are not read.
    raw_end: u64,
    /// Whether pages may stay mapped from block to block, which saves faults and costs memory.
    roomy: bool,
    released: usize,
    block: Vec<u8>,
    block_len: usize,
    frame: Frame,
}

impl RunReader {
    /// What a reader may keep mapped if it is roomy.
    pub(crate) const ROOM: usize = 2 * FOLIO;

    /// The memory that a reader of `run` needs when it is not roomy.
    pub(crate) fn cost(run: &Run) -> usize {
        run.widest + 8 * KIB
    }

    pub(crate) fn open(run: &Run, roomy: bool) -> Result<Self> {
        let map = Mapping::new(run)?;
        let Some(([magic @ .., low, high], _)) = map.split_first_chunk::<HEADER>() else {
            return Err(Error::corrupt(&run.path, "it is cut short"));
        };
        let version = u16::from_le_bytes([*low, *high]);
        if magic != MAGIC {
            return Err(Error::corrupt(&run.path, "it is not a run file"));
        } else if version != VERSION {
            return Err(Error::unknown_version(&run.path, version));
        }
        let footer = match Footer::parse(&map) {
            Some((footer, checksum)) if checksum == run.checksum => footer,
            _ => return Err(Error::corrupt(&run.path, "its index fails its checksum")),
        };
        let (path, block, frame) = (run.path.clone(), Vec::new(), Frame::default());
        let (next, raw, raw_end, released, block_len) = (HEADER, 0, footer.raw, 0, 0);
        let reader = Self { path, map, footer, next, raw, raw_end, roomy, released, block, block_len, frame };
        Ok(reader)
    }

    pub(crate) fn index(&self) -> impl Iterator<Item = Entry<'_>> {
        index::entries(&self.map[self.footer.index as usize..self.map.len() - Footer::LEN])
    }

    /// Skips blocks whose keys are all less than `bound`.
    pub(crate) fn seek_key(&mut self, bound: &[u8]) {
        let before = self.index().take_while(|entry| entry.key < bound);
        let entry = before.filter(|entry| index::surely_before(entry.key, bound)).last();
        self.jump(entry.map(|entry| (entry.offset, entry.raw)));
    }

    /// Reads only the blocks that begin within this range of raw bytes.
    pub(crate) fn seek_raw(&mut self, range: Range<u64>) -> Result<()> {
        let entry = self.index().take_while(|entry| entry.raw <= range.start).last();
        self.jump(entry.map(|entry| (entry.offset, entry.raw)));
        self.raw_end = self.raw_end.min(range.end);
        while self.raw < range.start.min(self.raw_end) {
            self.step()?;
            self.release(self.next);
        }
        Ok(())
    }

    fn jump(&mut self, to: Option<(u64, u64)>) {
        if let Some((offset, raw)) = to {
            (self.next, self.raw, self.released) = (offset as usize, raw, offset as usize);
        }
        self.map.release(0..usize::MAX);
    }

    /// The raw bytes up to the end of the current block.
    pub(crate) fn position(&self) -> u64 {
        self.raw
    }

    /// Moves to the next record of the current block, if it has one.
    #[inline(always)]
    pub(crate) fn next_in_block(&mut self) -> bool {
        let more = self.frame.end < self.block_len;
        if more {
            self.frame = Frame::at(&self.block, self.frame.end);
        }
        more
    }

    /// Moves to the first record of the next block, if there is one.
    #[inline(never)]
    pub(crate) fn next_block(&mut self, decompressor: &mut Decompressor) -> Result<bool> {
        if self.raw >= self.raw_end {
            (self.block, self.block_len) = (Vec::new(), 0);
            self.map.release(0..usize::MAX);
            return Ok(false);
        }
        let (header, stored) = self.step()?;
        if self.block.len() < header.raw + PADDING {
            self.block = Vec::new();
            self.block.resize((header.raw + PADDING).next_multiple_of(4 * KIB), 0);
        }
        let sound = if header.stored < header.raw {
            let stored = &self.map[stored];
            crc32fast::hash(stored) == header.checksum
                && decompressor
                    .0
                    .decompress_to_buffer(stored, &mut self.block[..])
                    .is_ok_and(|len| len == header.raw)
        } else {
            for at in stored.clone().step_by(MIB) {
                let piece = &self.map[at..stored.end.min(at + MIB)];
                self.block[at - stored.start..][..piece.len()].copy_from_slice(piece);
                if header.raw > MIB {
                    self.release(at);
                }
            }
            crc32fast::hash(&self.block[..header.raw]) == header.checksum
        };
        if !sound {
            return Err(Error::corrupt(&self.path, "a block fails its checksum"));
        }
        self.release(self.next);
        (self.block_len, self.frame) = (header.raw, Frame::at(&self.block, 0));
        Ok(true)
    }

    /// Steps over a block, and returns its header and the place of its stored bytes.
    fn step(&mut self) -> Result<(BlockHeader, Range<usize>)> {
        let blocks = self.map.get(self.next..self.footer.index as usize).unwrap_or_default();
        let header = BlockHeader::parse(blocks)
            .filter(|header| header.stored <= header.raw && BlockHeader::LEN + header.stored <= blocks.len())
            .ok_or_else(|| Error::corrupt(&self.path, "a block header fails its checksum"))?;
        self.next += BlockHeader::LEN + header.stored;
        self.raw += header.raw as u64;
        Ok((header, self.next - header.stored..self.next))
    }

    fn release(&mut self, up_to: usize) {
        if !self.roomy {
            self.map.release(self.released.saturating_sub(FOLIO)..up_to + FOLIO);
        } else if up_to >= self.released + MIB {
            self.map.release(self.released.saturating_sub(FOLIO)..up_to / (64 * KIB) * (64 * KIB));
        } else {
            return;
        }
        self.released = up_to;
    }

    /// The current record's place in [`Self::block`].
    #[inline(always)]
    pub(crate) fn frame(&self) -> Frame {
        self.frame
    }

    /// The current block, padded.
    #[inline(always)]
    pub(crate) fn block(&self) -> &[u8] {
        &self.block
    }

    #[inline(always)]
    pub(crate) fn key(&self) -> &[u8] {
        self.frame.key(&self.block)
    }

    #[inline(always)]
    pub(crate) fn value(&self) -> &[u8] {
        self.frame.value(&self.block)
    }
}

/// Visits a reader on each record of `run`.
pub(crate) fn for_each_record(
    run: &Run,
    roomy: bool,
    mut visit: impl FnMut(&RunReader) -> Result<()>,
) -> Result<()> {
    let (mut reader, mut decompressor) = (RunReader::open(run, roomy)?, Decompressor::default());
    while reader.next_in_block() || reader.next_block(&mut decompressor)? {
        visit(&reader)?;
    }
    Ok(())
}
