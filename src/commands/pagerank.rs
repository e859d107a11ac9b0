//! The command `mr pagerank`.

use clap::{Args, ValueEnum};
use mr_jobs::{Dump, GraphFormat, PageRank};
use mr_runtime::Result;

use super::wiki::LinkOptions;
use crate::command::{Command, Context, Facts, JobOptions};

/// Rank the nodes of an edge list, an adjacency list, a matrix or a Wikipedia dump: `node rank`
#[derive(Args)]
#[command(after_help = "Example:\n  mr pagerank --top 5 inputs/links.tsv")]
pub struct PagerankArgs {
    /// How many nodes to print
    #[arg(long, value_name = "N", default_value_t = 100)]
    top: u64,
    /// Print every node
    #[arg(long, conflicts_with = "top")]
    all: bool,
    /// The most rounds
    #[arg(long, value_name = "N", default_value_t = PageRank::default().iterations)]
    iterations: u32,
    /// The share of its rank that a node passes on
    #[arg(long, value_name = "D", default_value_t = PageRank::default().damping)]
    damping: f64,
    /// Stop once a round changes the ranks by less than this in sum
    #[arg(long, value_name = "X")]
    tolerance: Option<f64>,
    /// What the input is [default: told from its first lines]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<FormatName>,
    /// Follow every link in both directions
    #[arg(long)]
    undirected: bool,
    /// Share a node's rank in proportion to the weights of its links
    #[arg(long)]
    weighted: bool,
    #[command(flatten)]
    links: LinkOptions,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatName {
    WikiHtml,
    WikiXml,
    Edges,
    Adjacency,
}

impl FormatName {
    pub fn format(self) -> GraphFormat {
        match self {
            Self::WikiHtml => GraphFormat::Wiki(Dump::Html),
            Self::WikiXml => GraphFormat::Wiki(Dump::Xml),
            Self::Edges => GraphFormat::Edges,
            Self::Adjacency => GraphFormat::Adjacency,
        }
    }
}

/// Declares the facts of a command that reads a graph.
pub fn declare_graph(facts: &mut Facts, format: Option<FormatName>) -> &mut Facts {
    let is_adjacency = matches!(format, Some(FormatName::Adjacency));
    facts.roles(&["source", "target", "weight", "type"]);
    facts.unused("pad-rows", "the rows of a graph may have any width");
    facts.unused_if(is_adjacency, "skip-bad rejects", "no line is bad in an adjacency list")
}

impl Command for PagerankArgs {
    fn declare(&self, facts: &mut Facts) {
        self.job.declare(declare_graph(facts, self.input_format));
        let of_links = "undirected keep-duplicates drop-self-links";
        facts.unused_if(self.iterations == 0, &format!("damping {of_links}"), "--iterations 0 runs no round");
        facts.unused_if(self.damping == 0.0, of_links, "with --damping 0 links carry no rank");
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = PageRank::default();
        workload.format = self.input_format.map(FormatName::format);
        (workload.links, workload.undirected) = (self.links.rules(), self.undirected);
        (workload.iterations, workload.damping, workload.tolerance) =
            (self.iterations, self.damping, self.tolerance);
        workload.weighted = self.weighted;
        workload.top = (!self.all).then_some(self.top);
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}
