//! Writes the columns of a batch as CSV or TSV, without a look at each cell.
//!
//! The cells are first joined as they are, and neighbours that stood so in their file are copied at once. One pass over
//! the result then shows whether any needs protection. Only such rows are written again, cell by cell.

use super::delimited::Delimited;
use super::value::Value;
use crate::base::strings::Strings;
use crate::edges::batch::{ColumnData, TableColumn, Verbatim};
use crate::edges::cell::TableCell;

impl Delimited {
    /// Each row's text of these columns, before which it has so many `skipped` cells. There is none if every cell must be
    /// looked at.
    pub(super) fn columns<'a>(
        &mut self,
        columns: &[TableColumn<'a>],
        skipped: usize,
        rows: usize,
    ) -> Option<Strings<'a>> {
        let separator = self.copied_separator().filter(|_| !columns.is_empty() && rows > 0)?;
        let place = |column: &TableColumn<'_>| match column.data {
            ColumnData::Text(_, _, Some(Verbatim { separator: own, place })) if own == separator => {
                Some(place)
            }
            _ => None,
        };
        let mut runs =
            Vec::from_iter((skipped > 0).then(|| TableColumn::repeated(TableCell::NULL, rows).texts()));
        let mut unusual = Vec::new();
        for run in columns.chunk_by(|a, b| place(a).zip(place(b)).is_some_and(|(a, b)| a + 1 == b)) {
            let mut texts = run[0].texts();
            if skipped == 0 && runs.is_empty() {
                let may_begin_badly = |cell: &[u8]| {
                    cell.first().is_some_and(|first| matches!(first, 0..=b'#' | b'[' | b'{' | 0xef))
                };
                let is_bad = |cell: &[u8]| may_begin_badly(cell) && self.begins_badly(cell);
                unusual.extend(texts.iter().enumerate().filter(|(_, cell)| is_bad(cell)).map(|(row, _)| row));
            }
            if let [_, .., last] = run {
                texts
                    .bounds
                    .to_mut()
                    .iter_mut()
                    .zip(&*last.texts().bounds)
                    .for_each(|(own, last)| own[1] = last[1]);
            } else if !matches!(run[0].data, ColumnData::Text(..)) {
                // An empty string is not written as a null is.
                let empty = texts.bounds.iter().enumerate().filter(|(_, [start, end])| start == end);
                unusual.extend(empty.map(|(row, _)| row).filter(|&row| !run[0].cell(row).is_null()));
            }
            runs.push(texts);
        }
        let is_verbatim = columns.iter().all(|column| place(column).is_some());
        let joined =
            if is_verbatim && runs.len() == 1 { runs.pop()? } else { Strings::zip(&runs, separator) };
        let (special, separators) = (self.special_bytes(), columns.len() - usize::from(skipped == 0));
        if !is_verbatim && count(joined.buffer(), special) != rows * separators {
            unusual.extend(
                joined
                    .iter()
                    .enumerate()
                    .filter(|(_, text)| count(text, special) != separators)
                    .map(|(row, _)| row),
            );
        }
        Some(if unusual.is_empty() { joined } else { self.mended(joined, columns, skipped, unusual) })
    }

    fn mended<'a>(
        &mut self,
        mut joined: Strings<'a>,
        columns: &[TableColumn<'_>],
        skipped: usize,
        mut rows: Vec<usize>,
    ) -> Strings<'a> {
        rows.sort_unstable();
        rows.dedup();
        if rows.len() == joined.len() {
            // A long row is a batch by itself, and is not to be held twice.
            joined.bytes = Vec::new().into();
        }
        let mut text = Vec::new();
        for row in rows {
            self.skip(skipped);
            columns.iter().for_each(|column| self.push(Value::Table(column.cell(row)), &mut text));
            let start = joined.bytes.len() as u32;
            match joined.bytes.to_mut() {
                empty if start == 0 => *empty = std::mem::take(&mut text),
                bytes => bytes.append(&mut text),
            }
            joined.bounds.to_mut()[row] = [start, joined.bytes.len() as u32];
        }
        self.skip(0);
        joined
    }
}

#[inline(always)]
fn count(text: &[u8], [a, b, c, d]: [u8; 4]) -> usize {
    let is_special = |&byte: &u8| u8::from((byte == a) | (byte == b) | (byte == c) | (byte == d));
    text.chunks(224).map(|chunk| usize::from(chunk.iter().map(is_special).sum::<u8>())).sum()
}
