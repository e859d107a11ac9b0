//! Cuts batches into pieces, and reads those back.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_ipc::MetadataVersion;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::{IpcWriteOptions, StreamWriter};
use arrow_schema::DataType::{Binary, FixedSizeBinary, FixedSizeList, List, Map, Struct, Utf8};
use arrow_schema::{Schema, SchemaRef};
use mr_runtime::Result;

use super::convert::{conform, items_of};
use super::types::fault;

/// So many rows are made plain at a time, however long a batch is.
const ROWS_AT_ONCE: usize = 8192;
/// Each piece has a schema, which must stay a small part of it.
const LEAST_FOR_A_COLUMN: usize = 1024;

/// The size of piece that every task of a chain with this much memory for each can read.
pub fn piece_size(memory: usize) -> usize {
    (memory / 256).clamp(32 << 10, 512 << 10)
}

/// Visits the number of rows and the bytes of each piece of `batch`, which has about `size` bytes or else one row.
pub fn cut(
    batch: &RecordBatch,
    plain: &SchemaRef,
    size: usize,
    visit: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let (size, len) = (size.max(LEAST_FOR_A_COLUMN * batch.num_columns()), batch.num_rows());
    (0..len).step_by(ROWS_AT_ONCE).try_for_each(|first| {
        halve(&conform(&batch.slice(first, ROWS_AT_ONCE.min(len - first)), plain)?, size, visit)
    })
}

fn halve(batch: &RecordBatch, size: usize, visit: &mut dyn FnMut(usize, &[u8]) -> Result<()>) -> Result<()> {
    let (len, bytes) = (batch.num_rows(), batch.columns().iter().map(|array| size_of(array)).sum::<usize>());
    if bytes > size && len > 1 {
        return halve(&batch.slice(0, len / 2), size, visit)
            .and_then(|()| halve(&batch.slice(len / 2, len - len / 2), size, visit));
    }
    visit(len, &encode(batch.schema_ref(), Some(batch), bytes)?)
}

/// About the bytes of a plain array, without those of the longer one that it may be a slice of.
fn size_of(array: &dyn Array) -> usize {
    let span = |offsets: &[i32]| (offsets[offsets.len() - 1] - offsets[0]) as usize + 4 * offsets.len();
    match array.data_type() {
        Utf8 => span(array.as_string::<i32>().value_offsets()),
        Binary => span(array.as_binary::<i32>().value_offsets()),
        &FixedSizeBinary(len) => len as usize * array.len(),
        List(_) | FixedSizeList(..) | Map(..) => 4 * array.len() + size_of(&items_of(array).1),
        Struct(_) => array.as_struct().columns().iter().map(|member| size_of(member)).sum(),
        other => other.primitive_width().unwrap_or(1) * array.len(),
    }
}

fn encode(schema: &Schema, batch: Option<&RecordBatch>, bytes: usize) -> Result<Vec<u8>> {
    let write = || {
        let options = IpcWriteOptions::try_new(16, false, MetadataVersion::V5)?;
        let out = Vec::with_capacity(bytes + bytes / 8 + 256 * schema.fields().len());
        let mut writer = StreamWriter::try_new_with_options(out, schema, options)?;
        batch.map_or(Ok(()), |batch| writer.write(batch)).and_then(|()| writer.into_inner())
    };
    write().map_err(fault)
}

pub fn encode_schema(schema: &Schema) -> Result<Vec<u8>> {
    encode(schema, None, 0)
}

pub fn decode(piece: &[u8]) -> Result<RecordBatch> {
    let mut reader = StreamReader::try_new(piece, None).map_err(fault)?;
    reader.next().ok_or_else(|| fault("a piece of a table has no rows"))?.map_err(fault)
}

pub fn decode_schema(bytes: &[u8]) -> Result<SchemaRef> {
    StreamReader::try_new(bytes, None).map(|reader| reader.schema()).map_err(fault)
}
