//! The batch of queries, which every task holds.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use mr_runtime::{Chain, Counter, Input, Result, Store, Text};

use super::analyser::{Analyser, stemmed};
use super::model::Statistics;

/// Where the queries come from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Queries {
    /// Lines of `text`, whose id is the line's number, or of `id<TAB>text`.
    File(Input),
    /// Their ids count from 1.
    Texts(Vec<String>),
}

/// The words that are no terms.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum StopWords {
    /// NLTK's English list.
    #[default]
    English,
    /// Every word is a term.
    None,
    /// The words of a file.
    File(Input),
}

impl StopWords {
    pub(super) fn read(&self, chain: &Chain) -> Result<HashSet<Vec<u8>>> {
        let mut words = HashSet::default();
        match self {
            Self::English => words.extend(stop_words::get("en").iter().map(|word| word.as_bytes().to_vec())),
            Self::None => {}
            Self::File(input) => read_lines(chain, "read stop words", input, |_, line| {
                words.extend(line.split_whitespace().map(|word| word.to_lowercase().into_bytes()));
            })?,
        }
        Ok(words)
    }
}

/// Hands the chain a small file, if it fits the budget many times over.
fn read_lines(chain: &Chain, job: &str, input: &Input, mut visit: impl FnMut(u64, &str)) -> Result<()> {
    let lines = chain.job(job).map_only(
        &input.numbered_lines(),
        Store::<u64, Text>::new(),
        |(number, line), out| {
            if !line.trim().is_empty() {
                out.emit(number, line);
            }
            Ok(())
        },
    )?;
    let bytes = lines.counters().get(Counter::BYTES_READ) as usize;
    let _held = chain.reserve(&job.replace("read", "the"), 16 * bytes)?;
    lines.for_each(|number, line| {
        visit(number, line);
        Ok(())
    })
}

pub(super) struct Query {
    pub(super) id: String,
    /// Its terms, repeats included.
    pub(super) length: u32,
    /// How often its most frequent term stands in it.
    pub(super) most: u32,
}

pub(super) struct Term {
    pub(super) stem: Vec<u8>,
    /// The queries that have it, and how often.
    pub(super) uses: Vec<(u32, u32)>,
}

pub(super) struct Batch {
    pub(super) queries: Vec<Query>,
    /// In byte order, so that a query's sum does not depend on the other queries.
    pub(super) terms: Vec<Term>,
    pub(super) numbers: HashMap<Vec<u8>, u32>,
    /// About what all this takes.
    pub(super) bytes: usize,
}

impl Batch {
    pub(super) fn read(chain: &Chain, source: &Queries, analyser: &Analyser) -> Result<Self> {
        let (mut queries, mut uses) = (Vec::new(), BTreeMap::<Vec<u8>, Vec<(u32, u32)>>::new());
        let mut add = |id: String, text: &str| {
            let mut counts = BTreeMap::<Vec<u8>, u32>::new();
            analyser.for_each_word(text, &mut Vec::new(), |word, _| {
                *counts.entry(stemmed(word)).or_default() += 1
            });
            queries.push(Query {
                id,
                length: counts.values().sum(),
                most: counts.values().copied().max().unwrap_or(0),
            });
            counts.into_iter().for_each(|(stem, count)| {
                uses.entry(stem).or_default().push((queries.len() as u32 - 1, count))
            });
        };
        match source {
            Queries::Texts(texts) => {
                texts.iter().zip(1..).for_each(|(text, number)| add(u64::to_string(&number), text))
            }
            Queries::File(input) => {
                read_lines(chain, "read queries", input, |number, line| match line.trim().split_once('\t') {
                    Some((id, text)) => add(id.trim().to_owned(), text),
                    None => add(number.to_string(), line),
                })?
            }
        }
        let terms: Vec<Term> = uses.into_iter().map(|(stem, uses)| Term { stem, uses }).collect();
        let bytes =
            queries.iter().map(|query| 96 + 16 * query.length as usize).sum::<usize>() + 256 * terms.len();
        let numbers = terms.iter().map(|term| term.stem.clone()).zip(0..).collect();
        Ok(Self { queries, terms, numbers, bytes })
    }

    pub(super) fn warn_of_the_hopeless(&self, chain: &Chain, statistics: &Statistics) {
        let mut matches = vec![false; self.queries.len()];
        let found = self.terms.iter().zip(&statistics.terms).filter(|(_, (df, _))| *df > 0);
        found.flat_map(|(term, _)| &term.uses).for_each(|&(query, _)| matches[query as usize] = true);
        for (query, _) in self.queries.iter().zip(matches).filter(|(_, matches)| !matches) {
            let why = if query.length == 0 { "has no terms but stop words" } else { "matches no document" };
            chain.warn(format_args!("query {} {why}", query.id));
        }
    }
}
