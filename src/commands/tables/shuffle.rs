//! The command `mr shuffle`.

use clap::Args;
use mr_runtime::Result;
use mr_table::{Plan, ShuffleRows};

use super::{TableOptions, format_follows_input};
use crate::command::{Command, Context, Facts, JobOptions, Read};

/// Put lines or rows in a random order that a seed fixes; a header stays first
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr shuffle --seed 7 --top 3 inputs/devices.csv",
    mut_arg("format", format_follows_input)
)]
pub struct ShuffleArgs {
    /// Another seed gives another order
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write only so many, as a sample
    #[arg(long, short = 'n', value_name = "N")]
    top: Option<u64>,
    /// Shuffle lines as they are, even if they look like a table
    #[arg(long, conflicts_with_all = ["with", "explode", "filter", "conditions", "columns", "pattern", "file_column", "no_header", "delimiter", "input_header", "null", "pad_rows"])]
    lines: bool,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for ShuffleArgs {
    fn declare(&self, facts: &mut Facts) {
        if self.lines {
            facts.takes_bytes().takes_any_line();
        }
        facts.on_tables().is_plan = !self.lines;
        self.job.declare(facts);
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        let ((rows, left), mut shuffle) =
            (self.table.before(read(&self.job.run, &self.job.inputs)?), self.shuffle());
        (shuffle.conditions, shuffle.columns) = left;
        Ok(rows.then(shuffle))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        match self.lines {
            true => self
                .job
                .run(context, |chain, input, output| self.shuffle().run_on_lines(chain, input, output)),
            false => self.table.run(&*self, context, (&self.job.output, &self.job.run)),
        }
    }
}

impl ShuffleArgs {
    fn shuffle(&self) -> ShuffleRows {
        let mut shuffle = ShuffleRows::default();
        (shuffle.seed, shuffle.top) = (self.seed, self.top);
        shuffle
    }
}
