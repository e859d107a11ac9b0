//! The options of `mr sort` that sort rows by their columns.

use clap::Args;
use mr_runtime::Result;
use mr_table::{Plan, Projection, SortColumn, SortRows};

use super::TableOptions;
use crate::options::JobOptions;
use crate::session::Context;

/// The options that order lines, and have no meaning for rows.
const OF_LINES: [&str; 18] = [
    "keys",
    "unique",
    "zero_terminated",
    "ignore_leading_blanks",
    "dictionary_order",
    "ignore_case",
    "general_numeric_sort",
    "human_numeric_sort",
    "ignore_nonprinting",
    "month_sort",
    "numeric_sort",
    "random_sort",
    "reverse",
    "version_sort",
    "sort",
    "random_source",
    "merge",
    "CheckOptions",
];

#[derive(Args)]
#[command(next_help_heading = "Rows")]
pub struct RowOrderOptions {
    /// Sort the rows of a table by these columns or expressions: numbers by value, then text, then nulls
    #[arg(long, value_name = "'COLUMN [desc],…'", value_parser = columns, conflicts_with_all = OF_LINES)]
    by: Vec<Box<[SortColumn]>>,
    /// Write only the first N rows
    #[arg(long, value_name = "N", requires = "by")]
    top: Option<u64>,
    /// Sort each group of these columns by itself, with --top counting for each
    #[arg(long, value_name = "A,B", requires = "by")]
    per: Option<Projection>,
    #[command(flatten)]
    table: TableOptions,
}

pub(super) fn columns(list: &str) -> Result<Box<[SortColumn]>> {
    SortColumn::list(list).map(Into::into)
}

impl RowOrderOptions {
    pub fn is_given(&self) -> bool {
        !self.by.is_empty()
    }

    pub fn plan(&self, rows: Plan) -> Plan {
        let mut sort = SortRows::default();
        (sort.by, sort.top, sort.per) = (self.by.concat(), self.top, self.per.clone());
        let (rows, left) = self.table.before(rows);
        (sort.conditions, sort.columns) = left;
        rows.then(sort)
    }

    pub fn run(&self, context: Context<'_>, job: &JobOptions, warnings: &[String]) -> Result<()> {
        job.run(context, |chain, input, _| {
            warnings.iter().for_each(|warning| chain.warn(warning));
            self.table.write(chain, &self.plan(Plan::read(input.clone())), context, (&job.output, &job.run))
        })
    }
}
