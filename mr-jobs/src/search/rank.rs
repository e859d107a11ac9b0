//! Goes down each query's ranking, dropping similar titles until its list is full.

use std::collections::BTreeSet;

use mr_runtime::{Bytes, Chain, Output, Result, Sort, Sorted, Store};

use super::Search;
use super::queries::Batch;
use super::score::Scores;

/// By query and rank: score, id and title.
pub(super) type Results = Sorted<(u32, u64), (f64, Bytes, Bytes)>;

/// Also returns the queries whose lists were not full at `depth`. Their results so far are right.
pub(super) fn run(
    chain: &Chain,
    scores: Scores,
    options: &Search,
    depth: Option<u64>,
) -> Result<(Results, BTreeSet<u32>)> {
    let both = (Sort::<(u32, u64), (f64, Bytes, Bytes)>::new(), Store::<u32, ()>::new());
    let (results, cut) = chain.job("rank").merge(&scores).secondary_sort().reduce(
        both,
        |query, ranking, (results, cut)| {
            let (mut titles, mut rank, mut seen) =
                (Titles { kept: Vec::new(), distance: options.title_distance }, 0, 0);
            while rank < options.top {
                if Some(seen) == depth {
                    cut.emit(query, ());
                    break;
                }
                let Some((score, (id, title))) = ranking.next_sorted() else { break };
                seen += 1;
                if titles.admit(title) {
                    rank += 1;
                    results.emit((query, rank), (score, id, title));
                }
            }
            Ok(())
        },
    )?;
    let mut unfilled = BTreeSet::new();
    cut.for_each(|query, ()| {
        unfilled.insert(query);
        Ok(())
    })?;
    Ok((results, unfilled))
}

struct Titles {
    kept: Vec<Vec<char>>,
    distance: f64,
}

impl Titles {
    fn admit(&mut self, title: &[u8]) -> bool {
        if title.is_empty() || self.distance == 0.0 {
            return true;
        }
        let title: Vec<char> = String::from_utf8_lossy(title).chars().collect();
        let is_close = |kept: &Vec<char>| {
            let is_few = |edits: usize| (edits as f64 / kept.len().max(title.len()) as f64) < self.distance;
            *kept == title
                || (is_few(kept.len().abs_diff(title.len()))
                    && is_few(strsim::generic_levenshtein(kept, &title)))
        };
        let is_new = !self.kept.iter().any(is_close);
        self.kept.extend(is_new.then_some(title));
        is_new
    }
}

/// A rank that both attempts reached is there twice, and the same.
pub(super) fn print(
    chain: &Chain,
    first: &Results,
    second: Option<Results>,
    batch: &Batch,
    options: &Search,
    output: &Output,
) -> Result<()> {
    let all = second.iter().fold(chain.job("results").merge(first), |job, more| job.merge(more));
    let columns = if options.trec { &[][..] } else { &["query", "rank", "id", "score", "title"] };
    all.reduce(output.columns(columns.iter().copied()).eager(), |(query, rank), results, out| {
        let (query, Some((score, id, title))) = (&*batch.queries[query as usize].id, results.next_value())
        else {
            return Ok(());
        };
        if !options.trec {
            return out.row((query, rank, id, score, title));
        }
        let [query, id] =
            [query, &String::from_utf8_lossy(id)].map(|name| name.replace(char::is_whitespace, "_"));
        out.line(format!("{query} Q0 {id} {rank} {score} {}", options.model.tag()).as_bytes(), b'\n')
    })?;
    Ok(())
}
