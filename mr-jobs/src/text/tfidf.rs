//! TF-IDF in three jobs: term counts and lengths, document frequencies, and their join.
//!
//! Most terms are in a single document. The second job leaves those out, so that its table can be broadcast, and the third
//! takes a missing term's frequency as 1. Both see a term once for each [block](super::blocks) of documents that has it.

use mr_runtime::{
    Bytes, Chain, Dataset, Emitter, Input, List, ListBuf, Output, Result, Sort, Sorted, Store, Sum,
};

use super::corpus::{Corpus, DOCUMENTS};
use super::scores::{Packed, Packer, unpack, write_scores};

/// Writes `doc term score`, by document and then term. The score is
/// (count / the document's length) · log(documents / documents with the term).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TfIdf {
    /// The rules for reading documents and terms.
    pub corpus: Corpus,
    /// The base of the logarithm.
    pub log: LogBase,
    /// The table to write.
    pub emit: Emit,
}

/// The base of a logarithm.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogBase {
    /// The common logarithm, to base 10.
    #[default]
    Ten,
    /// The natural logarithm, to base e.
    E,
    /// The binary logarithm, to base 2.
    Two,
}

/// The tables that [`TfIdf`] can write.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// Rows of `doc term score`.
    #[default]
    Scores,
    /// Rows of `doc length`.
    Lengths,
    /// Rows of `term df idf`.
    Idf,
}

/// The blocks of documents, in their order.
type Postings = Dataset<(), Packed>;

impl TfIdf {
    /// Runs as much of the chain as the table needs.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        if self.emit == Emit::Lengths {
            return self.print_lengths(chain, input, output);
        }
        let (postings, occurrences) = self.term_counts(chain, input)?;
        let idf = Idf::new(self.log, postings.counters().get(DOCUMENTS));
        if self.emit == Emit::Idf {
            return print_idf(chain, &occurrences, idf, output);
        }
        print_scores(chain, &postings, &weigh_terms(chain, occurrences, idf)?, idf.of(1), output)
    }

    /// Returns the postings, and for each term partial counts of the documents that have it.
    fn term_counts(&self, chain: &Chain, input: &Input) -> Result<(Postings, Sorted<Bytes, u64>)> {
        let targets = (Store::new(), Sort::new().combine(Sum));
        let mut packer = Packer::default();
        self.corpus.count_terms(chain, input, targets, move |block, (postings, occurrences)| {
            if self.emit == Emit::Scores {
                packer.emit(&block, postings);
            }
            // Most terms are in one document of the block, and a count that many share is the quickest to emit.
            occurrences.emit_each(block.counts.terms, 1);
            for (term, &df) in block.counts.frequencies.iter().enumerate().filter(|(_, df)| **df > 1) {
                occurrences.emit(block.counts.terms.get(term), u64::from(df) - 1);
            }
            Ok(())
        })
    }

    fn print_lengths(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        self.corpus.count_terms(chain, input, output.columns(["doc", "length"]).eager(), |block, out| {
            let rows = block.documents.iter().zip(block.lengths.iter().copied());
            rows.skip(block.goes_on.into()).try_for_each(|row| out.row(row))
        })?;
        Ok(())
    }
}

/// Finds each term's IDF. Terms of a single document are left out: they are the majority, and the table fits the cache
/// better without them.
fn weigh_terms(chain: &Chain, occurrences: Sorted<Bytes, u64>, idf: Idf) -> Result<Sorted<Bytes, f64>> {
    chain.job("document frequencies").merge(&occurrences).reduce(
        Sort::<Bytes, f64>::new(),
        |term, counts, out| {
            if let df @ 2.. = counts.sum() {
                out.emit(term, idf.of(df));
            }
            Ok(())
        },
    )
}

fn print_idf(chain: &Chain, occurrences: &Sorted<Bytes, u64>, idf: Idf, output: &Output) -> Result<()> {
    let rows = output.columns(["term", "df", "idf"]).eager();
    chain.job("document frequencies").merge(occurrences).reduce(rows, |term, counts, out| {
        let df = counts.sum();
        out.row((term, df, idf.of(df)))
    })?;
    Ok(())
}

fn print_scores(
    chain: &Chain,
    postings: &Postings,
    idfs: &Sorted<Bytes, f64>,
    rarest: f64,
    output: &Output,
) -> Result<()> {
    let mut list = ListBuf::new();
    let terms =
        chain.job("scores").map(postings, move |((), block), out: &mut Emitter<Bytes, List<Packed>>| {
            // A block follows its terms, whose lists are empty, and so comes to the lookup when all their IDFs are known.
            out.emit_each(&unpack(block.3)?, list.items());
            list.push(block);
            out.emit(b"", list.items());
            list.clear();
            Ok(())
        });
    let (mut weights, rows) = (Vec::new(), output.columns(["doc", "term", "score"]).eager());
    terms.lookup(
        idfs,
        rows,
        #[inline(always)]
        move |_, mut list, idf, out| {
            match list.next() {
                Some(block) => write_scores(block, &std::mem::take(&mut weights), out)?,
                None => weights.push(idf.unwrap_or(rarest)),
            }
            Ok(())
        },
    )?;
    Ok(())
}

#[derive(Clone, Copy)]
struct Idf {
    log: fn(f64) -> f64,
    documents: f64,
}

impl Idf {
    fn new(base: LogBase, documents: i64) -> Self {
        let log = match base {
            LogBase::Ten => f64::log10,
            LogBase::E => f64::ln,
            LogBase::Two => f64::log2,
        };
        Self { log, documents: documents as f64 }
    }

    fn of(self, df: u64) -> f64 {
        (self.log)(self.documents / df as f64)
    }
}
