//! Reads a row group in batches that fit the task's memory.
//!
//! The footer's averages set the first size of a batch. If its pages do not fit, reading starts again at the same row
//! with a smaller one. Strings stay in their pages, so a batch is cut up further until its text fits too.

use std::cell::Cell;
use std::ops::Range;

use arrow_array::{Array, ArrayRef};
use arrow_schema::Fields;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowSelector};
use parquet::arrow::{FieldLevels, ProjectionMask, parquet_to_arrow_field_levels};
use parquet::file::metadata::{FileMetaData, ParquetMetaData};

use super::chunks::Chunks;
use super::column::{Column, member, text_size};
use super::fault::{damaged, guarded};
use super::file::{ParquetFile, Projection};
use super::meter::Meter;
use super::pages::value_memory;
use super::row_group::RowGroup;
use super::schema::with_views;
use super::writers::has_early_date;
use crate::base::allowance::too_long;
use crate::base::counters::Counter;
use crate::base::error::{ErrorKind, Result};
use crate::base::units::{KIB, MIB};
use crate::phases::task::Task;

/// About what the crate's decoders and our own forms take for each leaf column, whatever its values.
pub(super) const COLUMN_MEMORY: usize = 6 * KIB;
/// A larger batch would leave the processor's cache, and be no faster.
const MOST_ROWS: usize = 2048;
const MOST_TEXT: usize = 2 * MIB;
const LEGACY_DATES: &str = "it has dates before 1582 or timestamps before 1900 in Spark's legacy calendar, which are read as stored \
    and may differ from Spark's by days: write it with Spark's rebase modes set to CORRECTED";

/// Some rows of the columns in use.
pub(crate) struct Batch<'a> {
    pub(crate) columns: Vec<Column<'a>>,
    pub(crate) rows: usize,
    /// The number of the file's rows that come before these.
    pub(crate) rows_before: u64,
}

type Visit<'a> = dyn FnMut(&Batch<'_>) -> Result<()> + 'a;

pub(super) struct GroupReader<'a> {
    file: &'a ParquetFile<'a>,
    projection: &'a Projection,
    task: &'a Task,
    levels: FieldLevels,
    /// The sorted numbers of the top-level columns that the crate's batches have.
    roots: Vec<usize>,
    page_memory: usize,
    text_memory: usize,
    has_warned: Cell<bool>,
}

impl<'a> GroupReader<'a> {
    pub(super) fn new(
        file: &'a ParquetFile<'a>,
        projection: &'a Projection,
        task: &'a Task,
        memory: usize,
    ) -> Result<Self> {
        let descriptor = &file.schema.descriptor;
        let levels = guarded(|| {
            let mask = ProjectionMask::leaves(descriptor, projection.leaves.iter().copied());
            let hint = Fields::from_iter(file.schema.fields.iter().map(with_views));
            parquet_to_arrow_field_levels(descriptor, mask, Some(&hint))
        });
        let mut roots = Vec::from_iter(projection.columns.iter().map(|column| column.root));
        roots.sort_unstable();
        roots.dedup();
        // A cell may be held both as text and encoded.
        let text_memory = (memory / 16).min(MOST_TEXT);
        let (levels, page_memory) = (levels.map_err(|error| file.named(error))?, memory - 2 * text_memory);
        Ok(Self {
            file,
            projection,
            task,
            levels,
            roots,
            page_memory,
            text_memory,
            has_warned: Cell::new(false),
        })
    }

    /// Calls `visit` with these rows of `group`, which follows `rows_before` rows of the file.
    pub(super) fn read(
        &self,
        group: &RowGroup,
        mut rows: Range<u64>,
        rows_before: u64,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        let row_memory = group.chunks.iter().map(|chunk| {
            let values = chunk.values.saturating_mul(value_memory(&chunk.column) as u64);
            (values.saturating_add(chunk.bytes) / group.rows.max(1)) as usize
        });
        let row_memory = row_memory.fold(1, usize::saturating_add);
        let (mut batch_rows, mut decoder) = ((self.page_memory / 8 / row_memory).clamp(1, MOST_ROWS), None);
        while !rows.is_empty() {
            let (arrays, len) = match self.decode(&mut decoder, group, &rows, batch_rows) {
                Ok(batch) => batch,
                Err(error) if error.kind() == ErrorKind::Limit && batch_rows > 1 => {
                    (batch_rows, decoder) = (batch_rows.div_ceil(4), None);
                    continue;
                }
                Err(error) => return Err(self.file.named(error)),
            };
            if self.file.footer.has_julian_dates
                && arrays.iter().any(|array| has_early_date(array))
                && !self.has_warned.replace(true)
            {
                let name = self.file.input.name().display();
                self.task.warn(format_args!("{name}: {LEGACY_DATES}"));
            }
            self.in_pieces(&arrays, len, rows_before + rows.start, visit)?;
            let end = rows.start + len as u64;
            let share = |amount| group.share(amount, end) - group.share(amount, rows.start);
            self.task.count(Counter::BYTES_READ, share(group.bytes()) as i64);
            self.task.advance(share(group.weight()))?;
            rows.start = end;
        }
        Ok(())
    }

    /// The first batch of `rows`, as an array for each column in use, and its length.
    fn decode(
        &self,
        decoder: &mut Option<(ParquetRecordBatchReader, Meter)>,
        group: &RowGroup,
        rows: &Range<u64>,
        batch_rows: usize,
    ) -> Result<(Vec<ArrayRef>, usize)> {
        let len = batch_rows.min((rows.end - rows.start) as usize);
        if self.roots.is_empty() {
            return Ok((Vec::new(), len));
        }
        let (reader, meter) = match decoder {
            Some(decoder) => decoder,
            None => decoder.insert(self.decoder(group, rows, len)?),
        };
        meter.end_batch();
        let batch = guarded(|| reader.next().transpose());
        let batch = meter.take_failure().map_or(batch, Err)?.filter(|batch| batch.num_rows() == len);
        let batch = batch.ok_or_else(|| damaged("a row group has fewer rows than it claims"))?;
        // An optimised build of the crate trusts that a damaged file's levels give offsets within their arrays.
        for array in batch.columns().iter().filter(|array| array.data_type().is_nested()) {
            guarded(|| array.to_data().validate())?;
        }
        let arrays = self.projection.columns.iter().map(|column| {
            let root = batch.column(self.roots.partition_point(|&root| root < column.root));
            column.members.iter().try_fold(root.clone(), |array, name| member(&array, name))
        });
        Ok((arrays.collect::<Result<_>>()?, len))
    }

    fn decoder(
        &self,
        group: &RowGroup,
        rows: &Range<u64>,
        batch_rows: usize,
    ) -> Result<(ParquetRecordBatchReader, Meter)> {
        let (meter, skipped) = (Meter::new(self.page_memory), rows.start as usize);
        let decoders =
            group.chunks.iter().map(|chunk| COLUMN_MEMORY + batch_rows * value_memory(&chunk.column));
        meter.hold(decoders.sum())?;
        let about = FileMetaData::new(1, 0, None, None, self.file.schema.descriptor.clone(), None);
        let metadata = ParquetMetaData::new(about, Vec::new());
        let chunks = Chunks { file: self.file, group, meter: &meter, batch_rows, skipped, metadata };
        let selection =
            vec![RowSelector::skip(skipped), RowSelector::select((rows.end - rows.start) as usize)];
        let selection = (*rows != (0..group.rows)).then(|| selection.into());
        let reader = guarded(|| {
            ParquetRecordBatchReader::try_new_with_row_groups(&self.levels, &chunks, batch_rows, selection)
        });
        Ok((reader?, meter))
    }

    /// Halves a batch until its text fits.
    fn in_pieces(
        &self,
        arrays: &[ArrayRef],
        rows: usize,
        rows_before: u64,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        let size: usize = arrays.iter().map(|array| text_size(array)).sum();
        if size > self.text_memory && rows > 1 {
            return [0..rows / 2, rows / 2..rows].into_iter().try_for_each(|half| {
                let arrays = Vec::from_iter(arrays.iter().map(|array| array.slice(half.start, half.len())));
                self.in_pieces(&arrays, half.len(), rows_before + half.start as u64, visit)
            });
        } else if size > self.text_memory.max(self.task.grant().record) {
            return Err(self.file.named(too_long(self.task.grant().record)));
        }
        let columns = arrays.iter().zip(&self.projection.columns);
        let columns =
            columns.map(|(array, path)| Column::new(array, &path.field, self.projection.normalization));
        let batch = Batch { columns: columns.collect(), rows, rows_before };
        visit(&batch)?;
        batch.columns.iter().try_for_each(Column::check).map_err(|error| self.file.named(error))
    }
}
