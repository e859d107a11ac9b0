//! The command `mr dedup`.

use std::cell::Cell;
use std::io::{Write, stderr};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use mr_jobs::{Dedup, DedupRows};
use mr_runtime::{Output, Result, Table};
use mr_table::Plan;

use super::tables::{format_follows_input, output_like_table};
use crate::command::{Command, Context, Facts, JobOptions, PathRole, Read, ResultKind, RunOptions};
use crate::facts;
use crate::output_options::format_of_file;

/// Keep the first of each set of equal lines or rows, or of near copies, in input order
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr dedup --near 0.8 --by text --emit removed inputs/copies.jsonl",
    mut_arg("format", format_follows_input)
)]
pub struct DedupArgs {
    /// Compare these columns instead of whole lines: headings, numbers from 1 or dotted paths
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    by: Vec<String>,
    /// Also remove texts whose shingles have this Jaccard similarity, such as 0.8
    #[arg(long, value_name = "J")]
    near: Option<f64>,
    /// The number of words in a shingle
    #[arg(long, value_name = "N", default_value_t = Dedup::default().shingle, requires = "near")]
    shingle: usize,
    /// Which rows to write
    #[arg(long, value_enum, value_name = "ROWS", default_value = "kept")]
    emit: Rows,
    /// Also remove what duplicates a row here, such as a test set; may be repeated
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
    /// Instead remove the rows that share a run of this many words, such as 13, with a row of --against
    #[arg(long, value_name = "N", requires = "against", conflicts_with = "near")]
    overlap: Option<usize>,
    /// Leave out the header of rows, even if the input has one
    #[arg(long, conflicts_with = "header", requires = "by")]
    no_header: bool,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Rows {
    /// The first row of each cluster
    Kept,
    /// All other rows
    Removed,
    /// Every row, with the number of its cluster's first row
    Clusters,
}

/// Warns of the options that lines have no use for. Only the workload can tell whether it reads lines or rows.
fn warnings_for_lines(run: &RunOptions) -> Vec<String> {
    let mut lines = Facts { name: "dedup".into(), ..Facts::default() };
    facts::warnings(&lines.takes_bytes().takes_any_line().unused, |option| match option {
        "encoding" => run.encoding.is_some(),
        "normalize" => run.normalize.is_some(),
        "skip-bad" => run.skip_bad,
        "rejects" => run.rejects.is_some(),
        _ => false,
    })
}

impl DedupArgs {
    fn dedup(&self) -> Result<Dedup> {
        let mut dedup = Dedup::default();
        (dedup.by, dedup.near, dedup.shingle) = (self.by.clone(), self.near, self.shingle);
        dedup.overlap = self.overlap;
        dedup.emit = match self.emit {
            Rows::Kept => DedupRows::Kept,
            Rows::Removed => DedupRows::Removed,
            Rows::Clusters => DedupRows::Clusters,
        };
        dedup.against = (!self.against.is_empty()).then(|| self.job.run.input(&self.against)).transpose()?;
        Ok(dedup)
    }
}

impl Command for DedupArgs {
    fn declare(&self, facts: &mut Facts) {
        facts.on_tables().paths(PathRole::Input, "--against", &self.against);
        // As a step it passes lines on, unless an option asks for columns.
        facts.reads_tables = !self.by.is_empty() || self.near.is_some() || self.overlap.is_some();
        facts.is_plan = !self.by.is_empty() && self.against.is_empty();
        self.job.declare(facts.result(if self.by.is_empty() { ResultKind::Lines } else { ResultKind::Rows }));
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        Ok(read(&self.job.run, &self.job.inputs)?.then(self.dedup()?))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let (dedup, run) = (self.dedup()?, &self.job.run);
        let (summary, reads_rows) = (Cell::new(None), Cell::new(false));
        self.job.run(context, |chain, input, lines| {
            let rows = |table: &Table| {
                reads_rows.set(true);
                output_like_table(
                    context,
                    (&self.job.output, run),
                    table,
                    table.has_header() && !self.no_header,
                )
            };
            // Names that tell two formats ask for a conversion, which takes rows.
            let named = self.job.output.named_format();
            let is_other = |format| named.is_some_and(|named| named != format);
            let converts = chain.isolate(|| input.paths().filter_map(format_of_file).any(is_other));
            chain.depends_on(converts);
            let lines = named
                .filter(|_| converts && self.job.output.format.is_none())
                .into_iter()
                .fold(lines.clone(), Output::format);
            summary.set(Some(dedup.run(chain, input, &lines, rows)?));
            if !reads_rows.get() {
                warnings_for_lines(run).iter().for_each(|warning| chain.warn(warning));
            }
            Ok(())
        })?;
        if let (Some(summary), Context::Alone(_), false) = (summary.take(), context, run.quiet) {
            // A closed standard error is no reason to fail.
            let _ = writeln!(stderr(), "mr dedup: {summary}");
        }
        Ok(())
    }
}
