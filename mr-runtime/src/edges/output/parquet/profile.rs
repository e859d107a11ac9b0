//! What is known of a column from its cells: which types hold them all, and how large they are.
//!
//! Merging profiles gives the same result however the cells were divided among tasks.

use std::ops::RangeInclusive;

use arrow_schema::{DataType, TimeUnit};
use serde::{Deserialize, Serialize};

use super::exact::Extent;
use super::literal::{self, WIDE_DECIMAL};
use crate::edges::cell::CellKind;
use crate::edges::output::number::Number;

const BOOLEAN: u8 = 1;
const INTEGER: u8 = 1 << 1;
const DOUBLE: u8 = 1 << 2;
const DECIMAL: u8 = 1 << 3;
/// A number of JSON, which stays a number even if a double must round it.
const ROUNDED: u8 = 1 << 4;
const DATE: u8 = 1 << 5;
const TIMESTAMP: u8 = 1 << 6;
const STRING: u8 = 1 << 7;

/// The digits of a decimal that is stored in 64 bits.
const NARROW_DECIMAL: usize = 18;
/// The most digits that a double's shortest text has.
const DOUBLE_DIGITS: usize = 17;
/// The times whose nanoseconds since 1970 fit 64 bits.
const NANOSECONDS: RangeInclusive<&str> = "1677-09-21 00:12:43.145224192"..="2262-04-11 23:47:16.854775807";

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Profile {
    /// The set of the types that some cell does not fit.
    excluded: u8,
    /// The digits after the point, and the most digits in all, while the cells fit a decimal.
    scale: Option<u8>,
    precision: u8,
    /// It is taken only for a column of exact results.
    pub(super) extent: Extent,
    pub(super) has_null: bool,
    /// Whether some cell is staged as text, and whether some cell is staged in `arrow-row`'s encoding.
    pub(super) has_text: bool,
    pub(super) has_encoded: bool,
    pub(super) is_list: bool,
    /// Whether some cell is an object or a list of JSON. It does not count for `has_text`.
    pub(super) has_json: bool,
    /// Under `--nested`, the most values that such a cell is made of.
    pub(super) most_values: usize,
    /// For timestamps of several units, whether one is beyond the reach of nanoseconds, and whether one needs them.
    pub(super) has_far_year: bool,
    pub(super) has_nanoseconds: bool,
    /// The bytes of all cells, with one more for each, and of the longest cell or list.
    pub(super) bytes: u64,
    pub(super) longest: usize,
}

impl Profile {
    /// Adds a cell that is not null. An empty cell without a type fits any, as a null.
    #[inline(always)]
    pub(super) fn add_text(&mut self, kind: CellKind, text: &[u8]) {
        if kind == CellKind::String {
            self.add_fitting(STRING);
        } else if text.is_empty() {
            self.has_null = true;
        } else if self.excluded | STRING != u8::MAX {
            let types = self.types_of(text, kind == CellKind::Json);
            self.add_fitting(types | STRING);
        } else {
            self.has_text = true;
        }
    }

    /// Adds a cell that may not be UTF-8.
    #[inline(always)]
    pub(super) fn add_bytes(&mut self, bytes: &[u8]) {
        match bytes.is_ascii() || simdutf8::basic::from_utf8(bytes).is_ok() {
            true => self.add_text(CellKind::Untyped, bytes),
            false => self.add_fitting(0),
        }
    }

    /// Notes what a timestamp's text asks of its unit.
    pub(super) fn add_timestamp(&mut self, text: &str) {
        let text = text.trim_end_matches("+00:00");
        let is_near = text.as_bytes().get(4) == Some(&b'-') && NANOSECONDS.contains(&text);
        self.has_far_year |= !is_near && !text.is_empty();
        self.has_nanoseconds |= text.split_once('.').is_some_and(|(_, fraction)| fraction.len() > 6);
    }

    /// Adds an object or a list of JSON.
    pub(super) fn add_json(&mut self, values: usize) {
        self.excluded |= !STRING;
        (self.has_json, self.most_values) = (true, self.most_values.max(values));
    }

    /// Adds a Rust float, which is a double even if it is whole.
    pub(super) fn add_float(&mut self) {
        self.add_fitting(DOUBLE | ROUNDED | STRING);
    }

    #[inline(always)]
    fn add_fitting(&mut self, types: u8) {
        self.excluded |= !types;
        self.has_text = true;
    }

    fn allows(&self, types: u8) -> bool {
        self.excluded & types != types
    }

    #[inline(always)]
    fn types_of(&mut self, text: &[u8], is_json: bool) -> u8 {
        if let Some(number) = Number::parse(text) {
            return self.types_of_number(&number, text, is_json);
        }
        match text {
            b"true" | b"false" => BOOLEAN,
            b"NaN" | b"inf" | b"-inf" => DOUBLE,
            _ if literal::date(text).is_some() => DATE,
            _ if literal::timestamp(text).is_some() => TIMESTAMP,
            _ => 0,
        }
    }

    #[inline(always)]
    fn types_of_number(&mut self, number: &Number<'_>, text: &[u8], is_json: bool) -> u8 {
        let Number { is_negative, whole, fraction, exponent } = *number;
        let digits = fraction.len() + if whole == b"0" { 0 } else { whole.len() };
        let is_whole = fraction.is_empty() && exponent.is_empty();
        let is_negative_zero = is_negative && whole == b"0" && fraction.iter().all(|&digit| digit == b'0');
        let mut types = 0;
        if exponent.is_empty() && digits <= WIDE_DECIMAL && !is_negative_zero {
            self.add_decimals(fraction.len() as u8, digits as u8);
            types |= DECIMAL;
            if is_whole && (digits <= NARROW_DECIMAL || literal::integer(text).is_some()) {
                types |= INTEGER;
            }
        }
        let is_finite = || {
            (exponent.is_empty() && digits <= WIDE_DECIMAL)
                || literal::double(text).is_some_and(f64::is_finite)
        };
        if is_json && is_finite() {
            types |= if !is_whole && digits <= DOUBLE_DIGITS { ROUNDED | DOUBLE } else { ROUNDED };
        }
        if types & DOUBLE == 0 && self.allows(DOUBLE) && literal::is_shortest(number, text) {
            types |= DOUBLE;
        }
        types
    }

    #[inline(always)]
    fn add_decimals(&mut self, scale: u8, precision: u8) {
        if *self.scale.get_or_insert(scale) != scale {
            self.excluded |= DECIMAL;
        }
        self.precision = self.precision.max(precision);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.scale.into_iter().for_each(|scale| self.add_decimals(scale, other.precision));
        self.excluded |= other.excluded;
        self.extent.merge(other.extent);
        self.has_null |= other.has_null;
        self.has_text |= other.has_text;
        self.has_encoded |= other.has_encoded;
        self.is_list |= other.is_list;
        self.has_json |= other.has_json;
        self.most_values = self.most_values.max(other.most_values);
        self.has_far_year |= other.has_far_year;
        self.has_nanoseconds |= other.has_nanoseconds;
        self.bytes += other.bytes;
        self.longest = self.longest.max(other.longest);
    }

    /// The type that keeps the cells' text as it is.
    pub(super) fn text_type(&self) -> DataType {
        if self.allows(STRING) { DataType::Utf8 } else { DataType::Binary }
    }

    /// The narrowest type that holds all the cells.
    pub(super) fn narrowest_type(&self) -> DataType {
        let precision =
            if usize::from(self.precision) <= NARROW_DECIMAL { NARROW_DECIMAL } else { WIDE_DECIMAL };
        let decimal = DataType::Decimal128(precision as u8, self.scale.unwrap_or(0) as i8);
        let by_preference = [
            (BOOLEAN, DataType::Boolean),
            (INTEGER, DataType::Int64),
            (if self.scale == Some(0) { DECIMAL } else { 0 }, decimal.clone()),
            (DOUBLE, DataType::Float64),
            (DECIMAL, decimal),
            (ROUNDED, DataType::Float64),
            (DATE, DataType::Date32),
            (TIMESTAMP, DataType::Timestamp(TimeUnit::Microsecond, None)),
        ];
        let found = by_preference.into_iter().find(|(types, _)| self.has_text && self.allows(*types));
        found.map_or_else(|| self.text_type(), |(_, data_type)| data_type)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The type of the cells, which must be the same wherever two tasks divide them.
    fn type_of(kind: CellKind, cells: &str) -> String {
        let cells = Vec::from_iter(cells.split('|'));
        let mut found = Vec::from_iter((0..=cells.len()).map(|cut| {
            let mut profiles = [Profile::default(), Profile::default()];
            for (at, cell) in cells.iter().enumerate() {
                profiles[usize::from(at >= cut)].add_text(kind, cell.as_bytes());
            }
            let [mut first, second] = profiles;
            first.merge(&second);
            first.narrowest_type()
        }));
        found.dedup();
        assert_eq!(found.len(), 1, "{cells:?}");
        found[0].to_string()
    }

    #[test]
    fn a_column_gets_the_narrowest_type_that_gives_its_text_back() {
        let cases = [
            ("Boolean", "true|false|"),
            ("Int64", "0||-9223372036854775808;9223372036854775807"),
            ("Float64", "1|2.5;1.0|2.0;-0|1;0.30000000000000004|1e-07|1.5E10|1e+16|NaN|-inf"),
            ("Decimal128(18, 2)", "1.50|-0.25"),
            ("Decimal128(38, 0)", "1|9223372036854775808;100000000000000000000"),
            ("Date32", "2020-02-29|0001-01-01"),
            ("Timestamp(µs)", "2020-01-02 03:04:05|1969-12-31 23:59:59.25"),
            ("Utf8", ";007;+1;1.50|2.5;1.;.5;1e5;12e+3;1e+999; 1;True;1|true;9007199254740993|0.5;-0.00"),
            ("Utf8", "2021-02-29;0000-01-01;2020-01-02 24:00:00;2020-01-02|2020-01-02 03:04:05"),
        ];
        for (expected, columns) in cases {
            columns
                .split(';')
                .for_each(|cells| assert_eq!(type_of(CellKind::Untyped, cells), expected, "{cells}"));
        }
        assert_eq!(type_of(CellKind::String, "1|2"), "Utf8");
        assert_eq!(type_of(CellKind::Json, "1.50|2.5|1e5|9007199254740993"), "Float64");
        assert_eq!(type_of(CellKind::Json, "1|[2]"), "Utf8");
    }
}
