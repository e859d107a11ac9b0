//! A cell of any Rust type, as CSV, TSV and Parquet take it.

use crate::edges::cell::{CellKind, CellValue, TableCell};

/// What a [`Cell`](crate::Cell) holds.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Null,
    Bytes(&'a [u8]),
    Signed(i128),
    Unsigned(u128),
    Float(f64),
    Table(TableCell<'a>),
}

/// The room in which a number becomes text.
#[derive(Default)]
pub(super) struct Digits {
    integer: itoa::Buffer,
    float: zmij::Buffer,
}

/// The text of a float, without the `.0` that a whole one is formatted with.
#[inline(always)]
pub(super) fn shortest(float: &str) -> &str {
    float.strip_suffix(".0").unwrap_or(float)
}

impl<'a> Value<'a> {
    /// The value's text, and what it stands for. A float that is not finite is `NaN`, `inf` or `-inf`.
    #[inline(always)]
    pub(super) fn text(self, digits: &'a mut Digits) -> (CellKind, &'a [u8]) {
        let (kind, text) = match self {
            Self::Null => (CellKind::Null, ""),
            Self::Bytes(bytes) => return (CellKind::Untyped, bytes),
            // Narrow numbers are quicker to print.
            Self::Signed(number) if let Ok(narrow) = i64::try_from(number) => {
                (CellKind::Json, digits.integer.format(narrow))
            }
            Self::Unsigned(number) if let Ok(narrow) = u64::try_from(number) => {
                (CellKind::Json, digits.integer.format(narrow))
            }
            Self::Signed(number) => (CellKind::Json, digits.integer.format(number)),
            Self::Unsigned(number) => (CellKind::Json, digits.integer.format(number)),
            Self::Float(number) => (CellKind::Untyped, shortest(digits.float.format(number))),
            Self::Table(cell) => cell.text(),
        };
        (kind, text.as_bytes())
    }

    /// Appends the value as a [packed](TableCell::pack) cell.
    #[inline(always)]
    pub(super) fn pack(self, is_typed: bool, out: &mut Vec<u8>) {
        if let Self::Table(cell) = self {
            return cell.pack(is_typed, out);
        }
        let mut digits = Digits::default();
        let (kind, text) = Value::text(self, &mut digits);
        TableCell(CellValue::Text(kind, &String::from_utf8_lossy(text))).pack(false, out);
    }
}
