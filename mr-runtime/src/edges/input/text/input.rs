//! The settings of a text source: its files, framing, character set and splitting.

use std::ops::Range;

use super::framing::Framing;
use crate::base::config::Config;
use crate::base::error::{Error, ErrorKind, Result};
#[cfg(feature = "parquet")]
use crate::edges::input::files::WarcFrames;
use crate::edges::input::files::{Charset, Feed, FileFeed, Input, JsonRows, Skipping};
use crate::edges::input::normalization::Normalization;

/// How files are divided among map tasks. It matters to a mapper that can see where its task ends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Splitting {
    /// The splits are sized to suit the machine.
    #[default]
    Auto,
    /// The splits depend on the input alone: 64 MiB, with small files packed together, or 2 MiB of a pipe or a large
    /// archive.
    Fixed,
    /// The splits are Hadoop's: 64 MiB, a task never has two files, and a file that cannot be split is read whole.
    PerFile,
}

/// Files, and how they are cut into records.
#[derive(Clone)]
pub struct TextInput {
    pub(crate) input: Input,
    pub(crate) framing: Framing,
    pub(crate) charset: Charset,
    /// Whether a line end may lie inside quotes, so that a slice can only guess where its records begin.
    pub(crate) has_quotes: bool,
    /// Whether the objects of a JSON array are read as lines.
    pub(crate) has_rows: bool,
    /// The lines that the user has said to leave out of each file.
    pub(crate) skipped_lines: u64,
    /// Whether tasks must know their line numbers, which rules out slices.
    pub(crate) numbered: bool,
    pub(crate) splitting: Splitting,
    /// Whether one task maps all of a file.
    pub(crate) keeps_files_whole: bool,
    /// The least number of splits, and those to read, if files are split as Hadoop's `FileInputFormat` splits them.
    pub(crate) hadoop_splits: Option<(u64, Range<usize>)>,
    /// The normal form of whole blocks. Tables and JSON have none, since NFKC would turn `，` into a separator.
    pub(crate) normalization: Option<Normalization>,
}

impl TextInput {
    pub(crate) fn binary(input: &Input, framing: Framing) -> Self {
        Self {
            input: input.clone(),
            framing,
            charset: Charset::Binary,
            has_quotes: false,
            has_rows: false,
            skipped_lines: 0,
            numbered: false,
            splitting: Splitting::Auto,
            keeps_files_whole: false,
            hadoop_splits: None,
            normalization: None,
        }
    }

    pub(crate) fn decoded(input: &Input, framing: Framing) -> Self {
        Self {
            charset: Charset::Text(input.encoding),
            normalization: input.chosen_normalization(),
            skipped_lines: input.skipped_lines,
            ..Self::binary(input, framing)
        }
    }

    pub(crate) fn of_rows(input: &Input) -> Self {
        Self { has_rows: true, normalization: None, ..Self::decoded(input, Framing::Lines) }
    }

    /// The records of a feed of a whole file, which begin after `skipped_lines` and may have `limit` bytes.
    #[cfg_attr(not(feature = "parquet"), expect(unused_variables))]
    pub(super) fn records_of<'a>(
        &'a self,
        feed: FileFeed<'a>,
        file: usize,
        (framing, skipped_lines): (Framing, u64),
        (limit, config): (usize, &Config),
    ) -> Result<Box<dyn Feed + 'a>> {
        let file = &self.input.files[file];
        #[cfg(feature = "parquet")]
        if framing == Framing::Sized {
            return Ok(Box::new(WarcFrames::new(file, feed, limit, Some(&config.observer))?));
        }
        let feed = Skipping::new(feed, skipped_lines);
        Ok(if self.has_rows { Box::new(JsonRows::new(feed, file.name())) } else { Box::new(feed) })
    }

    /// Whether a slice of this file may turn out to end inside a record or a frame, so that the phase must be planned again.
    pub(crate) fn guesses_borders(&self, file: usize) -> bool {
        self.has_quotes
            || self.skipped_lines > 0
            || self.input.files[file].facts.is_some_and(|facts| facts.packing.is_framed())
    }

    /// Whether the job chose its splits, because its mapper can tell where they end.
    pub(crate) fn shows_splits(&self) -> bool {
        self.splitting != Splitting::Auto
    }

    pub(crate) fn name_file(&self, file: usize, error: Error) -> Error {
        if error.kind() == ErrorKind::Limit {
            error.within(self.input.files[file].name().display())
        } else {
            error
        }
    }
}
