//! Gathers documents into blocks, within which each term is hashed once and then carried as a number.
//!
//! What a later job does with a term's text, it then does once for a block instead of once for each document. A document
//! that outgrows a block is counted piece by piece, and those counts may spill.

use mr_runtime::{Bytes, Result, Scratch, Strings, Sum, Task};

use super::dictionary::Dictionary;
use super::tally::{MOST, Posting, Tally, TermCounts};

/// The most words in one batch.
const BATCH: usize = 2 << 10;
/// The approximate size of the terms in each block of a long document. A longer batch makes its document a long one.
const PART_BYTES: usize = 16 << 10;
/// The most memory for a block, which then stays near the processor.
const MOST_HELD: usize = 1 << 20;
/// The memory that a word or a document takes beside its text.
const BYTES_PER_WORD: usize = 48;

// A block is full before its numbers run out.
const _: () = assert!(MOST_HELD / BYTES_PER_WORD + BATCH <= MOST);

/// Some whole documents, or some terms of a long one. Blocks come by document and then term.
pub(super) struct Block<'a> {
    pub(super) documents: &'a Strings<'a>,
    /// The number of words in each whole document.
    pub(super) lengths: &'a [u64],
    pub(super) counts: TermCounts<'a>,
    /// Whether the one document began in an earlier block.
    pub(super) goes_on: bool,
}

type Visit<'a> = &'a mut dyn FnMut(Block<'_>) -> Result<()>;

/// The documents that have ended since the last block, and the open one.
pub(super) struct Blocks {
    dictionary: Dictionary,
    /// The number of each word in the dictionary, and how many of its terms the ended documents have.
    words: Vec<u16>,
    ended_terms: usize,
    /// The documents that have ended, their lengths, and where their words end.
    documents: Strings<'static>,
    lengths: Vec<u64>,
    ends: Vec<u16>,
    /// The memory that the block takes, and its limit.
    held: usize,
    room: usize,
    tally: Tally,
    /// The open document's length, and its counts so far if it is long.
    length: u64,
    counted: Scratch<Bytes, u64>,
    is_long: bool,
}

impl Blocks {
    pub(super) fn new(task: &Task) -> Result<Self> {
        let room = (task.free_memory() / 24).min(MOST_HELD);
        // Vectors may have twice the room that they fill.
        task.reserve("a block of documents", 2 * room)?;
        Ok(Self {
            dictionary: Dictionary::new(room / BYTES_PER_WORD + BATCH),
            words: Vec::new(),
            ended_terms: 0,
            documents: Strings::default(),
            lengths: Vec::new(),
            ends: Vec::new(),
            held: 0,
            room,
            tally: Tally::default(),
            length: 0,
            counted: Scratch::new(task, task.free_memory() / 12).combine(Sum),
            is_long: false,
        })
    }

    /// Adds a batch of words to the open document.
    pub(super) fn add(&mut self, words: &Strings<'_>, visit: Visit<'_>) -> Result<()> {
        self.length += words.len() as u64;
        if words.len() > BATCH || words.size() > PART_BYTES {
            self.is_long = true;
            words.iter().for_each(|word| self.counted.push(word, 1));
            return Ok(());
        }
        self.hold(words);
        if self.held > self.room {
            self.flush(visit)?;
        }
        if self.held > self.room {
            self.set_counts_aside();
        }
        Ok(())
    }

    fn hold(&mut self, words: &Strings<'_>) {
        self.dictionary.number(words, &mut self.words);
        self.held += words.len() * BYTES_PER_WORD + 2 * words.size();
    }

    /// Ends the open document, which has this id.
    pub(super) fn end(&mut self, document: &[u8], visit: Visit<'_>) -> Result<()> {
        if self.is_long {
            return self.end_long(document, visit);
        }
        self.documents.push(document);
        self.lengths.push(std::mem::take(&mut self.length));
        self.ends.push(self.words.len() as u16);
        self.ended_terms = self.dictionary.len();
        self.held += BYTES_PER_WORD + 2 * document.len();
        if self.held > self.room { self.flush(visit) } else { Ok(()) }
    }

    /// Visits the documents that have ended, and keeps only the words of the open one.
    pub(super) fn flush(&mut self, visit: Visit<'_>) -> Result<()> {
        let Some(&end) = self.ends.last() else { return Ok(()) };
        let (ended, open) = self.words.split_at(end.into());
        let counts = self.tally.count((&self.dictionary, self.ended_terms), ended, &self.ends);
        visit(Block { documents: &self.documents, lengths: &self.lengths, counts, goes_on: false })?;
        let mut kept = Strings::default();
        self.dictionary.spell(open.iter().copied(), &mut kept);
        self.clear();
        self.hold(&kept);
        Ok(())
    }

    fn clear(&mut self) {
        self.dictionary.clear();
        self.words.clear();
        self.documents.clear();
        self.lengths.clear();
        self.ends.clear();
        self.held = 0;
    }

    /// Counts the words that are held, which must all be the open document's.
    fn set_counts_aside(&mut self) {
        let counts = self.tally.count(
            (&self.dictionary, self.dictionary.len()),
            &self.words,
            &[self.words.len() as u16],
        );
        for posting in counts.by_document().flatten() {
            self.counted.push(counts.terms.get(posting.term()), posting.count());
        }
        self.clear();
        self.is_long = true;
    }

    fn end_long(&mut self, document: &[u8], visit: Visit<'_>) -> Result<()> {
        self.flush(visit)?;
        self.set_counts_aside();
        let (mut documents, lengths, mut goes_on) =
            (Strings::default(), [std::mem::take(&mut self.length)], false);
        documents.push(document);
        let mut visit_part = |terms: &Strings<'_>, postings: &[Posting]| {
            let (frequencies, all) = (&vec![1; terms.len()], 0..terms.len() as u16);
            let counts = TermCounts { terms, frequencies, postings, ranges: &[all] };
            visit(Block {
                documents: &documents,
                lengths: &lengths,
                counts,
                goes_on: std::mem::replace(&mut goes_on, true),
            })
        };
        let (mut terms, mut postings, mut bytes) = (Strings::default(), Vec::new(), 0);
        self.counted.for_each(|term, count| {
            if bytes >= PART_BYTES {
                visit_part(&terms, &postings)?;
                (terms, postings, bytes) = Default::default();
            }
            postings.push(Posting::new(terms.len() as u16, count));
            terms.push(term);
            bytes += term.len() + 2;
            Ok(())
        })?;
        self.counted.clear();
        self.is_long = false;
        visit_part(&terms, &postings)
    }
}
