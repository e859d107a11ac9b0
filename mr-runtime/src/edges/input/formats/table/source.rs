//! The one source of rows.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::column::{Column, Named, Wanted};
use super::dialect::Shape;
use super::fields::Fields;
use super::headings::Headings;
use super::layout::{FileLayout, RowSyntax};
#[cfg(feature = "parquet")]
use super::parquet_rows::ParquetRows;
use super::preview::Preview;
use super::splits::{TableSplit, TableStream};
use super::stage_file::StageFile;
use super::text_rows::{EachRow, TakeRows, TextRows};
use crate::base::budget::longest_record;
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, Result};
use crate::base::knowledge::learn;
use crate::edges::column_type::{ColumnType, RangeTest};
use crate::edges::input::files::{Input, RunningChain};
use crate::edges::input::formats::file_format::FileFormat;
use crate::edges::input::text::{Block, Framing, TextFormat, TextInput};
use crate::phases::pieces::Piecewise;
use crate::phases::plan::{Plan, Planner};
use crate::phases::source::{Dependency, Source, Stream};
use crate::phases::task::Task;

/// The [`Source`] of rows from CSV, TSV, JSON Lines, Parquet and WARC.
///
/// [`Input::table`] makes one for columns that the job knows, and [`Chain::named_columns`](crate::Chain::named_columns)
/// and [`Chain::all_columns`](crate::Chain::all_columns) for those that are known only at run time.
#[derive(Clone)]
pub struct Table {
    pub(super) rows: TextTable,
    schema: Arc<Schema>,
}

/// The table's files, read as text.
#[derive(Clone)]
pub(super) struct TextTable {
    pub(super) text: TextInput,
    pub(super) wanted: Arc<Wanted>,
    /// Whether a JSON key that is not among the columns would be lost.
    wants_all: bool,
    /// Whether the user has heard of numbers that are written in two ways.
    has_warned: Arc<AtomicBool>,
}

/// What is known of all the files together.
#[derive(Default, Clone)]
pub(super) struct Schema {
    pub(super) names: Vec<String>,
    pub(super) types: Vec<ColumnType>,
    /// All the files' columns, wanted or not.
    pub(super) all: Arc<Headings>,
    /// The first file's format and separator, and whether it names its columns.
    pub(super) format: Option<FileFormat>,
    pub(super) separator: Option<String>,
    pub(super) has_header: bool,
    pub(super) shape: Shape,
    /// Whether some file is no delimited text, so that its cells say what they are.
    pub(super) has_typed_cells: bool,
    /// The name of the column that each of the user's names stands for, if there is one.
    pub(super) found: Arc<HashMap<String, String>>,
    /// Whether some file has no dotted paths, and whether one has a column of its own that its folders give too.
    pub(super) is_flat: bool,
    pub(super) overrides_folders: bool,
    /// The tests that rule out row groups, each after its column's name.
    pub(super) range_tests: Vec<(String, RangeTest)>,
}

impl Input {
    /// Each row's [`Fields`], which are addressed by their place in `columns`.
    ///
    /// Each file's format, separator (`,` `;` tab `|` `::`) and header are told from its first lines. A
    /// header that names the columns may order them freely. Cells may be quoted, also around a
    /// line end. Empty rows are skipped, and a row of another width is a bad record.
    pub fn table(&self, columns: impl IntoIterator<Item = Column>) -> Table {
        let columns = Vec::from_iter(columns);
        let names = columns.iter().map(|column| column.name().to_owned()).collect();
        Table::new(self, Wanted::Roles(columns), false, Schema { names, ..Schema::default() })
    }
}

impl Table {
    pub(super) fn new(input: &Input, wanted: Wanted, wants_all: bool, schema: Schema) -> Self {
        let text = TextInput { has_quotes: true, ..TextInput::of_rows(input) };
        Self {
            rows: TextTable { text, wanted: Arc::new(wanted), wants_all, has_warned: Arc::default() },
            schema: Arc::new(schema),
        }
    }

    /// Makes [`Fields::line`] known. Each file of text is then cut up by one reader, though all threads map it.
    #[must_use]
    pub fn numbered(mut self) -> Self {
        self.rows.text.numbered = true;
        self
    }

    /// Has one task map all of a file, for a mapper that counts each file's rows. A pipe is still cut up.
    #[doc(hidden)]
    #[must_use]
    pub fn whole_files(mut self) -> Self {
        self.rows.text.keeps_files_whole = true;
        self
    }

    /// The names of the columns, as the files spell them if the user chose them.
    pub fn names(&self) -> &[String] {
        &self.schema.names
    }

    /// The type that holds what each file declares for a column, if all are Parquet and there is one.
    pub fn column_type(&self, column: usize) -> ColumnType {
        self.schema.types.get(column).cloned().unwrap_or_default()
    }

    /// The same without a copy, if the type is [declared](ColumnType::is_declared).
    #[doc(hidden)]
    pub fn declared_type(&self, column: usize) -> Option<&ColumnType> {
        self.schema.types.get(column).filter(|column_type| column_type.is_declared())
    }

    /// Whether some file has a column of just this name, in this table or not. It is known if the user chose the columns.
    pub fn has_column(&self, name: &str) -> bool {
        self.schema.all.exactly(name).is_some()
    }

    /// The name of the table's column that a name from the user stands for.
    pub fn find(&self, given: &str) -> Option<&str> {
        self.schema.found.get(given).map(String::as_str)
    }

    /// The names of all the files' columns, in this table or not.
    pub fn all_names(&self) -> &[String] {
        &self.schema.all.names
    }

    /// The error for a name that no file has, which lists those that they have.
    pub fn no_such_column(&self, given: &str) -> Error {
        self.schema.all.unknown(given)
    }

    /// Whether all files are JSON or Parquet, in which the reader finds every dotted path that there is.
    pub fn has_paths(&self) -> bool {
        !self.schema.is_flat
    }

    /// Whether some file has a column of its own with the name of one of its `key=value` folders, which then counts instead.
    pub fn overrides_folders(&self) -> bool {
        self.schema.overrides_folders
    }

    /// Lets the reader leave out the row groups of Parquet for whose least and greatest value in this column `may_match`
    /// is false. It gets their text, and is asked only about integers, decimals, strings, dates and timestamps.
    #[must_use]
    pub fn skipping(
        mut self,
        column: &str,
        may_match: impl Fn(&str, &str) -> bool + Send + Sync + 'static,
    ) -> Self {
        Arc::make_mut(&mut self.schema).range_tests.push((column.into(), Arc::new(may_match)));
        self
    }

    /// The format of the first file that has anything in it, for a table of columns chosen at run time.
    pub fn format(&self) -> Option<FileFormat> {
        self.schema.format
    }

    /// That file's separator, if it is delimited text.
    pub fn separator(&self) -> Option<&str> {
        self.schema.separator.as_deref()
    }

    /// Whether that file names its columns.
    pub fn has_header(&self) -> bool {
        self.schema.has_header
    }

    /// Whether the start of that file looks like a table, and not like lines of prose or of a log.
    pub fn is_regular(&self) -> bool {
        learn(self.schema.shape.is_regular);
        self.schema.shape.is_regular
    }

    /// Whether the start of that file has quoted cells, so that its rows may not be its lines.
    pub fn has_quotes(&self) -> bool {
        learn(self.schema.shape.has_quotes);
        self.schema.shape.has_quotes
    }

    /// Whether a [cell](Fields::cell) may say more than its text does, as those of JSON and Parquet do.
    pub fn has_typed_cells(&self) -> bool {
        self.schema.has_typed_cells
    }

    /// The table of only these columns, of one whose columns were chosen at run time. The others are then not read.
    pub fn pick(&self, columns: &[usize]) -> Result<Self> {
        let Wanted::Named(named) = &*self.rows.wanted else {
            return Err(Error::usage("only columns that were chosen at run time can be picked"));
        };
        let name = |&at: &usize| {
            self.names().get(at).cloned().ok_or_else(|| Error::usage("there is no such column to pick"))
        };
        let names = columns.iter().map(name).collect::<Result<Vec<_>>>()?;
        let picked = HashSet::<&String>::from_iter(&names);
        let wants_all = self.rows.wants_all && self.names().iter().all(|name| picked.contains(name));
        let wanted = Arc::new(Wanted::Named(Named { names: names.clone(), ..named.clone() }));
        let types = columns.iter().map(|&at| self.column_type(at)).collect();
        let schema = Arc::new(Schema { names, types, ..Schema::clone(&self.schema) });
        Ok(Self { rows: TextTable { wanted, wants_all, ..self.rows.clone() }, schema })
    }

    /// The preview of the first file of a [loose table](Input::loose_table) that is delimited text and has a row.
    pub fn preview(&self) -> Result<Option<Arc<Preview>>> {
        let TextTable { text, wanted, .. } = &self.rows;
        let limit = longest_record(RunningChain::config().memory);
        for file in 0..text.input.files.len() {
            if text.input.files[file].parquet()?.is_none() {
                let preview = FileLayout::of(&text.input, file, wanted, false, limit)?.binding.preview;
                if preview.rows().next().is_some() {
                    learn(&preview);
                    return Ok(Some(preview));
                }
            }
        }
        Ok(None)
    }

    /// The digest of all that the table tells of its columns. Its shape counts only once the chain has asked for it.
    pub(crate) fn columns_digest(&self) -> Digest {
        let Schema { names, types, all, format, separator, has_header, found, .. } = &*self.schema;
        let Schema { has_typed_cells, is_flat, overrides_folders, .. } = *self.schema;
        digest_of((
            (
                names,
                Vec::from_iter(types.iter().map(ColumnType::digest)),
                &all.names,
                BTreeMap::from_iter(&**found),
            ),
            (format, separator, has_header, has_typed_cells, is_flat, overrides_folders),
            (self.rows.wanted.roles(), self.rows.wants_all),
        ))
    }

    /// Without the feature a Parquet file is planned as text, and refused once a task looks at it.
    pub(super) fn is_parquet(&self, file: usize) -> bool {
        cfg!(feature = "parquet") && self.rows.text.input.files[file].is_parquet()
    }

    pub(super) fn stage(&self, file: usize) -> StageFile<'_> {
        StageFile { input: &self.rows.text.input, file, wanted: &self.rows.wanted }
    }

    #[cfg(feature = "parquet")]
    pub(super) fn parquet(&self) -> ParquetRows<'_> {
        let TextTable { text, wanted, .. } = &self.rows;
        ParquetRows {
            input: &text.input,
            wanted,
            types: &self.schema.types,
            tests: &self.schema.range_tests,
            numbered: text.numbered,
            keeps_files_whole: text.keeps_files_whole,
        }
    }
}

impl Source for Table {
    type Record<'a> = Fields<'a>;
    type Split = TableSplit;

    fn dependency(&self) -> Dependency {
        self.rows.dependency()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<TableSplit>> {
        let text = &self.rows.text;
        let parquet = Vec::from_iter((0..text.input.files.len()).filter(|&file| self.is_parquet(file)));
        let is_text = |file| parquet.binary_search(&file).is_err() && text.input.stage_rows(file).is_none();
        let mut plan = text.plan_some(planner, is_text).map(TableSplit::Text);
        for file in 0..text.input.files.len() {
            if let Some(stage) = text.input.stage_rows(file) {
                plan.add(stage.rows.plan(planner)?.map(|range| TableSplit::Stage(file, range)));
            }
        }
        #[cfg(feature = "parquet")]
        plan.add(self.parquet().plan(&parquet, planner)?.map(TableSplit::Parquet));
        plan.splits.sort_by_key(|(split, _)| split.first_file());
        Ok(plan)
    }

    fn reserve(&self, split: &TableSplit, task: &Task) -> Result<usize> {
        match split {
            TableSplit::Text(split) => self.rows.reserve(split, task),
            TableSplit::Stage(file, range) => self.stage(*file).rows()?.rows.reserve(range, task),
            #[cfg(feature = "parquet")]
            TableSplit::Parquet(split) => {
                task.set_input_path(&self.rows.text.input.files[split.files.start].path);
                Ok(split.reserve(task))
            }
        }
    }

    fn read(
        &self,
        split: &TableSplit,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        match split {
            TableSplit::Text(split) => self.rows.read(split, task, memory, &mut visit),
            TableSplit::Stage(file, range) => self.stage(*file).read(range, task, memory, &mut visit),
            #[cfg(feature = "parquet")]
            TableSplit::Parquet(split) => self.parquet().read(split, task, memory, &mut visit),
        }
    }

    fn piecewise(&self) -> Option<&dyn Piecewise> {
        Some(self)
    }

    fn stream(&self, split: &TableSplit, config: &Config) -> Result<Box<dyn Stream + '_>> {
        match split {
            TableSplit::Text(split) => Ok(Box::new(TableStream(self.rows.stream(split, config)?))),
            _ => Err(Error::foreign_plan()),
        }
    }
}

impl TextFormat for TextTable {
    type Record<'a> = Fields<'a>;
    type Dialect = FileLayout;

    fn text(&self) -> &TextInput {
        &self.text
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        layout: &FileLayout,
        visit: &mut impl FnMut(Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let RowSyntax::Warc(warc) = &layout.rows {
            return warc.batches((block, &self.text.input, &layout.binding), &mut |batch| {
                Fields::for_each((&batch, &layout.binding), block.task, None, |_, _| (), visit)
            });
        }
        self.take_rows(block, layout, &mut EachRow(visit))
    }

    fn dialect(&self, file: usize, limit: usize) -> Result<FileLayout> {
        FileLayout::of(&self.text.input, file, &self.wanted, self.wants_all, limit)
    }

    fn skipped_lines(&self, layout: &FileLayout) -> u64 {
        self.text.skipped_lines.saturating_add(layout.dialect().map_or(0, |dialect| dialect.lines_above))
    }

    fn exact_framing(&self, layout: &FileLayout) -> Framing {
        match &layout.rows {
            RowSyntax::Delimited(dialect) => Framing::Rows(dialect.syntax),
            #[cfg(feature = "parquet")]
            RowSyntax::Warc(_) => Framing::Sized,
            _ => Framing::Lines,
        }
    }
}

impl TextTable {
    pub(super) fn take_rows(
        &self,
        block: &mut Block<'_>,
        layout: &FileLayout,
        taker: &mut impl TakeRows,
    ) -> Result<()> {
        for note in layout.notes.iter().filter(|_| block.starts_file()) {
            block.task.warn(format_args!("{}: {note}", block.file_name().display()));
        }
        if let Some((dialect, marks)) = layout.dialect().zip(layout.number_marks.as_ref())
            && !self.has_warned.load(Ordering::Relaxed)
            && let Some(doubt) = marks.doubt(block.text, dialect.syntax)
            && !self.has_warned.swap(true, Ordering::Relaxed)
        {
            block.task.warn(format_args!("{}: {doubt}", block.file_name().display()));
        }
        let (line, normalization) =
            (self.text.numbered.then(|| block.first_line()), self.text.input.chosen_normalization());
        let rows = TextRows { block, binding: &layout.binding, line, normalization };
        match &layout.rows {
            RowSyntax::Empty => Ok(()),
            RowSyntax::Delimited(dialect) => rows.delimited(dialect, taker),
            RowSyntax::Matched(pattern) => rows.matched(pattern, &self.text.input.nulls, taker),
            #[cfg(feature = "parquet")]
            RowSyntax::Warc(_) => Err(Error::foreign_plan()),
            RowSyntax::Json(keys) => rows.json(keys, &self.text.input.nulls, taker),
        }
    }
}
