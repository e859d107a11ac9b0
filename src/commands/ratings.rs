//! The subcommands of `mr ratings`.

use std::path::PathBuf;

use clap::Args;
use mr_jobs::{Ratings, RatingsInit, RatingsUpdate};
use mr_runtime::{Chain, Output, Result};

use crate::command::{Command, Context, Facts, OutputOptions, PathRole, ResultKind, RunOptions, StepRules};

const STATE: PathRole = PathRole::Stored("ratings.mr");

/// Store each title's sum and count of ratings
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr ratings init --titles inputs/titles.txt --ratings inputs/ratings.txt --state state",
    mut_arg("titles", |arg| arg.required(true))
)]
pub struct Init {
    #[command(flatten)]
    tables: Tables,
    /// The folder to keep the state in
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    #[command(flatten)]
    run: RunOptions,
}

impl Command for Init {
    fn declare(&self, facts: &mut Facts) {
        self.tables.declare(facts);
        self.run.declare(facts.paths(STATE, "--state", [&self.state]).result(ResultKind::Stored));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let Self { tables, state, run } = *self;
        run.chain(context, Output::stdout(), |chain, _| tables.join(chain, &run)?.save(chain, &state))
    }
}

/// Print `id name average count`, by id
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr ratings averages --titles inputs/titles.txt --ratings inputs/ratings.txt"
)]
pub struct Averages {
    /// A state that `init` made, in place of --titles and --ratings
    #[arg(long, value_name = "DIR", required_unless_present = "titles", conflicts_with_all = ["titles", "ratings", "latest"])]
    state: Option<PathBuf>,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    run: RunOptions,
}

impl Command for Averages {
    fn declare(&self, facts: &mut Facts) {
        if self.state.is_some() {
            let why = format!("{} spills no rows here", facts.name);
            facts.paths(STATE, "--state", &self.state).reads_no_text().unused("compress", &why);
        }
        self.tables.declare(facts);
        self.output.declare(facts);
        self.run.declare(facts);
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.ask(context, Ratings::averages)
    }
}

/// Print the mean of the averages of the rated titles that have every keyword
#[derive(Args)]
#[command(after_help = "Example:\n  mr ratings rollup --state state river")]
pub struct Rollup {
    /// The keywords that a title must have
    #[arg(value_name = "KEYWORD", required = true)]
    keywords: Vec<String>,
    #[command(flatten)]
    averages: Averages,
}

impl Command for Rollup {
    fn step_rules() -> StepRules {
        StepRules { inputs_are_words: true, ..StepRules::default() }
    }

    fn declare(&self, facts: &mut Facts) {
        self.averages.declare(facts);
        facts.unused_if(self.averages.state.is_some(), "quoting", "the result is one number");
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.averages.ask(context, |ratings, chain, output| ratings.rollup(chain, &self.keywords, output))
    }
}

/// Apply `user|title|old|new|time` rows, or plain ratings, to a state
#[derive(Args)]
#[command(after_help = "Example:\n  mr ratings update --state state inputs/updates.txt")]
pub struct Update {
    /// The updates; `-` or nothing for standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The state to change
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// Apply updates that the state has had before
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    run: RunOptions,
}

impl Command for Update {
    fn declare(&self, facts: &mut Facts) {
        facts.paths(STATE, "--state", [&self.state]).paths.add_inputs(&self.files);
        facts.roles(&["user", "title", "old", "rating", "time"]);
        self.run.declare(facts.result(ResultKind::Stored));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let (mut update, run) = (RatingsUpdate::default(), &self.run);
        update.force = self.force;
        run.chain(context, Output::stdout(), |chain, _| {
            update.run(chain, &self.state, &run.input(&self.files)?)
        })
    }
}

#[derive(Args)]
struct Tables {
    /// Rows of `id|name|keyword|keyword…`
    #[arg(long, value_name = "FILE", requires = "ratings")]
    titles: Vec<PathBuf>,
    /// Rows of `user|title|rating|time`
    #[arg(long, value_name = "FILE", requires = "titles")]
    ratings: Vec<PathBuf>,
    /// Count only a user's newest rating of a title
    #[arg(long, requires = "ratings")]
    latest: bool,
}

impl Tables {
    fn declare(&self, facts: &mut Facts) {
        facts.paths(PathRole::Input, "--titles", &self.titles);
        facts.paths(PathRole::Input, "--ratings", &self.ratings);
        facts.roles(&["id", "name", "keywords", "user", "title", "rating", "time"]);
    }

    fn join(&self, chain: &Chain, run: &RunOptions) -> Result<Ratings> {
        let mut init = RatingsInit::default();
        init.latest = self.latest;
        init.run(chain, &run.input(&self.titles)?, &run.input(&self.ratings)?)
    }
}

impl Averages {
    fn ask(&self, context: Context<'_>, ask: impl Fn(&Ratings, &Chain, &Output) -> Result<()>) -> Result<()> {
        self.run.print(context, self.output.output(), |chain, output| {
            let ratings = self
                .state
                .as_ref()
                .map_or_else(|| self.tables.join(chain, &self.run), |dir| Ratings::open(chain, dir))?;
            ask(&ratings, chain, output)
        })
    }
}
