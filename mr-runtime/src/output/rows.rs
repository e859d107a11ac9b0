//! What a task writes text to.

use super::ordered::{CHUNK, Part};
use super::{Cell, Format, Row};
use crate::counters::Counter;
use crate::error::{Error, Result};
use crate::run::ByteRun;
use crate::target::Writer;
use crate::task::Task;

/// Takes a task's rows of text.
pub struct Rows {
    buffer: Vec<u8>,
    format: Format,
    /// In JSON, what precedes each cell.
    keys: Vec<Vec<u8>>,
    rows: u64,
    task: Task,
    drain: Drain,
}

pub(super) enum Drain {
    /// Straight to the destination, in the task's turn.
    Direct(Part),
    /// Into a run, to be copied out once every task has committed.
    Staged(Box<ByteRun>, u32),
}

impl Rows {
    pub(super) fn new(task: &Task, format: Format, columns: &[String], drain: Drain) -> Self {
        let key = |(at, name): (usize, &String)| {
            let mut key = vec![if at == 0 { b'{' } else { b',' }];
            name.as_str().write(Format::Jsonl, &mut key);
            key.push(b':');
            key
        };
        let keys = columns.iter().enumerate().map(key).collect();
        Self {
            buffer: Vec::with_capacity(CHUNK + CHUNK / 16),
            format,
            keys,
            rows: 0,
            task: task.clone(),
            drain,
        }
    }

    /// Writes a tuple with a cell for each column.
    #[inline(always)]
    pub fn row<R: Row>(&mut self, row: R) -> Result<()> {
        if R::LEN != self.keys.len() {
            return Err(Error::usage(format_args!(
                "a row has {} cells for {} columns",
                R::LEN,
                self.keys.len()
            )));
        }
        if self.format == Format::Tsv {
            row.write(Format::Tsv, &mut self.buffer, |at, out| {
                if at > 0 {
                    out.push(b'\t');
                }
            });
        } else {
            self.json_row(row);
        }
        self.end(b'\n')
    }

    #[inline(never)]
    fn json_row(&mut self, row: impl Row) {
        row.write(Format::Jsonl, &mut self.buffer, |at, out| out.extend(&self.keys[at]));
        self.buffer.push(b'}');
    }

    /// Writes bytes as they are, and then `terminator`. In JSON they are the first column's string.
    #[inline(always)]
    pub fn line(&mut self, line: &[u8], terminator: u8) -> Result<()> {
        if self.format == Format::Jsonl && !self.keys.is_empty() {
            self.json_row((line,));
            return self.end(b'\n');
        }
        self.buffer.extend_from_slice(line);
        self.end(terminator)
    }

    /// The running task, for its counters.
    pub fn task(&self) -> &Task {
        &self.task
    }

    #[inline(always)]
    fn end(&mut self, terminator: u8) -> Result<()> {
        self.buffer.push(terminator);
        self.rows += 1;
        if self.buffer.len() >= CHUNK { self.flush() } else { Ok(()) }
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        self.task.check()?;
        self.task.check_wanted()?;
        self.task.count(Counter::BYTES_WRITTEN, self.buffer.len() as i64);
        match &mut self.drain {
            Drain::Direct(part) => part.write(&mut self.buffer)?,
            Drain::Staged(run, _) => run.write(&self.buffer)?,
        }
        self.buffer.clear();
        Ok(())
    }
}

impl Writer for Rows {
    fn close(mut self) -> Result<u64> {
        self.flush()?;
        match self.drain {
            Drain::Direct(part) => part.finish()?,
            Drain::Staged(run, slot) => run.finish(&self.task, slot)?,
        }
        Ok(self.rows)
    }
}
