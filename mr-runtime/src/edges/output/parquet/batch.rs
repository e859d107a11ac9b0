//! Collects some staged cells of one column, and turns them into an Arrow array.

use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, ListArray, StringArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, DataType};

use super::column::Column;
use super::nested;
use super::scalars::parse;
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
            (None, data_type) if column.is_nested_json() => {
                let cells = StringArray::try_from_binary(cells)?;
                let values = cells.iter().map(|cell| cell.filter(|json| !json.is_empty()).unwrap_or("null"));
                nested::build(&Vec::from_iter(values), data_type)
            }
            (None, DataType::List(item)) => {
                let (offsets, items) =
                    (OffsetBuffer::new(self.list_offsets.into()), parse(cells, item.data_type())?);
                Ok(Arc::new(ListArray::try_new(item.clone(), offsets, items, None)?))
            }
            (None, data_type) => parse(cells, data_type),
        }
    }
}
