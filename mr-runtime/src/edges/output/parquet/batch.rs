//! Collects some staged cells of one column, and turns them into an Arrow array.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, Date32Array, Decimal128Array, Float64Array, Int64Array, ListArray,
    StringArray, TimestampMicrosecondArray,
};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, DataType};

use super::column::Column;
use super::literal;
use crate::base::copy::append;
use crate::base::units::KIB;

/// A batch is full at either limit. Pages end between batches, so the limits must not depend on the budget.
const MOST_CELLS: usize = 1024;
const MOST_BYTES: usize = 32 * KIB;

pub(super) struct Batch {
    bytes: Vec<u8>,
    /// Where each cell begins in `bytes`, and where the last ends.
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
    /// The number of cells before each list, and after the last.
    list_offsets: Vec<i32>,
}

impl Batch {
    pub(super) fn new() -> Self {
        Self {
            bytes: Vec::new(),
            offsets: vec![0],
            nulls: NullBufferBuilder::new(MOST_CELLS),
            list_offsets: vec![0],
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, cell: Option<&[u8]>) {
        append(&mut self.bytes, cell.unwrap_or_default());
        self.offsets.push(self.bytes.len() as i32);
        self.nulls.append(cell.is_some());
    }

    pub(super) fn end_list(&mut self) {
        self.list_offsets.push(self.offsets.len() as i32 - 1);
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.offsets.len().max(self.list_offsets.len()) > MOST_CELLS || self.bytes.len() >= MOST_BYTES
    }

    pub(super) fn is_empty(&self) -> bool {
        self.offsets.len() == 1 && self.list_offsets.len() == 1
    }

    pub(super) fn into_array(mut self, column: &Column) -> Result<ArrayRef, ArrowError> {
        let cells = BinaryArray::try_new(
            OffsetBuffer::new(self.offsets.into()),
            self.bytes.into(),
            self.nulls.finish(),
        )?;
        match (&column.decoder, column.field.data_type()) {
            (Some(decoder), data_type) => decoder.decode(&cells, data_type),
            (None, DataType::List(item)) => {
                let (offsets, items) =
                    (OffsetBuffer::new(self.list_offsets.into()), parse(cells, item.data_type())?);
                Ok(Arc::new(ListArray::try_new(item.clone(), offsets, items, None)?))
            }
            (None, data_type) => parse(cells, data_type),
        }
    }
}

/// Reads text as a type that the column's profile has found to hold it. An empty cell that is no string is null.
fn parse(cells: BinaryArray, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
    let texts = cells.iter().map(Option::unwrap_or_default);
    Ok(match *data_type {
        DataType::Boolean => {
            Arc::new(BooleanArray::from_iter(texts.map(|text| Some(*text.first()? == b't'))))
        }
        DataType::Int64 => Arc::new(Int64Array::from_iter(texts.map(literal::integer))),
        DataType::Float64 => Arc::new(Float64Array::from_iter(texts.map(literal::double))),
        DataType::Decimal128(precision, scale) => Arc::new(
            Decimal128Array::from_iter(texts.map(|text| literal::unscaled(text, scale)))
                .with_precision_and_scale(precision, scale)?,
        ),
        DataType::Date32 => Arc::new(Date32Array::from_iter(texts.map(literal::date))),
        DataType::Timestamp(..) => {
            Arc::new(TimestampMicrosecondArray::from_iter(texts.map(literal::timestamp)))
        }
        DataType::Utf8 => Arc::new(StringArray::try_from_binary(cells)?),
        _ => Arc::new(cells),
    })
}
