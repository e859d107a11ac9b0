//! The least and the greatest value of a column chunk, as its writer has noted them.

use arrow_schema::TimeUnit;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit as StoredUnit, Type};
use parquet::schema::types::ColumnDescriptor;

use super::calendar::{push_date, push_timestamp};
use super::scalars::push_decimal;
use super::thrift::{BINARY, Thrift};
use crate::base::error::Result;

/// A longer value is passed over.
const LONGEST: usize = 1024;

/// The two values in their plain encoding.
#[derive(Default)]
pub(super) struct Statistics([Option<Vec<u8>>; 2]);

impl Statistics {
    /// Reads `min_value` and `max_value`. The older `min` and `max` order strings and decimals wrongly.
    pub(super) fn read(thrift: &mut Thrift<'_>) -> Result<Self> {
        let mut values = [None, None];
        thrift.fields(|thrift, number, kind| match (number, kind) {
            (5 | 6, BINARY) => thrift.start_of_binary(LONGEST as u64 + 1).map(|value| {
                values[usize::from(number == 5)] = Some(value).filter(|value| value.len() <= LONGEST)
            }),
            _ => thrift.skip(kind),
        })?;
        Ok(Self(values))
    }

    /// The text of both, if the column's order is surely that of its values. That of floats is not, as it leaves out NaN.
    pub(super) fn texts(&self, column: &ColumnDescriptor) -> Option<[String; 2]> {
        let [least, greatest] = self.0.each_ref().map(|value| text_of(value.as_ref()?, column));
        Some([least?, greatest?])
    }
}

fn text_of(value: &[u8], column: &ColumnDescriptor) -> Option<String> {
    let converted = column.converted_type();
    let number: i128 = match column.physical_type() {
        Type::BYTE_ARRAY if converted == ConvertedType::UTF8 => return String::from_utf8(value.into()).ok(),
        Type::INT32 => i32::from_le_bytes(value.try_into().ok()?).into(),
        Type::INT64 => i64::from_le_bytes(value.try_into().ok()?).into(),
        Type::FIXED_LEN_BYTE_ARRAY if converted == ConvertedType::DECIMAL && value.len() <= 16 => {
            let (&first, rest) = value.split_first()?;
            rest.iter().fold(i128::from(first as i8), |number, &byte| number << 8 | i128::from(byte))
        }
        _ => return None,
    };
    let mut text = String::new();
    match (converted, column.logical_type_ref()) {
        (_, Some(LogicalType::Timestamp(stored))) => {
            let unit = match stored.unit {
                StoredUnit::MILLIS => TimeUnit::Millisecond,
                StoredUnit::MICROS => TimeUnit::Microsecond,
                StoredUnit::NANOS => TimeUnit::Nanosecond,
            };
            push_timestamp(number as i64, unit, false, &mut text);
        }
        (ConvertedType::DATE, _) => push_date(number as i64, &mut text),
        (ConvertedType::DECIMAL, _) => {
            push_decimal(&number.to_string(), column.type_scale().try_into().ok()?, &mut text)
        }
        (ConvertedType::NONE, None)
        | (ConvertedType::INT_8 | ConvertedType::INT_16 | ConvertedType::INT_32 | ConvertedType::INT_64, _) => {
            text = number.to_string()
        }
        _ => return None,
    }
    Some(text)
}
