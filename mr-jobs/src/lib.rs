//! Millrace's built-in workloads. Each is a chain of jobs on the public API of [`mr_runtime`].
//!
//! A workload is a struct of options: take its default, set what you need, and `run` it in a
//! [`Chain`](mr_runtime::Chain).

mod components;
mod dedup;
mod external;
pub mod generate;
mod graphs;
mod json_document;
mod lsh;
mod pagerank;
mod poor_ratio;
mod ratings;
mod search;
mod sort;
mod stored;
mod tally;
mod text;
mod titles;
mod wiki;

pub use components::Components;
pub use dedup::{Dedup, DedupRows, DedupSummary};
pub use external::{Fold, Pipe, Streaming};
pub use graphs::GraphFormat;
pub use lsh::{LshCache, LshIndex, LshLookup, MinHash};
pub use mr_table::{
    Aggregate, Condition, Group, Join, JoinKind, Projection, Select, ShuffleRows, SortColumn, SortRows,
};
pub use pagerank::PageRank;
pub use poor_ratio::{PoorRatio, Threshold};
pub use ratings::{Ratings, RatingsInit, RatingsUpdate};
pub use search::{Model, Queries, Search, StopWords};
pub use sort::{Disorder, SortKey, SortLines, SortOrdering};
pub use text::{Corpus, Documents, Emit, LogBase, SimilarTerms, TfIdf, Tokenizer, WordCount};
pub use wiki::{Dump, LinkRules, WikiLinks};

/// Returns a configuration under which property tests draw the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
