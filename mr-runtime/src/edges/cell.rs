//! A cell on its way from a table that is read to one that is written, with what is known of its type.

use crate::base::codec::{Bytes, Value};
use crate::base::copy::append;
use crate::base::numbers::Numbers;
use crate::base::numeral::Numeral;
use crate::base::strings::Strings;

/// What a cell's text stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CellKind {
    Null,
    /// The cell came from CSV or TSV, so only its whole column can tell whether it is a number.
    Untyped,
    /// The cell is a string, whatever it looks like. It may be empty.
    String,
    /// The cell is a number, a boolean, a list or an object, and its text is valid JSON.
    Json,
}

/// One column of some rows of a file that has types. Each form is made when it is first asked for.
pub(crate) trait TypedColumn {
    /// The cell as text, which is empty for a null.
    fn text(&self, row: usize) -> (CellKind, &str);

    /// The texts of these rows, or else of all.
    fn texts(&self, rows: Option<&[u32]>) -> Strings<'static>;

    /// Fills `numbers` with those of these rows, or else of all, if that is quicker than reading their text.
    fn numbers(&self, rows: Option<&[u32]>, numbers: &mut Numbers) -> bool;

    /// Does the same with the microseconds since 1970 of dates and times.
    fn micros(&self, rows: Option<&[u32]>, micros: &mut Numbers) -> bool;

    /// The cells as an array, unless the reader has changed them.
    #[cfg(feature = "parquet")]
    fn array(&self) -> Option<&arrow_array::ArrayRef>;

    /// The cell in `arrow-row`'s encoding under the default sort options and then its type's tag, or `None` if its text says all.
    fn encoded(&self, row: usize) -> Option<&[u8]>;
}

/// A cell of a [`Table`](crate::Table), which keeps its type when it is written to [`Rows`](crate::Rows).
#[derive(Clone, Copy)]
pub struct TableCell<'a>(pub(crate) CellValue<'a>);

#[derive(Clone, Copy)]
pub(crate) enum CellValue<'a> {
    Text(CellKind, &'a str),
    /// A row of a column whose [`ColumnType`](crate::ColumnType) is declared.
    Typed(&'a dyn TypedColumn, usize),
    /// Such a cell after it was [packed](TableCell::pack), with its text and its [encoding](TypedColumn::encoded).
    Encoded(CellKind, &'a str, &'a [u8]),
}

/// A packed cell begins with a varint of its text's length, then this bit, and then two bits for its kind.
const HAS_ENCODING: u64 = 4;
const KINDS: [CellKind; 4] = [CellKind::Null, CellKind::Untyped, CellKind::String, CellKind::Json];

impl<'a> TableCell<'a> {
    /// The cell without a value.
    pub const NULL: Self = Self(CellValue::Text(CellKind::Null, ""));

    /// A cell as CSV has it: null if it is empty, and a number if it looks like one.
    #[inline]
    pub fn from_text(text: &'a str) -> Self {
        if text.is_empty() { Self::NULL } else { Self(CellValue::Text(CellKind::Untyped, text)) }
    }

    /// A string, which stays one even if it looks like a number.
    pub fn from_string(text: &'a str) -> Self {
        Self(CellValue::Text(CellKind::String, text))
    }

    /// A number, a boolean, a list or an object, whose text must be valid JSON.
    pub fn from_json(text: &'a str) -> Self {
        Self(CellValue::Text(CellKind::Json, text))
    }

    /// Whether the cell has no value.
    #[inline]
    pub fn is_null(self) -> bool {
        self.text().0 == CellKind::Null
    }

    /// Whether the cell's file says that it is a number, a boolean, a list or an object. Its text is then JSON.
    #[inline]
    pub fn is_json(self) -> bool {
        self.text().0 == CellKind::Json
    }

    /// The cell's text, which is empty for a null.
    #[inline(always)]
    pub fn as_str(self) -> &'a str {
        self.text().1
    }

    /// Python's `Infinity` reaches a job as `1e999`, which is also how JSON spells it.
    #[inline(always)]
    pub(crate) fn numeral(self, has_semicolons: bool) -> Option<Numeral<'a>> {
        match self.text() {
            (CellKind::Json, text @ ("1e999" | "-1e999")) => Some(Numeral::infinity(text.starts_with('-'))),
            (_, text) => Numeral::of_cell(text.as_bytes(), has_semicolons),
        }
    }

    /// Appends the cell as bytes that can cross a shuffle. They are for this chain, and not to be saved.
    ///
    /// `is_typed` keeps the value of a Parquet type beside its text, which only an output with
    /// [types](crate::Print::types) has a use for.
    #[inline(always)]
    pub fn pack(self, is_typed: bool, out: &mut Vec<u8>) {
        let ((kind, text), encoded) = (self.text(), if is_typed { self.encoded() } else { None });
        u64::encode((text.len() as u64) << 3 | encoded.map_or(0, |_| HAS_ENCODING) | kind as u64, out, false);
        append(out, text.as_bytes());
        encoded.into_iter().for_each(|encoded| Bytes::encode(encoded, out, false));
    }

    /// Takes a [packed](Self::pack) cell off the front of `bytes`, if they begin with one.
    #[inline]
    pub fn unpack(bytes: &mut &'a [u8]) -> Option<Self> {
        let head = u64::decode(bytes, false)?;
        let (kind, text) =
            (KINDS[head as usize % 4], str::from_utf8(bytes.split_off(..head as usize >> 3)?).ok()?);
        Some(Self(match head & HAS_ENCODING {
            0 => CellValue::Text(kind, text),
            _ => CellValue::Encoded(kind, text, Bytes::decode(bytes, false)?),
        }))
    }

    #[inline(always)]
    pub(crate) fn text(self) -> (CellKind, &'a str) {
        match self.0 {
            CellValue::Text(kind, text) | CellValue::Encoded(kind, text, _) => (kind, text),
            CellValue::Typed(column, row) => column.text(row),
        }
    }

    /// The cell in `arrow-row`'s encoding, unless its text says all.
    #[inline(always)]
    pub(crate) fn encoded(self) -> Option<&'a [u8]> {
        match self.0 {
            CellValue::Text(..) => None,
            CellValue::Typed(column, row) => column.encoded(row),
            CellValue::Encoded(.., encoded) => Some(encoded),
        }
    }
}
