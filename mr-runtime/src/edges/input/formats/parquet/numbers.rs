//! Reads the usual columns of numbers and times without making their text.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType,
};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use arrow_schema::{DataType, TimeUnit};

use crate::base::numbers::Numbers;

/// Fixed-point numbers have at most 18 digits.
const LIMIT: u128 = 10u128.pow(18);
/// A float is tried with this many places.
const PLACES: u8 = 6;
const UNIT: f64 = 1e6;

/// Fills `numbers` with those of these rows, or else of all, unless the array has another type.
pub(super) fn read_numbers(array: &ArrayRef, rows: Option<&[u32]>, numbers: &mut Numbers) -> bool {
    let short = |digits: i128| (digits.unsigned_abs() < LIMIT).then_some(digits as i64);
    match *array.data_type() {
        DataType::Int32 => fill::<Int32Type>(array, rows, (numbers, 0), |value| Some(value.into())),
        DataType::Int64 => fill::<Int64Type>(array, rows, (numbers, 0), |value| short(value.into())),
        DataType::Decimal128(_, scale @ 0..18) => {
            fill::<Decimal128Type>(array, rows, (numbers, scale as u8), short)
        }
        DataType::Float64 => fill::<Float64Type>(array, rows, (numbers, PLACES), of_float),
        _ => return false,
    }
    true
}

/// Does the same with the microseconds since 1970 of dates and times.
pub(super) fn read_micros(array: &ArrayRef, rows: Option<&[u32]>, micros: &mut Numbers) -> bool {
    match array.data_type() {
        DataType::Date32 => {
            fill::<Date32Type>(array, rows, (micros, 0), |days| i64::from(days).checked_mul(86_400_000_000))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            fill::<TimestampMicrosecondType>(array, rows, (micros, 0), Some)
        }
        _ => return false,
    }
    true
}

fn fill<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    rows: Option<&[u32]>,
    (numbers, places): (&mut Numbers, u8),
    convert: impl Fn(T::Native) -> Option<i64>,
) {
    let array = array.as_primitive::<T>();
    let (values, has_nulls) = (&array.values()[..], array.null_count() > 0);
    let get = |row: usize| array.is_valid(row).then(|| convert(values[row])).flatten();
    match rows {
        Some(rows) if has_nulls => numbers.set(places, rows.iter().map(|&row| get(row as usize))),
        Some(rows) => numbers.set(places, rows.iter().map(|&row| convert(values[row as usize]))),
        None if has_nulls => numbers.set(places, (0..array.len()).map(get)),
        None => numbers.set(places, values.iter().map(|&value| convert(value))),
    }
}

/// Only one decimal of up to 15 digits rounds to a given float, so that one is also its shortest text.
#[inline(always)]
fn of_float(value: f64) -> Option<i64> {
    let digits = (value * UNIT + 0.5f64.copysign(value)) as i64;
    (digits.unsigned_abs() < 10u64.pow(15) && digits as f64 / UNIT == value).then_some(digits)
}
