//! One reader for a pipe or an unsplittable file, which cuts it into chunks for all lanes.
//!
//! Each chunk is mapped like a task of its own, so ties keep input order and a failed chunk can be
//! tried again, without a copy of the whole input.

use std::sync::Arc;

use super::blocks::Blocks;
use super::feed::FileFeed;
use super::table::Dialect;
use super::text::Text;
use crate::config::Config;
use crate::error::Result;

/// Whole records of a stream, held in memory.
pub struct Chunk {
    pub(crate) number: u64,
    pub(super) file: usize,
    pub(super) bytes: Vec<u8>,
    pub(super) lines_before: u64,
    pub(super) dialect: Option<Arc<Dialect>>,
}

pub(crate) struct Stream<'a> {
    text: &'a Text,
    file: usize,
    feed: Option<FileFeed<'a>>,
    blocks: Option<Blocks<FileFeed<'a>>>,
    dialect: Option<Arc<Dialect>>,
    chunks: u64,
    lines: u64,
}

impl<'a> Stream<'a> {
    pub(crate) fn open(text: &'a Text, file: usize, config: &Config) -> Result<Self> {
        let dialect = text.dialect(file)?;
        let feed =
            FileFeed::whole(&text.input.files[file], text.charset, config.memory / 4 * 3, &config.observer)?;
        Ok(Self { text, file, feed: Some(feed), blocks: None, dialect, chunks: 0, lines: 0 })
    }

    /// What its decoder holds. Ask before the first chunk.
    pub(crate) fn memory(&self) -> usize {
        self.feed.as_ref().map_or(0, |feed| feed.packing.memory())
    }

    pub(crate) fn chunks(&self) -> u64 {
        self.chunks
    }

    /// The next chunk, of about the `size` given in the first call, with no record longer than `limit`.
    pub(crate) fn next(&mut self, size: usize, limit: usize) -> Result<Option<Chunk>> {
        if let Some(feed) = self.feed.take() {
            self.blocks =
                Some(Blocks::new(feed, self.text.exact_framing(self.dialect.as_deref()), size, true));
        }
        let Some(blocks) = &mut self.blocks else { return Ok(None) };
        let taken = blocks.take_next(limit).map_err(|error| self.text.name_file(self.file, error))?;
        Ok(taken.map(|bytes| {
            let (number, lines_before) = (self.chunks, self.lines);
            self.chunks += 1;
            self.lines += self.text.framing.count_lines(&bytes);
            Chunk { number, file: self.file, bytes, lines_before, dialect: self.dialect.clone() }
        }))
    }
}
