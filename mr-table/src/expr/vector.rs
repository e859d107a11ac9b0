//! The values of an expression in the rows of one batch.

use std::borrow::Cow;
use std::fmt::Display;

use mr_runtime::{ColumnBuf, Error, ErrorKind, Result, TableCell, TableColumn, check_record_size, excerpt};

use super::span::Span;
use crate::amounts::advice_for;
use crate::exact::Exact;

/// A batch whose text would grow beyond this is divided.
const MOST_TEXT: usize = 256 << 10;

pub(crate) struct Vector<'a> {
    pub(crate) data: Data<'a>,
    /// Whether each row is null. It may be empty if none is, and is so for cells, which say that themselves.
    pub(crate) nulls: Vec<bool>,
    /// The rows that could not be computed, with the cause. Of several for one row, the first counts.
    pub(crate) faults: Vec<(usize, Error)>,
}

/// The form of the values, which follows from their type. Only exact numbers and cells have two.
pub(crate) enum Data<'a> {
    Column(TableColumn<'a>),
    Buffer(ColumnBuf),
    Bools(Vec<bool>),
    /// Digits of which so many follow the point. Times are whole numbers of microseconds since 1970.
    Short(Vec<i64>, u8),
    Long(Vec<Exact>),
    Floats(Vec<f64>),
    Spans(Vec<Span>),
}

/// A value that a kernel computes row by row.
pub(super) trait Lane: Default {
    fn data(values: Vec<Self>) -> Data<'static>;
}

macro_rules! lanes {
    ($($lane:ty, $get:ident: $variant:ident $(($places:literal))?;)*) => {$(
        impl Lane for $lane {
            fn data(values: Vec<Self>) -> Data<'static> {
                Data::$variant(values $(, $places)?)
            }
        }

        impl Vector<'_> {
            /// The values, which the vector's type must have in this form.
            #[inline]
            pub(crate) fn $get(&self) -> &[$lane] {
                if let Data::$variant(values $(, $places)?) = &self.data { values } else { &[] }
            }
        }
    )*};
}

lanes! {
    bool, bools: Bools;
    i64, wholes: Short(0);
    f64, floats: Floats;
    Span, spans: Spans;
}

impl Lane for Exact {
    fn data(values: Vec<Self>) -> Data<'static> {
        let short = || {
            let places = values.iter().map(Self::places).max().unwrap_or(0);
            let places = u8::try_from(places).ok().filter(|&places| places <= 18)?;
            Some(Data::Short(values.iter().map(|value| value.digits(places)).collect::<Option<_>>()?, places))
        };
        short().unwrap_or(Data::Long(values))
    }
}

impl<'a> Vector<'a> {
    pub(super) fn new(data: Data<'a>, nulls: Vec<bool>) -> Self {
        Self { data, nulls, faults: Vec::new() }
    }

    #[inline]
    pub(crate) fn is_null(&self, row: usize) -> bool {
        match &self.data {
            Data::Column(_) | Data::Buffer(_) => self.cell(row).is_null(),
            _ => self.nulls.get(row) == Some(&true),
        }
    }

    #[inline]
    pub(crate) fn is_true(&self, row: usize) -> bool {
        self.bools()[row] && self.nulls.get(row) != Some(&true)
    }

    /// The cells, if the values are such.
    pub(crate) fn column(&self) -> Option<TableColumn<'_>> {
        match &self.data {
            Data::Column(column) => Some(column.clone()),
            Data::Buffer(buffer) => Some(buffer.into()),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn cell(&self, row: usize) -> TableCell<'_> {
        match &self.data {
            Data::Column(column) => column.cell(row),
            Data::Buffer(buffer) => buffer.cell(row),
            _ => TableCell::NULL,
        }
    }

    #[inline]
    pub(super) fn text(&self, row: usize) -> &str {
        self.cell(row).as_str()
    }

    #[inline]
    pub(super) fn exact(&self, row: usize) -> Exact {
        match &self.data {
            Data::Short(digits, places) => Exact::new(digits[row], -i32::from(*places)),
            Data::Long(values) => values[row].clone(),
            _ => Exact::default(),
        }
    }

    /// The digits of short numbers for at least as many `places` as they have, if all fit.
    pub(super) fn digits(&self, places: u8) -> Option<Cow<'_, [i64]>> {
        let Data::Short(digits, own) = &self.data else { return None };
        if *own == places {
            return Some(digits.into());
        }
        let factor = 10i64.checked_pow(places.checked_sub(*own)?.into())?;
        let size = digits.iter().fold(0, |bits, digits| bits | digits.unsigned_abs());
        size.checked_mul(factor as u64).filter(|&size| size <= i64::MAX as u64)?;
        Some(digits.iter().map(|digits| digits * factor).collect())
    }

    /// The places of short numbers, or 0 for others.
    pub(super) fn places(&self) -> u8 {
        if let Data::Short(_, places) = self.data { places } else { 0 }
    }

    /// The bad record for a cell that is not what its use asks for. It names the cell's column if it has one.
    #[cold]
    pub(super) fn unreadable(&self, row: usize, wanted: impl Display) -> Error {
        let text = self.text(row);
        // A mark for a missing value is short, and has no digit.
        let is_mark = text.len() <= 4 && !text.contains(|c: char| c.is_ascii_digit());
        let advice = if is_mark { "; --null makes such cells nulls".into() } else { advice_for(text) };
        let cause = format!("{} is not {wanted}{advice}", excerpt(text));
        self.column().map_or_else(|| Error::bad_record(&cause), |column| column.bad(&cause))
    }

    pub(super) fn fail(&mut self, row: usize, rows: usize, fault: Error) {
        self.nulls.resize(rows, false);
        self.nulls[row] = true;
        self.faults.push((row, fault));
    }
}

/// Whether each row is null in any of the vectors. It is empty if none is.
pub(super) fn nulls_of(vectors: &[Vector<'_>], rows: usize) -> Vec<bool> {
    let mut nulls = Vec::new();
    for vector in vectors {
        if vector.column().is_some() && (0..rows).any(|row| vector.is_null(row)) {
            nulls.resize(rows, false);
            nulls.iter_mut().zip(0..).for_each(|(is_null, row)| *is_null |= vector.is_null(row));
        } else if !vector.nulls.is_empty() {
            nulls.resize(rows, false);
            nulls.iter_mut().zip(&vector.nulls).for_each(|(is_null, own)| *is_null |= own);
        }
    }
    nulls
}

/// Computes a value for each row in which none of `args` is null. An error becomes that row's fault.
#[inline]
pub(super) fn each<T: Lane>(
    args: &[Vector<'_>],
    rows: usize,
    mut compute: impl FnMut(usize) -> Result<T>,
) -> Result<Vector<'static>> {
    let mut result = Vector::new(Data::Bools(Vec::new()), nulls_of(args, rows));
    let value = |row| match result.nulls.get(row) {
        Some(true) => T::default(),
        _ => compute(row).unwrap_or_else(|fault| {
            result.fail(row, rows, fault);
            T::default()
        }),
    };
    let data = T::data((0..rows).map(value).collect());
    Ok(Vector { data, ..result })
}

/// Does the same for a `compute` that pushes one cell, or else fails.
#[inline]
pub(super) fn each_cell(
    args: &[Vector<'_>],
    rows: usize,
    mut compute: impl FnMut(usize, &mut ColumnBuf) -> Result<()>,
) -> Result<Vector<'static>> {
    let (nulls, mut cells, mut faults) = (nulls_of(args, rows), ColumnBuf::default(), Vec::new());
    for row in 0..rows {
        match (nulls.get(row) != Some(&true)).then(|| compute(row, &mut cells)) {
            Some(Ok(())) => check_size(cells.size(), rows)?,
            Some(Err(error)) if error.kind() == ErrorKind::Limit => return Err(error),
            failed => {
                faults.extend(failed.and_then(Result::err).map(|fault| (row, fault)));
                cells.push(TableCell::NULL);
            }
        }
    }
    Ok(Vector { data: Data::Buffer(cells), nulls: Vec::new(), faults })
}

/// Does the same for a `compute` that appends a string to an empty one.
#[inline]
pub(super) fn each_text(
    args: &[Vector<'_>],
    rows: usize,
    mut compute: impl FnMut(usize, &mut String) -> Result<()>,
) -> Result<Vector<'static>> {
    let mut text = String::new();
    each_cell(args, rows, |row, cells| {
        text.clear();
        compute(row, &mut text).map(|()| cells.push(TableCell::from_string(&text)))
    })
}

/// Fails if so many bytes of text are too many for a batch of so many rows, which is then divided.
#[inline]
pub(super) fn check_size(bytes: usize, rows: usize) -> Result<()> {
    match (bytes, rows) {
        (..=MOST_TEXT, _) => Ok(()),
        (_, 1) => check_record_size(bytes),
        _ => Err(Error::new(ErrorKind::Limit, "the batch is too large")),
    }
}
