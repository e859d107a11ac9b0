//! The mapper that hands a worker batches of so many rows, each of which lies within one file.

use arrow_array::RecordBatch;
use mr_runtime::{Error, ErrorKind, Mapper, Result, Task};

use super::exchange::{Exchange, Orders};
use super::table_writer::{Out, TableWriter};
use super::tables::{Slice, Slices};
use crate::protocol::{CALL, PIECE, RECORDS};
use crate::table::cut;

pub struct BatchMapper<'a> {
    exchange: Exchange<'a>,
    writer: TableWriter,
    rows: u64,
    /// The current batch's file, the number of that file's rows before it, and its rows so far.
    path: Option<String>,
    before: u64,
    sent: u64,
}

impl<'a> BatchMapper<'a> {
    pub fn new(orders: &'a Orders<'a>, rows: u64, task: &Task) -> Result<Self> {
        let (exchange, writer) = (Exchange::new(orders, task)?, TableWriter::new(task, None)?);
        Ok(Self { exchange, writer, rows, path: None, before: 0, sent: 0 })
    }

    /// Adds the next rows. They are those of `piece`, if there is one.
    pub fn add(
        &mut self,
        batch: &RecordBatch,
        piece: Option<&[u8]>,
        path: Option<&str>,
        out: &mut Out,
    ) -> Result<()> {
        if path != self.path.as_deref() {
            self.call(out)?;
            (self.path, self.before) = (path.map(str::to_owned), 0);
            path.iter()
                .try_for_each(|path| self.exchange.set_input_path(path.as_ref(), &mut self.writer.to(out)))?;
        }
        let mut done = 0;
        while done < batch.num_rows() {
            let len = (self.rows - self.sent).min((batch.num_rows() - done) as u64) as usize;
            let mut send = |_, piece: &[u8]| self.exchange.tell(PIECE, piece, &mut self.writer.to(out));
            match piece.filter(|_| len == batch.num_rows()) {
                Some(piece) => send(len, piece)?,
                None => cut(&batch.slice(done, len), batch.schema_ref(), usize::MAX, &mut send)?,
            }
            (done, self.sent) = (done + len, self.sent + len as u64);
            if self.sent == self.rows {
                self.call(out)?;
            }
        }
        Ok(())
    }

    fn call(&mut self, out: &mut Out) -> Result<()> {
        if self.sent == 0 {
            return Ok(());
        }
        let (first, file) =
            (self.before + 1, self.path.as_ref().map_or(String::new(), |path| format!("{path}, ")));
        self.before += std::mem::take(&mut self.sent);
        self.writer.place = format!("{file}rows {first} to {}", self.before);
        let called = self.exchange.flush(CALL, &mut |_, _| (), &mut self.writer.to(out));
        called.map_err(|error: Error| {
            if error.kind() == ErrorKind::BadInput { error.within(&self.writer.place) } else { error }
        })
    }

    pub fn end(&mut self, out: &mut Out) -> Result<()> {
        self.call(out)?;
        self.exchange.finish(RECORDS, &mut self.writer.to(out))?;
        self.writer.finish(out)
    }
}

impl Mapper<Slices, Out> for BatchMapper<'_> {
    fn map(&mut self, Slice { batch, piece, path, before }: Slice<'_>, out: &mut Out) -> Result<()> {
        // The first call enters the file, in which the task may begin anywhere.
        self.add(&batch.slice(0, 0), None, path, out)?;
        self.before = before - self.sent;
        self.add(&batch, piece, path, out)
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.end(out)
    }
}
