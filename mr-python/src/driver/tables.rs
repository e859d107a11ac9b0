//! A table on disk, and the sources that read it by rows or in slices.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use mr_runtime::{Bytes, Dataset, Dependency, Plan, Planner, Result, Serde, Source, Task};

use super::table_writer::Note;
use crate::table::{conform, decode, decode_schema, like, merge, plain_schema};

/// The memory for a piece and its copies, which is an eighth of what a task has at most.
const READING: usize = 4 << 20;

pub struct StoredTable {
    pub pieces: Dataset<u32, Bytes>,
    pub schema: SchemaRef,
    pub len: u64,
    /// The numbers of the first row and of the first piece of each stretch that one task wrote.
    stretches: Vec<(u64, u64)>,
    /// The number of the first row of each file. A table that a function made is like one file without a name.
    files: Vec<(u64, Option<String>)>,
}

/// Cuts `0..len` into so many ranges, or into fewer if it is short.
pub fn even_ranges(len: u64, count: u64) -> impl Iterator<Item = Range<u64>> {
    let border = move |at: u64| (u128::from(len) * u128::from(at) / u128::from(count)) as u64;
    (0..count).map(move |at| border(at)..border(at + 1)).filter(|range| !range.is_empty())
}

impl StoredTable {
    /// The table that a job has written. It has the columns of the first of the `models` if no task has declared any.
    /// Unless it `is_strict`, columns that the job has left as they were have the types of the `models`.
    pub fn new(
        (pieces, notes): (Dataset<u32, Bytes>, Dataset<(), Serde<Note>>),
        models: &[SchemaRef],
        is_strict: bool,
    ) -> Result<Arc<Self>> {
        let (mut schema, mut stretches, mut files, mut len, mut count) = (None, Vec::new(), Vec::new(), 0, 0);
        notes.for_each(|(), note| {
            match note {
                Note::Stretch { pieces, rows, path } => {
                    stretches.push((len, count));
                    files.extend(files.last().is_none_or(|(_, last)| *last != path).then_some((len, path)));
                    (len, count) = (len + rows, count + pieces);
                }
                Note::Schema(later, place) => {
                    let later = decode_schema(&later)?;
                    let merged = schema
                        .as_ref()
                        .map_or(Ok(later.clone()), |earlier| merge(earlier, &later, is_strict));
                    schema = Some(
                        merged.map_err(|error| if place.is_empty() { error } else { error.within(place) })?,
                    );
                }
            }
            Ok(())
        })?;
        let schema = match schema {
            Some(schema) if is_strict => schema,
            Some(schema) => like(&schema, models),
            None => models.first().cloned().unwrap_or_else(|| arrow_schema::Schema::empty().into()),
        };
        Ok(Arc::new(Self { pieces, schema, len, stretches, files }))
    }

    pub fn names(&self) -> Vec<String> {
        self.schema.fields().iter().map(|field| field.name().clone()).collect()
    }

    /// The source of slices, whose tasks begin only after a multiple of `unit` rows of a file.
    pub fn slices(self: Arc<Self>, unit: u64) -> Result<Slices> {
        Ok(Slices { plain: plain_schema(&self.schema)?, table: self, unit })
    }

    pub fn rows(self: Arc<Self>) -> Result<TableRows> {
        Ok(TableRows { slices: self.clone().slices(1)?, table: self })
    }

    /// The number of the file that has this row.
    fn file_of(&self, row: u64) -> usize {
        self.files.partition_point(|(first, _)| *first <= row) - 1
    }
}

/// Neighbouring rows of one file, with the table's plain types.
pub struct Slice<'a> {
    pub batch: RecordBatch,
    /// The piece, if it has just these rows.
    pub piece: Option<&'a [u8]>,
    pub path: Option<&'a str>,
    /// The number of the file's rows before these.
    pub before: u64,
}

pub struct Slices {
    table: Arc<StoredTable>,
    pub plain: SchemaRef,
    unit: u64,
}

impl Source for Slices {
    type Record<'a> = Slice<'a>;
    /// A task reads a range of the rows.
    type Split = Range<u64>;

    fn dependency(&self) -> Dependency {
        self.table.pieces.dependency()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Range<u64>>> {
        let (StoredTable { len, files, .. }, bytes) = (&*self.table, self.table.pieces.bytes());
        let aligned = |row: u64| {
            if row == *len {
                return row;
            }
            let file = self.table.file_of(row);
            let (first, end) = (files[file].0, files.get(file + 1).map_or(*len, |next| next.0));
            first.saturating_add((row - first).div_ceil(self.unit).saturating_mul(self.unit)).min(end)
        };
        let ranges = even_ranges(*len, bytes.div_ceil(planner.split_size(bytes)))
            .map(|range| aligned(range.start)..aligned(range.end));
        Ok(Plan::new(ranges.filter(|range| !range.is_empty())).bytes(bytes))
    }

    fn reserve(&self, rows: &Range<u64>, task: &Task) -> Result<usize> {
        task.reserve("a piece of a table", READING.min(task.free_memory() / 8))?;
        self.table.pieces.reserve(rows, task)
    }

    fn read(
        &self,
        rows: &Range<u64>,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(Slice<'_>) -> Result<()>,
    ) -> Result<()> {
        let table = &*self.table;
        let (mut next, first) =
            table.stretches[table.stretches.partition_point(|(first, _)| *first <= rows.start) - 1];
        table.pieces.read_from(first, (task, memory), |len, piece| {
            let all = next..next + u64::from(len);
            let own = all.start.max(rows.start)..all.end.min(rows.end);
            if !own.is_empty() {
                let batch =
                    decode(piece)?.slice((own.start - all.start) as usize, (own.end - own.start) as usize);
                let (first, path) = &table.files[table.file_of(own.start)];
                let (batch, before) = (conform(&batch, &self.plain)?, own.start - first);
                visit(Slice { batch, piece: (own == all).then_some(piece), path: path.as_deref(), before })?;
            }
            next = all.end;
            Ok(next < rows.end)
        })
    }

    fn rows_in(slice: &Slice<'_>) -> usize {
        slice.batch.num_rows()
    }
}

/// The source of a table's rows, each as a batch and its number there.
pub struct TableRows {
    pub table: Arc<StoredTable>,
    slices: Slices,
}

impl Source for TableRows {
    type Record<'a> = (&'a RecordBatch, usize);
    type Split = Range<u64>;

    fn dependency(&self) -> Dependency {
        self.slices.dependency()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Range<u64>>> {
        self.slices.plan(planner)
    }

    fn reserve(&self, rows: &Range<u64>, task: &Task) -> Result<usize> {
        self.slices.reserve(rows, task)
    }

    fn read(
        &self,
        rows: &Range<u64>,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()> {
        self.slices.read(rows, task, memory, |Slice { batch, path, before, .. }| {
            (0..batch.num_rows()).try_for_each(|row| {
                let place = || {
                    format!(
                        "{}row {}",
                        path.map_or(String::new(), |path| format!("{path}, ")),
                        before + row as u64 + 1
                    )
                };
                visit((&batch, row))
                    .map_err(|error| if error.is_about_record() { error.within(place()) } else { error })
            })
        })
    }
}
