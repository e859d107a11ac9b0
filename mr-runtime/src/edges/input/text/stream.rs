//! Cuts a pipe or an unsplittable file of text into chunks.

use std::any::Any;
use std::sync::Arc;

use super::blocks::Blocks;
use super::framing::Framing;
use super::input::TextInput;
use super::splits::{Chunk, TextSplit};
use crate::base::budget::longest_record;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::edges::input::files::{Feed, FileFeed};
use crate::phases::source::Stream;

/// The single reader of a pipe or an unsplittable file of text.
pub(super) struct TextStream<'a, D> {
    text: &'a TextInput,
    file: usize,
    framing: Framing,
    /// The feed moves into `blocks` with the first chunk, whose size is not known before.
    feed: Option<Box<dyn Feed + 'a>>,
    blocks: Option<Blocks<Box<dyn Feed + 'a>>>,
    memory: usize,
    longest_record: usize,
    dialect: Arc<D>,
    starts_file: bool,
    lines: u64,
}

impl<'a, D> TextStream<'a, D> {
    pub(super) fn open(
        text: &'a TextInput,
        file: usize,
        (framing, skipped_lines): (Framing, u64),
        dialect: D,
        config: &Config,
    ) -> Result<Self> {
        let feed =
            FileFeed::whole(&text.input.files[file], text.charset, config.memory / 4 * 3, &config.observer)?;
        let (dialect, longest_record) = (Arc::new(dialect), longest_record(config.memory));
        Ok(Self {
            text,
            file,
            framing,
            memory: feed.memory + if framing == Framing::Sized { 2 * longest_record } else { 0 },
            feed: Some(text.records_of(feed, file, (framing, skipped_lines), (longest_record, config))?),
            blocks: None,
            longest_record,
            dialect,
            starts_file: true,
            lines: skipped_lines,
        })
    }
}

impl<D: Send + Sync + 'static> Stream for TextStream<'_, D> {
    fn memory(&self) -> usize {
        self.memory
    }

    fn chunk_size(&self, config: &Config, room: usize) -> usize {
        self.text.chunk_size(config, room)
    }

    fn next(&mut self, size: usize, limit: usize) -> Result<Option<Box<dyn Any>>> {
        if let Some(feed) = self.feed.take() {
            self.blocks = Some(Blocks::new(feed, self.framing, size, true).up_to(self.longest_record));
        }
        let Some(blocks) = &mut self.blocks else { return Ok(None) };
        blocks.resize(size);
        let taken = blocks.take_next(limit).map_err(|error| self.text.name_file(self.file, error))?;
        let Some(bytes) = taken else { return Ok(None) };
        let (starts_file, lines_before) = (std::mem::take(&mut self.starts_file), self.lines);
        self.lines += if self.framing == Framing::Sized { 0 } else { self.text.framing.count_lines(&bytes) };
        let chunk =
            Chunk { file: self.file, bytes, starts_file, lines_before, dialect: self.dialect.clone() };
        Ok(Some(Box::new(TextSplit::Chunk(chunk))))
    }
}
