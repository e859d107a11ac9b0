//! What all text formats share: reading a piece as blocks of whole records, and the bad-record policy.

use std::ops::Range;

use super::blocks::Blocks;
use super::decode::{self, BYTE_ORDER_MARK};
use super::feed::{Charset, Feed, FileFeed};
use super::framing::Framing;
use super::{Input, Piece};
use crate::counters::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::ledger::REJECTS;
use crate::memory::KIB;
use crate::plan::Split;
use crate::run::ByteRun;
use crate::task::Task;

/// Fits the second-level cache.
const READ_SIZE: usize = 128 * KIB;

/// Files, and how they are cut into records.
#[derive(Clone)]
pub struct Text {
    pub(super) input: Input,
    pub(super) framing: Framing,
    pub(super) charset: Charset,
}

/// Whole records.
pub(super) struct Block<'a> {
    pub(super) bytes: &'a [u8],
    /// The same bytes, unless the source is binary.
    pub(super) text: &'a str,
    origin: &'a Origin,
    source: &'a Text,
    task: &'a Task,
    rejects: &'a mut Option<ByteRun>,
}

/// Where in the input a block begins.
struct Origin {
    file: usize,
    /// The start of the split. The lines before it are counted only if a message needs them.
    slice_start: u64,
    lines_before: u64,
    starts_file: bool,
}

impl Text {
    pub(super) fn binary(input: &Input, framing: Framing) -> Self {
        Self { input: input.clone(), framing, charset: Charset::Binary }
    }

    pub(super) fn decoded(input: &Input, framing: Framing) -> Self {
        Self { input: input.clone(), framing, charset: Charset::Text(input.encoding) }
    }

    pub(super) fn reserve(&self, piece: Piece<'_>, task: &Task) -> Result<usize> {
        let Piece::Split(split) = piece else { return Ok(0) };
        let memory = self.decoder_memory(split);
        if memory > task.grant().memory / 4 * 3 {
            task.reserve("the decompressor", memory)?;
        }
        Ok(task.take_memory(memory))
    }

    pub(super) fn read(
        &self,
        piece: Piece<'_>,
        task: &Task,
        visit: &mut dyn FnMut(&mut Block<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut reading = Reading { source: self, task, visit, rejects: None };
        let whole = |file| Origin { file, slice_start: 0, lines_before: 0, starts_file: true };
        match piece {
            Piece::Split(Split::Files(numbers)) => numbers.clone().try_for_each(|file| {
                let feed = FileFeed::whole(
                    &self.input.files[file],
                    self.charset,
                    usize::MAX,
                    &task.config().observer,
                )?;
                reading.feed(feed, whole(file))
            })?,
            Piece::Split(Split::Slice(file, range)) => {
                let origin =
                    Origin { slice_start: range.start, starts_file: range.start == 0, ..whole(*file) };
                reading.feed(self.slice(*file, range.clone(), task)?, origin)?;
            }
            Piece::Chunk(chunk) => {
                let origin = Origin {
                    lines_before: chunk.lines_before,
                    starts_file: chunk.number == 0,
                    ..whole(chunk.file)
                };
                reading.feed(&chunk.bytes[..], origin)?;
            }
            Piece::Split(_) => return Err(piece.foreign()),
        }
        reading.rejects.map_or(Ok(()), |rejects| rejects.finish(task, REJECTS))
    }

    fn slice(&self, file: usize, range: Range<u64>, task: &Task) -> Result<FileFeed<'_>> {
        FileFeed::slice(&self.input.files[file], range, &task.config().observer)
    }

    pub(super) fn name_file(&self, file: usize, error: Error) -> Error {
        if error.kind() == ErrorKind::Limit {
            error.within(self.input.files[file].name().display())
        } else {
            error
        }
    }

    fn lines_before_slice(&self, origin: &Origin, task: &Task) -> Result<u64> {
        let mut lines = 0;
        if origin.slice_start > 0 {
            let mut blocks = Blocks::new(
                self.slice(origin.file, 0..origin.slice_start, task)?,
                self.framing,
                READ_SIZE,
                true,
            );
            while let Some(block) = blocks.next(task.grant().record)? {
                task.check_wanted()?;
                lines += self.framing.count_lines(block);
            }
        }
        Ok(lines)
    }
}

struct Reading<'a> {
    source: &'a Text,
    task: &'a Task,
    visit: &'a mut dyn FnMut(&mut Block<'_>) -> Result<()>,
    rejects: Option<ByteRun>,
}

impl Reading<'_> {
    fn feed(&mut self, feed: impl Feed, mut origin: Origin) -> Result<()> {
        let Self { source, task, .. } = *self;
        task.set_input_path(&source.input.files[origin.file].path);
        let mut blocks = Blocks::new(feed, source.framing, READ_SIZE, origin.slice_start == 0);
        let mut converted = String::new();
        while let Some(mut bytes) =
            blocks.next(task.grant().record).map_err(|error| source.name_file(origin.file, error))?
        {
            task.check_wanted()?;
            task.count(Counter::BYTES_READ, bytes.len() as i64);
            let mut text = "";
            if let Charset::Text(encoding) = source.charset {
                bytes = bytes.strip_prefix(BYTE_ORDER_MARK).filter(|_| origin.starts_file).unwrap_or(bytes);
                text = decode::to_utf8(bytes, encoding, &mut converted);
                bytes = text.as_bytes();
            }
            (self.visit)(&mut Block {
                bytes,
                text,
                origin: &origin,
                source,
                task,
                rejects: &mut self.rejects,
            })?;
            origin.lines_before += source.framing.count_lines(bytes);
            origin.starts_file = false;
        }
        Ok(())
    }
}

impl Block<'_> {
    /// Passes on the result of handling `record`, a part of this block, but for a bad record that is to be skipped.
    #[inline(always)]
    pub(super) fn judge(&mut self, record: &[u8], handled: Result<()>) -> Result<()> {
        handled.or_else(|error| self.reject(record, error))
    }

    #[cold]
    fn reject(&mut self, record: &[u8], error: Error) -> Result<()> {
        let Self { source, task, origin, .. } = *self;
        if error.kind() != ErrorKind::BadRecord {
            return Err(error);
        } else if !task.config().skip_bad {
            let before = &self.bytes[..record.as_ptr() as usize - self.bytes.as_ptr() as usize];
            let line = source.lines_before_slice(origin, task)?
                + origin.lines_before
                + source.framing.count_lines(before)
                + 1;
            return Err(error
                .within(format_args!("{}, line {line}", source.input.files[origin.file].name().display())));
        }
        task.count(Counter::BAD_RECORDS, 1);
        if task.config().rejects.is_some() {
            let rejects = match self.rejects {
                Some(rejects) => rejects,
                None => self.rejects.insert(ByteRun::new(task)?),
            };
            rejects.write(record)?;
            rejects.write(b"\n")?;
        }
        Ok(())
    }
}
