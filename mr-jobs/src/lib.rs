//! Millrace's built-in workloads. Each is a chain of jobs on the public API of [`mr_runtime`].
//!
//! A workload is a struct of options: take its default, set what you need, and `run` it in a
//! [`Chain`](mr_runtime::Chain).

pub mod generate;
mod sort;
mod text;

pub use sort::SortLines;
pub use text::{Corpus, Documents, Emit, LogBase, SimilarTerms, TfIdf, Tokenizer, WordCount};
