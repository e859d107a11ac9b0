//! TF-IDF in three jobs: term counts and lengths, document frequencies, and their join.
//!
//! Most terms are in a single document. The second job leaves those out, so that its table can be broadcast, and the third
//! takes a missing term's frequency as 1.

use mr_runtime::{
    Bytes, CellColumn, Chain, Dataset, Emitter, Error, ErrorKind, Input, List, ListBuf, Output, Result, Rows,
    Sort, Sorted, Store, Strings, Sum,
};

use super::corpus::{Corpus, DOCUMENTS};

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

/// A document's length, and the counts and the [packed](Strings::pack) text of some of its terms.
type Posting = (u64, List<u64>, Bytes);
/// The postings by document. A long document has several.
type Postings = Dataset<Bytes, Posting>;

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
        let (mut counts, mut terms) = (ListBuf::new(), Vec::new());
        self.corpus.count_terms(chain, input, targets, move |part, (postings, occurrences)| {
            if self.emit == Emit::Scores {
                part.terms.counts.iter().for_each(|&count| counts.push(count));
                part.terms.terms.pack(&mut terms);
                postings.emit(part.document, (part.length, counts.items(), &terms[..]));
                counts.clear();
                terms.clear();
            }
            occurrences.emit_each(&part.terms.terms, 1);
            Ok(())
        })
    }

    fn print_lengths(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        self.corpus.count_terms(chain, input, output.columns(["doc", "length"]).eager(), |part, out| {
            if part.is_first { out.row((part.document, part.length)) } else { Ok(()) }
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
    let mut heading = ListBuf::new();
    let terms = chain.job("scores").map(
        postings,
        move |(document, posting), out: &mut Emitter<Bytes, List<(Bytes, Posting)>>| {
            let terms = unpack(posting.2)?;
            // A record with a heading announces the posting that the following terms belong to.
            heading.push((document, posting));
            out.emit(b"", heading.items());
            heading.clear();
            out.emit_each(&terms, heading.items());
            Ok(())
        },
    );
    let mut scorer = Scorer::default();
    terms.lookup(
        idfs,
        output.columns(["doc", "term", "score"]).eager(),
        move |_, mut heading, idf, out| match heading.next() {
            Some((document, (length, counts, terms))) => {
                scorer.begin(document, terms, counts.map(|count| count as i64 as f64 / length as f64));
                Ok(())
            }
            None => scorer.weigh_next(idf.unwrap_or(rarest), out),
        },
    )?;
    Ok(())
}

fn unpack(terms: &[u8]) -> Result<Strings<'_>> {
    Strings::unpack(terms).ok_or_else(|| Error::new(ErrorKind::Corrupt, "a list of terms is damaged"))
}

/// One posting, which waits for the IDFs of its terms.
#[derive(Clone, Default)]
struct Scorer {
    document: Vec<u8>,
    terms: Vec<u8>,
    /// The terms' frequencies, of which so many have become scores.
    scores: Vec<f64>,
    weighed: usize,
}

impl Scorer {
    #[inline(never)]
    fn begin(&mut self, document: &[u8], terms: &[u8], frequencies: impl Iterator<Item = f64>) {
        document.clone_into(&mut self.document);
        terms.clone_into(&mut self.terms);
        self.scores.clear();
        self.scores.extend(frequencies);
        self.weighed = 0;
    }

    #[inline(always)]
    fn weigh_next(&mut self, idf: f64, out: &mut Rows) -> Result<()> {
        self.scores[self.weighed] *= idf;
        self.weighed += 1;
        if self.weighed == self.scores.len() { self.write(out) } else { Ok(()) }
    }

    #[inline(never)]
    fn write(&self, out: &mut Rows) -> Result<()> {
        let terms = unpack(&self.terms)?;
        out.many(&[
            CellColumn::Same(&self.document),
            CellColumn::Texts(&terms),
            CellColumn::Floats(&self.scores),
        ])
    }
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
