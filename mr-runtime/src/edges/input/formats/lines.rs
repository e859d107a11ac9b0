//! Sources with a record per line.

use memchr::memchr_iter;

use crate::base::error::{Error, Result};
use crate::edges::input::files::Input;
use crate::edges::input::text::{Block, Framing, Splitting, TextFormat, TextInput, lines};
use crate::phases::input_files::InputFiles;

/// The [`Source`](crate::Source) of [`Input::lines`].
#[derive(Clone)]
pub struct Lines(TextInput);

/// The [`Source`](crate::Source) of [`Lines::blocks`].
#[derive(Clone)]
pub struct LineBlocks(TextInput);

/// The [`Source`](crate::Source) of [`Input::numbered_lines`].
#[derive(Clone)]
pub struct NumberedLines(TextInput);

/// The [`Source`](crate::Source) of [`Input::raw_lines`].
#[derive(Clone)]
pub struct RawLines(TextInput, u8);

impl Input {
    /// Reads each line as `&str`, without its end, which may be LF, CRLF or CR.
    ///
    /// A byte-order mark is dropped, UTF-16 is converted, and a line that is not UTF-8 is read as Windows-1252.
    pub fn lines(&self) -> Lines {
        Lines(TextInput::decoded(self, Framing::Lines))
    }

    /// Works like [`Self::lines`], and gives each line after its number in its file, counted from 1. One reader cuts
    /// each file up for all threads.
    pub fn numbered_lines(&self) -> NumberedLines {
        NumberedLines(TextInput { numbered: true, ..TextInput::decoded(self, Framing::Lines) })
    }

    /// Reads the bytes before each `terminator`, as `&[u8]`. Nothing is decoded or dropped.
    pub fn raw_lines(&self, terminator: u8) -> RawLines {
        RawLines(TextInput::binary(self, Framing::Byte(terminator)), terminator)
    }
}

impl Lines {
    /// Reads many whole lines as one `&str`, with their ends. The counters still count lines, and none can be skipped
    /// as a bad record.
    pub fn blocks(self) -> LineBlocks {
        LineBlocks(self.0)
    }
}

/// The Python package's RDDs have these splits for partitions.
#[doc(hidden)]
impl Lines {
    /// Splits the files as Hadoop does for at `least` so many tasks, and reads only the `wanted` splits.
    pub fn hadoop_splits(self, least: u64, wanted: std::ops::Range<usize>) -> Self {
        Self(TextInput { hadoop_splits: Some((least, wanted)), splitting: Splitting::PerFile, ..self.0 })
    }

    /// The number of all those splits.
    pub fn count_hadoop_splits(&self, least: u64) -> Result<usize> {
        InputFiles::open(&self.0.input).map(|()| self.0.splits_of_hadoop::<()>(least).count())
    }
}

impl RawLines {
    /// Sets how the files are divided among tasks.
    #[must_use]
    pub fn splitting(self, splitting: Splitting) -> Self {
        Self(TextInput { splitting, ..self.0 }, self.1)
    }
}

impl TextFormat for Lines {
    type Record<'a> = &'a str;
    type Dialect = ();

    fn text(&self) -> &TextInput {
        &self.0
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        (): &(),
        visit: &mut impl FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        lines(block.text).try_for_each(|line| block.judge(line.as_bytes(), visit(line)))
    }
}

impl TextFormat for LineBlocks {
    type Record<'a> = &'a str;
    type Dialect = ();

    fn text(&self) -> &TextInput {
        &self.0
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        (): &(),
        visit: &mut impl FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        block.judge(block.bytes, visit(block.text).map_err(Error::unskippable))
    }

    fn rows_in(text: &&str) -> usize {
        let is_open = !text.is_empty() && !text.ends_with(['\n', '\r']);
        Framing::Lines.count_lines(text.as_bytes()) as usize + usize::from(is_open)
    }
}

impl TextFormat for NumberedLines {
    type Record<'a> = (u64, &'a str);
    type Dialect = ();

    fn text(&self) -> &TextInput {
        &self.0
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        (): &(),
        visit: &mut impl FnMut((u64, &str)) -> Result<()>,
    ) -> Result<()> {
        (block.first_line()..)
            .zip(lines(block.text))
            .try_for_each(|record| block.judge(record.1.as_bytes(), visit(record)))
    }
}

impl TextFormat for RawLines {
    type Record<'a> = &'a [u8];
    type Dialect = ();

    fn text(&self) -> &TextInput {
        &self.0
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        (): &(),
        visit: &mut impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (bytes, mut start) = (block.bytes, 0);
        let unterminated = (bytes.last() != Some(&self.1)).then_some(bytes.len());
        for end in memchr_iter(self.1, bytes).chain(unterminated) {
            block.judge(&bytes[start..end], visit(&bytes[start..end]))?;
            start = end + 1;
        }
        Ok(())
    }
}
