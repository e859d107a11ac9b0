//! An open Parquet file, and the columns of it that are in use.

use super::fault::{in_file, no_room};
use super::footer::Footer;
use super::row_group::RowGroup;
use super::schema::{ColumnPath, FileSchema};
use crate::base::error::{Error, Result};
use crate::edges::column_type::RangeTest;
use crate::edges::input::files::{InputFile, Section};
use crate::edges::input::normalization::Normalization;

pub(crate) struct ParquetFile<'a> {
    pub(super) input: &'a InputFile,
    pub(super) section: Section,
    pub(super) footer: Footer,
    pub(super) schema: FileSchema,
}

/// The columns in use, in the order in which a batch gives them.
pub(crate) struct Projection {
    pub(super) columns: Vec<ColumnPath>,
    /// The sorted numbers of their leaves.
    pub(super) leaves: Vec<usize>,
    pub(super) normalization: Option<Normalization>,
    /// The tests that rule out row groups, each after its leaf.
    tests: Vec<(usize, RangeTest)>,
}

impl Projection {
    pub(crate) fn new(columns: Vec<ColumnPath>, normalization: Option<Normalization>) -> Self {
        let mut leaves = Vec::from_iter(columns.iter().flat_map(|column| column.leaves.clone()));
        leaves.sort_unstable();
        leaves.dedup();
        Self { columns, leaves, normalization, tests: Vec::new() }
    }

    /// Leaves out the row groups whose values in this column cannot pass the test.
    pub(crate) fn test(&mut self, column: &ColumnPath, test: RangeTest) {
        // Normalising changes the order of strings.
        if !column.field.data_type().is_nested() && self.normalization.is_none() {
            self.tests.extend(column.leaves.clone().map(|leaf| (leaf, test.clone())));
        }
    }
}

impl<'a> ParquetFile<'a> {
    /// Reads the schema, if it fits into `memory`.
    pub(crate) fn open(input: &'a InputFile, section: Section, memory: usize) -> Result<Self> {
        Self::with_footer(input, section, None, memory)
    }

    pub(super) fn with_footer(
        input: &'a InputFile,
        section: Section,
        footer: Option<Footer>,
        memory: usize,
    ) -> Result<Self> {
        input.check_unchanged(&section.file)?;
        let open = || {
            let footer = footer.map_or_else(|| Footer::read(&section), Ok)?;
            if footer.schema_memory() > memory {
                return Err(no_room("its Parquet schema", footer.schema_memory()));
            }
            Ok(Self { input, schema: FileSchema::read(&section, &footer)?, section, footer })
        };
        open().map_err(|error| in_file(input.name(), error))
    }

    /// The top-level columns.
    pub(crate) fn columns(&self) -> impl Iterator<Item = ColumnPath> {
        (0..self.schema.fields.len()).map(|root| self.schema.column(root))
    }

    /// What the file has that is not read, for the user to hear.
    pub(crate) fn note(&self) -> Option<String> {
        self.schema.note.clone()
    }

    /// The member of a struct that a dotted path leads to.
    pub(crate) fn find(&self, path: &str) -> Option<ColumnPath> {
        self.schema.find(path)
    }

    /// `count` row groups from the offset `first` in the footer on, each with its own offset.
    pub(super) fn groups(
        &self,
        first: u64,
        count: u64,
        projection: &Projection,
    ) -> impl Iterator<Item = Result<(u64, RowGroup)>> {
        let mut thrift = self.footer.reader(&self.section, first);
        (0..count).map(move |_| {
            let offset = thrift.position();
            let group =
                RowGroup::read(&mut thrift, &self.schema.descriptor, &projection.leaves, &projection.tests);
            Ok((offset, group.map_err(|error| self.named(error))?))
        })
    }

    /// Names the file in an error. A file that has changed under the reader is not called damaged.
    pub(super) fn named(&self, error: Error) -> Error {
        let changed = self.input.check_unchanged(&self.section.file).err();
        changed.unwrap_or_else(|| in_file(self.input.name(), error))
    }
}
