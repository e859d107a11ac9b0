//! Formats cells before a shuffle, so that they need not be taken apart again after it.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::cells::Cell;
use super::delimited::Delimited;
use super::format::Format;
use super::location::Output;
use super::names::json_keys;
use crate::base::copy::append;
use crate::base::strings::Strings;
use crate::edges::batch::TableColumn;
use crate::edges::column_type::ColumnType;
use crate::edges::input::Fields;
use crate::edges::quoting::Quoting;

/// Formats some adjacent columns of one [`Print`](crate::Print) as bytes, which [`Rows::formatted`](crate::Rows::formatted)
/// puts together.
///
/// The bytes suit only that output. If a job stores them, pass the formatter to
/// [`Chain::depends_on`](crate::Chain::depends_on) first. A cell that the output cannot hold, or whose escapes make
/// the bytes too long for the budget, fails the task in which it is formatted.
#[derive(Clone)]
pub struct RowFormatter {
    settings: Settings,
    delimited: Delimited,
    /// The separator of the input rows whose plain cells can be copied as they stand.
    copied_separator: Option<u8>,
}

#[derive(Clone, Hash)]
struct Settings {
    format: Format,
    separator: String,
    quoting: Option<Quoting>,
    spreadsheet: bool,
    columns: Range<usize>,
    ends_row: bool,
    /// For each of the columns, the text that precedes it in JSON, and whether its type is declared.
    keys: Vec<Vec<u8>>,
    is_declared: Vec<bool>,
}

impl RowFormatter {
    pub(super) fn new(
        output: &Output,
        names: &[String],
        types: &[ColumnType],
        columns: Range<usize>,
    ) -> Self {
        let Output { format, separator, quoting, spreadsheet, .. } = output.clone();
        let (delimited, ends_row) = (Delimited::new(output, names.len()), columns.end == names.len());
        let copied_separator =
            delimited.copied_separator().filter(|_| matches!(format, Format::Tsv | Format::Csv));
        let keys =
            if format == Format::Jsonl { json_keys(names)[columns.clone()].to_vec() } else { Vec::new() };
        let is_declared =
            columns.clone().map(|at| types.get(at).is_some_and(ColumnType::is_declared)).collect();
        Self {
            settings: Settings {
                format,
                separator,
                quoting,
                spreadsheet,
                columns,
                ends_row,
                keys,
                is_declared,
            },
            delimited,
            copied_separator,
        }
    }

    /// Appends the cells that `row` has in `columns`, one for each of this formatter's columns.
    #[inline]
    pub fn fields(&mut self, row: &Fields<'_>, columns: &[usize], out: &mut Vec<u8>) {
        let start = out.len();
        if self.copy(row, columns, out).is_none() {
            out.truncate(start);
            self.cells(columns.iter().map(|&column| row.cell(column)), out);
        }
    }

    /// Copies the cells from the row's text, adjacent ones at once. It gives up if one might need quotes.
    #[inline(always)]
    fn copy(&self, row: &Fields<'_>, columns: &[usize], out: &mut Vec<u8>) -> Option<()> {
        let (separator, mut is_first) = (self.copied_separator?, self.settings.columns.start == 0);
        if is_first && self.delimited.begins_badly(row.text(*columns.first()?).as_bytes()) {
            return None;
        }
        row.plain_runs(separator, columns, |run| {
            if !std::mem::take(&mut is_first) {
                out.push(separator);
            }
            append(out, run);
        })
    }

    /// The bytes of each of the `rows` rows of `columns`, one for each of this formatter's. Text that only passes
    /// through is not copied.
    pub fn columns<'a>(&mut self, columns: &[TableColumn<'a>], rows: usize) -> Strings<'a> {
        let skipped = self.settings.columns.start;
        if let Some(texts) =
            self.copied_separator.and_then(|_| self.delimited.columns(columns, skipped, rows))
        {
            return texts;
        }
        let (mut texts, mut text) = (Strings::default(), Vec::new());
        for row in 0..rows {
            self.cells(columns.iter().map(|column| column.cell(row)), &mut text);
            // A long row is a batch by itself, and is not to be held twice.
            texts.push_with(
                |out| if rows == 1 { std::mem::swap(out, &mut text) } else { out.append(&mut text) },
            );
        }
        texts
    }

    /// Appends a cell for each of this formatter's columns.
    #[inline]
    pub fn cells(&mut self, cells: impl IntoIterator<Item = impl Cell>, out: &mut Vec<u8>) {
        let Settings { format, columns, ends_row, keys, is_declared, .. } = &self.settings;
        self.delimited.skip(columns.start);
        for (cell, at) in cells.into_iter().zip(0..columns.len()) {
            match format {
                Format::Jsonl => {
                    out.extend_from_slice(&keys[at]);
                    cell.write_json(out);
                }
                Format::Tsv | Format::Csv => self.delimited.push(cell.value(), out),
                Format::Parquet => cell.value().pack(is_declared[at], out),
            }
        }
        match format {
            Format::Tsv | Format::Csv if *ends_row => self.delimited.end(out),
            Format::Jsonl if *ends_row => out.extend(if columns.end == 0 { &b"{}"[..] } else { b"}" }),
            _ => {}
        }
    }
}

impl Hash for RowFormatter {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.settings.hash(state);
    }
}
