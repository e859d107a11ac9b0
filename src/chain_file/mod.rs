//! `mr run` runs the steps of a TOML file, each an `mr` command, in one chain.

mod condition;
mod file;
mod jobs;
mod step;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use mr_runtime::{Chain, Input, Output, Result, Stage};

use crate::options::{OutputOptions, RunOptions};
use crate::session::Context;
use crate::step_rules::{DeclaredRules, StepRules};
use crate::{assignment, ignored};
pub use jobs::Jobs;
use step::PathOf;
pub use step::{Argument, Step};

/// A chain file cannot run another as a step.
pub const STEP_RULES: DeclaredRules = &[("run", StepRules::FORBIDDEN)];

/// Run the steps of a chain file, which feed one another
#[derive(Args)]
#[command(after_help = "Example:\n  mr run inputs/components.toml --set edges=inputs/links.tsv")]
pub struct Run {
    /// The chain file
    #[arg(value_name = "CHAIN.toml")]
    file: PathBuf,
    /// Give a parameter another value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment::parse)]
    set: Vec<(String, String)>,
    /// Check the file and print the plan
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    run: RunOptions,
}

impl Run {
    pub fn run(mut self, context: Context<'_>, jobs: &'static Jobs) -> Result<()> {
        let steps = file::read(&self.file, &self.set, jobs)?;
        let output = self.output.output();
        if !steps.iter().any(Step::stores) {
            self.run.end_with_reader(&output);
        }
        for step in steps.iter().filter_map(Step::command_line) {
            self.run.further_paths.add_arguments(&step, false);
        }
        self.run.chain(context, output, |chain, output| {
            steps.iter().try_for_each(|step| step.check(chain))?;
            if let Context::Alone(line) = context {
                let steps: Vec<_> = steps.iter().filter_map(Step::command_line).collect();
                ignored::chain_warnings(line, &steps).iter().for_each(|warning| chain.warn(warning));
            }
            if self.dry_run {
                return Output::stdout()
                    .write_with(|out| steps.iter().try_for_each(|step| writeln!(out, "{step}")));
            }
            run_steps(chain, &steps, output, self.output.shows_columns() || self.run.quoting.is_some())
        })
    }
}

/// Runs the steps in order. `shows_columns` says whether the output needs the columns and their names, which a
/// step's stored text lacks.
fn run_steps(chain: &Chain, steps: &[Step], output: &Output, shows_columns: bool) -> Result<()> {
    let mut done = BTreeMap::<&str, Stage>::new();
    for (at, step) in steps.iter().enumerate() {
        let (later, path_of) =
            (&steps[at + 1..], |name: &str| done.get(name).map(|stage| stage.path().to_owned()));
        if later.is_empty() {
            return last_step(chain, step, &path_of, output, shows_columns);
        }
        let for_tables = later.iter().filter(|later| later.reads(&step.name)).all(Step::reads_tables);
        let stage = repeat(chain, step, (step.repeat, for_tables), &path_of)?.1;
        done.insert(&step.name, stage);
        done.retain(|name, _| later.iter().any(|step| step.reads(name)));
    }
    Ok(())
}

/// Runs the last step, whose last round writes to `output`. Under a condition, that round is known only once
/// it has run, so it is copied or run again.
fn last_step(
    chain: &Chain,
    step: &Step,
    path_of: &PathOf<'_>,
    output: &Output,
    shows_columns: bool,
) -> Result<()> {
    let before = match (step.repeat, &step.until) {
        (1, _) => None,
        (rounds, None) => Some(repeat(chain, step, (rounds - 1, true), path_of)?.1),
        (rounds, Some(_)) => {
            let (before, last) = repeat(chain, step, (rounds, false), path_of)?;
            if !shows_columns || !step.has_columns() {
                return copy(chain, last.path(), output);
            } else if step.reads_a_pipe(before.is_none()) {
                chain.warn(format_args!(
                    "step {}: its columns have no names, as a pipe cannot be read again",
                    step.name
                ));
                return copy(chain, last.path(), output);
            }
            before
        }
    };
    step.run(chain, before.as_ref().map(Stage::path), path_of, output)
}

/// Runs a step's rounds, and returns the last two. From the second round on, the first input is the previous
/// round's output. `for_tables` says that only commands on tables read the result, which then need not be text.
fn repeat(
    chain: &Chain,
    step: &Step,
    (rounds, for_tables): (u32, bool),
    path_of: &PathOf<'_>,
) -> Result<(Option<Stage>, Stage)> {
    let keeps_rows = for_tables && step.has_columns() && (step.repeat == 1 || step.reads_tables());
    let round = |before: Option<&Stage>| {
        let jobs = |output| step.run(chain, before.map(Stage::path), path_of, &output);
        if keeps_rows { chain.stage_rows(&step.name, jobs) } else { chain.stage(&step.name, jobs) }
    };
    let warn = |message: String| chain.warn(format_args!("step {}: {message}", step.name));
    let is_met = |stage: &Stage| step.until.as_ref().is_some_and(|until| until.holds(stage.counters()));
    let (mut before, mut last) = (None, round(None)?);
    step.until.iter().filter_map(|until| until.missing_counter_warning(last.counters())).for_each(warn);
    for _ in 1..rounds {
        if is_met(&last) {
            break;
        }
        let input = before.insert(last);
        last = round(Some(input))?;
    }
    if let Some(until) = step.until.as_ref().filter(|_| !is_met(&last)) {
        warn(format!("`{until}` is still not met after {rounds} rounds"));
    }
    Ok((before, last))
}

fn copy(chain: &Chain, file: &Path, output: &Output) -> Result<()> {
    let lines = Input::new([file])?.raw_lines(b'\n');
    chain
        .job("result")
        .map_only(&lines, output.columns(["line"]).eager(), |line, out| out.line(line, b'\n'))
        .map(drop)
}
