//! Encodes the cells of Arrow arrays as Python's values.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType::*;
use arrow_schema::Field;
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};

use super::scalar::{DAY, Scalar, UUID, nanoseconds};
use crate::codec::Token;

/// Appends a value for each of the row's cells.
pub fn write_row(batch: &RecordBatch, row: usize, out: &mut Vec<u8>) {
    batch
        .columns()
        .iter()
        .zip(batch.schema_ref().fields())
        .for_each(|(array, field)| write_value(array, field, row, out));
}

/// Appends a cell of a plain array, whose strings may be views. A map becomes a list of pairs, as in pyarrow.
pub fn write_value(array: &dyn Array, field: &Field, row: usize, out: &mut Vec<u8>) {
    macro_rules! at {
        ($type:ty) => {
            array.as_primitive::<$type>().value(row)
        };
    }
    let list = |items: &dyn Array, item: &Field, range: std::ops::Range<usize>, out: &mut Vec<u8>| {
        Token::List(range.len()).write(out);
        range.for_each(|at| write_value(items, item, at, out));
    };
    let span = |offsets: &[i32]| offsets[row] as usize..offsets[row + 1] as usize;
    let token = match array.data_type() {
        _ if array.is_null(row) => Token::None,
        Utf8 => Token::Str(array.as_string::<i32>().value(row).as_bytes()),
        Utf8View => Token::Str(array.as_string_view().value(row).as_bytes()),
        Binary => Token::Bytes(array.as_binary::<i32>().value(row)),
        BinaryView => Token::Bytes(array.as_binary_view().value(row)),
        FixedSizeBinary(16) if field.extension_type_name() == Some(UUID) => {
            return Scalar::Uuid(array.as_fixed_size_binary().value(row)).write(out);
        }
        FixedSizeBinary(_) => Token::Bytes(array.as_fixed_size_binary().value(row)),
        Boolean => Token::Bool(array.as_boolean().value(row)),
        Int8 => Token::Int(at!(Int8Type).into()),
        Int16 => Token::Int(at!(Int16Type).into()),
        Int32 => Token::Int(at!(Int32Type).into()),
        Int64 => Token::Int(at!(Int64Type)),
        UInt8 => Token::Int(at!(UInt8Type).into()),
        UInt16 => Token::Int(at!(UInt16Type).into()),
        UInt32 => Token::Int(at!(UInt32Type).into()),
        UInt64 => return Token::write_integer(&at!(UInt64Type).into(), out),
        Float16 => Token::Float(at!(Float16Type).into()),
        Float32 => Token::Float(at!(Float32Type).into()),
        Float64 => Token::Float(at!(Float64Type)),
        &Decimal128(_, scale) => return Scalar::Decimal(&at!(Decimal128Type).to_string(), scale).write(out),
        &Decimal256(_, scale) => return Scalar::Decimal(&at!(Decimal256Type).to_string(), scale).write(out),
        Date32 => return Scalar::Date(i128::from(at!(Date32Type)) * DAY).write(out),
        Date64 => return Scalar::Date(i128::from(at!(Date64Type)) * nanoseconds(Millisecond)).write(out),
        &(Time32(unit) | Time64(unit)) => {
            let ticks = match unit {
                Second => at!(Time32SecondType).into(),
                Millisecond => at!(Time32MillisecondType).into(),
                Microsecond => at!(Time64MicrosecondType),
                Nanosecond => at!(Time64NanosecondType),
            };
            return Scalar::Time(i128::from(ticks) * nanoseconds(unit)).write(out);
        }
        Timestamp(unit, zone) => {
            let ticks = match unit {
                Second => at!(TimestampSecondType),
                Millisecond => at!(TimestampMillisecondType),
                Microsecond => at!(TimestampMicrosecondType),
                Nanosecond => at!(TimestampNanosecondType),
            };
            return Scalar::Timestamp(i128::from(ticks) * nanoseconds(*unit), zone.as_deref()).write(out);
        }
        Duration(unit) => {
            let ticks = match unit {
                Second => at!(DurationSecondType),
                Millisecond => at!(DurationMillisecondType),
                Microsecond => at!(DurationMicrosecondType),
                Nanosecond => at!(DurationNanosecondType),
            };
            return Scalar::Duration(i128::from(ticks) * nanoseconds(*unit)).write(out);
        }
        List(item) => {
            return list(array.as_list::<i32>().values(), item, span(array.as_list::<i32>().offsets()), out);
        }
        FixedSizeList(item, len) => {
            return list(
                array.as_fixed_size_list().values(),
                item,
                row * *len as usize..(row + 1) * *len as usize,
                out,
            );
        }
        Map(..) => {
            let (maps, (key, value)) = (array.as_map(), array.as_map().entries_fields());
            Token::List(span(maps.offsets()).len()).write(out);
            return span(maps.offsets()).for_each(|at| {
                Token::Tuple(2).write(out);
                write_value(maps.keys(), key, at, out);
                write_value(maps.values(), value, at, out);
            });
        }
        Struct(members) => {
            Token::Dict(members.len()).write(out);
            return members.iter().zip(array.as_struct().columns()).for_each(|(member, array)| {
                Token::Str(member.name().as_bytes()).write(out);
                write_value(array, member, row, out);
            });
        }
        _ => Token::None,
    };
    token.write(out);
}
