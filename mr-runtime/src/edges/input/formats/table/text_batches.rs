//! Cuts blocks of CSV, TSV or JSON Lines into batches.
//!
//! Regular rows become columns of offsets into the block, a pass for each column. Any other row is read by itself, and
//! its cells are copied into buffers.

use super::binding::Binding;
use super::dialect::Dialect;
use super::fields::Fields;
use super::text_rows::TakeRows;
use crate::base::error::{Error, Result};
use crate::base::strings::Bounds;
use crate::base::units::KIB;
use crate::edges::batch::{ColumnBuf, ColumnData, Origin, TableBatch, TableColumn, Verbatim, is_full};
use crate::edges::cell::TableCell;
use crate::edges::input::text::{Block, Form, Grid, Scanner, ends_in_return};

/// Fewer regular rows than this are read one by one, since each batch has a cost.
const LEAST_GRID: usize = 32;
/// A longer row is a batch by itself, which spares its copy.
const LONG_ROW: usize = 64 * KIB;

pub(super) type VisitBatch<'a> = dyn FnMut(TableBatch<'_>) -> Result<()> + 'a;

/// Takes the rows of one block, and hands them on in batches.
pub(super) struct TextBatches<'a, 'v> {
    binding: &'a Binding,
    dialect: Option<&'a Dialect>,
    visit: &'a mut VisitBatch<'v>,
    /// The rows that were read one by one: their cells, their text, and where each lies in the block.
    columns: Vec<ColumnBuf>,
    lines: ColumnBuf,
    places: Vec<Bounds>,
    bytes: usize,
    /// The rows to take one by one before looking for a grid again.
    pause: usize,
    /// The cells of a grid, column after column, and then its lines.
    bounds: Vec<Bounds>,
}

impl<'a, 'v> TextBatches<'a, 'v> {
    pub(super) fn new(
        binding: &'a Binding,
        dialect: Option<&'a Dialect>,
        visit: &'a mut VisitBatch<'v>,
    ) -> Self {
        let (lines, places, bounds) = Default::default();
        let columns = vec![ColumnBuf::default(); binding.places.len()];
        Self { binding, dialect, visit, columns, lines, places, bytes: 0, pause: 0, bounds }
    }
}

/// Lends a batch to `visit`, and then judges its bad rows, which lie at `places` in the block.
fn lend(
    (binding, dialect): (&Binding, Option<&Dialect>),
    (columns, lines): (Vec<TableColumn<'_>>, ColumnData<'_>),
    places: &[Bounds],
    block: &mut Block<'_>,
    visit: &mut VisitBatch<'_>,
) -> Result<()> {
    let label = |column: usize| binding.label(column, dialect.is_some());
    let origin = Origin::new(&label, dialect.is_some_and(Dialect::has_semicolons));
    visit(TableBatch::new(columns, places.len()).read_by(&origin, Some(lines)))
        .map_err(Error::unskippable)?;
    let bytes = block.bytes;
    origin.bad_rows().try_for_each(|(row, error)| {
        block.judge(&bytes[places[row][0] as usize..places[row][1] as usize], Err(error))
    })
}

impl TakeRows for TextBatches<'_, '_> {
    #[inline]
    fn row(&mut self, row: Fields<'_>, raw: &str, block: &mut Block<'_>) -> Result<()> {
        let start = (raw.as_ptr() as usize - block.bytes.as_ptr() as usize) as u32;
        let place = [start, start + raw.len() as u32];
        if raw.len() > LONG_ROW {
            self.flush(block)?;
            let columns = (0..self.columns.len()).map(|column| TableColumn::repeated(row.cell(column), 1));
            let cells = (columns.collect(), ColumnData::Repeated(TableCell::from_text(row.raw), 1));
            return lend((self.binding, self.dialect), cells, &[place], block, self.visit);
        }
        self.columns.iter_mut().zip(0..).for_each(|(buffer, column)| buffer.push(row.cell(column)));
        self.lines.push(TableCell::from_text(row.raw));
        self.places.push(place);
        self.bytes += raw.len();
        if is_full(self.places.len(), self.columns.len(), self.bytes) { self.flush(block) } else { Ok(()) }
    }

    fn grid(&mut self, scanner: &mut Scanner<'_>, at: usize, block: &mut Block<'_>) -> Result<Option<usize>> {
        let Some((dialect, width)) = self.dialect.and_then(|dialect| Some((dialect, dialect.grid_width()?)))
        else {
            return Ok(None);
        };
        if self.pause > 0 {
            self.pause -= 1;
            return Ok(None);
        }
        let (text, least) = (block.text, LEAST_GRID.min(1 + 2 * KIB / width));
        let is_row = |start: usize, next: usize| dialect.is_surely_row(text, start, next);
        let Some(grid) = scanner.grid(at, width, least, is_row) else {
            self.pause = least;
            return Ok(None);
        };
        self.flush(block)?;
        let rows = grid.starts.len() / width - usize::from(width == 1);
        self.bounds.clear();
        for (place, unescaped) in self.binding.places.iter().zip(&mut self.columns) {
            let start = self.bounds.len();
            find_cells(
                &grid,
                text.as_bytes(),
                width,
                place.map_or(0..1, |place| place..place + 1),
                &mut self.bounds,
            );
            tidy(&grid, text, dialect, &mut self.bounds[start..], unescaped);
        }
        find_cells(&grid, text.as_bytes(), width, 0..width, &mut self.bounds);
        let (cells, lines) = self.bounds.split_at(self.bounds.len() - rows);
        let separator = dialect.verbatim_separator().filter(|_| !grid.stops.has_quotes);
        let columns = cells.chunks(rows).zip(0..).map(|(bounds, column)| match self.binding.places[column] {
            None => TableColumn::repeated(TableCell::from_text(&self.binding.constants[column]), rows),
            Some(_) if !self.columns[column].is_empty() => (&self.columns[column]).into(),
            Some(place) => {
                ColumnData::Text(text, bounds, separator.map(|separator| Verbatim { separator, place }))
                    .into()
            }
        });
        let cells = (columns.collect(), ColumnData::Text(text, lines, None));
        let visit = &mut |batch: TableBatch<'_>| batch.with_nulls(&dialect.nulls, self.visit);
        lend((self.binding, self.dialect), cells, lines, block, visit)?;
        self.columns.iter_mut().filter(|column| !column.is_empty()).for_each(ColumnBuf::clear);
        Ok(grid.starts.last().map(|&next| next as usize))
    }

    fn flush(&mut self, block: &mut Block<'_>) -> Result<()> {
        if self.places.is_empty() {
            return Ok(());
        }
        let cells = (self.columns.iter().map(TableColumn::from).collect(), ColumnData::Buffer(&self.lines));
        lend((self.binding, self.dialect), cells, &self.places, block, self.visit)?;
        self.columns.iter_mut().chain([&mut self.lines]).for_each(ColumnBuf::clear);
        self.places.clear();
        self.bytes = 0;
        Ok(())
    }
}

/// Appends, for each row, where its `cells` begin and end together.
fn find_cells(
    grid: &Grid<'_>,
    bytes: &[u8],
    width: usize,
    cells: std::ops::Range<usize>,
    out: &mut Vec<Bounds>,
) {
    let (len, starts) = (out.len(), &grid.starts[..grid.starts.len() - 1]);
    let rows = starts.chunks_exact(width).zip(grid.starts[1..].chunks_exact(width));
    out.extend(rows.map(|(starts, nexts)| [starts[cells.start], nexts[cells.end - 1] - 1]));
    if grid.stops.has_returns && cells.end == width {
        out[len..]
            .iter_mut()
            .for_each(|[start, end]| *end -= u32::from(ends_in_return(bytes, *start, *end + 1)));
    }
}

/// Takes the quotes off the cells of a column, or else their spaces unless they are kept. If one has a doubled quote or
/// is an empty string, all are copied to `unescaped`.
fn tidy(grid: &Grid<'_>, text: &str, dialect: &Dialect, cells: &mut [Bounds], unescaped: &mut ColumnBuf) {
    let (bytes, has_quotes, keeps_spaces) = (text.as_bytes(), grid.stops.has_quotes, dialect.keeps_spaces);
    for [start, end] in cells.iter_mut().take(if has_quotes || !keeps_spaces { usize::MAX } else { 0 }) {
        let first = bytes[*start as usize];
        if has_quotes && first == b'"' {
            (*start, *end) = (*start + 1, *end - 1);
        } else if !keeps_spaces && first.min(bytes[(*end as usize).saturating_sub(1)]) <= b' ' {
            let cell = bytes[*start as usize..*end as usize].trim_ascii_start();
            *start = *end - cell.len() as u32;
            *end = *start + cell.trim_ascii_end().len() as u32;
        }
    }
    let cell = |&[start, end]: &Bounds| &text[start as usize..end as usize];
    let is_empty_string = |&[start, end]: &Bounds| {
        let is_quoted = has_quotes && bytes[end as usize] == b'"';
        start == end && dialect.syntax.is_empty_string(if is_quoted { Form::Quoted } else { Form::Plain })
    };
    let has_doubled = grid.stops.has_doubled && cells.iter().any(|bounds| cell(bounds).contains('"'));
    if has_doubled || (dialect.syntax.is_exact() && cells.iter().any(is_empty_string)) {
        for bounds in &*cells {
            let replaced =
                (has_doubled && cell(bounds).contains('"')).then(|| cell(bounds).replace("\"\"", "\""));
            let text = replaced.as_deref().unwrap_or(cell(bounds));
            unescaped.push(if is_empty_string(bounds) {
                TableCell::from_string("")
            } else {
                TableCell::from_text(text)
            });
        }
    }
}
