//! One row of a table, as the mapper sees it.

use std::fmt::Display;

use super::binding::Binding;
use super::dialect::Dialect;
use crate::base::codec::Decimal;
use crate::base::error::{Error, Result};
use crate::base::numeral::{Numeral, whole_number};
use crate::edges::batch::{TableBatch, TableColumn};
use crate::edges::cell::{CellKind, CellValue, TableCell};
use crate::edges::input::text::{Cells, Form};
use crate::phases::task::Task;

/// A row of a [`Table`](crate::Table). A column is named by its place in the list that the table was made
/// with, wherever the file has it.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub(super) raw: &'a str,
    pub(super) block: &'a str,
    pub(super) cells: &'a Cells,
    pub(super) binding: &'a Binding,
    /// The dialect, unless the file has types of its own.
    pub(super) dialect: Option<&'a Dialect>,
    pub(super) line: Option<u64>,
    /// The columns of a batch and the row in them, if the row is not text.
    pub(super) typed: Option<(&'a [TableColumn<'a>], usize)>,
}

impl<'a> Fields<'a> {
    /// The cell without its quotes. A null and a missing column are empty.
    ///
    /// The cells of an [`Input::table`](crate::Input::table) also lose the spaces around them.
    #[inline(always)]
    pub fn text(&self, column: usize) -> &'a str {
        match self.binding.places[column] {
            Some(at) => self.cells.get(self.block, at),
            None => match self.typed_cell(column) {
                Some(cell) => cell.text().1,
                None => &self.binding.constants[column],
            },
        }
    }

    #[inline(always)]
    fn typed_cell(&self, column: usize) -> Option<TableCell<'a>> {
        self.typed.map(|(columns, row)| columns[column].cell(row))
    }

    /// Visits the rows of a batch that is not text. They are numbered after `rows_before` if that is given.
    /// `find_items` is shown each row first, to find the items of its list.
    #[inline]
    pub(super) fn for_each(
        (batch, binding): (&TableBatch<'_>, &Binding),
        task: &Task,
        rows_before: Option<u64>,
        mut find_items: impl FnMut(usize, &mut Cells),
        visit: &mut impl FnMut(Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let (mut cells, mut has_failed, stops) = (Cells::default(), false, !task.config().skip_bad);
        let visited = batch.filter(|row| {
            find_items(row, &mut cells);
            let (line, typed) =
                (rows_before.map(|before| before + row as u64 + 1), Some((batch.columns(), row)));
            let row = Fields { raw: "", block: "", cells: &cells, binding, dialect: None, line, typed };
            if has_failed { Ok(true) } else { visit(row).map(|()| true).inspect_err(|_| has_failed = stops) }
        });
        visited.map(drop)
    }

    /// The cell with what its file says of its type, to be written to [`Rows`](crate::Rows).
    #[inline(always)]
    pub fn cell(&self, column: usize) -> TableCell<'a> {
        if let Some(cell) = self.typed_cell(column) {
            return cell;
        }
        let text = self.text(column);
        let kind = match self.binding.places[column]
            .filter(|_| self.dialect.is_none())
            .map(|at| self.cells.all[at].form)
        {
            None if text.is_empty() && self.is_empty_string(column) => CellKind::String,
            None if text.is_empty() => CellKind::Null,
            None => CellKind::Untyped,
            Some(Form::Null) => CellKind::Null,
            Some(Form::Json) => CellKind::Json,
            // Only the group of a pattern is plain, and it is as a cell of CSV.
            Some(Form::Plain) => return TableCell::from_text(text),
            Some(_) => CellKind::String,
        };
        TableCell(CellValue::Text(kind, text))
    }

    fn is_empty_string(&self, column: usize) -> bool {
        let cell = self.binding.places[column].and_then(|at| self.cells.all.get(at));
        self.dialect.zip(cell).is_some_and(|(dialect, cell)| dialect.syntax.is_empty_string(cell.form))
    }

    /// Visits the text of `columns`, with that of adjacent ones at once. It gives up unless the row has this separator
    /// and no quotes.
    #[inline(always)]
    pub(crate) fn plain_runs(
        &self,
        separator: u8,
        columns: &[usize],
        mut visit: impl FnMut(&[u8]),
    ) -> Option<()> {
        let Self { cells, binding, block, .. } = *self;
        if !cells.is_plain || !cells.keeps_spaces || *self.dialect?.syntax.separator() != [separator] {
            return None;
        }
        let mut places = columns.iter().map(|&column| binding.places[column]);
        let mut first = places.next()??;
        let mut last = first;
        for place in places {
            let place = place?;
            if place != last + 1 {
                visit(cells.all.get(first)?.through(*cells.all.get(last)?, block));
                first = place;
            }
            last = place;
        }
        visit(cells.all.get(first)?.through(*cells.all.get(last)?, block));
        Some(())
    }

    /// The cell as a number, which may have a decimal comma. Anything else is a bad record.
    #[inline(always)]
    pub fn decimal(&self, column: usize) -> Result<Decimal> {
        let text = self.text(column);
        let number = Numeral::of_cell(text.as_bytes(), self.dialect.is_some_and(Dialect::has_semicolons));
        Decimal::of_text(text, number).map_err(|cause| self.bad(column, cause))
    }

    /// The cell's digits as one number and how many of them follow the point, if it is plainly such a number, as
    /// `-12.50` is. The two numbers give back the cell's text.
    #[inline(always)]
    pub fn fixed_point(&self, column: usize) -> Option<(i64, u8)> {
        let text = self.text(column).as_bytes();
        let number = Numeral::parse(text)
            .filter(|number| number.is_json() && !text.iter().any(u8::is_ascii_alphabetic))?;
        let is_plain = |&digits: &i64| {
            (digits < 0) == number.is_negative() && text.len() <= 18 + usize::from(digits < 0)
        };
        Some((number.short().filter(is_plain)?, -number.exponent() as u8))
    }

    /// The cell as a whole number. Anything else is a bad record.
    #[inline(always)]
    pub fn integer(&self, column: usize) -> Result<i64> {
        whole_number(self.text(column)).map_err(|cause| self.bad(column, cause))
    }

    /// The items of a [`Column::list`](crate::Column::list), less the empty ones.
    pub fn list(&self, column: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        let Self { block, cells, .. } = *self;
        let is_open = self.dialect.is_some_and(|dialect| dialect.list_is_open);
        let further =
            self.binding.places[column].filter(|_| is_open).map_or(0..0, |at| at + 1..cells.all.len());
        let first = cells.items.is_none().then(|| self.text(column));
        let packed = first
            .into_iter()
            .chain(further.map(move |at| cells.get(block, at)))
            .flat_map(|cell| cell.split('|'));
        let items = cells.items.clone().unwrap_or_default().map(move |at| cells.get(block, at));
        packed.chain(items).map(str::trim_ascii).filter(|item| !item.is_empty())
    }

    /// The row as it stands in a file of text. It is empty for Parquet.
    pub fn raw(&self) -> &'a str {
        self.raw
    }

    /// The line on which the row begins, from 1, if the table is [`numbered`](crate::Table::numbered).
    /// In a Parquet file it is the row's number.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// A bad record that names the column.
    #[cold]
    pub fn bad(&self, column: usize, cause: impl Display) -> Error {
        Error::bad_record(format_args!(
            "column {}: {cause}",
            self.binding.label(column, self.dialect.is_some())
        ))
    }
}
