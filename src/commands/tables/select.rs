//! The command `mr select`.

use clap::Args;
use mr_runtime::Result;
use mr_table::Plan;

use super::{TableOptions, format_follows_input};
use crate::command::{Command, Context, Facts, JobOptions, Read};

/// Compute columns, and pick rows and columns of CSV, TSV, JSON Lines or Parquet, or convert between them
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr select --where 'score > 50' --columns type,score=points inputs/devices.csv",
    mut_arg("format", format_follows_input)
)]
pub struct SelectArgs {
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for SelectArgs {
    fn declare(&self, facts: &mut Facts) {
        facts.on_tables().unused("partitions", "select has no reduce tasks");
        self.job.declare(facts.unused_if(!self.job.output.cuts_parts(), "compress", "select sorts nothing"));
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        Ok(read(&self.job.run, &self.job.inputs)?.select(self.table.select()))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.table.run(&*self, context, (&self.job.output, &self.job.run))
    }
}
