//! What a footer says of one row group, for the columns in use.

use parquet::basic::CompressionCodec;
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor};

use super::fault::{damaged, encrypted, unsupported};
use super::statistics::Statistics;
use super::thrift::{BINARY, I32, I64, LIST, STRUCT, Thrift, malformed};
use crate::base::error::Result;
use crate::edges::column_type::RangeTest;

/// About the length of a short value's text, which a dictionary may store in a few bits.
const LEAST_VALUE_WEIGHT: u64 = 6;
/// No real count or size is this large, and sums of smaller ones cannot overflow.
const MOST_COUNT: u64 = 1 << 42;

pub(super) struct RowGroup {
    pub(super) rows: u64,
    /// The column chunks in use, in the order of the schema.
    pub(super) chunks: Vec<Chunk>,
    /// Whether the statistics show that no row is wanted. The group then has no chunks, and no weight.
    pub(super) is_ruled_out: bool,
}

/// The pages of one leaf column in one row group.
#[derive(Clone)]
pub(super) struct Chunk {
    pub(super) leaf: usize,
    pub(super) column: ColumnDescPtr,
    pub(super) codec: CompressionCodec,
    /// The offset of the first page.
    pub(super) start: u64,
    /// The length in the file. It only says how much to fetch ahead, since old writers got it wrong.
    pub(super) stored: u64,
    /// The number of values, nulls included.
    pub(super) values: u64,
    /// The size of the pages once they are decompressed.
    pub(super) bytes: u64,
}

/// A chunk's metadata as it is stored.
#[derive(Default)]
struct StoredChunk {
    codec: i64,
    values: u64,
    bytes: u64,
    stored: u64,
    data_page: u64,
    dictionary_page: i64,
    is_elsewhere: bool,
    is_encrypted: bool,
    statistics: Statistics,
}

impl RowGroup {
    /// Reads the next row group. `leaves` are the sorted numbers of the leaf columns in use.
    pub(super) fn read(
        thrift: &mut Thrift<'_>,
        schema: &SchemaDescriptor,
        leaves: &[usize],
        tests: &[(usize, RangeTest)],
    ) -> Result<Self> {
        let mut is_ruled_out = false;
        let (mut rows, mut chunks, mut columns, mut most_rows) = (None, Vec::new(), 0, 0);
        thrift.fields(|thrift, number, kind| match (number, kind) {
            (1, LIST) => {
                columns = thrift.structs()? as usize;
                for leaf in 0..columns {
                    let mut tests = tests.iter().filter(|(tested, _)| *tested == leaf).peekable();
                    let stored = StoredChunk::read(thrift, tests.peek().is_some())?;
                    if let Some([least, greatest]) =
                        tests.peek().and_then(|_| stored.statistics.texts(&schema.column(leaf)))
                    {
                        is_ruled_out |= tests.any(|(_, may_match)| !may_match(&least, &greatest));
                    }
                    most_rows = most_rows.max(if stored.is_encrypted { MOST_COUNT } else { stored.values });
                    if leaves.get(chunks.len()) == Some(&leaf) {
                        chunks.push(stored.checked(leaf, schema.column(leaf))?);
                    }
                }
                Ok(())
            }
            (3, I64) => thrift.count().map(|count| rows = Some(count)),
            _ => thrift.skip(kind),
        })?;
        let rows = rows.filter(|_| columns == schema.num_columns()).ok_or_else(malformed)?;
        // A file without columns may claim rows, but they hold nothing.
        let rows = if columns == 0 { 0 } else { rows };
        let disagrees = |chunk: &Chunk| chunk.values != rows && (chunk.values < rows || !chunk.is_repeated());
        if rows > most_rows.min(MOST_COUNT) || chunks.iter().any(disagrees) {
            return Err(damaged("a row group and its columns differ in their number of rows"));
        }
        Ok(Self { rows, chunks: if is_ruled_out { Vec::new() } else { chunks }, is_ruled_out })
    }

    pub(super) fn bytes(&self) -> u64 {
        self.chunks.iter().map(|chunk| chunk.bytes).fold(0, u64::saturating_add).min(MOST_COUNT)
    }

    /// About the size of the same cells as text, which is the measure of a split.
    pub(super) fn weight(&self) -> u64 {
        let weights = self.chunks.iter().map(|chunk| chunk.bytes.max(chunk.values * LEAST_VALUE_WEIGHT));
        weights.fold(if self.is_ruled_out { 0 } else { self.rows }, u64::saturating_add).min(MOST_COUNT)
    }

    /// The part of `amount` that falls to the first `rows` rows.
    pub(super) fn share(&self, amount: u64, rows: u64) -> u64 {
        (u128::from(amount) * u128::from(rows) / u128::from(self.rows.max(1))) as u64
    }
}

impl Chunk {
    pub(super) fn is_repeated(&self) -> bool {
        self.column.max_rep_level() > 0
    }
}

impl StoredChunk {
    fn read(thrift: &mut Thrift<'_>, wants_statistics: bool) -> Result<Self> {
        let mut chunk = Self::default();
        thrift.fields(|thrift, number, kind| match (number, kind) {
            (1, BINARY) => thrift.binary().map(|path| chunk.is_elsewhere = !path.is_empty()),
            (3, STRUCT) => thrift.fields(|thrift, number, kind| match (number, kind) {
                (4, I32) => thrift.integer().map(|codec| chunk.codec = codec),
                (5, I64) => thrift.count().map(|values| chunk.values = values),
                (6, I64) => thrift.count().map(|bytes| chunk.bytes = bytes),
                (7, I64) => thrift.integer().map(|len| chunk.stored = len.max(0) as u64),
                (9, I64) => thrift.count().map(|offset| chunk.data_page = offset),
                (12, STRUCT) if wants_statistics => {
                    Statistics::read(thrift).map(|read| chunk.statistics = read)
                }
                (11, I64) => thrift.integer().map(|offset| chunk.dictionary_page = offset),
                _ => thrift.skip(kind),
            }),
            _ => {
                chunk.is_encrypted |= (number, kind) == (8, STRUCT);
                thrift.skip(kind)
            }
        })?;
        Ok(chunk)
    }

    fn checked(self, leaf: usize, column: ColumnDescPtr) -> Result<Chunk> {
        if self.is_encrypted {
            return Err(encrypted());
        } else if self.is_elsewhere {
            return Err(unsupported("it only describes other Parquet files: name those instead"));
        } else if self.values.max(self.bytes) > MOST_COUNT {
            return Err(malformed());
        }
        let codec = match self.codec {
            0 => CompressionCodec::UNCOMPRESSED,
            1 => CompressionCodec::SNAPPY,
            2 => CompressionCodec::GZIP,
            3 => {
                return Err(unsupported(
                    "it is compressed with LZO, which cannot be read: use another codec",
                ));
            }
            4 => CompressionCodec::BROTLI,
            5 => CompressionCodec::LZ4,
            6 => CompressionCodec::ZSTD,
            7 => CompressionCodec::LZ4_RAW,
            other => return Err(damaged(format_args!("its pages have the unknown codec {other}"))),
        };
        // Some writers give 0 for a page that they did not write.
        let pages = [self.data_page, self.dictionary_page.max(0) as u64];
        let start = pages.into_iter().filter(|&offset| offset > 0).min().unwrap_or(0);
        Ok(Chunk { leaf, column, codec, start, values: self.values, stored: self.stored, bytes: self.bytes })
    }
}
