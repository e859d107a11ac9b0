//! Keeps a task's rows in a run file, for a later stage.

use super::cells::Cell;
use super::value::Value;
use crate::base::codec::Bytes;
use crate::base::error::Result;
use crate::edges::cell::{CellKind, CellValue, TableCell};
use crate::edges::column_type::ColumnType;
use crate::phases::emitter::Emitter;
use crate::phases::target::RecordWriter;

/// The writer of [`KeptRows`](crate::edges::kept_rows::KeptRows).
pub(super) struct Keeper {
    out: Emitter<(), Bytes>,
    is_declared: Vec<bool>,
    pub(super) row: Vec<u8>,
    /// The column of the next cell.
    at: usize,
    /// The row's list as JSON, once it has begun.
    list: Option<Vec<u8>>,
}

impl Keeper {
    pub(super) fn new(out: Emitter<(), Bytes>, types: &[ColumnType]) -> Self {
        Self {
            out,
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
        self.out.task().admit(list.len())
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
        self.out.emit((), &self.row);
        self.row.clear();
        self.at = 0;
        self.out.task().check()
    }

    pub(super) fn close(self) -> Result<()> {
        self.out.close().map(drop)
    }
}
