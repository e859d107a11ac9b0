//! Finds similar terms by the cosine between their TF-IDF vectors over the documents.
//!
//! A term's IDF scales its whole vector and so cancels in the cosine, unless it is zero. The chain
//! therefore works on term frequencies, and leaves out the terms that every document has.
//!
//! | | Job | Does |
//! |---|---|---|
//! | 1 | `term counts` | Finds each term's frequency in each document. |
//! | 2 | `unit vectors` | Scales each term's vector to length 1, which cancels its IDF. |
//! | 3 | `products` | In each document, multiplies each query's weight by each other term's. |
//! | 4 | `cosines` | Sums each pair's products, in fixed point so that their order is irrelevant. |
//! | 5 | `most similar` | Prints each query's best rows. |

use std::collections::BTreeSet;

use mr_runtime::{
    Bytes, Chain, Desc, Emitter, Error, Input, Output, Reducer, Result, Scratch, Sort, Sorted, Store, Sum,
    Values,
};
use regex::bytes::Regex;

use super::corpus::{Corpus, DOCUMENTS};

/// Products of unit weights are summed as integers in this scale, so that their order does not matter.
const ONE: f64 = (1u128 << 120) as f64;

/// These are the roles that a term can have. Within a document, queries sort first.
const QUERY: u8 = 0;
const OTHER: u8 = 1;

/// The documents of each term, each with the term's frequency in it.
type Frequencies = Sorted<Bytes, (f64, Bytes)>;
/// The terms of each document, by role, each with its weight in its unit vector.
type Weights = Sorted<(Bytes, u8), (f64, Bytes)>;
type Products = Sorted<(Bytes, Bytes), u128>;
type Cosines = Sorted<(Bytes, (Desc<f64>, Bytes)), ()>;

/// Writes `term other cosine`, by term, then cosine descending, then other.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SimilarTerms {
    /// The rules for reading documents and terms.
    pub corpus: Corpus,
    /// The terms to find similar ones for. If the list is empty, every term that matches `pattern` is a
    /// query.
    pub queries: Vec<String>,
    /// A regular expression that the other terms must match.
    pub pattern: Option<String>,
    /// The largest number of rows to write for each query.
    pub top: Option<u64>,
}

impl SimilarTerms {
    /// Runs the chain of five jobs.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let roles = Roles::new(self)?;
        let frequencies = self.term_frequencies(chain, input, &roles)?;
        let weights = unit_vectors(chain, frequencies, &roles)?;
        let products = products_by_document(chain, weights)?;
        let cosines = cosines(chain, products)?;
        self.print_best(chain, &cosines, output)
    }

    fn term_frequencies(&self, chain: &Chain, input: &Input, roles: &Roles) -> Result<Frequencies> {
        let roles = roles.clone();
        self.corpus.count_terms(chain, input, Sort::<Bytes, (f64, Bytes)>::new(), move |block, out| {
            let documents = block.documents.iter().zip(block.lengths);
            for ((document, &length), postings) in documents.zip(block.counts.by_document()) {
                for posting in postings {
                    let term = block.counts.terms.get(posting.term());
                    if roles.of(term).next().is_some() {
                        out.emit(term, (posting.count() as f64 / length as f64, document));
                    }
                }
            }
            Ok(())
        })
    }

    fn print_best(&self, chain: &Chain, cosines: &Cosines, output: &Output) -> Result<()> {
        let rows = output.columns(["term", "other", "cosine"]).eager();
        chain.job("most similar").merge(cosines).secondary_sort().reduce(rows, |term, others, out| {
            for _ in 0..self.top.unwrap_or(u64::MAX) {
                let Some(((cosine, other), ())) = others.next_sorted() else { break };
                out.row((term, other, cosine))?;
            }
            Ok(())
        })?;
        Ok(())
    }
}

#[derive(Clone)]
struct Roles {
    queries: BTreeSet<Vec<u8>>,
    pattern: Option<Regex>,
}

impl Roles {
    fn new(options: &SimilarTerms) -> Result<Self> {
        let fold =
            |query: &String| options.corpus.tokenizer.fold_case(query.as_bytes(), &mut Vec::new()).to_vec();
        let pattern = options.pattern.as_deref().map(Regex::new).transpose().map_err(|cause| {
            let cause = cause.to_string();
            let last_line = cause.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Error::usage(format_args!("--match is not a regular expression: {last_line}"))
        })?;
        Ok(Self { queries: options.queries.iter().map(fold).collect(), pattern })
    }

    fn of(&self, term: &[u8]) -> impl Iterator<Item = u8> + Clone + use<> {
        let matches = self.pattern.as_ref().is_none_or(|pattern| pattern.is_match(term));
        let is_query = if self.queries.is_empty() { matches } else { self.queries.contains(term) };
        [is_query.then_some(QUERY), matches.then_some(OTHER)].into_iter().flatten()
    }
}

fn unit_vectors(chain: &Chain, frequencies: Frequencies, roles: &Roles) -> Result<Weights> {
    let documents = frequencies.counters().get(DOCUMENTS);
    let (weights, found) =
        chain.job("unit vectors").merge(&frequencies).reduce_with((Sort::new(), Store::new()), |task| {
            Ok(Normalise { roles, documents, vector: Scratch::new(task, task.free_memory() / 4) })
        })?;
    let mut missing = roles.queries.clone();
    found.for_each(|term, ()| {
        missing.remove(term);
        Ok(())
    })?;
    missing.iter().for_each(|term| {
        chain.warn(format_args!("the query {:?} is not in the corpus", String::from_utf8_lossy(term)))
    });
    Ok(weights)
}

struct Normalise<'a> {
    roles: &'a Roles,
    documents: i64,
    vector: Scratch<(), (f64, Bytes)>,
}

type WeightsAndFound = (Emitter<(Bytes, u8), (f64, Bytes)>, Emitter<Bytes, ()>);

impl Reducer<Bytes, (f64, Bytes), WeightsAndFound> for Normalise<'_> {
    fn reduce(
        &mut self,
        term: &[u8],
        frequencies: &mut Values<'_, (f64, Bytes)>,
        (weights, found): &mut WeightsAndFound,
    ) -> Result<()> {
        if self.roles.queries.contains(term) {
            found.emit(term, ());
        }
        self.vector.clear();
        // Values come in document order, so this float sum is always the same.
        let (mut squares, mut df) = (0.0, 0);
        while let Some((tf, document)) = frequencies.next_value() {
            (squares, df) = (squares + tf * tf, df + 1);
            self.vector.push((), (tf, document));
        }
        if df == self.documents {
            return Ok(());
        }
        let (norm, roles) = (f64::sqrt(squares), self.roles.of(term));
        self.vector.for_each(|(), (tf, document)| {
            roles.clone().for_each(|role| weights.emit((document, role), (tf / norm, term)));
            Ok(())
        })
    }
}

fn products_by_document(chain: &Chain, weights: Weights) -> Result<Products> {
    let documents = chain.job("products").merge(&weights).secondary_sort();
    documents.reduce_with(Sort::new().combine(Sum), |task| {
        Ok(Multiply(Scratch::new(task, task.free_memory() / 8)))
    })
}

/// Multiplies the weights of a document's query terms, which it holds, by those of its other terms.
struct Multiply(Scratch<(), (f64, Bytes)>);

impl Reducer<Bytes, (f64, Bytes), Emitter<(Bytes, Bytes), u128>, u8> for Multiply {
    fn reduce(
        &mut self,
        _: &[u8],
        terms: &mut Values<'_, (f64, Bytes), u8>,
        out: &mut Emitter<(Bytes, Bytes), u128>,
    ) -> Result<()> {
        self.0.clear();
        while let Some((role, (weight, term))) = terms.next_sorted() {
            if role == QUERY {
                self.0.push((), (weight, term));
                continue;
            }
            self.0.for_each(|(), (query_weight, query)| {
                if query != term {
                    out.emit((query, term), ((query_weight * weight * ONE) as u128).max(1));
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

fn cosines(chain: &Chain, products: Products) -> Result<Cosines> {
    chain.job("cosines").merge(&products).reduce(
        Sort::<(Bytes, (Desc<f64>, Bytes)), ()>::new(),
        |(term, other), products, out| {
            let cosine = products.sum::<u128>() as f64 / ONE;
            out.emit((term, (cosine.min(1.0), other)), ());
            Ok(())
        },
    )
}
