//! The subcommands of `mr lsh`.

use std::num::ParseFloatError;
use std::path::PathBuf;

use clap::Args;
use mr_jobs::{LshCache, LshIndex, LshLookup, MinHash};
use mr_runtime::{Output, Result};

use crate::command::{
    Command, Context, Facts, JobOptions, OutputOptions, PathRole, ResultKind, RunOptions, StepRules,
};

const INDEX: PathRole = PathRole::Stored("index.mr");

/// Index titles by MinHash signatures of their keywords
#[derive(Args)]
#[command(after_help = "Example:\n  mr lsh build --titles inputs/titles.txt --index index")]
pub struct Build {
    /// Rows of `id|name|keyword|keyword…`
    #[arg(long, value_name = "FILE", required = true)]
    titles: Vec<PathBuf>,
    /// The folder to keep the index in
    #[arg(long, value_name = "DIR")]
    index: PathBuf,
    /// Signatures for each title; more find more
    #[arg(long, value_name = "B", default_value_t = MinHash::BANDS)]
    bands: u16,
    /// Values in each signature; more find only closer titles
    #[arg(long, value_name = "R", default_value_t = MinHash::ROWS)]
    rows: u16,
    /// Make one band with a value for each seed, with the JVM-compatible hash
    #[arg(long, value_name = "N,N…", value_delimiter = ',', conflicts_with_all = ["bands", "rows"])]
    seeds: Option<Vec<i32>>,
    #[command(flatten)]
    run: RunOptions,
}

impl Command for Build {
    fn declare(&self, facts: &mut Facts) {
        facts.paths(PathRole::Input, "--titles", &self.titles).paths(INDEX, "--index", [&self.index]);
        self.run.declare(facts.roles(&["id", "name", "keywords"]).result(ResultKind::Stored));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let hash = self.seeds.map_or(MinHash::Banded { bands: self.bands, rows: self.rows }, MinHash::Seeds);
        self.run.chain(context, Output::stdout(), |chain, _| {
            LshIndex::build(chain, &self.run.input(&self.titles)?, &hash)?.save(chain, &self.index)
        })
    }
}

/// Print `signature id name` for every bucket
#[derive(Args)]
#[command(after_help = "Example:\n  mr lsh buckets --index index")]
pub struct Buckets {
    /// An index that `build` made
    #[arg(long, value_name = "DIR")]
    index: PathBuf,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    run: RunOptions,
}

impl Command for Buckets {
    fn declare(&self, facts: &mut Facts) {
        facts.paths(INDEX, "--index", [&self.index]).reads_no_text();
        facts.unused("compress", "lsh buckets spills nothing, unless its titles outgrow the budget");
        self.output.declare(facts);
        self.run.declare(facts);
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.run.print(context, self.output.output(), |chain, output| {
            LshIndex::open(chain, &self.index)?.buckets(chain, output)
        })
    }
}

/// For each `keyword|keyword…` line, print `line id name jaccard` of the similar titles
#[derive(Args)]
#[command(after_help = "Example:\n  mr lsh lookup --index index inputs/keywords.txt")]
pub struct Lookup {
    /// An index that `build` made
    #[arg(long, value_name = "DIR")]
    index: PathBuf,
    /// Only the N most similar for each line
    #[arg(long, value_name = "N")]
    top: Option<u64>,
    /// Only titles at least this similar
    #[arg(long, value_name = "X", default_value_t = 0.0)]
    min_jaccard: f64,
    /// Answer frequent signatures from this file, which `cache` made
    #[arg(long, value_name = "CACHE")]
    cache: Option<PathBuf>,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for Lookup {
    fn declare(&self, facts: &mut Facts) {
        facts.paths(INDEX, "--index", [&self.index]).paths(PathRole::Cache, "--cache", &self.cache);
        self.job.declare(facts.reads_no_columns("input-header field").takes_any_line());
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut lookup = LshLookup::default();
        (lookup.top, lookup.min_jaccard, lookup.cache) = (self.top, self.min_jaccard, self.cache);
        self.job.run(context, |chain, queries, output| {
            lookup.run(chain, &LshIndex::open(chain, &self.index)?, queries, output)
        })
    }
}

/// Store the buckets of the signatures that these queries often have
#[derive(Args)]
#[command(after_help = "Example:\n  mr lsh cache --index index -o cache inputs/keywords.txt")]
pub struct Cache {
    /// Typical queries; `-` or nothing for standard input
    #[arg(value_name = "QUERIES")]
    queries: Vec<PathBuf>,
    /// An index that `build` made
    #[arg(long, value_name = "DIR")]
    index: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "CACHE")]
    output: PathBuf,
    /// Cache a signature if more than this share of the queries have it, as 0.01 or 1%
    #[arg(long, value_name = "X", value_parser = share, default_value = "1%")]
    share: f64,
    #[command(flatten)]
    run: RunOptions,
}

fn share(text: &str) -> Result<f64, ParseFloatError> {
    text.strip_suffix('%').map_or(text.to_owned(), |percent| format!("{percent}e-2")).parse()
}

impl Command for Cache {
    fn step_rules() -> StepRules {
        // A step names the cache with its own `--output`.
        StepRules { allows_common_options: true, ..StepRules::default() }
    }

    fn declare(&self, facts: &mut Facts) {
        facts.paths.add_inputs(&self.queries);
        facts.paths(INDEX, "--index", [&self.index]).paths(PathRole::NewCache, "--output", [&self.output]);
        facts.incidental("output").reads_no_columns("input-header field").takes_any_line();
        self.run.declare(facts.result(ResultKind::Stored));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut cache = LshCache::default();
        cache.share = self.share;
        self.run.chain(context, Output::file(&self.output), |chain, _| {
            cache.run(
                chain,
                &LshIndex::open(chain, &self.index)?,
                &self.run.input(&self.queries)?,
                &self.output,
            )
        })
    }
}
