//! An operator's input, and the scan that reads the columns which the operator wants of it.

use std::path::Path;

use mr_runtime::{Batches, Chain, ColumnType, Error, FileFormat, Input, Result, Table, TableBatch};

use crate::condition::Condition;
use crate::projection::{Names, Projection};
use crate::select::Select;
use crate::view::View;

/// The rows that an [`Operator`](crate::Operator) reads: files or an earlier operator's result, after any selects.
#[derive(Clone)]
pub struct Relation<'a> {
    chain: &'a Chain,
    input: Input,
    selects: &'a [Select],
    is_files: bool,
}

/// Some columns of a [`Relation`]. Map its [source](Self::source), and [apply](Self::apply) it to each batch.
#[derive(Clone)]
pub struct Scan {
    table: Table,
    source: Batches,
    view: View,
    /// Whether the relation names its columns.
    pub(crate) has_header: bool,
    /// All the relation's columns, unless they are those of the table.
    all_names: Option<Vec<String>>,
}

impl<'a> Relation<'a> {
    pub(crate) fn new(chain: &'a Chain, input: Input, selects: &'a [Select], is_files: bool) -> Self {
        Self { chain, input, selects, is_files }
    }

    /// The rows of files that an operator reads beside its inputs.
    pub fn of_files(chain: &'a Chain, input: &Input) -> Self {
        Self::new(chain, input.clone(), &[], true)
    }

    /// The inputs of an operator that takes `N`.
    pub fn exactly<const N: usize>(inputs: &[Self]) -> Result<&[Self; N]> {
        inputs
            .try_into()
            .map_err(|_| Error::usage(format_args!("the operator takes {N} inputs, not {}", inputs.len())))
    }

    /// The files, if the rows are just theirs. An operator may then read them in other ways, or copy their lines.
    pub fn files(&self) -> Option<&Input> {
        (self.is_files && self.selects.is_empty()).then_some(&self.input)
    }

    /// Whether each row is a line of a file in this format, with no cell changed or added.
    pub fn is_lines_of(&self, format: FileFormat) -> Result<bool> {
        let Some(input) = self.files() else { return Ok(false) };
        // A folder named `key=value` adds a column.
        let is_in_partition = |path: &Path| {
            path.parent().is_some_and(|folder| folder.as_os_str().as_encoded_bytes().contains(&b'='))
        };
        Ok(!input.changes_cells()
            && !input.paths().any(is_in_partition)
            && input.only(|other| other != format)?.paths().next().is_none())
    }

    /// The scan of these columns, each a heading, a number from 1 or a dotted path. No others are read.
    pub fn scan(&self, columns: &[impl AsRef<str>]) -> Result<Scan> {
        self.scan_after(self.selects, Vec::from_iter(columns.iter().map(AsRef::as_ref)), false)?.narrowed()
    }

    /// As [`Self::scan`], but all columns come first, and then these again.
    pub fn scan_all(&self, columns: &[impl AsRef<str>]) -> Result<Scan> {
        self.scan_after(self.selects, Vec::from_iter(columns.iter().map(AsRef::as_ref)), true)?.narrowed()
    }

    /// Works like [`Self::scan`] or [`Self::scan_all`], for only the rows that pass the `conditions`.
    pub(crate) fn scan_where(
        &self,
        conditions: &[Condition],
        columns: &[&String],
        wants_all: bool,
    ) -> Result<Scan> {
        let selects = [self.selects, &[Select::new(conditions, &None)]].concat();
        self.scan_after(&selects, Vec::from_iter(columns.iter().map(|column| column.as_str())), wants_all)?
            .narrowed()
    }

    /// Hands what is wanted down through the selects, so that the reader finds it and leaves out the rest.
    fn scan_after<'n>(&self, selects: &'n [Select], named: Vec<&'n str>, wants_all: bool) -> Result<Scan> {
        let Some((Select { conditions, columns }, earlier)) = selects.split_last() else {
            let (chain, input) = (self.chain, &self.input);
            let table = if wants_all {
                chain.all_columns(input, &named)
            } else {
                chain.named_columns(input, &named)
            }?;
            let view = View::whole(
                table.names().to_vec(),
                (0..table.names().len()).map(|at| table.column_type(at)).collect(),
            );
            return Ok(Scan {
                source: table.batches(),
                has_header: table.has_header(),
                table,
                view,
                all_names: None,
            });
        };
        let passed = columns
            .as_ref()
            .map_or_else(|| named.clone(), |columns| columns.given().map(String::as_str).collect());
        let tested = conditions.iter().map(|condition| condition.column.as_str());
        let mut scan = self.scan_after(
            earlier,
            passed.into_iter().chain(tested).collect(),
            wants_all && columns.is_none(),
        )?;
        let width = scan.view.names.len() - conditions.len();
        for (condition, column) in conditions.iter().zip(width..) {
            condition.warn_if_about_columns(self.chain, |name| scan.has_column(name));
            scan.view.test(self.chain, condition, column);
        }
        let Some(Projection { columns }) = columns else {
            return Ok(Scan { view: scan.view.pick(0..width), ..scan });
        };
        let renamed =
            columns.iter().zip(&scan.view.names).map(|((_, new), old)| new.as_ref().unwrap_or(old).clone());
        let result = scan.view.rename(renamed.enumerate().collect()).into_result();
        let known = Names::new(&result.names);
        let wanted = named.iter().map(|name| known.find(name)).collect::<Result<Vec<_>>>()?;
        let view = result.pick((0..if wants_all { width } else { 0 }).chain(wanted));
        Ok(Scan { view, has_header: result.has_header(), all_names: Some(result.names.clone()), ..scan })
    }
}

impl Scan {
    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.view.names
    }

    /// The types of the columns.
    pub fn types(&self) -> &[ColumnType] {
        &self.view.types
    }

    /// The table behind the scan, which tells how its files are written. Its columns are not the scan's.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The source that a job maps.
    pub fn source(&self) -> &Batches {
        &self.source
    }

    /// Turns a batch of the source into the scan's rows and columns.
    pub fn apply<'a>(&self, batch: &TableBatch<'a>) -> Result<TableBatch<'a>> {
        self.view.apply(batch)
    }

    /// Whether the relation has a column of just this name, in the scan or not.
    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.all_names
            .as_ref()
            .map_or_else(|| self.table.has_column(name), |names| names.iter().any(|own| own == name))
    }

    /// The scan of only the columns with these numbers.
    pub(crate) fn pick(self, columns: impl IntoIterator<Item = usize>) -> Result<Self> {
        Self { view: self.view.pick(columns), ..self }.narrowed()
    }

    fn narrowed(mut self) -> Result<Self> {
        let table = self.table.pick(&self.view.narrow_source())?;
        Ok(Self { source: table.batches(), table, ..self })
    }
}
