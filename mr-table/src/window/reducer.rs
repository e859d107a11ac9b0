//! Puts the sorted rows back into batches, and runs the window's program on them.

use mr_runtime::{
    Bytes, ColumnBuf, Error, ErrorKind, Reducer, Result, Rows, TableBatch, TableCell, TableColumn, Values,
};

use crate::program::Stage;
use crate::view::View;

/// A batch is run once it has so many rows, cells or bytes.
const MOST_ROWS: usize = 1024;
const MOST_CELLS: usize = 16 << 10;
const MOST_BYTES: usize = 128 << 10;

pub(super) struct Slider<'a> {
    view: &'a View,
    stages: Vec<Box<dyn Stage>>,
    /// The waiting rows: their own columns, and then the counters that are in use, which are listed.
    columns: Vec<ColumnBuf>,
    used: &'a [usize],
    rows: usize,
    bytes: usize,
    /// The numbers of the current group and of the current ties, and the key of those.
    counters: [u64; 2],
    key: Vec<u8>,
}

impl<'a> Slider<'a> {
    pub(super) fn new(
        view: &'a View,
        (width, used): (usize, &'a [usize]),
        stages: Vec<Box<dyn Stage>>,
    ) -> Self {
        let columns = vec![ColumnBuf::default(); width + used.len()];
        Self { view, stages, columns, used, rows: 0, bytes: 0, counters: [0; 2], key: Vec::new() }
    }

    fn flush(&mut self, out: &mut Rows) -> Result<()> {
        let (batch, task) = (
            TableBatch::new(self.columns.iter().map(TableColumn::from).collect(), self.rows),
            out.task().clone(),
        );
        batch.relay(&self.view.program.labels, &task, |batch| {
            self.view.for_each(batch, &mut self.stages, &mut |batch| out.batch(&batch))
        })?;
        self.columns.iter_mut().for_each(ColumnBuf::clear);
        (self.rows, self.bytes) = (0, 0);
        Ok(())
    }
}

impl Reducer<Bytes, Bytes, Rows, Bytes> for Slider<'_> {
    fn reduce(&mut self, _: &[u8], rows: &mut Values<'_, Bytes, Bytes>, out: &mut Rows) -> Result<()> {
        self.counters[0] += 1;
        while let Some((key, mut row)) = rows.next_sorted() {
            if key != self.key {
                key.clone_into(&mut self.key);
                self.counters[1] += 1;
            }
            (self.rows, self.bytes) = (self.rows + 1, self.bytes + row.len());
            let width = self.columns.len() - self.used.len();
            let (own, counters) = self.columns.split_at_mut(width);
            for column in own {
                column.push(
                    TableCell::unpack(&mut row)
                        .ok_or_else(|| Error::new(ErrorKind::Corrupt, "a sorted row is damaged"))?,
                );
            }
            for (column, &at) in counters.iter_mut().zip(self.used) {
                column.push(TableCell::from_json(itoa::Buffer::new().format(self.counters[at])));
            }
            if self.rows >= MOST_ROWS
                || self.rows * self.columns.len() >= MOST_CELLS
                || self.bytes >= MOST_BYTES
            {
                self.flush(out)?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Rows) -> Result<()> {
        self.flush(out)?;
        self.view.finish(&mut self.stages, &mut |batch| out.batch(&batch))
    }
}
