//! Ranks documents for a batch of queries. The corpus is parsed once, however many queries there are.
//!
//! | Job | Does |
//! |---|---|
//! | analyse | Parses the corpus, once. Keeps the id, title, length and query-term counts of matching documents. |
//! | term statistics | Adds up df and cf |
//! | score | Emits only scores that are among a task's best 4·top + 100 for the query |
//! | rank | Secondary sort by score; drops similar titles |
//! | score in full, rank | Again without the cut, for queries whose lists it left short |
//! | results | Prints the lists |

mod analyser;
mod corpus;
mod document;
mod layout;
mod model;
mod options;
mod porter;
mod prefix_filter;
mod queries;
mod query_file;
mod rank;
mod score;
mod statistics;
mod titles;
mod topics;

pub use model::Model;
use mr_runtime::{Chain, Input, Output, Result};
pub use options::Search;
pub use queries::{Queries, StopWords};

use analyser::Analyser;
use queries::{Batch, STOP_WORD_BYTES};

impl Search {
    /// Analyses the corpus, then scores and ranks what it kept.
    pub fn run(&self, chain: &Chain, queries: &Queries, documents: &Input, output: &Output) -> Result<()> {
        self.check()?;
        let stop_words = self.stop_words.read(chain)?;
        let _stop_words = chain.reserve("the stop words", STOP_WORD_BYTES * stop_words.len())?;
        let analyser = Analyser::new(stop_words, self.unicode);
        let batch = Batch::read(chain, queries, &analyser, documents.chosen_normalization())?;
        let _held = chain.reserve("the queries", batch.bytes)?;
        let corpus = corpus::analyse(chain, documents, self, &analyser, &batch)?;
        batch.warn_of_unmatched(chain, &corpus.statistics);
        if self.model == Model::Bm25 {
            batch.warn_of_common_terms(chain, &corpus.statistics);
        }

        // Nearly always the first few hundred documents fill a list. Only a query that they do not fill is ranked in full.
        let depth = score::depth(chain, self.top, &batch);
        let scores = score::run(chain, &corpus, &batch, self, depth, |_| true)?;
        let (first, unfilled) = rank::run(chain, scores, self, depth)?;
        let second = if unfilled.is_empty() {
            None
        } else {
            let scores = score::run(chain, &corpus, &batch, self, None, |query| unfilled.contains(&query))?;
            Some(rank::run(chain, scores, self, None)?.0)
        };
        rank::print(chain, &first, second, &batch, self, output)
    }
}
