//! An operator's input, and the scan that reads the columns which the operator wants of it.

use std::path::Path;

use mr_runtime::{Batches, Chain, ColumnType, Error, FileFormat, Input, Result, Table, TableBatch};

use crate::item::Item;
use crate::pushdown::Demand;
use crate::scope::Scope;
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

/// Some columns of a [`Relation`]. Map its [source](Self::source), and give each batch to [`Self::for_each`].
#[derive(Clone)]
pub struct Scan {
    table: Table,
    source: Batches,
    view: View,
    /// Whether the relation names its columns.
    pub(crate) has_header: bool,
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
        let input = &self.input;
        // A folder named `key=value` adds a column.
        let is_in_partition = |path: &Path| {
            path.parent().is_some_and(|folder| folder.as_os_str().as_encoded_bytes().contains(&b'='))
        };
        self.chain.decide(|| {
            Ok(self.is_files
                && self.selects.iter().all(|select| select.columns.is_none() && !select.changes_cells())
                && !input.changes_cells()
                && !input.listed_paths().any(is_in_partition)
                && !input.paths().any(is_in_partition)
                && input.only(|other| other != format)?.paths().next().is_none())
        })
    }

    /// The scan of these columns, each a heading, a number from 1 or a dotted path. No others are read.
    pub fn scan(&self, columns: &[impl AsRef<str>]) -> Result<Scan> {
        self.scan_items(&Select::default(), &names(columns), false)
    }

    /// As [`Self::scan`], but all columns come first, and then these again.
    pub fn scan_all(&self, columns: &[impl AsRef<str>]) -> Result<Scan> {
        self.scan_items(&Select::default(), &names(columns), true)
    }

    /// Works like [`Self::scan`] or [`Self::scan_all`], for items of the rows that a further select makes. Its columns
    /// do not count.
    pub(crate) fn scan_items(&self, rows: &Select, items: &[Item], wants_all: bool) -> Result<Scan> {
        let rows = Select { columns: None, ..rows.clone() };
        let selects = Vec::from_iter(self.selects.iter().chain([&rows]));
        let table = Demand::of(&selects, items, wants_all).table(self.chain, &self.input)?;
        let mut scope = Scope::of_table(self.chain, &table);
        selects.into_iter().try_for_each(|select| scope.select(select))?;
        let mut columns = if wants_all { scope.written() } else { Vec::new() };
        for item in items {
            columns.push(scope.item(item)?);
        }
        Scan {
            source: table.batches(),
            table,
            has_header: scope.has_header(),
            view: scope.into_view(columns),
        }
        .narrowed()
    }
}

fn names(columns: &[impl AsRef<str>]) -> Vec<Item> {
    columns.iter().map(|column| Item::Name(column.as_ref().into())).collect()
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

    /// Calls `visit` with the scan's rows and columns that come of a batch of the source, in any number of batches.
    pub fn for_each(
        &self,
        batch: TableBatch<'_>,
        mut visit: impl FnMut(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        self.view.for_each(batch, &mut [], &mut visit)
    }

    /// A number that two columns share only if they have the same cells.
    pub(crate) fn slot(&self, column: usize) -> usize {
        self.view.slots[column]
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
