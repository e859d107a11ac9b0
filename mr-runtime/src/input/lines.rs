//! Sources with a record per line.

use memchr::memchr_iter;

use super::framing::{Framing, lines};
use super::{Input, Piece, Source, Splitting, Text};
use crate::error::Result;
use crate::task::Task;

/// The [`Source`] of [`Input::lines`].
#[derive(Clone)]
pub struct Lines(Text);

/// The [`Source`] of [`Input::numbered_lines`].
#[derive(Clone)]
pub struct NumberedLines(Text);

/// The [`Source`] of [`Input::raw_lines`].
#[derive(Clone)]
pub struct RawLines(Text, u8);

impl Input {
    /// Each line as `&str`, without its end, which may be LF, CRLF or CR.
    ///
    /// A byte-order mark is dropped, UTF-16 is converted, and a line that is not UTF-8 is read as Windows-1252.
    pub fn lines(&self) -> Lines {
        Lines(Text::decoded(self, Framing::Lines))
    }

    /// As [`Self::lines`], each after its number in its file, from 1. One reader cuts each file up for all threads.
    pub fn numbered_lines(&self) -> NumberedLines {
        NumberedLines(Text { numbered: true, ..Text::decoded(self, Framing::Lines) })
    }

    /// The bytes before each `terminator`, as `&[u8]`. Nothing is decoded or dropped.
    pub fn raw_lines(&self, terminator: u8) -> RawLines {
        RawLines(Text::binary(self, Framing::Byte(terminator)), terminator)
    }
}

impl RawLines {
    /// Divides the files among tasks in this way.
    #[must_use]
    pub fn splitting(self, splitting: Splitting) -> Self {
        Self(Text { splitting, ..self.0 }, self.1)
    }
}

impl Source for Lines {
    type Record<'a> = &'a str;

    fn text(&self) -> Option<&Text> {
        Some(&self.0)
    }

    fn read(
        &self,
        piece: Piece<'_>,
        task: &Task,
        _: usize,
        mut visit: impl FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        self.0.read(piece, task, &mut |block| {
            lines(block.text).try_for_each(|line| block.judge(line.as_bytes(), visit(line)))
        })
    }
}

impl Source for NumberedLines {
    type Record<'a> = (u64, &'a str);

    fn text(&self) -> Option<&Text> {
        Some(&self.0)
    }

    fn read(
        &self,
        piece: Piece<'_>,
        task: &Task,
        _: usize,
        mut visit: impl FnMut((u64, &str)) -> Result<()>,
    ) -> Result<()> {
        self.0.read(piece, task, &mut |block| {
            (block.first_line()..)
                .zip(lines(block.text))
                .try_for_each(|record| block.judge(record.1.as_bytes(), visit(record)))
        })
    }
}

impl Source for RawLines {
    type Record<'a> = &'a [u8];

    fn text(&self) -> Option<&Text> {
        Some(&self.0)
    }

    fn read(
        &self,
        piece: Piece<'_>,
        task: &Task,
        _: usize,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.0.read(piece, task, &mut |block| {
            let (bytes, mut start) = (block.bytes, 0);
            let unterminated = (bytes.last() != Some(&self.1)).then_some(bytes.len());
            for end in memchr_iter(self.1, bytes).chain(unterminated) {
                block.judge(&bytes[start..end], visit(&bytes[start..end]))?;
                start = end + 1;
            }
            Ok(())
        })
    }
}
