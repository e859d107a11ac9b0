//! The first job of TF-IDF and of term similarity, which gathers each document and counts its terms.

use mr_runtime::{
    Bytes, Chain, Counter, Input, Reducer, Result, Scratch, Strings, Sum, Target, Task, Values, word_batches,
};

use super::documents::{Documents, Sources};
use super::tally::{BYTES_PER_WORD, TermCounts};
use super::tokenizer::Tokenizer;

pub(super) const DOCUMENTS: Counter = Counter::new("Corpus", "Documents");
/// The approximate size of the parts in which a long document's terms are visited.
const PART_BYTES: usize = 16 << 10;
/// The most memory for the words that are counted at once, which then stay in the processor's cache.
const MOST_HELD: usize = 2 << 20;

/// The rules for reading input as documents of terms.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Corpus {
    /// The unit of input that makes one document.
    pub documents: Documents,
    /// The rules that cut a document into terms.
    pub tokenizer: Tokenizer,
}

/// One list of a document's terms. A long document has several parts, and an empty one has one.
pub(super) struct DocumentPart<'a> {
    pub(super) document: &'a [u8],
    /// The number of words in the whole document.
    pub(super) length: u64,
    pub(super) terms: &'a TermCounts,
    pub(super) is_first: bool,
}

impl Corpus {
    /// Runs the job, whose reducers call `visit` with each part, by document and then term.
    pub(super) fn count_terms<T: Target>(
        self,
        chain: &Chain,
        input: &Input,
        target: T,
        visit: impl FnMut(DocumentPart<'_>, &mut T::Writer) -> Result<()> + Clone + Sync,
    ) -> Result<T::Stored> {
        let sources = Sources::new(chain, input, self.documents)?;
        let texts = sources.by_document(chain.job("term counts"));
        texts.reduce_with(target, |task| {
            let room = (task.free_memory() / 24).min(MOST_HELD);
            // Vectors may have twice the room that they fill.
            task.reserve("the words of a document", 2 * room)?;
            let counted = Scratch::new(task, task.free_memory() / 12).combine(Sum);
            let (words, held, terms, has_counted) = Default::default();
            Ok(TermCounter {
                task: task.clone(),
                tokenizer: self.tokenizer,
                document: Document { words, held, room, terms, counted, has_counted },
                buffer: Vec::new(),
                visit: visit.clone(),
            })
        })
    }
}

struct TermCounter<F> {
    task: Task,
    tokenizer: Tokenizer,
    document: Document,
    buffer: Vec<u8>,
    visit: F,
}

impl<Out, F: FnMut(DocumentPart<'_>, &mut Out) -> Result<()>> Reducer<Bytes, Bytes, Out> for TermCounter<F> {
    fn reduce(&mut self, document: &[u8], texts: &mut Values<'_, Bytes>, out: &mut Out) -> Result<()> {
        self.task.count(DOCUMENTS, 1);
        let mut length = 0;
        while let Some(text) = texts.next_value() {
            if self.tokenizer.unicode {
                self.tokenizer.for_each_word(text, &mut self.buffer, |word| {
                    self.document.add(word);
                    length += 1;
                });
            } else {
                word_batches(self.tokenizer.fold_case(text, &mut self.buffer), |words| {
                    self.document.add_all(words);
                    length += words.len() as u64;
                });
            }
        }
        let mut is_first = true;
        self.document.drain(|terms| {
            (self.visit)(
                DocumentPart { document, length, terms, is_first: std::mem::take(&mut is_first) },
                out,
            )
        })
    }
}

/// The words of one document. Those of a long one are counted piece by piece, and the counts may spill.
struct Document {
    words: Strings<'static>,
    /// The memory that counting the words takes, and its limit.
    held: usize,
    room: usize,
    terms: TermCounts,
    counted: Scratch<Bytes, u64>,
    has_counted: bool,
}

impl Document {
    fn add(&mut self, word: &[u8]) {
        if word.len() > PART_BYTES {
            self.has_counted = true;
            return self.counted.push(word, 1);
        }
        self.words.push(word);
        self.grow(1, word.len());
    }

    fn add_all(&mut self, words: &Strings<'_>) {
        // Only the first word of a batch can be longer than the stretch of text that the batch covers.
        match words.iter().next().map(<[u8]>::len) {
            Some(PART_BYTES..) => words.iter().for_each(|word| self.add(word)),
            _ => {
                let bytes = self.words.append(words);
                self.grow(words.len(), bytes);
            }
        }
    }

    fn grow(&mut self, words: usize, bytes: usize) {
        self.held += words * BYTES_PER_WORD + 2 * bytes;
        if self.held > self.room {
            self.count_words();
            self.set_counts_aside();
        }
    }

    fn count_words(&mut self) {
        self.terms.count(&self.words);
        self.words.clear();
        self.held = 0;
    }

    fn set_counts_aside(&mut self) {
        self.terms.iter().for_each(|(term, count)| self.counted.push(term, count));
        self.has_counted = true;
    }

    /// Visits the terms in one part or several, and forgets them.
    fn drain(&mut self, mut visit: impl FnMut(&TermCounts) -> Result<()>) -> Result<()> {
        let is_short = !self.has_counted && self.held <= 4 * PART_BYTES;
        self.count_words();
        if is_short {
            return visit(&self.terms);
        }
        let (mut part, mut bytes) = (TermCounts::default(), 0);
        let mut add = |term: &[u8], count| {
            if bytes >= PART_BYTES {
                visit(&part)?;
                part.clear();
                bytes = 0;
            }
            part.terms.push(term);
            part.counts.push(count);
            bytes += term.len() + 2;
            Ok(())
        };
        if self.has_counted {
            self.set_counts_aside();
            self.counted.for_each(add)?;
            self.counted.clear();
            self.has_counted = false;
        } else {
            self.terms.iter().try_for_each(|(term, count)| add(term, count))?;
        }
        visit(&part)
    }
}
