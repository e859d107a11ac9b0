//! Hands the rows of Parquet files to the mapper.

use super::binding::Binding;
use super::column::Wanted;
use super::fields::Fields;
use super::json_row::add_items;
use super::look::parquet_headings;
use super::text_batches::VisitBatch;
use crate::base::config::Config;
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::batch::{ColumnData, Origin, TableBatch, TableColumn};
use crate::edges::cell::{CellKind, TableCell, TypedColumn};
use crate::edges::column_type::{ColumnType, RangeTest};
use crate::edges::input::files::Input;
use crate::edges::input::formats::parquet::{
    Batch, ParquetFile, ParquetPiece, ParquetSplit, Projection, cut_pieces, plan, push_json_string,
};
use crate::edges::input::text::Cells;
use crate::phases::pieces::Extent;
use crate::phases::plan::{Plan, Planner};
use crate::phases::task::Task;

/// The Parquet files of a table.
pub(super) struct ParquetRows<'a> {
    pub(super) input: &'a Input,
    pub(super) wanted: &'a Wanted,
    pub(super) types: &'a [ColumnType],
    pub(super) tests: &'a [(String, RangeTest)],
    pub(super) numbered: bool,
    pub(super) keeps_files_whole: bool,
}

/// Where one file has each of the table's columns.
struct ColumnPlaces {
    /// It has no places, so that [`Fields`] finds the cells of text files without a test for Parquet.
    binding: Binding,
    /// The place of each column in a batch. A partition and a missing column have none.
    places: Vec<Option<usize>>,
    /// The heading of each column of a batch.
    headings: Vec<String>,
    notes: Vec<String>,
}

impl ParquetRows<'_> {
    pub(super) fn plan(&self, files: &[usize], planner: &Planner<'_>) -> Result<Plan<ParquetSplit>> {
        plan(files, planner, self.keeps_files_whole, |number| self.open(number, planner.config))
    }

    /// Plans the pieces of a gap, which have a weight of about `size`.
    pub(super) fn cut(&self, gap: &Extent, size: u64, config: &Config) -> Result<Plan<ParquetPiece>> {
        cut_pieces(gap, if self.keeps_files_whole { u64::MAX } else { size }, |number| {
            self.open(number, config)
        })
    }

    fn open(&self, number: usize, config: &Config) -> Result<(ParquetFile<'_>, Projection)> {
        let input = &self.input.files[number];
        let section = input.parquet()?.ok_or_else(Error::foreign_plan)?;
        let file = ParquetFile::open(input, section, config.memory / 2)?;
        let (_, projection) = self.bind(number, &file)?;
        Ok((file, projection))
    }

    fn bind(&self, number: usize, file: &ParquetFile<'_>) -> Result<(ColumnPlaces, Projection)> {
        let mut notes = Vec::new();
        let (headings, paths) = parquet_headings(file, self.input, number, self.wanted, &mut notes)?;
        let binding = Binding::new(self.wanted, &headings, self.input, &mut notes);
        let mut binding = binding.map_err(|error| error.within(self.input.files[number].name().display()))?;
        let (mut used, mut names, mut in_batch) = (Vec::new(), Vec::new(), vec![None; paths.len()]);
        let places = Vec::from_iter(binding.places.iter_mut().map(|place| {
            let at = place.take()?;
            let path = paths.get(at)?.as_ref()?;
            Some(*in_batch[at].get_or_insert_with(|| {
                used.push(path.clone());
                names.push(headings.names[at].clone());
                used.len() - 1
            }))
        }));
        let mut projection = Projection::new(used, self.input.chosen_normalization());
        for (name, test) in self.tests {
            let path = headings.exactly(name).and_then(|at| paths.get(at)?.as_ref());
            path.into_iter().for_each(|path| projection.test(path, test.clone()));
        }
        Ok((ColumnPlaces { binding, places, headings: names, notes }, projection))
    }

    pub(super) fn batches(
        &self,
        split: &ParquetSplit,
        task: &Task,
        memory: usize,
        visit: &mut VisitBatch<'_>,
    ) -> Result<()> {
        self.numbered_batches(split, task, memory, &mut |batch, _, _| visit(batch))
    }

    pub(super) fn read(
        &self,
        split: &ParquetSplit,
        task: &Task,
        memory: usize,
        visit: &mut impl FnMut(Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        self.numbered_batches(split, task, memory, &mut |batch, binding, rows_before| {
            let list = batch.columns().last().filter(|_| self.wanted.has_list());
            let items = |row: usize, cells: &mut Cells| {
                list.iter().for_each(|list| self.find_items(list.cell(row), cells))
            };
            Fields::for_each((&batch, binding), task, self.numbered.then_some(rows_before), items, visit)
        })
    }

    fn numbered_batches(
        &self,
        split: &ParquetSplit,
        task: &Task,
        memory: usize,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        for number in self.input.in_turn(split.files.clone()) {
            let input = &self.input.files[number];
            task.set_input_path(&input.path);
            let file = split.open(input, memory)?;
            let (layout, projection) = self.bind(number, &file)?;
            for note in layout.notes.iter().filter(|_| split.starts_file()) {
                task.warn(format_args!("{}: {note}", input.name().display()));
            }
            split.read(&file, &projection, task, memory, &mut |batch| {
                self.lend(number, &layout, batch, task, visit)
            })?;
        }
        Ok(())
    }

    /// Lends the arrays to `visit` as the table's columns, and then judges the bad rows.
    fn lend(
        &self,
        file: usize,
        layout: &ColumnPlaces,
        batch: &Batch<'_>,
        task: &Task,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        let columns = layout.places.iter().enumerate().map(|(column, place)| {
            let is_declared = self.types.get(column).is_some_and(ColumnType::is_declared);
            match *place {
                Some(at) => ColumnData::Typed(&batch.columns[at], is_declared, batch.rows).into(),
                None => {
                    TableColumn::repeated(TableCell::from_text(&layout.binding.constants[column]), batch.rows)
                }
            }
        });
        let label = |column: usize| layout.binding.label(column, false);
        let origin = Origin::new(&label, false);
        let rows = TableBatch::new(columns.collect(), batch.rows).read_by(&origin, None);
        rows.with_nulls(&self.input.nulls, &mut |rows| visit(rows, &layout.binding, batch.rows_before))
            .map_err(Error::unskippable)?;
        origin.bad_rows().try_for_each(|(row, error)| {
            if error.kind() == ErrorKind::BadRecord && task.config().skip_bad {
                return task.set_aside(as_json(layout, batch, row).as_bytes());
            }
            let (name, number) =
                (self.input.files[file].name().display(), batch.rows_before + row as u64 + 1);
            Err(error.within(format_args!("{name}, row {number}")))
        })
    }

    fn find_items(&self, list: TableCell<'_>, cells: &mut Cells) {
        cells.clear();
        if list.is_json() {
            add_items(list.as_str(), cells);
            self.input.chosen_normalization().into_iter().for_each(|form| cells.normalize("", form));
        }
    }
}

/// Takes a batch, its file's binding, and the number of the file's rows before it.
type Visit<'a> = dyn FnMut(TableBatch<'_>, &Binding, u64) -> Result<()> + 'a;

/// A rejected row has no text of its own, so its cells in use are kept as a line of JSON.
#[cold]
fn as_json(layout: &ColumnPlaces, batch: &Batch<'_>, row: usize) -> String {
    let mut json = String::from("{");
    for (at, (heading, column)) in layout.headings.iter().zip(&batch.columns).enumerate() {
        json.push_str(if at > 0 { "," } else { "" });
        push_json_string(heading, &mut json);
        json.push(':');
        match column.text(row) {
            (CellKind::Null, _) => json.push_str("null"),
            (CellKind::Json, text) => json.push_str(text),
            (_, text) => push_json_string(text, &mut json),
        }
    }
    json + "}"
}
