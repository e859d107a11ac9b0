//! Counts the terms of some documents, whose words have become numbers.
//!
//! Only the distinct terms are sorted by their text. Two passes of a counting sort then bring the words in order: the first
//! by term, and the second by document.

use std::hint::select_unpredictable;
use std::ops::Range;

use mr_runtime::Strings;

use super::dictionary::Dictionary;

/// The most words, and the most documents, that are counted together.
pub(super) const MOST: usize = u16::MAX as usize - 1;

/// A term's number among those of its block, and how often one document has the term.
#[derive(Clone, Copy, Default)]
pub(super) struct Posting(pub(super) u64);

impl Posting {
    pub(super) fn new(term: u16, count: u64) -> Self {
        Self(count << 16 | u64::from(term))
    }

    pub(super) fn term(self) -> usize {
        usize::from(self.0 as u16)
    }

    pub(super) fn count(self) -> u64 {
        self.0 >> 16
    }
}

/// The terms of some documents.
pub(super) struct TermCounts<'a> {
    /// The distinct terms in order, and the number of documents that have each.
    pub(super) terms: &'a Strings<'a>,
    pub(super) frequencies: &'a [u16],
    /// The postings, and the range of them that each document has, by term.
    pub(super) postings: &'a [Posting],
    pub(super) ranges: &'a [Range<u16>],
}

impl TermCounts<'_> {
    pub(super) fn by_document(&self) -> impl Iterator<Item = &[Posting]> {
        self.ranges.iter().map(|range| &self.postings[range.start.into()..range.end.into()])
    }
}

/// The buffers that counting takes.
#[derive(Default)]
pub(super) struct Tally {
    /// The terms in order, as keys that end in their numbers and as text.
    keys: Vec<u64>,
    terms: Strings<'static>,
    /// By a term's number: how many words it has, and later its rank and the place of the first in `by_term`.
    places: Vec<[u16; 2]>,
    /// For each word, how many of its term came before.
    repeats: Vec<u16>,
    /// The rank and the document of each word, in that order.
    by_term: Vec<[u16; 2]>,
    frequencies: Vec<u16>,
    postings: Vec<Posting>,
    ranges: Vec<Range<u16>>,
}

impl Tally {
    /// Counts the `words` of documents that have these `ends`. They use the first so many `terms` of the dictionary.
    pub(super) fn count(
        &mut self,
        (dictionary, terms): (&Dictionary, usize),
        words: &[u16],
        ends: &[u16],
    ) -> TermCounts<'_> {
        assert!(words.len().max(ends.len()) <= MOST);
        dictionary.sort(terms, &mut self.keys);
        self.terms.clear();
        dictionary.spell(self.keys.iter().map(|&key| key as u16), &mut self.terms);
        self.ranges.clear();
        self.ranges.extend([&0].into_iter().chain(ends).zip(ends).map(|(&start, &end)| start..end));
        self.sort_by_term(words);
        self.gather_postings();
        let Self { terms, frequencies, postings, ranges, .. } = self;
        TermCounts { terms, frequencies, postings, ranges }
    }

    fn sort_by_term(&mut self, words: &[u16]) {
        self.places.clear();
        self.places.resize(self.keys.len(), [0; 2]);
        self.by_term.resize(words.len(), [0; 2]);
        let (places, by_term, mut next) = (&mut self.places[..], &mut self.by_term[..], 0);
        self.repeats.clear();
        self.repeats.extend(words.iter().map(|&term| {
            let [count, _] = &mut places[usize::from(term)];
            std::mem::replace(count, *count + 1)
        }));
        for (rank, &key) in self.keys.iter().enumerate() {
            let place = &mut places[usize::from(key as u16)];
            (*place, next) = ([rank as u16, next], next + place[0]);
        }
        for (document, range) in self.ranges.iter().enumerate() {
            let range = usize::from(range.start)..range.end.into();
            for (&term, &repeat) in words[range.clone()].iter().zip(&self.repeats[range]) {
                let [rank, first] = places[usize::from(term)];
                by_term[usize::from(first + repeat)] = [rank, document as u16];
            }
        }
    }

    /// A repeat overwrites its posting and its term's frequency, which takes no branch.
    fn gather_postings(&mut self) {
        self.ranges.iter_mut().for_each(|range| range.end = range.start);
        self.postings.resize(self.by_term.len(), Posting::default());
        self.frequencies.clear();
        self.frequencies.resize(self.keys.len(), 0);
        let (ranges, postings) = (&mut self.ranges[..], &mut self.postings[..]);
        let (frequencies, mut last, mut count, mut frequency) =
            (&mut self.frequencies[..], [u16::MAX; 2], 0, 0);
        for &word @ [rank, document] in &self.by_term {
            let (is_new, end) = (word != last, &mut ranges[usize::from(document)].end);
            count = select_unpredictable(is_new, 0, count) + 1;
            frequency = select_unpredictable(rank != last[0], 0, frequency) + u16::from(is_new);
            *end += u16::from(is_new);
            postings[usize::from(*end) - 1] = Posting::new(rank, count);
            (frequencies[usize::from(rank)], last) = (frequency, word);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn equals_a_map_of_counts(documents in vec(vec("(a{5,7}|a{14})?[ab\0é]{0,3}", 0..60), 0..6)) {
            let (mut words, mut ends, mut plain) = (Strings::default(), Vec::new(), Vec::new());
            let mut frequencies = BTreeMap::new();
            for document in &documents {
                let mut counts = BTreeMap::new();
                for word in document {
                    words.push(word.as_bytes());
                    *counts.entry(word.as_bytes()).or_insert(0) += 1;
                }
                counts.keys().for_each(|&term| *frequencies.entry(term).or_insert(0) += 1);
                ends.push(words.len() as u16);
                plain.push(Vec::from_iter(counts));
            }
            let (mut dictionary, mut numbers, mut tally) = (Dictionary::new(words.len()), Vec::new(), Tally::default());
            dictionary.number(&words, &mut numbers);
            let counts = tally.count((&dictionary, dictionary.len()), &numbers, &ends);
            let spelt = |posting: &Posting| (counts.terms.get(posting.term()), posting.count());
            prop_assert_eq!(Vec::from_iter(counts.by_document().map(|own| Vec::from_iter(own.iter().map(spelt)))), plain);
            let counted = counts.terms.iter().zip(counts.frequencies.iter().copied());
            prop_assert_eq!(Vec::from_iter(counted), Vec::from_iter(frequencies));
        }
    }
}
