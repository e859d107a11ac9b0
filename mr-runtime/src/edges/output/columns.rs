//! Writes the columns of a batch as CSV or TSV, without a look at each cell.
//!
//! The cells are first joined as they are. One pass over the result then shows whether any needs protection. Only such
//! rows are written again, cell by cell.

use super::delimited::Delimited;
use super::value::Value;
use crate::base::strings::{Strings, count};
use crate::edges::batch::{ColumnData, TableColumn};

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
        let (joined, mut unusual) = (TableColumn::zip_after(columns, skipped > 0, separator), Vec::new());
        if skipped == 0 {
            let may_begin_badly =
                |row: &[u8]| row.first().is_some_and(|first| matches!(first, 0..=b'#' | b'[' | b'{' | 0xef));
            let doubtful =
                joined.iter().enumerate().filter(|(_, row)| may_begin_badly(row)).map(|(row, _)| row);
            unusual
                .extend(doubtful.filter(|&row| self.begins_badly(columns[0].cell(row).as_str().as_bytes())));
        }
        // An empty string is not written as a null is.
        for column in columns {
            unusual.extend(column.empty_strings());
        }
        let is_verbatim = |column: &TableColumn<'_>| match column.data {
            ColumnData::Text(_, _, Some(own)) => own.separator == separator,
            _ => false,
        };
        let (is_special, separators) = (self.special_bytes(), columns.len() - usize::from(skipped == 0));
        if !columns.iter().all(is_verbatim) && joined.count(is_special) != rows * separators {
            unusual.extend(
                joined
                    .iter()
                    .enumerate()
                    .filter(|(_, text)| count(text, is_special) != separators)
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
