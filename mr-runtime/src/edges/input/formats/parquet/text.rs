//! The text of values of every type. Lists, maps and structs become JSON.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field, TimeUnit};

use super::calendar::{push_date, push_interval, push_time, push_timestamp};
use super::scalars::{push_binary, push_decimal, push_float, push_json_string, push_uuid, quote_from};
use super::schema::{INTERVAL, UUID, extension};
use crate::edges::cell::CellKind;

const MILLISECONDS_PER_DAY: i64 = 86_400_000;

/// The text of all the cells of a column, end to end.
pub(crate) struct Texts {
    text: String,
    /// The end and the kind of each cell, after an entry for the start.
    cells: Vec<(u32, CellKind)>,
}

impl Texts {
    pub(crate) fn of(array: &ArrayRef, field: &Field) -> Self {
        with_printer(array, field, WholeColumn(array))
    }

    #[inline]
    pub(super) fn from_fn(rows: usize, print: impl Fn(usize, &mut String) -> CellKind) -> Self {
        let (mut text, mut cells) = (String::with_capacity(8 * rows), Vec::with_capacity(rows + 1));
        cells.push((0, CellKind::Null));
        cells.extend((0..rows).map(|row| {
            let kind = print(row, &mut text);
            (text.len() as u32, kind)
        }));
        Self { text, cells }
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> (CellKind, &str) {
        let (end, kind) = self.cells[row + 1];
        (kind, &self.text[self.cells[row].0 as usize..end as usize])
    }
}

/// A use for the function that prints a value which is not null. It is compiled for each type.
trait PrinterUse<'a> {
    type Output;

    fn with(self, print: impl Fn(usize, &mut String) -> CellKind + 'a) -> Self::Output;
}

struct WholeColumn<'a>(&'a ArrayRef);

impl<'a> PrinterUse<'a> for WholeColumn<'a> {
    type Output = Texts;

    fn with(self, print: impl Fn(usize, &mut String) -> CellKind + 'a) -> Texts {
        let nulls = self.0.nulls();
        Texts::from_fn(self.0.len(), |row, out| {
            if nulls.is_some_and(|nulls| nulls.is_null(row)) { CellKind::Null } else { print(row, out) }
        })
    }
}

/// Prints a part of a list, a map or a struct as JSON. The key of an object is always quoted.
struct JsonPart<'a> {
    array: &'a ArrayRef,
    is_key: bool,
}

type JsonPrinter<'a> = Box<dyn Fn(usize, &mut String) + 'a>;

impl<'a> PrinterUse<'a> for JsonPart<'a> {
    type Output = JsonPrinter<'a>;

    fn with(self, print: impl Fn(usize, &mut String) -> CellKind + 'a) -> JsonPrinter<'a> {
        let (nulls, is_key) = (self.array.nulls(), self.is_key);
        Box::new(move |row, out| {
            let start = out.len();
            let kind =
                if nulls.is_some_and(|nulls| nulls.is_null(row)) { CellKind::Null } else { print(row, out) };
            if kind == CellKind::Null {
                out.push_str("null");
            }
            if kind == CellKind::String || is_key {
                quote_from(start, out);
            }
        })
    }
}

fn json_printer<'a>(array: &'a ArrayRef, field: &Field, is_key: bool) -> JsonPrinter<'a> {
    with_printer(array, field, JsonPart { array, is_key })
}

/// `field` has the declared type, whose strings `array` may hold as views.
fn with_printer<'a, U: PrinterUse<'a>>(array: &'a ArrayRef, field: &Field, using: U) -> U::Output {
    macro_rules! each {
        ($type:ty, |$value:ident, $out:ident| $print:expr) => {{
            let values = array.as_primitive::<$type>().values();
            using.with(move |row, $out| {
                let $value = values[row];
                $print
            })
        }};
        ($type:ty, $kind:ident, |$value:ident, $out:ident| $print:expr) => {
            each!($type, |$value, $out| {
                $print;
                CellKind::$kind
            })
        };
    }
    macro_rules! integers {
        ($type:ty) => {
            each!($type, Json, |value, out| out.push_str(itoa::Buffer::new().format(value)))
        };
    }
    macro_rules! times {
        ($type:ty, $unit:expr) => {
            each!($type, String, |ticks, out| push_time(ticks.into(), $unit, out))
        };
    }
    macro_rules! timestamps {
        ($type:ty, $zone:expr) => {{
            let has_zone = $zone.is_some();
            each!($type, String, |ticks, out| push_timestamp(ticks, <$type>::UNIT, has_zone, out))
        }};
    }
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    match (array.data_type(), field.data_type()) {
        (DataType::Boolean, _) => {
            let values = array.as_boolean();
            using.with(move |row, out| {
                out.push_str(if values.value(row) { "true" } else { "false" });
                CellKind::Json
            })
        }
        (DataType::Int8, _) => integers!(Int8Type),
        (DataType::Int16, _) => integers!(Int16Type),
        (DataType::Int32, _) => integers!(Int32Type),
        (DataType::Int64, _) => integers!(Int64Type),
        (DataType::UInt8, _) => integers!(UInt8Type),
        (DataType::UInt16, _) => integers!(UInt16Type),
        (DataType::UInt32, _) => integers!(UInt32Type),
        (DataType::UInt64, _) => integers!(UInt64Type),
        (DataType::Float16, _) => each!(Float16Type, |value, out| push_float(value.to_f32(), out)),
        (DataType::Float32, _) => each!(Float32Type, |value, out| push_float(value, out)),
        (DataType::Float64, _) => each!(Float64Type, |value, out| push_float(value, out)),
        (&DataType::Decimal128(_, scale), _) => {
            each!(Decimal128Type, Json, |value, out| push_decimal(
                itoa::Buffer::new().format(value),
                scale,
                out
            ))
        }
        (&DataType::Decimal256(_, scale), _) => {
            each!(Decimal256Type, Json, |value, out| push_decimal(&value.to_string(), scale, out))
        }
        (DataType::Date32, _) => each!(Date32Type, String, |days, out| push_date(days.into(), out)),
        (DataType::Date64, _) => {
            each!(Date64Type, String, |ticks, out| push_date(ticks.div_euclid(MILLISECONDS_PER_DAY), out))
        }
        (DataType::Time32(Second), _) => times!(Time32SecondType, Second),
        (DataType::Time32(Millisecond), _) => times!(Time32MillisecondType, Millisecond),
        (DataType::Time64(Microsecond), _) => times!(Time64MicrosecondType, Microsecond),
        (DataType::Time64(Nanosecond), _) => times!(Time64NanosecondType, Nanosecond),
        (DataType::Duration(Second), _) => times!(DurationSecondType, Second),
        (DataType::Duration(Millisecond), _) => times!(DurationMillisecondType, Millisecond),
        (DataType::Duration(Microsecond), _) => times!(DurationMicrosecondType, Microsecond),
        (DataType::Duration(Nanosecond), _) => times!(DurationNanosecondType, Nanosecond),
        (DataType::Timestamp(Second, zone), _) => timestamps!(TimestampSecondType, zone),
        (DataType::Timestamp(Millisecond, zone), _) => timestamps!(TimestampMillisecondType, zone),
        (DataType::Timestamp(Microsecond, zone), _) => timestamps!(TimestampMicrosecondType, zone),
        (DataType::Timestamp(Nanosecond, zone), _) => timestamps!(TimestampNanosecondType, zone),
        (DataType::Utf8View, _) => {
            let values = array.as_string_view();
            using.with(strings(move |row, out| out.push_str(values.value(row))))
        }
        (DataType::Utf8, _) => {
            let values = array.as_string::<i32>();
            using.with(strings(move |row, out| out.push_str(values.value(row))))
        }
        (DataType::Binary, _) => {
            let values = array.as_binary::<i32>();
            using.with(strings(move |row, out| push_binary(values.value(row), out)))
        }
        (DataType::BinaryView, _) => {
            let values = array.as_binary_view();
            using.with(strings(move |row, out| push_binary(values.value(row), out)))
        }
        (DataType::FixedSizeBinary(_), _) => {
            let values = array.as_fixed_size_binary();
            let push = match extension(field) {
                Some(UUID) => push_uuid,
                Some(INTERVAL) => push_interval,
                _ => push_binary,
            };
            using.with(strings(move |row, out| push(values.value(row), out)))
        }
        (DataType::List(_), DataType::List(item)) => {
            let lists = array.as_list::<i32>();
            let print = json_printer(lists.values(), item, false);
            using.with(move |row, out| push_all(['[', ']'], span(lists.offsets(), row), &print, out))
        }
        (&DataType::FixedSizeList(_, len), DataType::FixedSizeList(item, _)) => {
            let (print, len) = (json_printer(array.as_fixed_size_list().values(), item, false), len as usize);
            using.with(move |row, out| push_all(['[', ']'], row * len..(row + 1) * len, &print, out))
        }
        (DataType::Map(..), _) => {
            let maps = array.as_map();
            let (key, value) = maps.entries_fields();
            let (key, value) =
                (json_printer(maps.keys(), key, true), json_printer(maps.values(), value, false));
            let print = move |at, out: &mut String| {
                key(at, out);
                out.push(':');
                value(at, out);
            };
            using.with(move |row, out| push_all(['{', '}'], span(maps.offsets(), row), &print, out))
        }
        (DataType::Struct(fields), _) => {
            let members =
                Vec::from_iter(fields.iter().zip(array.as_struct().columns()).map(|(field, array)| {
                    let mut key = String::new();
                    push_json_string(field.name(), &mut key);
                    (key + ":", json_printer(array, field, false))
                }));
            using.with(move |row, out| {
                let print = |at: usize, out: &mut String| {
                    out.push_str(&members[at].0);
                    members[at].1(row, out);
                };
                push_all(['{', '}'], 0..members.len(), print, out)
            })
        }
        // The only other type that a file's schema can have is that of a column of nulls.
        _ => using.with(|_, _| CellKind::Null),
    }
}

fn strings(push: impl Fn(usize, &mut String)) -> impl Fn(usize, &mut String) -> CellKind {
    move |row, out| {
        push(row, out);
        CellKind::String
    }
}

fn span(offsets: &[i32], row: usize) -> Range<usize> {
    offsets[row] as usize..offsets[row + 1] as usize
}

fn push_all(
    [open, close]: [char; 2],
    items: Range<usize>,
    print: impl Fn(usize, &mut String),
    out: &mut String,
) -> CellKind {
    out.push(open);
    for at in items.clone() {
        if at > items.start {
            out.push(',');
        }
        print(at, out);
    }
    out.push(close);
    CellKind::Json
}
