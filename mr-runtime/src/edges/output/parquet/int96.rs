//! Writes INT96 timestamps again, since Spark, DuckDB and pyarrow agree on no other type for them.
//!
//! The crate cannot write them from Arrow. Their pages are those of 12 plain bytes, so they are encoded as such, and the
//! finished chunk is relabelled.

use arrow_schema::{DataType, FieldRef};
use parquet::arrow::arrow_writer::ArrowColumnChunk;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::ColumnDescPtr;

use crate::edges::column_type::marks::{INT96, stored_as};
use crate::edges::input::formats::parquet::map_leaves;

const NANOSECONDS_PER_DAY: i128 = 86_400_000_000_000;
const JULIAN_DAY_OF_1970: i128 = 2_440_588;

/// The field with 12 bytes in the place of each INT96.
pub(super) fn as_bytes(field: &FieldRef) -> FieldRef {
    map_leaves(field, &|leaf| {
        let is_int96 = matches!(leaf.data_type(), DataType::Timestamp(..)) && stored_as(leaf) == Some(INT96);
        is_int96.then_some(DataType::FixedSizeBinary(12))
    })
}

/// The nanoseconds of the day and then the Julian day, for nanoseconds since 1970.
pub(super) fn bytes(nanoseconds: i128) -> impl Iterator<Item = u8> {
    let day = (nanoseconds.div_euclid(NANOSECONDS_PER_DAY) + JULIAN_DAY_OF_1970) as i32;
    (nanoseconds.rem_euclid(NANOSECONDS_PER_DAY) as i64).to_le_bytes().into_iter().chain(day.to_le_bytes())
}

/// Makes a chunk of bytes one of `leaf`. It drops the statistics, which follow the order of bytes.
pub(super) fn relabel(chunk: &mut ArrowColumnChunk, leaf: &ColumnDescPtr) -> Result<()> {
    let old = &chunk.close().metadata;
    chunk.close_mut().metadata = ColumnChunkMetaData::builder(leaf.clone())
        .set_compression_codec(old.compression_codec())
        .set_encodings_mask(*old.encodings_mask())
        .set_total_compressed_size(old.compressed_size())
        .set_total_uncompressed_size(old.uncompressed_size())
        .set_num_values(old.num_values())
        .set_data_page_offset(old.data_page_offset())
        .set_dictionary_page_offset(old.dictionary_page_offset())
        .build()?;
    Ok(())
}
