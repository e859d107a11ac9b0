//! Converts an array to a type that holds all its values. The `arrow-cast` crate is slow to build for so little.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::*;
use arrow_buffer::{Buffer, OffsetBuffer, i256};
use arrow_schema::DataType::{self, *};
use arrow_schema::{ArrowError, Field, TimeUnit};

use super::int96;
use crate::edges::input::formats::parquet::text::Texts;

const SECONDS_PER_DAY: i128 = 86_400;

pub(crate) fn widen(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, ArrowError> {
    let (len, nulls) = (array.len(), array.nulls().cloned());
    Ok(match (array.data_type(), to) {
        (from, _) if from == to => array.clone(),
        (Null, _) => new_null_array(to, len),
        (List(_), List(item)) => {
            let lists = array.as_list::<i32>();
            let items = widen(lists.values(), item.data_type())?;
            Arc::new(ListArray::try_new(item.clone(), lists.offsets().clone(), items, nulls)?)
        }
        (&FixedSizeList(_, size), List(item)) => {
            let offsets = OffsetBuffer::from_repeated_length(size as usize, len);
            let items = widen(array.as_fixed_size_list().values(), item.data_type())?;
            Arc::new(ListArray::try_new(item.clone(), offsets, items, nulls)?)
        }
        (_, FixedSizeList(item, size)) => {
            let items = widen(array.as_fixed_size_list().values(), item.data_type())?;
            Arc::new(FixedSizeListArray::try_new(item.clone(), *size, items, nulls)?)
        }
        (_, Map(entry, is_sorted)) => {
            let maps = array.as_map();
            let entries =
                widen(&(Arc::new(maps.entries().clone()) as _), entry.data_type())?.as_struct().clone();
            Arc::new(MapArray::try_new(entry.clone(), maps.offsets().clone(), entries, nulls, *is_sorted)?)
        }
        (_, Struct(fields)) => {
            let members = fields.iter().map(|field| match array.as_struct().column_by_name(field.name()) {
                Some(member) => widen(member, field.data_type()),
                None => Ok(new_null_array(field.data_type(), len)),
            });
            Arc::new(StructArray::try_new(fields.clone(), members.collect::<Result<_, _>>()?, nulls)?)
        }
        (_, Binary) => Arc::new(BinaryArray::from_iter(array.as_fixed_size_binary())),
        (from @ Timestamp(..), FixedSizeBinary(size)) => {
            let factor = units(&Duration(TimeUnit::Nanosecond)) / units(from);
            let bytes =
                integers(array).into_iter().flat_map(|ticks| int96::bytes((ticks * factor).as_i128()));
            Arc::new(FixedSizeBinaryArray::try_new(*size, bytes.collect(), nulls)?)
        }
        (from, Utf8) => {
            let texts = Texts::of(array, &Field::new("", from.clone(), true));
            Arc::new(StringArray::from_iter(
                (0..len).map(|row| array.is_valid(row).then(|| texts.get(row).1)),
            ))
        }
        (_, Float32) => {
            Arc::new(Float32Array::new(floats(array).into_iter().map(|value| value as f32).collect(), nulls))
        }
        (_, Float64) => Arc::new(Float64Array::new(floats(array).into(), nulls)),
        _ => rescale(array, to)?,
    })
}

fn floats(array: &ArrayRef) -> Vec<f64> {
    match array.data_type() {
        Float16 => array.as_primitive::<Float16Type>().values().iter().map(|value| value.to_f64()).collect(),
        Float32 => array.as_primitive::<Float32Type>().values().iter().map(|&value| value.into()).collect(),
        _ => integers(array).into_iter().map(|value| value.as_i128() as f64).collect(),
    }
}

/// Converts between integers, decimals, dates and times, which all count some unit.
fn rescale(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, ArrowError> {
    let (old, new) = (units(array.data_type()), units(to));
    let width = to.primitive_width().unwrap_or_default();
    let mut bytes = Vec::<u8>::with_capacity(width * array.len());
    for value in integers(array) {
        let value = if new >= old { value * (new / old) } else { value / (old / new) };
        // Only times can outgrow their common type, since a finer unit reaches less far.
        if to.is_temporal() && i64::try_from(value.as_i128()).is_err() {
            let cause =
                format!("a value of {} does not fit {to}, which another input has", array.data_type());
            return Err(ArrowError::CastError(cause));
        }
        bytes.extend(&value.to_le_bytes()[..width]);
    }
    let data = array.to_data().into_builder().data_type(to.clone()).offset(0);
    data.buffers(vec![Buffer::from_slice_ref(bytes)]).build().map(make_array)
}

/// The integers that stand for the values, with zero for a null.
fn integers(array: &ArrayRef) -> Vec<i256> {
    let (data, width) = (array.to_data(), array.data_type().primitive_width().unwrap_or(1));
    let values = data.buffers()[0].chunks_exact(width).skip(data.offset()).take(data.len());
    Vec::from_iter(values.enumerate().map(|(row, value)| {
        let is_negative = !data.data_type().is_unsigned_integer() && value[width - 1] >= 0x80;
        let mut bytes = [if is_negative { 0xff } else { 0 }; 32];
        bytes[..width].copy_from_slice(value);
        if data.is_null(row) { i256::ZERO } else { i256::from_le_bytes(bytes) }
    }))
}

/// How many of the type's units make the number 1, or one day.
fn units(data_type: &DataType) -> i256 {
    let (factor, places) = match *data_type {
        Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale) => {
            (1, scale as u32)
        }
        Date64 => (SECONDS_PER_DAY, 3),
        Time32(unit) | Time64(unit) | Duration(unit) | Timestamp(unit, _) => match unit {
            TimeUnit::Second => (SECONDS_PER_DAY, 0),
            TimeUnit::Millisecond => (SECONDS_PER_DAY, 3),
            TimeUnit::Microsecond => (SECONDS_PER_DAY, 6),
            TimeUnit::Nanosecond => (SECONDS_PER_DAY, 9),
        },
        _ => (1, 0),
    };
    i256::from_i128(factor) * i256::from_i128(10).wrapping_pow(places)
}
