//! Some rows of a table, by column.

use std::rc::Rc;

use super::buffer::ColumnBuf;
use super::column::{ColumnData, TableColumn};
use super::origin::Origin;
use crate::base::error::Result;
use crate::base::strings::Strings;
use crate::base::units::KIB;
use crate::edges::cell::TableCell;

/// About the memory that each column takes in a reader and in the batches that a mapper makes of its batch.
pub(crate) const COLUMN_MEMORY: usize = 640;

/// Whether a batch that is filled row by row is as large as stays in the processor's cache.
pub(crate) fn is_full(rows: usize, width: usize, bytes: usize) -> bool {
    rows >= 1024 || rows * width >= 16 * KIB || bytes >= 128 * KIB
}

/// Up to a few thousand neighbouring rows of a [`Table`](crate::Table), by column.
///
/// A mapper that gets batches refuses a row through [`Self::filter`], and not by returning a bad record.
#[derive(Clone)]
pub struct TableBatch<'a> {
    columns: Vec<TableColumn<'a>>,
    len: usize,
    /// The rows as they stand in their file. It knows which of the reader's rows are left.
    lines: TableColumn<'a>,
    origin: Option<&'a Origin<'a>>,
}

impl<'a> TableBatch<'a> {
    /// A batch of columns that each have `len` cells.
    pub fn new(columns: Vec<TableColumn<'a>>, len: usize) -> Self {
        Self { columns, len, lines: TableColumn::repeated(TableCell::NULL, len), origin: None }
    }

    /// The same rows as the batch of a reader, which hears of the bad ones.
    pub(crate) fn read_by(mut self, origin: &'a Origin<'a>, lines: Option<ColumnData<'a>>) -> Self {
        self.columns.iter_mut().zip(0..).for_each(|(column, number)| column.origin = Some((origin, number)));
        let lines = lines.unwrap_or(ColumnData::Repeated(TableCell::NULL, self.len)).into();
        Self { lines, origin: Some(origin), ..self }
    }

    /// Lends the batch to `visit`, with nulls for the cells whose text is one of the `marks`.
    pub(crate) fn with_nulls(
        self,
        marks: &[String],
        visit: &mut dyn FnMut(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        if marks.is_empty() {
            return visit(self);
        }
        let is_mark = |text: &[u8]| marks.iter().any(|mark| mark.as_bytes() == text.trim_ascii());
        let changed = Vec::from_iter(self.columns.iter().map(|column| {
            let (texts, mut cells) = (column.texts(), ColumnBuf::default());
            for (row, text) in
                texts.iter().enumerate().take(if texts.iter().any(is_mark) { self.len } else { 0 })
            {
                cells.push(if is_mark(text) { TableCell::NULL } else { column.cell(row) });
            }
            cells
        }));
        let columns = self.columns.iter().zip(&changed).map(|(column, cells)| match cells.is_empty() {
            true => column.clone(),
            false => TableColumn { origin: column.origin, ..cells.into() },
        });
        visit(TableBatch { columns: columns.collect(), ..self.clone() })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether no row is left.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The columns, in the order of the list that the table was made with.
    pub fn columns(&self) -> &[TableColumn<'a>] {
        &self.columns
    }

    /// The rows as they stand in a file of text. They are empty for Parquet.
    pub fn lines(&self) -> Strings<'a> {
        self.lines.texts()
    }

    /// The same rows with other columns, which may be some of its own or computed ones.
    #[must_use]
    pub fn with_columns(&self, columns: Vec<TableColumn<'a>>) -> Self {
        Self { columns, len: self.len, lines: self.lines.clone(), origin: self.origin }
    }

    /// The same rows with a further column at the end.
    #[must_use]
    pub fn with_column(mut self, column: TableColumn<'a>) -> Self {
        self.columns.push(column);
        self
    }

    /// The same rows with only the columns that have these numbers.
    #[must_use]
    pub fn pick(&self, columns: &[usize]) -> Self {
        self.with_columns(columns.iter().map(|&column| self.columns[column].clone()).collect())
    }

    /// The rows for which `keep` is true. No cell is copied.
    ///
    /// A row for which it gives a [bad record](crate::ErrorKind::BadRecord) is left out too. Once the mapper has
    /// returned, the reader skips such rows or fails at the first, with its file and line.
    #[inline(always)]
    pub fn filter(&self, mut keep: impl FnMut(usize) -> Result<bool>) -> Result<Self> {
        let (mut kept, mut len) = (vec![0; self.len], 0);
        for row in 0..self.len {
            kept[len] = row as u32;
            match (keep(row), self.origin) {
                (Ok(is_kept), _) => len += usize::from(is_kept),
                (Err(error), Some(origin)) if error.is_about_record() => {
                    let row = self.lines.rows.as_ref().map_or(row as u32, |rows| rows[row]);
                    origin.bad_rows.borrow_mut().push((row, error));
                }
                (Err(error), _) => return Err(error),
            }
        }
        Ok(if len == self.len { self.clone() } else { self.take(&kept[..len]) })
    }

    /// The rows with these numbers, which may be repeated. No cell is copied.
    #[must_use]
    pub fn take(&self, kept: &[u32]) -> Self {
        // Most columns have lost the same rows so far, and go on sharing one list.
        let mut last = None::<(_, Rc<[u32]>)>;
        let mut narrowed = |column: &TableColumn<'a>| {
            let before = column.rows.as_ref().map(Rc::as_ptr);
            let rows = last.take().filter(|(known, _)| *known == before).map(|(_, rows)| rows);
            let rows = rows.unwrap_or_else(|| match &column.rows {
                Some(rows) => kept.iter().map(|&row| rows[row as usize]).collect(),
                None => kept.into(),
            });
            last = Some((before, rows.clone()));
            TableColumn { rows: Some(rows), ..*column }
        };
        let columns = self.columns.iter().map(&mut narrowed).collect();
        Self { columns, len: kept.len(), lines: narrowed(&self.lines), origin: self.origin }
    }
}
