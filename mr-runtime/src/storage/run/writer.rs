//! Writes runs, one after another, into one file.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::rc::Rc;

use super::compressor::BlockCompressor;
use super::disk::Disk;
use super::folder::RunFolder;
use super::format::{BLOCK, BlockHeader, Footer, RUN_MAGIC, VERSION};
use super::index::{IndexBuilder, IndexEntry, KEY_START};
use super::info::Run;
use crate::base::codec::key_of;
use crate::base::config::Compression;
use crate::base::copy::append;
use crate::base::error::{IoContext, Result};
use crate::base::sys::close;
use crate::base::units::KIB;
use crate::storage::store;

pub(super) const WRITE_SIZE: usize = 256 * KIB;

/// Whether a run's records come in key order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Sorted,
    AsWritten,
}

/// A writer that packs records into blocks, and blocks into runs.
pub(crate) struct RunWriter {
    folder: Rc<RunFolder>,
    order: Order,
    file: FileWriter,
    codec: Option<BlockCompressor>,
    block: Vec<u8>,
    /// Where the last record in `block` starts.
    last: usize,
    run: Run,
    index: IndexBuilder,
    headers: crc32fast::Hasher,
}

impl RunWriter {
    /// Makes a writer, whose file is not created until there are bytes to write.
    pub(crate) fn new(folder: &Rc<RunFolder>, order: Order) -> Result<Self> {
        Self::with_compression(folder, order, folder.compression)
    }

    pub(crate) fn with_compression(
        folder: &Rc<RunFolder>,
        order: Order,
        compression: Compression,
    ) -> Result<Self> {
        let path = folder.new_file("run");
        let codec = BlockCompressor::new(compression, &folder.disk).or_cannot("compress", &path)?;
        let file = FileWriter { path, file: None, disk: folder.disk.clone(), pending: Vec::new(), len: 0 };
        let (block, last, run, index, headers) = Default::default();
        Ok(Self { folder: folder.clone(), order, file, codec, block, last, run, index, headers })
    }

    /// Adds one framed record.
    #[inline(always)]
    pub(crate) fn push(&mut self, record: &[u8]) -> Result<()> {
        self.push_many(record, 1)
    }

    /// Adds the one framed record that `write` appends, which saves a copy.
    #[inline(always)]
    pub(crate) fn push_with(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let start = self.block.len();
        write(&mut self.block);
        if self.block.len() > BLOCK {
            let record = self.block.split_off(start);
            self.block.shrink_to(2 * BLOCK);
            return self.push(&record);
        }
        (self.last, self.run.records) = (start, self.run.records + 1);
        Ok(())
    }

    /// Adds several framed records at once, which only an unsorted run may do.
    #[inline(always)]
    pub(crate) fn push_many(&mut self, records: &[u8], count: usize) -> Result<()> {
        self.run.records += count as u64;
        if self.block.len() + records.len() > BLOCK {
            self.end_block()?;
            if records.len() > BLOCK {
                return self.write_block(records, 0);
            }
        }
        self.last = self.block.len();
        append(&mut self.block, records);
        Ok(())
    }

    /// Ends the run, unless it is empty. Further records start another.
    pub(crate) fn finish(&mut self) -> Result<Option<Run>> {
        self.end_block()?;
        if self.run.raw == 0 {
            return Ok(None);
        }
        let mut run = std::mem::take(&mut self.run);
        let mut tail = std::mem::take(&mut self.index).finish();
        let blocks = std::mem::take(&mut self.headers).finalize();
        let footer = Footer { index: self.file.len - run.offset, raw: run.raw, records: run.records, blocks };
        run.checksum = footer.append_to(&mut tail);
        self.file.write(&tail)?;
        self.file.close()?;
        (run.path, run.len) = (self.file.path.clone(), self.file.len - run.offset);
        self.folder.count(&run);
        Ok(Some(run))
    }

    #[inline(never)]
    fn end_block(&mut self) -> Result<()> {
        let mut block = std::mem::take(&mut self.block);
        if !block.is_empty() {
            self.write_block(&block, self.last)?;
        }
        block.clear();
        self.block = block;
        Ok(())
    }

    fn write_block(&mut self, block: &[u8], last: usize) -> Result<()> {
        self.folder.cancellation.check()?;
        let key_at = |at: usize| {
            let key = if self.order == Order::Sorted { key_of(&block[at..]) } else { &[] };
            &key[..key.len().min(KEY_START)]
        };
        if self.run.raw == 0 {
            (self.run.offset, self.run.first) = (self.file.len, key_at(0).to_vec());
            self.file.write(RUN_MAGIC)?;
            self.file.write(&VERSION.to_le_bytes())?;
        }
        key_at(last).clone_into(&mut self.run.last);
        self.index.add(IndexEntry {
            offset: self.file.len - self.run.offset,
            raw: self.run.raw,
            key: key_at(0),
        });
        self.run.raw += block.len() as u64;
        self.run.widest = self.run.widest.max(block.len());

        let stored = self.codec.as_mut().and_then(|codec| codec.shrink(block)).unwrap_or(block);
        let header =
            BlockHeader { stored: stored.len(), raw: block.len(), checksum: crc32fast::hash(stored) };
        let header = header.to_bytes();
        // The header's own checksum is left out, since a CRC over data and its CRC is the same for all data.
        self.headers.update(&header[..12]);
        self.file.write(&header)?;
        self.file.write(stored)
    }
}

/// A file that is written in pieces of one size, which keeps the page cache's folios, and so each mapping, small.
struct FileWriter {
    path: PathBuf,
    file: Option<File>,
    disk: Disk,
    pending: Vec<u8>,
    len: u64,
}

impl FileWriter {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let room = WRITE_SIZE - self.len as usize % WRITE_SIZE;
            let (piece, rest) = bytes.split_at(room.min(bytes.len()));
            self.pending.extend_from_slice(piece);
            self.len += piece.len() as u64;
            if piece.len() == room {
                self.flush()?;
            }
            bytes = rest;
        }
        Ok(())
    }

    /// Flushes and closes the file. The next write opens it again.
    fn close(&mut self) -> Result<()> {
        self.flush()?;
        self.file.take().map_or(Ok(()), close).or_cannot("write", &self.path)
    }

    fn flush(&mut self) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(store::extend(&self.path).or_cannot("create", &self.path)?),
        };
        self.disk
            .write(self.pending.len(), || file.write_all(&self.pending))
            .or_cannot("write", &self.path)?;
        self.pending.clear();
        Ok(())
    }
}
