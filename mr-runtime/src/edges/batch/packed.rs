//! Turns rows of packed cells, which have crossed a shuffle or come from an earlier step, back into batches.

use super::buffer::ColumnBuf;
use super::column::TableColumn;
use super::origin::Origin;
use super::rows::{TableBatch, is_full};
use crate::base::error::{Error, ErrorKind, Result, excerpt};
use crate::edges::cell::TableCell;
use crate::phases::task::Task;

/// The rows that wait to become a batch.
pub(crate) struct PackedRows {
    columns: Vec<ColumnBuf>,
    rows: usize,
    bytes: usize,
}

impl PackedRows {
    pub(crate) fn new(width: usize) -> Self {
        Self { columns: vec![ColumnBuf::default(); width], rows: 0, bytes: 0 }
    }

    /// Adds a row, and tells whether the batch is full.
    #[inline]
    pub(crate) fn push(&mut self, mut row: &[u8]) -> Result<bool> {
        (self.rows, self.bytes) = (self.rows + 1, self.bytes + row.len());
        for column in &mut self.columns {
            let cell = if row.is_empty() { Some(TableCell::NULL) } else { TableCell::unpack(&mut row) };
            column.push(cell.ok_or_else(Error::mistyped)?);
        }
        Ok(is_full(self.rows, self.columns.len(), self.bytes))
    }

    /// Lends the rows to `visit`, which knows the columns as `names`, and forgets them.
    pub(crate) fn drain(
        &mut self,
        names: &[String],
        task: &Task,
        visit: impl FnOnce(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.rows > 0 {
            TableBatch::new(self.columns.iter().map(TableColumn::from).collect(), self.rows)
                .relay(names, task, visit)?;
        }
        self.columns.iter_mut().for_each(ColumnBuf::clear);
        (self.rows, self.bytes) = (0, 0);
        Ok(())
    }
}

impl TableBatch<'_> {
    /// Lends rows that come from no file to `visit`, which knows the columns as `names`. The rows that it
    /// [finds bad](Self::filter) are then [rejected](Task::reject), less the columns whose names begin with NUL.
    pub fn relay(
        &self,
        names: &[String],
        task: &Task,
        visit: impl FnOnce(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        let label = |column: usize| names[column].clone();
        let origin = Origin::new(&label, false);
        visit(self.clone().read_by(&origin, None)).map_err(Error::unskippable)?;
        origin.bad_rows().try_for_each(|(row, error)| {
            if error.kind() != ErrorKind::BadRecord {
                return Err(error);
            }
            // Such a row has no text of its own, so its cells are joined by tabs.
            let shown = self.columns().iter().zip(names).filter(|(_, name)| !name.starts_with('\0'));
            let row = Vec::from_iter(shown.map(|(column, _)| column.cell(row).as_str())).join("\t");
            task.reject(row.as_bytes(), format_args!("the row {} of an earlier step: {error}", excerpt(&row)))
        })
    }
}
