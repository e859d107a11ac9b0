//! Turns cells of text into an array of numbers, dates or strings.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, Date32Array, Decimal128Array, Float32Array, Float64Array, Int8Array,
    Int16Array, Int32Array, Int64Array, StringArray, TimestampMicrosecondArray,
};
use arrow_schema::{ArrowError, DataType};

use super::literal;

/// Reads text as a type that the column's profile has found to hold it. An empty cell that is no string is null.
pub(super) fn parse(cells: BinaryArray, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
    let texts = cells.iter().map(Option::unwrap_or_default);
    Ok(match *data_type {
        DataType::Boolean => {
            Arc::new(BooleanArray::from_iter(texts.map(|text| Some(*text.first()? == b't'))))
        }
        DataType::Int8 => Arc::new(Int8Array::from_iter(texts.map(parsed))),
        DataType::Int16 => Arc::new(Int16Array::from_iter(texts.map(parsed))),
        DataType::Int32 => Arc::new(Int32Array::from_iter(texts.map(parsed))),
        DataType::Float32 => Arc::new(Float32Array::from_iter(texts.map(parsed))),
        DataType::Int64 => Arc::new(Int64Array::from_iter(texts.map(literal::integer))),
        DataType::Float64 => Arc::new(Float64Array::from_iter(texts.map(literal::double))),
        DataType::Decimal128(precision, scale) => Arc::new(
            Decimal128Array::from_iter(texts.map(|text| literal::unscaled(text, scale)))
                .with_precision_and_scale(precision, scale)?,
        ),
        DataType::Date32 => Arc::new(Date32Array::from_iter(texts.map(literal::date))),
        DataType::Timestamp(_, ref zone) => {
            let times = texts.map(|text| literal::timestamp(text.strip_suffix(b"+00:00").unwrap_or(text)));
            Arc::new(TimestampMicrosecondArray::from_iter(times).with_timezone_opt(zone.clone()))
        }
        DataType::Utf8 => Arc::new(StringArray::try_from_binary(cells)?),
        _ => Arc::new(cells),
    })
}

fn parsed<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}
