//! The source of a table's rows in batches.

use super::layout::FileLayout;
use super::source::{Table, TextTable};
use super::splits::TableSplit;
use super::text_batches::TextBatches;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::edges::batch::{COLUMN_MEMORY, TableBatch};
use crate::edges::input::text::{Block, Framing, TextFormat, TextInput};
use crate::phases::pieces::Piecewise;
use crate::phases::plan::{Plan, Planner};
use crate::phases::source::{Dependency, Source, Stream};
use crate::phases::task::Task;

const NARROW: usize = 256;

/// The [`Source`] of a [`Table`]'s rows as a [`TableBatch`] at a time, for a mapper that works column by column.
///
/// Where a batch ends depends on the splits and on the file's form, so a job's result must not.
#[derive(Clone)]
pub struct Batches(Table);

impl Table {
    /// The same rows in batches, which is several times as fast. A [list](crate::Column::list) is only its first cell
    /// there.
    ///
    /// This counts each city's rows with a price over 10:
    ///
    /// ```no_run
    /// use mr_runtime::{Bytes, Chain, Column, Config, Decimal, Emitter, Input, Output, Result, Sum};
    ///
    /// fn main() -> Result<()> {
    ///     let columns = [Column::text(&["city"]), Column::number(&["price"])];
    ///     let sales = Input::new(["sales.csv"])?.table(columns).batches();
    ///     Chain::run(Config::new(), |chain| {
    ///         chain
    ///             .job("dear sales")
    ///             .map(&sales, |batch, out: &mut Emitter<Bytes, u64>| {
    ///                 let dear = batch.filter(|row| Ok(batch.columns()[1].decimal(row)? > Decimal::from(10)))?;
    ///                 dear.columns()[0].texts().iter().for_each(|city| out.emit(city, 1));
    ///                 Ok(())
    ///             })
    ///             .combine(Sum)
    ///             .reduce(Output::stdout().columns(["city", "sales"]), |city, counts, out| out.row((city, counts.sum::<u64>())))?;
    ///         Ok(())
    ///     })
    /// }
    /// ```
    pub fn batches(&self) -> Batches {
        Batches(self.clone())
    }
}

impl Source for Batches {
    type Record<'a> = TableBatch<'a>;
    type Split = TableSplit;

    fn dependency(&self) -> Dependency {
        self.0.dependency()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<TableSplit>> {
        self.0.plan(planner)
    }

    fn reserve(&self, split: &TableSplit, task: &Task) -> Result<usize> {
        let width = self.0.names().len();
        // A narrow batch is part of the overhead, which may be all that a task with a long record has.
        if width > NARROW {
            task.reserve(&format!("a batch of {width} columns"), width * COLUMN_MEMORY)?;
        }
        self.0.reserve(split, task)
    }

    fn read(
        &self,
        split: &TableSplit,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        match split {
            TableSplit::Text(split) => InBatches(&self.0.rows).read(split, task, memory, &mut visit),
            TableSplit::Stage(file, range) => self.0.stage(*file).batches(range, task, memory, &mut visit),
            #[cfg(feature = "parquet")]
            TableSplit::Parquet(split) => self.0.parquet().batches(split, task, memory, &mut visit),
        }
    }

    fn piecewise(&self) -> Option<&dyn Piecewise> {
        self.0.piecewise()
    }

    fn stream(&self, split: &TableSplit, config: &Config) -> Result<Box<dyn Stream + '_>> {
        self.0.stream(split, config)
    }

    fn rows_in(batch: &TableBatch<'_>) -> usize {
        batch.len()
    }
}

struct InBatches<'a>(&'a TextTable);

impl TextFormat for InBatches<'_> {
    type Record<'a> = TableBatch<'a>;
    type Dialect = FileLayout;

    fn text(&self) -> &TextInput {
        self.0.text()
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        layout: &FileLayout,
        visit: &mut impl FnMut(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        self.0.batches(block, layout, visit)
    }

    fn dialect(&self, file: usize, limit: usize) -> Result<FileLayout> {
        self.0.dialect(file, limit)
    }

    fn skipped_lines(&self, layout: &FileLayout) -> u64 {
        self.0.skipped_lines(layout)
    }

    fn exact_framing(&self, layout: &FileLayout) -> Framing {
        self.0.exact_framing(layout)
    }
}

impl TextTable {
    /// The visitor is dynamic here, so that this code is compiled once and not for each mapper.
    fn batches(
        &self,
        block: &mut Block<'_>,
        layout: &FileLayout,
        visit: &mut dyn FnMut(TableBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let super::layout::RowSyntax::Warc(warc) = &layout.rows {
            return warc.batches((block, &self.text.input, &layout.binding), visit);
        }
        self.take_rows(block, layout, &mut TextBatches::new(&layout.binding, layout.dialect(), visit))
    }
}
