//! `mr run` runs the steps of a TOML file, each an `mr` command, in one chain.

mod condition;
mod file;
mod fusion;
mod step;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use mr_runtime::{Chain, Input, Output, Result, Stage};

use crate::assignment;
use crate::catalog::Catalog;
use crate::cluster::ClusterOptions;
use crate::command::{Context, Facts, OutputOptions, PathRole, ResultKind, RunOptions};
use crate::command_line::CommandLine;
use crate::facts;
use fusion::Fusion;
pub use step::{Argument, Step};

/// The options that only a printed result has a use for.
const OF_ROWS: &str = "output output-dir overwrite partition-by part-rows part-size part-suffix format header spreadsheet nested";
/// The options that only running jobs have a use for.
const OF_JOBS: &str =
    "skip-bad rejects threads partitions split-size compress incremental engine verbose sync stats report";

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
    pub fn declare(&self, facts: &mut Facts) {
        facts.paths(PathRole::Protected, "the chain file", [&self.file]).incidental("set dry_run");
        facts.unused_if(self.dry_run, &[OF_ROWS, "quoting"].join(" "), "--dry-run only prints the plan");
        facts.unused_if(
            self.dry_run,
            &[OF_JOBS, ClusterOptions::SETTINGS].join(" "),
            "--dry-run runs no job",
        );
        let of_steps =
            Vec::from_iter(RunOptions::OF_READING.into_iter().filter(|&option| option != "quoting"));
        facts.unused(&of_steps.join(" "), "each step takes its own, among its options");
        self.output.declare(facts);
        self.run.declare(facts);
        facts.misnamed_output.take_if(|_| self.dry_run);
    }

    pub fn run(mut self, context: Context<'_>, catalog: &'static Catalog) -> Result<()> {
        let steps = file::read(&self.file, &self.set, catalog)?;
        let output = self.output.output();
        if !steps.iter().any(Step::stores) {
            self.run.end_with_reader(&output);
        }
        for step in steps.iter().filter_map(Step::command_line) {
            self.run.further_paths.extend(&step.facts.paths, false);
            self.run.steps_run_commands |= step.facts.runs_commands;
        }
        self.run.chain(context, output, |chain, output| {
            steps.iter().try_for_each(|step| step.check(chain))?;
            if let (Context::Alone(line), false) = (context, self.dry_run) {
                warnings(line, &steps).iter().for_each(|warning| chain.warn(warning));
            }
            if self.dry_run {
                let fusion = Fusion::of(&steps);
                let lines = steps
                    .iter()
                    .zip(0..)
                    .map(|(step, at)| Ok(format!("{step}\n{}", fusion.describe(chain, at)?)));
                let text = lines.collect::<Result<String>>()?;
                return Output::stdout().write_with(|out| out.write_all(text.as_bytes()));
            }
            run_steps(chain, &steps, output, self.output.shows_columns() || self.run.quoting.is_some())
        })
    }
}

/// Returns the warnings for the options of `mr run` that none of its steps has a use for.
fn warnings(line: &CommandLine, steps: &[Step]) -> Vec<String> {
    let steps = Vec::from_iter(steps.iter().filter_map(Step::command_line).map(|step| &step.facts));
    let mut found = Facts::default();
    for option in ["skip-bad", "rejects", "partitions", "split-size", "compress"] {
        let is_unused = |step: &&Facts| !facts::warnings(&step.unused, |name| name == option).is_empty();
        found.unused_if(steps.iter().all(is_unused), option, "no step has a use for it");
    }
    if let Some(last) = steps.last().filter(|last| last.result == ResultKind::Stored) {
        found.unused(OF_ROWS, &format!("the last step, {}, prints no rows", last.name));
    }
    facts::warnings(&found.unused, |name| line.has(name))
}

/// Runs the steps in order. `shows_columns` says whether the output needs the columns and their names, which a
/// step's stored text lacks.
fn run_steps(chain: &Chain, steps: &[Step], output: &Output, shows_columns: bool) -> Result<()> {
    let (mut done, fusion) = (BTreeMap::<&str, Stage>::new(), Fusion::of(steps));
    for (at, step) in steps.iter().enumerate().filter(|(at, _)| !fusion.is_fused(*at)) {
        let path_of = |name: &str| done.get(name).map(|stage| stage.path().to_owned());
        let run = |first_input: Option<&Path>, output: &Output| {
            fusion.run(chain, at, first_input, &path_of, output)
        };
        if at + 1 == steps.len() {
            return last_step(chain, step, &run, output, shows_columns);
        }
        let for_tables = fusion
            .after(at)
            .filter(|later| later.reads(&step.name))
            .all(|later| later.reads_tables() && !later.needs_files());
        // A later step depends on this one only if it asks for the stage's path.
        let stage = chain.isolate(|| repeat(chain, step, (step.repeat, for_tables), &run))?.1;
        done.insert(&step.name, stage);
        done.retain(|name, _| fusion.after(at).any(|step| step.reads(name)));
    }
    Ok(())
}

/// Runs one round of a step, in which a path may stand in for its first input.
type Round<'a> = dyn Fn(Option<&Path>, &Output) -> Result<()> + 'a;

/// Runs the last step, whose last round writes to `output`. Under a condition, that round is known only once
/// it has run, so it is copied or run again.
fn last_step(
    chain: &Chain,
    step: &Step,
    run: &Round<'_>,
    output: &Output,
    shows_columns: bool,
) -> Result<()> {
    let before = match (step.repeat, &step.until) {
        (1, _) => None,
        (rounds, None) => Some(repeat(chain, step, (rounds - 1, true), run)?.1),
        (rounds, Some(_)) => {
            let (before, last) = repeat(chain, step, (rounds, false), run)?;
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
    run(before.as_ref().map(Stage::path), output)
}

/// Runs a step's rounds, and returns the last two. From the second round on, the first input is the previous
/// round's output. `for_tables` says that only commands on tables read the result, which then need not be text.
fn repeat(
    chain: &Chain,
    step: &Step,
    (rounds, for_tables): (u32, bool),
    run: &Round<'_>,
) -> Result<(Option<Stage>, Stage)> {
    let keeps_rows = for_tables
        && step.has_columns()
        && (step.repeat == 1 || (step.reads_tables() && !step.needs_files()));
    let round = |before: Option<&Stage>| {
        let jobs = |output| run(before.map(Stage::path), &output);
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
