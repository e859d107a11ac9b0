//! Turns the columns of a table into Arrow arrays and back, for the Python package.
//!
//! These functions take the types of one version of the Arrow crates, so they are not part of the stable API.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, RecordBatch, StringArray};
use arrow_schema::{ArrowError, DataType, FieldRef};

use super::batch::{ColumnData, TableBatch, TableColumn};
use super::cell::{CellValue, TableCell};
use super::column_type::ColumnType;
pub use super::column_type::common::common_type;
use super::input::formats::parquet::Column;
use super::input::{for_each_entry, text_of};
use super::output::{self, Decoder, untagged};
use crate::base::error::{Error, ErrorKind, Result};

/// The field that the files declare for a column.
pub fn field_of(column_type: &ColumnType) -> Option<&FieldRef> {
    column_type.field()
}

/// The type of a column that has this field.
pub fn column_type(field: &FieldRef) -> ColumnType {
    ColumnType::declared(field.clone())
}

/// The array that a cell lies in, with its row there, if the reader has one.
#[inline]
pub fn place_of(cell: TableCell<'_>) -> Option<(&ArrayRef, usize)> {
    if let CellValue::Typed(column, row) = cell.0 { Some((column.array()?, row)) } else { None }
}

/// The cells as an array: of their file's type if `column_type` is declared, and else of their texts.
pub fn array_of(column: &TableColumn<'_>, column_type: &ColumnType) -> Result<ArrayRef> {
    let cells = (0..column.len()).map(|row| column.cell(row));
    if let (ColumnData::Typed(typed, ..), None, true) = (column.data, &column.rows, column_type.is_declared())
        && let Some(array) = typed.array()
    {
        return Ok(array.clone());
    }
    let Some(declared) =
        column_type.declared.as_ref().filter(|declared| *declared.field.data_type() != DataType::Utf8)
    else {
        return Ok(Arc::new(StringArray::from_iter(
            cells.map(|cell| (!cell.is_null()).then(|| cell.as_str())),
        )));
    };
    let encoded = BinaryArray::from_iter(cells.map(|cell| match &declared.sources[..] {
        [(_, tag)] => cell.encoded().map(|bytes| untagged(bytes, tag)),
        _ => cell.encoded(),
    }));
    let decoded =
        Decoder::new(declared).and_then(|decoder| decoder.decode(&encoded, declared.field.data_type()));
    decoded.map_err(|cause| Error::new(ErrorKind::BadInput, cause))
}

/// Lends the arrays to `visit` as cells. They must have the types that the reader of Parquet declares.
pub fn lend(batch: &RecordBatch, visit: impl FnOnce(TableBatch<'_>) -> Result<()>) -> Result<()> {
    let (arrays, len) = (batch.columns().iter().zip(batch.schema_ref().fields()), batch.num_rows());
    let columns = Vec::from_iter(arrays.map(|(array, field)| Column::new(array, field, None)));
    visit(TableBatch::new(
        columns.iter().map(|column| ColumnData::Typed(column, true, len).into()).collect(),
        len,
    ))?;
    columns.iter().try_for_each(Column::check)
}

/// Converts numbers, times or bytes of a fixed size to a type that holds them all.
pub fn widen(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, ArrowError> {
    output::widen(array, to)
}

/// The keys of a JSON object in their order, each with the JSON of its value.
pub fn json_members(object: &str) -> Option<Vec<(String, &str)>> {
    let mut members = Vec::new();
    for_each_entry(object, |key, value| members.push((key.to_owned(), value))).ok().map(|()| members)
}

/// The text of a JSON string.
pub fn json_text(string: &str) -> Cow<'_, str> {
    text_of(string)
}
