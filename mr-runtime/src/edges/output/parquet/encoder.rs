//! Encodes one column of one row group, and says how much memory that takes.

use std::io;
use std::sync::Arc;

use arrow_schema::Schema;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::basic::Compression;
use parquet::errors::Result;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;

use super::batch::Batch;
use super::column::Column;
use super::logical::root;
use super::pages::Pages;
use super::record::Cells;
use crate::base::units::KIB;

/// A column with a longer cell gets no dictionary and no statistics, which would each hold copies of it.
const LONG_CELL: usize = 64 * KIB;
/// The memory of a leaf without values: its compressor, its batch and its empty dictionary.
const IDLE_LEAF: usize = 160 * KIB;
/// The memory that a value of nested JSON takes on its way into a page.
pub(super) const JSON_VALUE: usize = 64;

/// The settings of the whole file. It has no page index, which would stay in memory and grow with the file.
pub(super) fn file_properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
}

pub(super) struct Encoder<'a> {
    column: &'a Column,
    batch: Batch,
    leaves: Vec<ArrowColumnWriter>,
}

impl<'a> Encoder<'a> {
    /// The memory that an encoder keeps. A full dictionary's hash table and offsets take several times its page.
    pub(super) fn memory(column: &Column) -> usize {
        let filled = column.profile.bytes.saturating_mul(16).min(8 * column.page as u64) as usize;
        column.leaves * (IDLE_LEAF + filled) + 2 * column.profile.longest
    }

    /// The further memory that an encoder takes while it turns a batch into a compressed page.
    pub(super) fn passing_memory(column: &Column) -> usize {
        2 * column.page
            + column.profile.longest * if column.repeats { 8 } else { 3 }
            + column.profile.most_values * JSON_VALUE
    }

    pub(super) fn new(column: &'a Column, pages: &Pages) -> Result<Self> {
        let is_long = column.profile.longest > LONG_CELL;
        // A dictionary index takes eight bytes until its page ends. The rows bound that, but not the items of lists.
        let mut properties = file_properties()
            .set_data_page_size_limit(column.page)
            .set_dictionary_page_size_limit(column.page)
            .set_data_page_row_count_limit(column.page / 8)
            .set_dictionary_enabled(!is_long && !column.repeats);
        if is_long {
            properties = properties.set_statistics_enabled(EnabledStatistics::None);
        }
        // The crate makes writers only for all columns of a file, so this column poses as a file of its own.
        let schema = root(vec![column.parquet_type.clone()])?;
        let file = SerializedFileWriter::new(io::sink(), schema, Arc::new(properties.build()))?;
        let factory =
            ArrowRowGroupWriterFactory::try_new(&file, Arc::new(Schema::new([column.field.clone()])))?;
        let leaves = factory.with_page_store_factory(Arc::new(pages.clone())).create_column_writers(0)?;
        Ok(Self { column, batch: Batch::new(), leaves })
    }

    /// Takes this column's cell from a row, or all its remaining cells for a list.
    #[inline(always)]
    pub(super) fn take(&mut self, cells: &mut Cells<'_>) -> Result<()> {
        if self.column.profile.is_list {
            cells.for_each(|item| self.batch.push(item));
            self.batch.end_list();
        } else if self.column.shares_cell {
            self.batch.push(Cells(cells.0).next().flatten());
        } else {
            self.batch.push(cells.next().flatten());
        }
        if self.batch.is_full() { self.encode_batch() } else { Ok(()) }
    }

    #[inline(never)]
    fn encode_batch(&mut self) -> Result<()> {
        let array = std::mem::replace(&mut self.batch, Batch::new()).into_array(self.column)?;
        let leaves = compute_leaves(&self.column.field, &array)?;
        self.leaves.iter_mut().zip(&leaves).try_for_each(|(writer, leaf)| writer.write(leaf))
    }

    pub(super) fn finish(mut self) -> Result<Vec<ArrowColumnChunk>> {
        if !self.batch.is_empty() {
            self.encode_batch()?;
        }
        self.leaves.into_iter().map(ArrowColumnWriter::close).collect()
    }
}
