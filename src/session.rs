//! Runs a workload's chain with the common options around it.

use std::sync::Arc;

use mr_runtime::{Chain, Input, Output, Result};

use crate::console::Console;
use crate::options::{JobOptions, RunOptions};

impl JobOptions {
    /// Runs a workload that reads the inputs and writes rows.
    pub fn run(&self, workload: impl Fn(&Chain, &Input, &Output) -> Result<()>) -> Result<()> {
        let (input, output) = (self.run.input(&self.inputs)?, self.output.output());
        self.run.chain(&output, |chain| workload(chain, &input, &output))
    }
}

impl RunOptions {
    /// Checks first that every result can be written, so that no long chain ends in vain.
    pub fn chain(&self, output: &Output, jobs: impl Fn(&Chain) -> Result<()>) -> Result<()> {
        let stats = self.stats.as_ref().map(Output::file);
        stats.iter().chain([output]).try_for_each(Output::check)?;

        let console = Arc::new(Console::new(self.quiet, self.verbose));
        let result = Chain::run(self.config().observer(console.clone()), jobs);
        let jobs = console.finish(result.is_ok());
        result?;
        stats.map_or(Ok(()), |file| {
            file.write_with(|out| writeln!(out, "{:#}", serde_json::json!({ "jobs": jobs })))
        })
    }
}
