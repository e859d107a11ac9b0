//! Reads a run block by block, checking each.

use std::ops::Range;

use super::ahead::ReadPolicy;
use super::file::RunFile;
use super::format::{BlockHeader, HEADER};
use super::index::{Index, IndexEntry};
use super::info::{KeyRange, Run};
use super::mapping::Block;
use crate::base::codec::{Frame, PADDING};
use crate::base::error::Result;
use crate::base::units::KIB;
use crate::base::url::is_url;
use crate::storage::object::Room;

// The next header pads a block that is read in place.
const _: () = assert!(BlockHeader::LEN == PADDING);

/// One zstd context and one buffer for compressed bytes, shared by all the runs that a task reads.
#[derive(Default)]
pub(crate) struct Decompressor(zstd::bulk::Decompressor<'static>, Vec<u8>);

/// A cursor over a run's records.
pub(crate) struct RunReader {
    /// This is dropped before `file`, since the cache keeps pages that are mapped.
    block: Block,
    file: RunFile,
    /// Where the blocks end.
    end: u64,
    /// Where the next block begins, and the raw bytes before it.
    next: u64,
    raw: u64,
    /// The next block's header, if it came with the block before.
    header: Option<[u8; BlockHeader::LEN]>,
    /// Blocks that begin at this raw offset or later are not read.
    raw_end: u64,
    block_len: usize,
    frame: Frame,
}

impl RunReader {
    /// The memory that a reader of `run` needs without a map.
    pub(crate) fn cost(run: &Run) -> usize {
        let fetched = if is_url(&run.path) { Room::get().window_of_run().min(run.len as usize) } else { 0 };
        run.widest + 8 * KIB + fetched
    }

    pub(crate) fn open(run: &Run, reading: &ReadPolicy) -> Result<Self> {
        Self::between(RunFile::open(run, reading)?, run, reading, |_| (None, None))
    }

    /// Opens readers that skip the blocks whose keys all come before `range`. The caller stops at the range's end.
    pub(crate) fn of_keys(runs: &[Run], reading: &ReadPolicy, range: &KeyRange) -> Result<Vec<Self>> {
        // Every run asks for its index, and then for its first blocks, before any waits for them.
        let files = runs.iter().map(|run| RunFile::open(run, reading)).collect::<Result<Vec<_>>>()?;
        let open = |(file, run)| {
            Self::between(file, run, reading, |index| {
                (index.before_key(&range.start), range.end.as_ref().and_then(|end| index.after_key(end)))
            })
        };
        files.into_iter().zip(runs).map(open).collect()
    }

    /// Reads only the blocks that begin within this range of raw bytes.
    pub(crate) fn of_blocks(run: &Run, reading: &ReadPolicy, range: Range<u64>) -> Result<Self> {
        let mut reader = Self::between(RunFile::open(run, reading)?, run, reading, |index| {
            let first = index.entries().take_while(|entry| entry.raw <= range.start).last();
            (first, index.entries().find(|entry| entry.raw >= range.end))
        })?;
        reader.raw_end = reader.raw_end.min(range.end);
        while reader.raw < range.start.min(reader.raw_end) {
            reader.step()?;
        }
        Ok(reader)
    }

    /// Opens a reader on part of a run. `choose` gives the entry to begin at, and the one at which it expects to stop.
    fn between(
        mut file: RunFile,
        run: &Run,
        reading: &ReadPolicy,
        choose: impl FnOnce(&Index) -> (Option<IndexEntry<'_>>, Option<IndexEntry<'_>>),
    ) -> Result<Self> {
        let index = Index::read(&file, run)?;
        let ((first, stop), end) = (choose(&index), index.footer.index);
        let (next, raw) = first.map_or((HEADER as u64, 0), |entry| (entry.offset, entry.raw));
        // Reading a block also reads the next one's header.
        let own = next..stop.map_or(end, |entry| entry.offset).max(next) + BlockHeader::LEN as u64;
        file.expect(reading, own, end);
        let (header, block, block_len, frame) = Default::default();
        Ok(Self { file, end, next, raw, header, raw_end: index.footer.raw, block, block_len, frame })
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
            self.frame = Frame::at(self.block(), self.frame.end);
        }
        more
    }

    /// Moves to the first record of the next block, if there is one.
    #[inline(never)]
    pub(crate) fn next_block(&mut self, decompressor: &mut Decompressor) -> Result<bool> {
        if self.raw >= self.raw_end {
            (self.block, self.block_len) = (Block::default(), 0);
            self.file.release();
            return Ok(false);
        }
        let (header, at) = self.step()?;
        self.block_len = 0;
        self.header = self.load(header, at, decompressor)?;
        if self.header.is_none() {
            return Err(self.file.damaged("a block fails its checksum"));
        }
        (self.block_len, self.frame) = (header.raw, Frame::at(self.block(), 0));
        Ok(true)
    }

    /// Makes the block whose bytes begin `at` the current one. Unless it is damaged, the result is the header that
    /// follows it. After the last block those are bytes of the index or the footer.
    fn load(
        &mut self,
        header: BlockHeader,
        at: u64,
        Decompressor(context, spare): &mut Decompressor,
    ) -> Result<Option<[u8; BlockHeader::LEN]>> {
        let (Self { block, file, end, .. }, len) = (self, header.stored + PADDING);
        let checked = |bytes: &[u8]| {
            let (stored, next) = bytes.split_last_chunk()?;
            (crc32fast::hash(stored) == header.checksum).then_some(*next)
        };
        let is_raw = header.stored == header.raw;
        if file.is_mapped() {
            let range = at..at + len as u64;
            block.show(range.clone(), || file.map(range, *end + PADDING as u64))?;
        } else if is_raw {
            block.fill(len, |_, buffer| file.read(at, buffer))?;
        } else {
            spare.resize(spare.len().max(len), 0);
            file.read(at, &mut spare[..len])?;
        }
        if is_raw {
            return Ok(checked(block.bytes()));
        }
        Ok(block.fill(header.raw + PADDING, |mapped, buffer| {
            let bytes = if file.is_mapped() { mapped } else { &spare[..len] };
            let mut decompress = || context.decompress_to_buffer(&bytes[..header.stored], buffer);
            checked(bytes).filter(|_| decompress().is_ok_and(|len| len == header.raw))
        }))
    }

    /// Steps over a block, and returns its header and where its stored bytes begin.
    fn step(&mut self) -> Result<(BlockHeader, u64)> {
        self.file.advance_to(self.next, self.block.mapped_from());
        let (mut bytes, at) = ([0; BlockHeader::LEN], self.next + BlockHeader::LEN as u64);
        match self.header.take() {
            Some(header) => bytes = header,
            None => self.file.read(self.next, &mut bytes)?,
        }
        let header = BlockHeader::parse(&bytes)
            .filter(|header| header.stored <= header.raw && at + header.stored as u64 <= self.end)
            .ok_or_else(|| self.file.damaged("a block header fails its checksum"))?;
        (self.next, self.raw) = (at + header.stored as u64, self.raw + header.raw as u64);
        Ok((header, at))
    }

    /// The current record's place in [`Self::block`].
    #[inline(always)]
    pub(crate) fn frame(&self) -> Frame {
        self.frame
    }

    /// The current block, padded.
    #[inline(always)]
    pub(crate) fn block(&self) -> &[u8] {
        self.block.bytes()
    }

    #[inline(always)]
    pub(crate) fn key(&self) -> &[u8] {
        self.frame.key(self.block())
    }

    #[inline(always)]
    pub(crate) fn value(&self) -> &[u8] {
        self.frame.value(self.block())
    }
}

/// Visits a reader on each record of `run`.
pub(crate) fn for_each_record(run: &Run, mut visit: impl FnMut(&RunReader) -> Result<()>) -> Result<()> {
    let (mut reader, mut decompressor) =
        (RunReader::open(run, &ReadPolicy::alone())?, Decompressor::default());
    while reader.next_in_block() || reader.next_block(&mut decompressor)? {
        visit(&reader)?;
    }
    Ok(())
}
