//! Runs a workload's chain with the common options around it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mr_runtime::{Chain, Config, Error, ErrorKind, Input, Observer, Output, Result};

use crate::command_line::CommandLine;
use crate::console::Console;
use crate::options::{JobOptions, RunOptions};
use crate::paths::Paths;
use crate::{facts, report};

/// The approximate memory that a parsed word of the command line takes, which adds up when a shell expands a
/// glob.
const WORD_BYTES: usize = 700;
/// The number of words that fit in the memory that the process has beyond the budget.
const FREE_WORDS: usize = 4096;

/// The context in which a command runs.
#[derive(Clone, Copy)]
pub enum Context<'a> {
    /// The command runs in a chain of its own, with this command line.
    Alone(&'a CommandLine),
    /// The command is a step of a chain file, which says where its rows go.
    Step(&'a Chain, &'a Output),
}

impl JobOptions {
    /// Runs a workload that reads the inputs and writes rows.
    pub fn run(
        &self,
        context: Context<'_>,
        workload: impl Fn(&Chain, &Input, &Output) -> Result<()>,
    ) -> Result<()> {
        let input = self.run.input(&self.inputs)?;
        self.run.print(context, self.output.output(), |chain, output| workload(chain, &input, output))
    }
}

impl RunOptions {
    /// Runs jobs that make nothing but rows, and so can stop once nobody reads those.
    pub fn print(
        &self,
        context: Context<'_>,
        output: Output,
        jobs: impl Fn(&Chain, &Output) -> Result<()>,
    ) -> Result<()> {
        if matches!(context, Context::Alone(_)) {
            self.end_with_reader(&output);
        }
        self.chain(context, output, jobs)
    }

    /// Ends the process once nobody reads `output`, unless the user must then hear of files that were not written.
    pub fn end_with_reader(&self, output: &Output) {
        if self.reports().next().is_none() {
            output.end_with_reader();
        }
    }

    fn reports(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.rejects, &self.stats, &self.report].into_iter().flatten()
    }

    fn paths(&self, line: &CommandLine) -> Paths {
        let mut paths = self.further_paths.clone();
        paths.extend(&line.facts.paths, true);
        paths
    }

    /// Checks the `files` that a command reads although its arguments do not name them.
    pub fn check_inputs<'a>(
        &self,
        context: Context<'_>,
        files: impl Iterator<Item = &'a Path>,
    ) -> Result<()> {
        let Context::Alone(line) = context else { return Ok(()) };
        self.paths(line).check_inputs(files.map(|file| ("the input", file)), self.budget())
    }

    /// Runs the jobs in a chain. It first checks that every result can be written, so that no long chain ends
    /// in vain.
    pub fn chain(
        &self,
        context: Context<'_>,
        output: Output,
        jobs: impl Fn(&Chain, &Output) -> Result<()>,
    ) -> Result<()> {
        let line = match context {
            Context::Step(chain, output) => return jobs(chain, output),
            Context::Alone(line) => line,
        };
        let paths = self.paths(line);
        paths.check(self.budget())?;

        let output = line.facts.part_format.into_iter().fold(self.result(output), Output::format);
        let [stats, page] =
            [&self.stats, &self.report].map(|file| Some(Output::file(file.as_ref()?).sync(self.sync)));
        let console = Arc::new(Console::new(self.quiet, self.verbose));
        let mut warnings =
            facts::warnings(line.facts.unused.iter().chain(&line.facts.unused_alone), |name| line.has(name));
        warnings.extend(line.facts.misnamed_output.clone());
        warnings.extend(paths.result_among_inputs());
        console.warn_once_started(warnings);
        let may_wait = line.facts.runs_commands || self.steps_run_commands || paths.has_url();
        let config = identify(self.config()?, line).compute_bound(!may_wait).observer(console.clone());
        let result = Chain::run(config, |chain| {
            stats.iter().chain(&page).chain([&output]).try_for_each(|output| chain.check_output(output))?;
            let words = std::env::args_os().len().saturating_sub(FREE_WORDS);
            let _held = chain.reserve("the list of input files on the command line", words * WORD_BYTES)?;
            jobs(chain, &output).map(|()| chain.memory())
        });
        let jobs = console.finish(result.is_ok());
        if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::ClosedPipe) {
            self.reports().for_each(|file| {
                console.warning(&format!("{file:?} is not written, since the reader left early"))
            });
        }
        let memory = result?;
        // A dry run has nothing to report.
        if jobs.is_empty() {
            return Ok(());
        }
        write_report(stats, || format!("{:#}\n", serde_json::json!({ "jobs": jobs })))?;
        write_report(page, || report::page(&jobs, memory))
    }
}

/// Writes a report's file. A closed pipe is a failure here, since only the reader of the result may end a job
/// quietly.
fn write_report(file: Option<Output>, text: impl FnOnce() -> String) -> Result<()> {
    let written = file.map_or(Ok(()), |file| file.write_with(|out| out.write_all(text().as_bytes())));
    written.map_err(|error| Error::new(ErrorKind::Io, error))
}

/// Tells the runtime the command, and the values of the options that its results may depend on.
fn identify(config: Config, line: &CommandLine) -> Config {
    let (command, arguments) = (Vec::from_iter(line.facts.name.split(' ')), &line.matches);
    // Each struct of options is a group too, which lists the ones that were given.
    let is_option = |id: &&str| id.starts_with(char::is_lowercase);
    let is_essential = |id: &&str| !line.facts.incidental.contains(id);
    let ids = arguments.ids().map(|id| id.as_str()).filter(is_option).filter(is_essential);
    let config = ids.fold(config.identity_part("the command", command), |config, id| {
        let values: Vec<_> = arguments.get_raw(id).into_iter().flatten().collect();
        config.identity_part(&format!("the option `{}`", id.replace('_', "-")), values)
    });
    line.facts.essential.iter().fold(config, |config, (name, words)| config.identity_part(name, words))
}
