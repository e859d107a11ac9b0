//! Packs the cells of a task's rows for a later step, which takes them from a run file or at once.

use super::cells::Cell;
use super::value::Value;
use crate::base::codec::Bytes;
use crate::base::error::Result;
use crate::edges::batch::TableBatch;
use crate::edges::cell::{CellKind, CellValue, TableCell};
use crate::edges::column_type::ColumnType;
use crate::phases::emitter::Emitter;
use crate::phases::target::RecordWriter;
use crate::phases::task::Task;

/// Takes rows of packed cells.
pub(super) trait TakePacked {
    fn row(&mut self, row: &[u8]) -> Result<()>;

    /// May take a whole batch, whose cells then need not be packed.
    fn batch(&mut self, _: &TableBatch<'_>) -> Option<Result<()>> {
        None
    }

    fn close(self: Box<Self>) -> Result<()>;
}

/// Writes [`StageRows`](crate::edges::stage_rows::StageRows).
impl TakePacked for Emitter<(), Bytes> {
    fn row(&mut self, row: &[u8]) -> Result<()> {
        self.emit((), row);
        self.task().check()
    }

    fn close(self: Box<Self>) -> Result<()> {
        RecordWriter::close(*self).map(drop)
    }
}

pub(super) struct RowEncoder {
    pub(super) out: Box<dyn TakePacked>,
    task: Task,
    is_declared: Vec<bool>,
    pub(super) row: Vec<u8>,
    /// The column of the next cell.
    at: usize,
    /// The row's list as JSON, once it has begun.
    list: Option<Vec<u8>>,
}

impl RowEncoder {
    pub(super) fn new(task: &Task, out: impl TakePacked + 'static, types: &[ColumnType]) -> Self {
        Self {
            out: Box::new(out),
            task: task.clone(),
            is_declared: types.iter().map(ColumnType::is_declared).collect(),
            row: Vec::new(),
            at: 0,
            list: None,
        }
    }

    /// Adds the next cell of the row, or the next item of its list.
    #[inline]
    pub(super) fn push(&mut self, value: Value<'_>) -> Result<()> {
        let Some(list) = &mut self.list else {
            value.pack(self.is_declared.get(self.at) == Some(&true), &mut self.row);
            self.at += 1;
            return Ok(());
        };
        list.extend((list.len() > 1).then_some(b','));
        value.text(&mut Default::default()).1.write_json(list);
        self.task.admit(list.len())
    }

    pub(super) fn begin_list(&mut self) {
        self.list = Some(vec![b'[']);
    }

    #[inline]
    pub(super) fn end_row(&mut self) -> Result<()> {
        if let Some(list) = self.list.take() {
            let json = String::from_utf8_lossy(&list) + "]";
            TableCell(CellValue::Text(CellKind::Json, &json)).pack(false, &mut self.row);
        }
        self.at = 0;
        self.out.row(&self.row).map(|()| self.row.clear())
    }

    pub(super) fn close(self) -> Result<()> {
        self.out.close()
    }
}
