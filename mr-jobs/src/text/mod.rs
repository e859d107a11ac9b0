//! Workloads over words: their counts, their TF-IDF, and which of them are alike.

mod blocks;
mod corpus;
mod dictionary;
mod documents;
mod numbering;
mod scores;
mod similar;
mod tally;
mod tfidf;
mod tokenizer;
mod wordcount;

pub use corpus::Corpus;
pub use documents::Documents;
pub use similar::SimilarTerms;
pub use tfidf::{Emit, LogBase, TfIdf};
pub use tokenizer::Tokenizer;
pub use wordcount::WordCount;
