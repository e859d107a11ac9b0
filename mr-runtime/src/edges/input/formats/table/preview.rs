//! What a job sees of a file before its rows, to tell what they mean.

use crate::edges::input::text::{Cells, Syntax, lines};

/// The start of one file of a [loose table](crate::Input::loose_table), and the columns that the reader found there.
#[derive(Default, Clone, Hash)]
pub struct Preview {
    pub(super) name: String,
    pub(super) head: String,
    /// The lines of the file before `head`.
    pub(super) skipped_lines: u64,
    /// The offsets in `head` at which the leading comments end, and at which the rows begin.
    pub(super) comments_end: usize,
    pub(super) rows_start: usize,
    pub(super) syntax: Option<Syntax>,
    pub(super) headings: Vec<String>,
    pub(super) places: Vec<Option<usize>>,
}

impl Preview {
    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Up to 128 KiB from the start of the file, if it is delimited text.
    pub fn head(&self) -> Option<&str> {
        self.syntax.map(|_| self.head.as_str())
    }

    /// The comments at the top of the file, with their marks.
    pub fn comments(&self) -> impl Iterator<Item = &str> {
        lines(&self.head[..self.comments_end]).map(str::trim).filter(|line| !line.is_empty())
    }

    /// The names that the file gives its columns. There are none if it has no header.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The place of one of the table's columns among the file's, from 0, if the file has it.
    pub fn place(&self, column: usize) -> Option<usize> {
        self.places.get(column).copied().flatten()
    }

    /// The rows within [`Self::head`], each as its line number and the cells that are not empty.
    pub fn rows(&self) -> impl Iterator<Item = (u64, Vec<&str>)> {
        let (mut at, mut cells) = (self.rows_start, Cells::default());
        let mut line = lines(&self.head[..at]).count() as u64 + self.skipped_lines + 1;
        let rows = std::iter::from_fn(move || {
            let syntax = self.syntax.filter(|_| at < self.head.len())?;
            let (_, next) = syntax.scan(self.head.as_bytes(), at, true, &mut cells)?;
            let texts = cells.all.iter().map(|cell| cell.of(&self.head).trim_ascii());
            let row = (line, Vec::from_iter(texts.filter(|text| !text.is_empty())));
            line += lines(&self.head[at..next]).count() as u64;
            at = next;
            Some(row)
        });
        rows.filter(|(_, cells)| !cells.is_empty())
    }
}
