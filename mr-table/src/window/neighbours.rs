//! `lag` and `lead`, which keep as many rows as their offset.

use std::collections::VecDeque;

use mr_runtime::{ColumnBuf, Result, TableBatch, TableCell, TableColumn, Task, check_record_size};

use crate::program::{Stage, Visit, in_pieces};

/// The rows that wait may have so many bytes before they count against the limit on one record.
const FREE_BYTES: usize = 256 << 10;

/// Rows of packed cells that wait in turn.
#[derive(Default)]
struct Queue {
    rows: VecDeque<Vec<u8>>,
    bytes: usize,
    /// The buffer of the row that left last.
    left: Vec<u8>,
}

impl Queue {
    fn push<'a>(&mut self, cells: impl Iterator<Item = TableCell<'a>>) -> Result<()> {
        let mut row = std::mem::take(&mut self.left);
        row.clear();
        cells.for_each(|cell| cell.pack(true, &mut row));
        row.shrink_to(2 * row.len());
        self.bytes += row.len();
        self.rows.push_back(row);
        if self.bytes <= FREE_BYTES {
            return Ok(());
        }
        // One row is let off, so that an offset of 1 takes any record that was read.
        check_record_size(self.bytes / 2).map_err(|cause| cause.within("the rows that lag or lead keeps"))
    }

    /// The cells of the row that has waited longest, which leaves.
    fn pop(&mut self) -> impl Iterator<Item = TableCell<'_>> {
        self.left = self.rows.pop_front().unwrap_or_default();
        self.bytes -= self.left.len();
        let mut rest = &self.left[..];
        std::iter::from_fn(move || TableCell::unpack(&mut rest))
    }
}

pub(super) struct Lag {
    offset: usize,
    /// The group's counter and the argument of the last rows.
    earlier: Queue,
}

impl Lag {
    pub(super) fn new(offset: usize) -> Self {
        Self { offset, earlier: Queue::default() }
    }
}

impl Stage for Lag {
    fn push(
        &mut self,
        batch: TableBatch<'_>,
        args: &[usize],
        _: &[String],
        next: &mut Visit<'_>,
    ) -> Result<()> {
        let columns = [args[0], args[1]].map(|at| &batch.columns()[at]);
        let compute = |row, out: &mut ColumnBuf| {
            self.earlier.push(columns.iter().map(|column| column.cell(row)))?;
            let mut earlier =
                (self.earlier.rows.len() > self.offset).then(|| self.earlier.pop()).into_iter().flatten();
            let is_same_group =
                earlier.next().is_some_and(|group| group.as_str() == columns[0].cell(row).as_str());
            out.push(earlier.next().filter(|_| is_same_group).unwrap_or(TableCell::NULL));
            Ok(())
        };
        in_pieces(&batch, compute, next)
    }
}

pub(super) struct Lead {
    offset: usize,
    task: Task,
    /// The whole rows that wait for a later one.
    waiting: Queue,
    /// The rows that are ready, by column, with their results last.
    ready: Vec<ColumnBuf>,
    len: usize,
}

impl Lead {
    pub(super) fn new(offset: usize, task: &Task) -> Self {
        Self { offset, task: task.clone(), waiting: Queue::default(), ready: Vec::new(), len: 0 }
    }

    /// Makes the first waiting row ready. It gets the value of the `later` row if that has the same group, whose
    /// counter is in the column `at`.
    fn release(&mut self, at: usize, later: Option<[TableCell<'_>; 2]>) {
        self.ready.iter_mut().zip(self.waiting.pop()).for_each(|(column, cell)| column.push(cell));
        let value = later.filter(|[group, _]| group.as_str() == self.ready[at].cell(self.len).as_str());
        self.ready
            .last_mut()
            .into_iter()
            .for_each(|results| results.push(value.map_or(TableCell::NULL, |[_, value]| value)));
        self.len += 1;
    }

    fn is_full(&self) -> bool {
        self.ready.iter().map(ColumnBuf::size).sum::<usize>() >= FREE_BYTES
    }

    fn flush(&mut self, labels: &[String], next: &mut Visit<'_>) -> Result<()> {
        let rows = TableBatch::new(
            self.ready.iter().map(TableColumn::from).collect(),
            std::mem::take(&mut self.len),
        );
        rows.relay(labels, &self.task, next)?;
        self.ready.iter_mut().for_each(ColumnBuf::clear);
        Ok(())
    }
}

impl Stage for Lead {
    fn push(
        &mut self,
        batch: TableBatch<'_>,
        args: &[usize],
        labels: &[String],
        next: &mut Visit<'_>,
    ) -> Result<()> {
        let columns = batch.columns();
        self.ready.resize(columns.len() + 1, ColumnBuf::default());
        for row in 0..batch.len() {
            self.waiting.push(columns.iter().map(|column| column.cell(row)))?;
            if self.waiting.rows.len() > self.offset {
                self.release(args[0], Some([args[0], args[1]].map(|at| columns[at].cell(row))));
            }
        }
        self.flush(labels, next)
    }

    fn finish(&mut self, args: &[usize], labels: &[String], next: &mut Visit<'_>) -> Result<()> {
        while !self.waiting.rows.is_empty() {
            self.release(args[0], None);
            if self.is_full() || self.waiting.rows.is_empty() {
                self.flush(labels, next)?;
            }
        }
        Ok(())
    }
}
