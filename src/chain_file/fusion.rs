//! Fuses neighbouring table steps into one plan, so that no rows are stored between a select and its neighbours.

use std::fmt;
use std::path::{Path, PathBuf};

use mr_runtime::{Chain, Error, Output, Result};
use mr_table::{Operator, Plan, Relation, Sink};

use super::step::{Argument, PathOf, Step};
use crate::command::{RunOptions, output_of_step};

/// The steps of a chain, and for each the step with which it runs.
pub struct Fusion<'a> {
    steps: &'a [Step],
    runs_with: Vec<usize>,
}

impl<'a> Fusion<'a> {
    pub fn of(steps: &'a [Step]) -> Self {
        let mut runs_with = Vec::from_iter(0..steps.len());
        for at in (0..steps.len()).rev() {
            runs_with[at] = only_reader(steps, at).map_or(at, |reader| runs_with[reader]);
        }
        Self { steps, runs_with }
    }

    /// Whether the step is part of a later one's plan.
    pub fn is_fused(&self, at: usize) -> bool {
        self.runs_with[at] != at
    }

    /// The steps that run later than this one.
    pub fn after(&self, at: usize) -> impl Iterator<Item = &'a Step> {
        self.steps.iter().zip(&self.runs_with).filter(move |&(_, &with)| with > at).map(|(step, _)| step)
    }

    /// The names of the steps that run as this one's plan, if they are several.
    fn members(&self, at: usize) -> Option<String> {
        let members = self.steps.iter().zip(&self.runs_with).filter(|&(_, &with)| with == at);
        let names = Vec::from_iter(members.map(|(step, _)| step.name.escape_debug().to_string()));
        (names.len() > 1).then(|| names.join(", "))
    }

    /// Runs a step as [`Step::run`] does, with those that are fused into it.
    pub fn run(
        &self,
        chain: &Chain,
        at: usize,
        first_input: Option<&Path>,
        path_of: &PathOf<'_>,
        output: &Output,
    ) -> Result<()> {
        let step = &self.steps[at];
        let Some(members) = self.members(at) else { return step.run(chain, first_input, path_of, output) };
        let no_header = step.command_line().is_some_and(|line| line.has("no-header"));
        let plan = self.plan(chain, at, path_of);
        let ran = plan.and_then(|plan| {
            plan.run(chain, |_, has_header| Ok(output_of_step(output, has_header && !no_header)))
        });
        ran.map_err(|error| error.within(format_args!("steps {members}")))
    }

    /// The text that `--dry-run` prints below a step.
    pub fn describe(&self, chain: &Chain, at: usize) -> Result<String> {
        let Some(members) = self.members(at) else { return Ok(String::new()) };
        let plan = self.plan(chain, at, &|_| None)?.to_string();
        Ok(plan
            .lines()
            .fold(format!("  {members} run as one plan:\n"), |text, line| text + "    " + line + "\n"))
    }

    fn plan(&self, chain: &Chain, at: usize, path_of: &PathOf<'_>) -> Result<Plan> {
        // No file has such a path, so it can stand for a step whose rows are not stored.
        let stand_in = |name: &str| PathBuf::from(format!("\0{name}"));
        let command =
            self.steps[at].command(chain, None, &|name| path_of(name).or_else(|| Some(stand_in(name))))?;
        command.plan(&|run: &RunOptions, paths: &[PathBuf]| match self.steps[..at]
            .iter()
            .position(|step| paths.contains(&stand_in(&step.name)))
        {
            Some(earlier) if self.is_fused(earlier) => self.plan(chain, earlier, path_of),
            Some(earlier) => Ok(Plan::of(Unrun(self.steps[earlier].name.clone()), Vec::new())),
            None => run.input(paths).map(Plan::read),
        })
    }
}

/// The step that alone reads this one's rows, if it can take them as a plan.
fn only_reader(steps: &[Step], at: usize) -> Option<usize> {
    let facts = |at: usize| steps[at].command_line().map(|line| &line.facts);
    let is_plan = |at: usize| {
        facts(at).is_some_and(|facts| facts.is_plan) && steps[at].repeat == 1 && steps[at].until.is_none()
    };
    let name = &steps[at].name;
    let [reader] = Vec::from_iter((at..steps.len()).filter(|&later| steps[later].reads(name)))[..] else {
        return None;
    };
    let is_input = |input: &Argument| matches!(input, Argument::Step(input) if input == name);
    let is_whole_input = steps[reader].inputs.len() == 1 || facts(reader)?.reads_inputs_apart;
    // Only a reader of rows turns cells into nulls.
    let marks_nulls = steps[reader].command_line()?.has("null");
    // A step of another kind may change files, so none is put off until after it.
    ((at..=reader).all(is_plan)
        && is_whole_input
        && !marks_nulls
        && !steps[reader].needs_files()
        && steps[reader].inputs.iter().any(is_input)
        && steps[reader].arguments().filter(|argument| is_input(argument)).count() == 1)
        .then_some(reader)
}

/// Stands for an earlier step's rows in a plan that is only printed.
struct Unrun(String);

impl Operator for Unrun {
    fn apply(&self, _: &Chain, _: &[Relation<'_>], _: Sink<'_>) -> Result<()> {
        Err(Error::usage(format_args!("step {} has not run", self.0)))
    }
}

impl fmt::Display for Unrun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "read @{}", self.0.escape_debug())
    }
}
