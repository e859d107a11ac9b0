//! Sorts a task's finished rows by their folders, for an output whose parts do not end with the tasks.

use crate::base::codec::Bytes;
use crate::base::error::Result;
use crate::phases::dataset::Sort;
use crate::phases::emitter::Emitter;
use crate::phases::target::{RecordWriter, Target};
use crate::phases::task::Task;

pub(crate) struct RowSorter {
    /// The folders of the current row.
    pub(super) folder: Vec<u8>,
    rows: Emitter<Bytes, Bytes>,
}

impl RowSorter {
    pub(super) fn new(task: &Task, memory: usize) -> Result<Self> {
        Ok(Self { folder: Vec::new(), rows: Sort::new().open(task, memory)? })
    }

    /// Takes a whole row, and empties its buffer.
    pub(super) fn take(&mut self, row: &mut Vec<u8>) -> Result<()> {
        self.rows.emit(&self.folder, row);
        row.clear();
        self.rows.task().check()
    }

    pub(super) fn close(self) -> Result<()> {
        self.rows.close().map(drop)
    }
}
