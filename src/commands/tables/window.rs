//! The command `mr window`.

use clap::Args;
use mr_runtime::Result;
use mr_table::{Plan, Projection, SortColumn, Window};

use super::sort::columns;
use super::{TableOptions, format_follows_input};
use crate::command::{Command, Context, Facts, JobOptions, Read};

const FUNCTIONS: &str = "Add columns by expressions of SQL, with row_number(), rank(), dense_rank(), lag(X[, N]), lead(X[, N]), \
    and sum, count, min, max, mean and first from the group's start to this row; may be repeated";

/// Sort the rows of each group, and compute columns from their neighbours: ranks, differences, running sums
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr window --per type --by 'score desc' --with 'rank() as place' inputs/devices.csv",
    mut_arg("format", format_follows_input),
    mut_arg("with", |with| with.help(FUNCTIONS))
)]
pub struct WindowArgs {
    /// The columns that make the groups [default: all rows are one group]
    #[arg(long, value_name = "A,B")]
    per: Vec<Projection>,
    /// The order within each group: numbers by value, then text, then nulls
    #[arg(long, value_name = "'COLUMN [desc],…'", value_parser = columns, required = true)]
    by: Vec<Box<[SortColumn]>>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for WindowArgs {
    fn declare(&self, facts: &mut Facts) {
        self.job.declare(facts.on_tables());
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        let mut window = Window::default();
        (window.by, window.per, window.select) =
            (self.by.concat(), self.per.iter().cloned().collect(), self.table.select());
        Ok(read(&self.job.run, &self.job.inputs)?.then(window))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.table.run(&*self, context, (&self.job.output, &self.job.run))
    }
}
