//! Runs a workload's chain with the common options around it.

use std::sync::Arc;

use mr_runtime::{Chain, Input, Output, Result};

use crate::console::Console;
use crate::options::{JobOptions, RunOptions};

/// Where a command runs.
#[derive(Clone, Copy)]
pub enum Host<'a> {
    /// In a chain of its own.
    Alone,
    /// As a step of a chain file, which says where its rows go.
    Step(&'a Chain, &'a Output),
}

impl JobOptions {
    /// Runs a workload that reads the inputs and writes rows.
    pub fn run(
        &self,
        host: Host<'_>,
        workload: impl Fn(&Chain, &Input, &Output) -> Result<()>,
    ) -> Result<()> {
        let input = self.run.input(&self.inputs)?;
        self.run.chain(host, self.output.output(), |chain, output| workload(chain, &input, output))
    }
}

impl RunOptions {
    /// Checks first that every result can be written, so that no long chain ends in vain.
    pub fn chain(
        &self,
        host: Host<'_>,
        output: Output,
        jobs: impl Fn(&Chain, &Output) -> Result<()>,
    ) -> Result<()> {
        if let Host::Step(chain, output) = host {
            return jobs(chain, output);
        }
        let stats = self.stats.as_ref().map(Output::file);
        stats.iter().chain([&output]).try_for_each(Output::check)?;

        let console = Arc::new(Console::new(self.quiet, self.verbose));
        let result = Chain::run(self.config().observer(console.clone()), |chain| jobs(chain, &output));
        let jobs = console.finish(result.is_ok());
        result?;
        stats.map_or(Ok(()), |file| {
            file.write_with(|out| writeln!(out, "{:#}", serde_json::json!({ "jobs": jobs })))
        })
    }
}
