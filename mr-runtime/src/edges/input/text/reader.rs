//! Reads a split as blocks of whole records, and applies the bad-record policy.

use std::ops::Range;
use std::path::Path;

use super::blocks::Blocks;
use super::framing::Framing;
use super::input::TextInput;
use crate::base::budget::longest_record;
use crate::base::counters::Counter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::units::KIB;
use crate::edges::input::decode;
use crate::edges::input::files::{Charset, Feed, FileFeed};
use crate::phases::task::Task;

/// The size of a block, chosen to fit the second-level cache.
const READ_SIZE: usize = 128 * KIB;

/// A block of whole records, which a format cuts apart.
pub struct Block<'a> {
    pub(crate) bytes: &'a [u8],
    /// The same bytes as text, or an empty string if the source is binary.
    pub(crate) text: &'a str,
    /// Whether the block surely ends with a record. A slice only guesses that its line ends are outside quotes.
    pub(crate) ends_surely: bool,
    start: &'a BlockStart,
    source: &'a TextInput,
    pub(crate) task: &'a Task,
}

/// Where in the input a block begins.
pub(super) struct BlockStart {
    pub(super) file: usize,
    /// The offset at which the split starts. The lines before it are counted only if a message needs them.
    pub(super) slice_start: u64,
    pub(super) lines_before: u64,
    pub(super) starts_file: bool,
    pub(super) is_slice: bool,
}

impl BlockStart {
    pub(super) fn of_file(file: usize) -> Self {
        Self { file, slice_start: 0, lines_before: 0, starts_file: true, is_slice: false }
    }
}

impl TextInput {
    pub(super) fn slice(&self, file: usize, range: Range<u64>, task: &Task) -> Result<FileFeed<'_>> {
        FileFeed::slice(&self.input.files[file], range, &task.config().observer)
    }

    fn lines_before_slice(&self, start: &BlockStart, task: &Task) -> Result<u64> {
        let mut lines = 0;
        if start.slice_start > 0 {
            let mut blocks = Blocks::new(
                self.slice(start.file, 0..start.slice_start, task)?,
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

impl TextInput {
    /// Calls `visit` with each block of `feed`, decoded.
    pub(super) fn read_blocks(
        &self,
        feed: impl Feed,
        framing: Framing,
        mut start: BlockStart,
        task: &Task,
        visit: &mut dyn FnMut(&mut Block<'_>) -> Result<()>,
    ) -> Result<()> {
        task.set_input_path(&self.input.files[start.file].path);
        let mut blocks = Blocks::new(feed, framing, READ_SIZE, start.slice_start == 0)
            .up_to(longest_record(task.config().memory));
        let mut has_warned = false;
        while let Some(mut bytes) =
            blocks.next(task.grant().record).map_err(|error| self.name_file(start.file, error))?
        {
            task.check_wanted()?;
            task.count(Counter::BYTES_READ, bytes.len() as i64);
            let (mut text, decoded, is_sound, normal);
            text = "";
            if let (Charset::Text(encoding), false) = (self.charset, framing == Framing::Sized) {
                bytes = if start.starts_file { decode::without_mark(bytes) } else { bytes };
                (decoded, is_sound) = decode::to_utf8(bytes, encoding);
                text = &decoded;
                if !is_sound && !std::mem::replace(&mut has_warned, true) {
                    let name = self.input.files[start.file].name().display();
                    task.warn(match encoding.map(|encoding| encoding.name()) {
                        None => format!(
                            "{name} is not UTF-8, so it is read as Windows-1252: --encoding names another"
                        ),
                        Some(stated) => {
                            format!("{name} has bytes that are not {stated}, which become U+FFFD")
                        }
                    });
                }
                normal = self.normalization.map(|form| form.apply(text));
                text = normal.as_deref().unwrap_or(text);
                bytes = text.as_bytes();
            }
            visit(&mut Block {
                bytes,
                text,
                start: &start,
                source: self,
                task,
                ends_surely: !start.is_slice,
            })?;
            start.lines_before += if framing == Framing::Sized { 0 } else { self.framing.count_lines(bytes) };
            start.starts_file = false;
        }
        Ok(())
    }
}

impl Block<'_> {
    pub(crate) fn starts_file(&self) -> bool {
        self.start.starts_file
    }

    pub(crate) fn file_name(&self) -> &Path {
        self.source.input.files[self.start.file].name()
    }

    /// The number of the block's first line, counted from 1. It is right only if the source is numbered.
    pub(crate) fn first_line(&self) -> u64 {
        self.start.lines_before + 1
    }

    /// Returns the result of handling `record`, a part of this block, unless that is a bad record to be skipped.
    #[inline(always)]
    pub(crate) fn judge(&mut self, record: &[u8], handled: Result<()>) -> Result<()> {
        handled.or_else(|error| self.reject(record, error))
    }

    #[cold]
    fn reject(&mut self, record: &[u8], error: Error) -> Result<()> {
        let Self { source, task, start, .. } = *self;
        if !error.is_about_record() {
            return Err(error);
        } else if !task.config().skip_bad || error.kind() != ErrorKind::BadRecord {
            let before = &self.bytes[..record.as_ptr() as usize - self.bytes.as_ptr() as usize];
            let line = source.lines_before_slice(start, task)?
                + start.lines_before
                + source.framing.count_lines(before)
                + 1;
            return Err(error
                .within(format_args!("{}, line {line}", source.input.files[start.file].name().display())));
        }
        task.set_aside(record)
    }
}
