//! The command `mr components`.

use clap::Args;
use mr_jobs::Components;
use mr_runtime::Result;

use super::pagerank::{FormatName, declare_graph};
use crate::command::{Command, Context, Facts, JobOptions};

/// Find the connected parts of any graph that pagerank reads: `node component`
#[derive(Args)]
#[command(after_help = "Example:\n  mr components inputs/links.tsv")]
pub struct ComponentsArgs {
    /// What the input is [default: told from its first lines]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<FormatName>,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for ComponentsArgs {
    fn declare(&self, facts: &mut Facts) {
        self.job.declare(declare_graph(facts, self.input_format));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = Components::default();
        workload.format = self.input_format.map(FormatName::format);
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}
