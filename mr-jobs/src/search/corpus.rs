//! The one pass over the corpus, which keeps what the queries need and gathers the statistics.

use mr_runtime::{
    Bytes, Chain, Combiner, Counter, Counters, Dataset, Emitter, Error, ErrorKind, Fields, Input, JsonLine,
    JsonLines, List, ListBuf, Mapper, Normalization, Result, Sort, Store, Sum, Table, Task,
};

use super::analyser::Analyser;
use super::document::{Document, WithParagraphs, between_tags};
use super::layout::CorpusLayout;
use super::options::Search;
use super::porter;
use super::prefix_filter::PrefixFilter;
use super::queries::Batch;
use super::statistics::Statistics;

const DOCUMENTS: Counter = Counter::new("Search", "Documents");
const TERMS: Counter = Counter::new("Search", "Terms");
const SKIPPED: Counter = Counter::new("Search", "Documents skipped for a null");
const EMPTY: Counter = Counter::new("Search", "Documents with an empty text");
const TITLED: Counter = Counter::new("Search", "Rows with a title");

/// A document's length, the counts of its query terms, its id and its title.
type Match = (u64, List<(u32, u64)>, Bytes, Bytes);

pub(super) type Matches = Dataset<(), Match>;

pub(super) struct AnalysedCorpus {
    /// The documents with a query term, in input order.
    pub(super) matches: Matches,
    pub(super) statistics: Statistics,
}

pub(super) fn analyse(
    chain: &Chain,
    input: &Input,
    options: &Search,
    analyser: &Analyser,
    batch: &Batch,
) -> Result<AnalysedCorpus> {
    let prefixes = PrefixFilter::of(batch);
    let form = input.chosen_normalization();
    let set_up = |task: &Task| {
        task.reserve("the query terms", 12 * batch.terms.len())?;
        let (stem, found, list, buffer) = Default::default();
        let counts = vec![0; batch.terms.len()];
        Ok(Analyse { options, analyser, batch, prefixes: &prefixes, form, stem, counts, found, list, buffer })
    };
    // The layout only chooses the source, whose own settings the runtime keeps track of.
    let (layout, both) =
        (chain.isolate(|| CorpusLayout::of(chain, input))?, (Store::new(), Sort::new().combine(Sum)));
    let (matches, counts) = match &layout {
        CorpusLayout::Json => chain.job("analyse").map_only_with(&input.json_lines(), both, set_up)?,
        CorpusLayout::Rows { table, .. } => chain.job("analyse").map_only_with(&**table, both, set_up)?,
    };
    report_gaps(chain, &layout, matches.counters())?;
    let totals = chain.job("term statistics").merge(&counts).reduce(
        Store::<u32, (u64, u64)>::new(),
        |term, parts, out| {
            out.emit(term, parts.fold((0, 0), |a, b| Sum.combine(a, b)));
            Ok(())
        },
    )?;

    let [documents, length] = [DOCUMENTS, TERMS].map(|counter| matches.counters().get(counter) as f64);
    let mut statistics =
        Statistics { documents, mean_length: length / documents, terms: vec![(0, 0); batch.terms.len()] };
    totals.for_each(|term, total| {
        statistics.terms[term as usize] = total;
        Ok(())
    })?;
    Ok(AnalysedCorpus { matches, statistics })
}

/// Says what was skipped or guessed, and refuses a corpus in which nothing could be searched.
fn report_gaps(chain: &Chain, layout: &CorpusLayout, counters: &Counters) -> Result<()> {
    let [documents, skipped, empty, titled] =
        [DOCUMENTS, SKIPPED, EMPTY, TITLED].map(|counter| counters.get(counter));
    if documents == empty && documents + skipped > 0 {
        let cause =
            "no document has an id and a text: name them with --field id=COLUMN and --field text=COLUMN";
        return Err(Error::new(ErrorKind::BadInput, cause));
    }
    if skipped > 0 {
        chain.warn(format_args!(
            "documents skipped for a missing or null id, title, contents or text: {skipped}"
        ));
    }
    if titled > 0 && matches!(layout, CorpusLayout::Rows { is_positional: true, .. }) {
        chain.warn("taking the three columns for id, title and text: --field ROLE=COLUMN settles that");
    }
    Ok(())
}

struct Analyse<'a> {
    options: &'a Search,
    analyser: &'a Analyser,
    batch: &'a Batch,
    prefixes: &'a PrefixFilter,
    form: Option<Normalization>,
    stem: Vec<u8>,
    /// The count of each query term in the current document. `found` lists the terms whose count is not 0.
    counts: Vec<u64>,
    found: Vec<u32>,
    list: ListBuf<(u32, u64)>,
    buffer: Vec<u8>,
}

impl Analyse<'_> {
    /// Counts the query terms in `text`, and returns its length in terms.
    fn count(&mut self, text: &str) -> u64 {
        let (mut length, mut buffer) = (0, std::mem::take(&mut self.buffer));
        self.analyser.for_each_word(text, &mut buffer, |word, start| {
            length += 1;
            if self.prefixes.may_match(start)
                && let Some(term) = self.term_of(word)
            {
                self.found.extend((self.counts[term as usize] == 0).then_some(term));
                self.counts[term as usize] += 1;
            }
        });
        self.buffer = buffer;
        length
    }

    fn term_of(&mut self, word: &[u8]) -> Option<u32> {
        word.clone_into(&mut self.stem);
        porter::stem(&mut self.stem);
        self.batch.numbers.get(&self.stem).copied()
    }

    fn count_markup(&mut self, html: &str) -> u64 {
        if self.options.keep_markup {
            self.count(html)
        } else {
            between_tags(html).map(|text| self.count(text)).sum()
        }
    }
}

type MatchesAndCounts = (Emitter<(), Match>, Emitter<u32, (u64, u64)>);

impl Mapper<JsonLines, MatchesAndCounts> for Analyse<'_> {
    fn map(&mut self, line: JsonLine<'_>, out: &mut MatchesAndCounts) -> Result<()> {
        self.add(line.parse_with(WithParagraphs(self.options.paragraphs))?, out);
        Ok(())
    }
}

impl Mapper<Table, MatchesAndCounts> for Analyse<'_> {
    fn map(&mut self, row: Fields<'_>, out: &mut MatchesAndCounts) -> Result<()> {
        let document = Document::of_cells([0, 1, 2].map(|column| row.text(column)), self.options.paragraphs);
        out.0.task().count(TITLED, document.title.is_some().into());
        self.add(document, out);
        Ok(())
    }
}

impl Analyse<'_> {
    fn add(&mut self, mut document: Document<'_>, (matches, counts): &mut MatchesAndCounts) {
        self.form.into_iter().for_each(|form| document.normalize(form));
        let (id, length) = match &document {
            Document { id: Some(id), title: Some(title), paragraphs: Some(paragraphs), .. } => {
                (id, std::iter::once(title).chain(paragraphs).map(|html| self.count_markup(html)).sum())
            }
            Document { id: Some(id), text: Some(text), paragraphs: None, .. } => {
                if text.is_empty() {
                    matches.task().count(EMPTY, 1);
                }
                (id, self.count(text))
            }
            _ => return matches.task().count(SKIPPED, 1),
        };
        matches.task().count(DOCUMENTS, 1);
        matches.task().count(TERMS, length as i64);

        self.list.clear();
        self.found.sort_unstable();
        for term in self.found.drain(..) {
            let count = std::mem::take(&mut self.counts[term as usize]);
            self.list.push((term, count));
            counts.emit(term, (1, count));
        }
        if !self.list.is_empty() {
            matches.emit(
                (),
                (
                    length,
                    self.list.items(),
                    id.as_bytes(),
                    document.title.as_deref().unwrap_or_default().as_bytes(),
                ),
            );
        }
    }
}
