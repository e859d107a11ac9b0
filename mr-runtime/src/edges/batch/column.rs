//! One column of a batch.

use std::borrow::Cow;
use std::fmt::Display;
use std::rc::Rc;

use super::buffer::ColumnBuf;
use super::origin::Origin;
use crate::base::codec::Decimal;
use crate::base::error::{Error, Result};
use crate::base::numbers::Numbers;
use crate::base::numeral::{Numeral, whole_number};
use crate::base::strings::{Bounds, Strings};
use crate::edges::cell::{CellKind, CellValue, TableCell, TypedColumn};

/// A column of a [`TableBatch`](crate::TableBatch). It borrows its cells, and parses them only when it is asked to.
#[derive(Clone)]
pub struct TableColumn<'a> {
    pub(crate) data: ColumnData<'a>,
    /// The rows of the data that are left, unless all are.
    pub(crate) rows: Option<Rc<[u32]>>,
    /// The reader, and the number that it knows the column by.
    pub(super) origin: Option<(&'a Origin<'a>, usize)>,
}

#[derive(Clone, Copy)]
pub(crate) enum ColumnData<'a> {
    /// Cells as CSV has them, which lie in a block of text.
    Text(&'a str, &'a [Bounds], Option<Verbatim>),
    /// An Arrow array, with whether the table declares its type, and its length.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    Typed(&'a dyn TypedColumn, bool, usize),
    Buffer(&'a ColumnBuf),
    Lazy(&'a dyn LazyColumn, usize),
    /// One cell, so many times.
    Repeated(TableCell<'a>, usize),
}

/// Computed values, which become text only if somebody asks for their cells.
pub trait LazyColumn {
    /// The cells, which are made when this is first called.
    fn cells(&self) -> &ColumnBuf;

    /// May [set](Numbers::set) `numbers` to those of these rows, or else of all, and returns whether it did.
    fn numbers(&self, rows: Option<&[u32]>, numbers: &mut Numbers) -> bool;
}

/// Says that a column's cells are all that stands between two separators, and have no quote or line end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Verbatim {
    pub(crate) separator: u8,
    /// The column's place in its rows, which tells its neighbours.
    pub(crate) place: usize,
}

impl<'a> From<ColumnData<'a>> for TableColumn<'a> {
    fn from(data: ColumnData<'a>) -> Self {
        Self { data, rows: None, origin: None }
    }
}

impl<'a> From<&'a ColumnBuf> for TableColumn<'a> {
    fn from(buffer: &'a ColumnBuf) -> Self {
        ColumnData::Buffer(buffer).into()
    }
}

impl<'a> TableColumn<'a> {
    /// The cells that begin and end at these offsets in `text`, each as [`TableCell::from_text`] takes it.
    pub fn from_text(text: &'a str, bounds: &'a [[u32; 2]]) -> Self {
        ColumnData::Text(text, bounds, None).into()
    }

    /// The column that has `cell` in each of so many rows.
    pub fn repeated(cell: TableCell<'a>, rows: usize) -> Self {
        ColumnData::Repeated(cell, rows).into()
    }

    /// The column of so many computed values.
    pub fn lazy(values: &'a dyn LazyColumn, rows: usize) -> Self {
        ColumnData::Lazy(values, rows).into()
    }

    pub(crate) fn len(&self) -> usize {
        match (&self.rows, self.data) {
            (Some(rows), _) => rows.len(),
            (_, ColumnData::Text(_, bounds, _)) => bounds.len(),
            (_, ColumnData::Buffer(buffer)) => buffer.bounds.len(),
            (_, ColumnData::Typed(.., len) | ColumnData::Lazy(_, len) | ColumnData::Repeated(_, len)) => len,
        }
    }

    /// The cell in this row, with what is known of its type.
    #[inline(always)]
    pub fn cell(&self, row: usize) -> TableCell<'a> {
        let row = self.rows.as_ref().map_or(row, |rows| rows[row] as usize);
        match self.data {
            ColumnData::Text(text, bounds, _) => {
                TableCell::from_text(&text[bounds[row][0] as usize..bounds[row][1] as usize])
            }
            ColumnData::Typed(cells, true, _) => TableCell(CellValue::Typed(cells, row)),
            ColumnData::Typed(cells, false, _) => {
                let (kind, text) = cells.text(row);
                TableCell(CellValue::Text(kind, text))
            }
            ColumnData::Buffer(buffer) => buffer.cell(row),
            ColumnData::Lazy(values, _) => values.cells().cell(row),
            ColumnData::Repeated(cell, _) => cell,
        }
    }

    /// The text of each cell, which is empty for a null. Text that was read as such is not copied.
    pub fn texts(&self) -> Strings<'a> {
        let (text, bounds) = match self.data {
            ColumnData::Text(text, bounds, _) => (text, bounds),
            ColumnData::Buffer(buffer) => (&*buffer.text, &*buffer.bounds),
            ColumnData::Lazy(values, _) => (&*values.cells().text, &*values.cells().bounds),
            ColumnData::Typed(cells, ..) => return cells.texts(self.rows.as_deref()),
            ColumnData::Repeated(cell, _) => {
                let bytes = cell.as_str().as_bytes();
                return Strings {
                    bytes: bytes.into(),
                    bounds: vec![[0, bytes.len() as u32]; self.len()].into(),
                };
            }
        };
        let picked = |rows: &Rc<[u32]>| rows.iter().map(|&row| bounds[row as usize]).collect();
        Strings {
            bytes: text.as_bytes().into(),
            bounds: self.rows.as_ref().map_or(Cow::Borrowed(bounds), picked),
        }
    }

    /// The texts of `columns`, joined row by row with `separator` between them, as [`Strings::zip`] joins them.
    pub fn zip(columns: &[Self], separator: u8) -> Strings<'a> {
        Self::zip_after(columns, false, separator)
    }

    /// Does the same, with a further separator in front if `is_led`. Neighbours in a file are copied at once, and not at
    /// all if that gives the very text of the file.
    pub(crate) fn zip_after(columns: &[Self], is_led: bool, separator: u8) -> Strings<'a> {
        let verbatim =
            |column: &Self| if let ColumnData::Text(_, _, verbatim) = column.data { verbatim } else { None };
        let own = columns
            .iter()
            .map(|column| Some(verbatim(column)?.separator))
            .reduce(|a, b| a.filter(|_| a == b))
            .flatten();
        let place = |column: &Self| verbatim(column).filter(|_| own.is_some()).map(|verbatim| verbatim.place);
        let mut runs = Vec::from_iter(
            columns
                .first()
                .filter(|_| is_led)
                .map(|first| Self::repeated(TableCell::NULL, first.len()).texts()),
        );
        for run in columns.chunk_by(|a, b| place(a).zip(place(b)).is_some_and(|(a, b)| a + 1 == b)) {
            let mut texts = run[0].texts();
            if let [_, .., last] = run {
                texts
                    .bounds
                    .to_mut()
                    .iter_mut()
                    .zip(&*last.texts().bounds)
                    .for_each(|(own, last)| own[1] = last[1]);
            }
            runs.push(texts);
        }
        let own = own.unwrap_or(separator);
        if runs.len() == 1 && own == separator && columns.iter().all(|column| place(column).is_some()) {
            return runs.swap_remove(0);
        }
        let mut joined = Strings::zip(&runs, own);
        if own != separator {
            joined
                .bytes
                .to_mut()
                .iter_mut()
                .for_each(|byte| *byte = if *byte == own { separator } else { *byte });
        }
        joined
    }

    /// The rows whose cells are empty, and yet not null.
    pub(crate) fn empty_strings(&self) -> impl Iterator<Item = usize> {
        let may_have = match self.data {
            ColumnData::Text(..) => false,
            ColumnData::Buffer(buffer) => buffer.has_empty(),
            ColumnData::Lazy(values, _) => values.cells().has_empty(),
            _ => true,
        };
        (0..if may_have { self.len() } else { 0 })
            .filter(|&row| self.cell(row).text() == (CellKind::String, ""))
    }

    /// Reads all the short numbers, such as `-12.50`, at once. This is the quickest way to read numbers.
    pub fn numbers(&self, numbers: &mut Numbers) {
        let is_typed = match self.data {
            ColumnData::Typed(cells, ..) => cells.numbers(self.rows.as_deref(), numbers),
            ColumnData::Lazy(values, _) => values.numbers(self.rows.as_deref(), numbers),
            _ => false,
        };
        if !is_typed {
            numbers.parse(&self.texts());
        }
    }

    /// The microseconds since 1970 of typed dates and times, if those are quicker to get than their text.
    pub fn micros(&self) -> Option<Numbers> {
        let (ColumnData::Typed(cells, ..), mut micros) = (self.data, Numbers::default()) else { return None };
        cells.micros(self.rows.as_deref(), &mut micros).then_some(micros)
    }

    /// The cell in this row as a number of any length, which may have spaces around it or a decimal comma, or be
    /// infinite.
    #[inline(always)]
    pub fn numeral(&self, row: usize) -> Option<Numeral<'a>> {
        self.cell(row).numeral(self.origin.is_some_and(|(origin, _)| origin.has_semicolons))
    }

    /// The cell in this row as [`Fields::decimal`](crate::Fields::decimal) reads it.
    pub fn decimal(&self, row: usize) -> Result<Decimal> {
        Decimal::of_text(self.cell(row).as_str(), self.numeral(row)).map_err(|cause| self.bad(cause))
    }

    /// The cell in this row as [`Fields::integer`](crate::Fields::integer) reads it.
    #[inline]
    pub fn integer(&self, row: usize) -> Result<i64> {
        whole_number(self.cell(row).as_str()).map_err(|cause| self.bad(cause))
    }

    /// A bad record that names the column, for [`TableBatch::filter`](crate::TableBatch::filter).
    #[cold]
    pub fn bad(&self, cause: impl Display) -> Error {
        match self.origin {
            Some((origin, number)) => {
                Error::bad_record(format_args!("column {}: {cause}", (origin.label)(number)))
            }
            None => Error::bad_record(cause),
        }
    }
}
