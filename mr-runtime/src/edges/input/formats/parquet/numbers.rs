//! Reads the usual columns of numbers without making their text.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use arrow_schema::DataType;

use crate::base::numbers::Numbers;

/// Fixed-point numbers have at most 18 digits.
const LIMIT: u128 = 10u128.pow(18);
/// A float is tried with this many places.
const PLACES: u8 = 6;
const UNIT: f64 = 1e6;

/// Fills `numbers` with those of these rows, or else of all, unless the array has another type.
pub(super) fn read_numbers(array: &ArrayRef, rows: Option<&[u32]>, numbers: &mut Numbers) -> bool {
    let short = |digits: i128, places: u8| (digits.unsigned_abs() < LIMIT).then_some((digits as i64, places));
    match *array.data_type() {
        DataType::Int32 => fill::<Int32Type>(array, rows, numbers, |value| Some((value.into(), 0))),
        DataType::Int64 => fill::<Int64Type>(array, rows, numbers, |value| short(value.into(), 0)),
        DataType::Decimal128(_, scale @ 0..18) => {
            fill::<Decimal128Type>(array, rows, numbers, |value| short(value, scale as u8))
        }
        DataType::Float64 => fill::<Float64Type>(array, rows, numbers, of_float),
        _ => return false,
    }
    true
}

fn fill<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    rows: Option<&[u32]>,
    numbers: &mut Numbers,
    convert: impl Fn(T::Native) -> Option<(i64, u8)>,
) {
    let array = array.as_primitive::<T>();
    let get = |row: usize| array.is_valid(row).then(|| convert(array.value(row))).flatten();
    match rows {
        Some(rows) => numbers.fill(rows.iter().map(|&row| get(row as usize))),
        None if array.null_count() > 0 => numbers.fill((0..array.len()).map(get)),
        None => numbers.fill(array.values().iter().map(|&value| convert(value))),
    }
}

/// Only one decimal of up to 15 digits rounds to a given float, so that one is also its shortest text.
#[inline(always)]
fn of_float(value: f64) -> Option<(i64, u8)> {
    let digits = (value * UNIT + 0.5f64.copysign(value)) as i64;
    (digits.unsigned_abs() < 10u64.pow(15) && digits as f64 / UNIT == value).then_some((digits, PLACES))
}
