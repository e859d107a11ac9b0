//! The writer that formats a task's rows.

use super::cells::{Cell, Row};
use super::delimited::Delimited;
use super::direct::Share;
use super::format::Format;
use super::location::Output;
use super::many::{CellColumn, ColumnText, ROWS};
use super::names::json_keys;
use super::ordered::{CHUNK, new_chunk};
#[cfg(feature = "parquet")]
use super::parquet::Stager;
use super::partitioner::Partitioner;
use super::row_encoder::RowEncoder;
use super::row_sorter::RowSorter;
use super::value::Value;
use crate::base::copy::{append, prefetch};
use crate::base::counters::Counter;
use crate::base::error::{Error, Result};
use crate::edges::batch::TableBatch;
use crate::edges::cell::TableCell;
use crate::phases::target::RecordWriter;
use crate::phases::task::Task;
use crate::phases::task_output::TaskOutput;

/// The writer that takes a task's rows.
pub struct Rows {
    buffer: Vec<u8>,
    format: Format,
    /// The text that precedes each cell in JSON.
    keys: Vec<Vec<u8>>,
    delimited: Box<Delimited>,
    texts: Vec<ColumnText>,
    rows: u64,
    /// The buffer is passed on once a row ends with so many bytes in it.
    full: usize,
    task: Task,
    drain: Drain,
}

/// The places that rows go to. With a work folder rows may go to both, so that they need not be read back.
#[derive(Default)]
pub(super) struct Drain {
    /// The task's share of the destination.
    pub(super) direct: Option<Box<Share>>,
    /// The output from which rows can be copied once every task has committed.
    pub(super) staged: Option<TaskOutput>,
    /// The writer that takes the cells of Parquet, which never become text.
    #[cfg(feature = "parquet")]
    pub(super) stager: Option<Box<Stager>>,
    /// The writer that takes the cells for a later stage.
    pub(super) encoder: Option<Box<RowEncoder>>,
    /// The sorter that takes each finished row, if the user has said where parts end.
    pub(super) sorter: Option<Box<RowSorter>>,
    /// What takes the cells that name a row's folder, and the writer of all others.
    pub(super) partitioned: Option<Box<(Partitioner, Rows)>>,
}

impl Rows {
    pub(super) fn new(task: &Task, output: &Output, columns: &[String], drain: Drain) -> Self {
        Self {
            buffer: new_chunk(),
            format: output.format,
            keys: json_keys(columns),
            delimited: Box::new(Delimited::new(output, columns.len())),
            texts: Vec::new(),
            rows: 0,
            full: if drain.sorter.is_some() { 0 } else { CHUNK },
            task: task.clone(),
            drain,
        }
    }

    /// Writes a tuple with a cell for each column.
    #[inline(always)]
    pub fn row<R: Row>(&mut self, row: R) -> Result<()> {
        self.check_width(R::LEN)?;
        if self.format == Format::Tsv {
            row.write_delimited(&mut self.delimited, &mut self.buffer);
            self.end_delimited()
        } else if self.format == Format::Jsonl {
            self.json_row(row)
        } else {
            self.value_row(row)
        }
    }

    /// Writes a row of any width, with a cell for each column.
    #[inline]
    pub fn cells(&mut self, cells: impl IntoIterator<Item = impl Cell>) -> Result<()> {
        self.row_with(|row| cells.into_iter().try_for_each(|cell| row.push(cell)))
    }

    /// Writes a row of any width and of mixed types: `fill` pushes a cell for each column.
    #[inline]
    pub fn row_with(&mut self, fill: impl FnOnce(&mut OpenRow<'_>) -> Result<()>) -> Result<()> {
        let mut row = OpenRow { rows: self, len: 0 };
        fill(&mut row).map_err(Error::unskippable)?;
        let len = row.len;
        self.end_cells(len)
    }

    #[inline(always)]
    fn end_cells(&mut self, len: usize) -> Result<()> {
        self.check_width(len)?;
        if self.format != Format::Jsonl {
            return self.end_values();
        }
        self.buffer.extend(if len == 0 { &b"{}"[..] } else { b"}" });
        self.end(b'\n')
    }

    /// Writes the rows of a batch that has a column for each of this output's.
    pub fn batch(&mut self, batch: &TableBatch<'_>) -> Result<()> {
        let (columns, is_delimited) = (batch.columns(), matches!(self.format, Format::Csv | Format::Tsv));
        self.check_width(columns.len())?;
        if let Some(taken) = self.drain.encoder.as_mut().and_then(|encoder| encoder.out.batch(batch)) {
            self.rows += batch.len() as u64;
            return taken;
        }
        match is_delimited.then(|| self.delimited.columns(columns, 0, batch.len())).flatten() {
            Some(texts) => texts.iter().try_for_each(|text| self.formatted([text])),
            None => {
                (0..batch.len()).try_for_each(|row| self.cells(columns.iter().map(|column| column.cell(row))))
            }
        }
    }

    /// Writes the rows that have these columns, which is quicker than one by one. All columns but those that
    /// are the same in every row must be equally long.
    pub fn many(&mut self, columns: &[CellColumn<'_>]) -> Result<()> {
        self.check_width(columns.len())?;
        let mut lengths = columns.iter().filter_map(|column| column.len());
        let rows = lengths.next().unwrap_or(0);
        if lengths.any(|len| len != rows) {
            return Err(Error::usage("the columns of some rows differ in length"));
        }
        let is_delimited = matches!(self.format, Format::Csv | Format::Tsv) && self.drain.sorter.is_none();
        for first in (0..rows).step_by(ROWS) {
            let len = ROWS.min(rows - first);
            if is_delimited
                && self
                    .delimited
                    .many(columns, first..first + len, &mut self.texts, &mut self.buffer)
                    .is_some()
            {
                self.rows += len as u64;
                self.flush_if_full()?;
                continue;
            }
            for row in first..first + len {
                self.row_with(|out| {
                    columns.iter().try_for_each(|column| match *column {
                        CellColumn::Same(text) => out.push(text),
                        CellColumn::Texts(texts) => out.push(texts.get(row)),
                        CellColumn::Floats(floats) => out.push(floats[row]),
                    })
                })?;
            }
        }
        Ok(())
    }

    /// Writes a row from its `parts`, in order, each of which a [`RowFormatter`](crate::RowFormatter) of this output has made.
    #[inline(always)]
    pub fn formatted<'a>(&mut self, parts: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
        if self.format != Format::Parquet {
            for part in parts {
                if part.len() <= CHUNK || self.full == 0 {
                    append(&mut self.buffer, part)
                } else {
                    self.write_long(part)?
                }
            }
            return self.end(b'\n');
        }
        self.packed(parts)
    }

    #[inline(never)]
    fn packed<'a>(&mut self, parts: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
        if let Some(encoder) = &mut self.drain.encoder {
            parts.into_iter().for_each(|part| append(&mut encoder.row, part));
            return self.end_values();
        }
        self.row_with(|row| {
            for mut part in parts {
                while !part.is_empty() {
                    row.push(TableCell::unpack(&mut part).ok_or_else(Error::mistyped)?)?;
                }
            }
            Ok(())
        })
    }

    /// Writes a row whose last column is a list of any length, which `fill` pushes.
    /// In TSV and CSV each item is a cell of its own; in JSON and Parquet they make a list.
    pub fn row_with_list<R: Row>(
        &mut self,
        row: R,
        fill: impl FnOnce(&mut ListCell<'_>) -> Result<()>,
    ) -> Result<()> {
        self.check_width(R::LEN + 1)?;
        if self.format == Format::Jsonl {
            row.write_json(&self.keys, &mut self.buffer);
        } else {
            row.values().into_iter().try_for_each(|value| self.push(value))?;
        }
        if self.drain.partitioned.is_none() {
            return self.end_with_list(fill);
        }
        self.rows += 1;
        self.end_partition()?.map_or(Ok(()), |rows| rows.end_with_list(fill))
    }

    fn end_with_list(&mut self, fill: impl FnOnce(&mut ListCell<'_>) -> Result<()>) -> Result<()> {
        if self.format != Format::Jsonl {
            #[cfg(feature = "parquet")]
            self.drain.stager.iter_mut().for_each(|stager| stager.begin_list());
            self.drain.encoder.iter_mut().for_each(|encoder| encoder.begin_list());
            fill(&mut ListCell { rows: self, is_empty: true })?;
            return self.end_values();
        }
        self.buffer.extend(self.keys.last().into_iter().flatten().chain(b"["));
        fill(&mut ListCell { rows: self, is_empty: true })?;
        self.buffer.extend(b"]}");
        self.end(b'\n')
    }

    /// Passes a cell on to the writer of the parts, unless it names a folder.
    #[inline(never)]
    fn push_partitioned(&mut self, value: Value<'_>) -> Result<()> {
        let Some((partitioner, rows)) = self.drain.partitioned.as_deref_mut() else { return Ok(()) };
        match partitioner.take(value, &self.task)? {
            Some(len) => OpenRow { rows, len }.push(value),
            None => Ok(()),
        }
    }

    /// Tells the writer of the parts the row's folders, and returns it.
    fn end_partition(&mut self) -> Result<Option<&mut Self>> {
        let Some((partitioner, rows)) = self.drain.partitioned.as_deref_mut() else { return Ok(None) };
        rows.drain.sorter.iter_mut().try_for_each(|sorter| partitioner.end_row(&mut sorter.folder))?;
        Ok(Some(rows))
    }

    #[inline(always)]
    fn check_width(&self, cells: usize) -> Result<()> {
        match self.keys.len() {
            columns if columns == cells => Ok(()),
            columns => Err(Error::usage(format_args!("a row has {cells} cells for {columns} columns"))),
        }
    }

    #[inline(never)]
    fn json_row(&mut self, row: impl Row) -> Result<()> {
        row.write_json(&self.keys, &mut self.buffer);
        self.buffer.push(b'}');
        self.end(b'\n')
    }

    #[inline(never)]
    fn value_row(&mut self, row: impl Row) -> Result<()> {
        row.values().into_iter().try_for_each(|value| self.push(value))?;
        self.end_values()
    }

    /// Adds a cell to a row of any format but JSON.
    #[inline(always)]
    fn push(&mut self, value: Value<'_>) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let Some(stager) = &mut self.drain.stager {
            return stager.push(value);
        }
        if let Some(encoder) = &mut self.drain.encoder {
            return encoder.push(value);
        } else if self.drain.partitioned.is_some() {
            return self.push_partitioned(value);
        }
        self.delimited.push(value, &mut self.buffer);
        Ok(())
    }

    #[inline(always)]
    fn end_values(&mut self) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let Some(stager) = &mut self.drain.stager {
            self.rows += 1;
            return self.task.check().and_then(|()| stager.end_row(self.drain.sorter.as_deref_mut()));
        }
        if let Some(encoder) = &mut self.drain.encoder {
            self.rows += 1;
            return encoder.end_row();
        } else if self.drain.partitioned.is_some() {
            return self.end_partitioned();
        }
        self.end_delimited()
    }

    #[inline(never)]
    fn end_partitioned(&mut self) -> Result<()> {
        self.rows += 1;
        self.end_partition()?.map_or(Ok(()), |rows| rows.end_cells(rows.keys.len()))
    }

    #[inline(always)]
    fn end_delimited(&mut self) -> Result<()> {
        self.delimited.end(&mut self.buffer);
        self.end(b'\n')
    }

    /// Writes bytes as they are, and then `terminator`. In any format but TSV they are the first column's cell.
    #[inline(always)]
    pub fn line(&mut self, line: &[u8], terminator: u8) -> Result<()> {
        match self.format {
            Format::Jsonl if !self.keys.is_empty() => return self.json_row((line,)),
            Format::Csv | Format::Parquet => return self.value_row((line,)),
            Format::Tsv | Format::Jsonl => {}
        }
        append(&mut self.buffer, line);
        self.end(terminator)
    }

    /// The running task, for its counters.
    pub fn task(&self) -> &Task {
        &self.task
    }

    #[inline(always)]
    fn end(&mut self, terminator: u8) -> Result<()> {
        self.buffer.push(terminator);
        // The buffer has been away in the pool, and writing to it would wait for each line of the cache.
        prefetch(&self.buffer, self.buffer.len() + 1024);
        prefetch(&self.buffer, self.buffer.len() + 1024 + 64);
        self.rows += 1;
        self.flush_if_full()
    }

    #[inline(always)]
    fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= self.full { self.flush() } else { Ok(()) }
    }

    /// Passes the bytes on in chunks, so that a long row is not held twice.
    #[cold]
    fn write_long(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.chunks(CHUNK).try_for_each(|chunk| self.flush().map(|()| self.buffer.extend_from_slice(chunk)))
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        self.task.check()?;
        self.task.check_wanted()?;
        self.task.count(Counter::BYTES_WRITTEN, self.buffer.len() as i64);
        if let Some(sorter) = self.drain.sorter.as_mut().filter(|_| !self.buffer.is_empty()) {
            return sorter.take(&mut self.buffer);
        }
        self.drain.staged.iter_mut().try_for_each(|staged| staged.write(&self.buffer))?;
        self.drain.direct.iter_mut().try_for_each(|part| part.write(&mut self.buffer))?;
        self.buffer.clear();
        Ok(())
    }
}

/// The row in [`Rows::row_with`].
pub struct OpenRow<'a> {
    rows: &'a mut Rows,
    len: usize,
}

impl OpenRow<'_> {
    /// Adds the next cell.
    #[inline(always)]
    pub fn push(&mut self, cell: impl Cell) -> Result<()> {
        let (at, Self { rows, len }) = (self.len, self);
        *len += 1;
        match rows.format {
            // The row's end refuses a cell too many.
            _ if at >= rows.keys.len() => {}
            Format::Tsv => rows.delimited.push(cell.value(), &mut rows.buffer),
            Format::Jsonl => {
                rows.buffer.extend_from_slice(&rows.keys[at]);
                cell.write_json(&mut rows.buffer);
            }
            Format::Csv | Format::Parquet => rows.push(cell.value())?,
        }
        Ok(())
    }
}

/// The list in [`Rows::row_with_list`].
pub struct ListCell<'a> {
    rows: &'a mut Rows,
    is_empty: bool,
}

impl ListCell<'_> {
    /// Adds an item.
    #[inline]
    pub fn push(&mut self, item: impl Cell) -> Result<()> {
        match (self.rows.format, std::mem::take(&mut self.is_empty)) {
            (Format::Tsv, _) => self.rows.delimited.push(item.value(), &mut self.rows.buffer),
            (Format::Jsonl, is_first) => {
                self.rows.buffer.extend((!is_first).then_some(b','));
                item.write_json(&mut self.rows.buffer);
            }
            (Format::Csv | Format::Parquet, _) => self.rows.push(item.value())?,
        }
        match self.rows.buffer.len() {
            ..CHUNK => Ok(()),
            // A row that is sorted must stay whole.
            len if self.rows.drain.sorter.is_some() => self.rows.task.admit(len),
            _ => self.rows.flush(),
        }
    }
}

impl RecordWriter for Rows {
    fn close(mut self) -> Result<u64> {
        self.flush()?;
        #[cfg(feature = "parquet")]
        self.drain.stager.map_or(Ok(()), |stager| stager.close())?;
        self.drain.encoder.map_or(Ok(()), |encoder| encoder.close())?;
        self.drain.sorter.map_or(Ok(()), |sorter| sorter.close())?;
        self.drain.partitioned.map_or(Ok(0), |partitioned| partitioned.1.close())?;
        self.drain.staged.map_or(Ok(()), TaskOutput::close)?;
        self.drain.direct.map_or(Ok(()), |share| share.finish())?;
        Ok(self.rows)
    }
}
