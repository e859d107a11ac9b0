//! Finds the rows that share a run of words with a row of the test set.
//!
//! A Bloom filter of the test set's runs lets few of the input's through. Those meet the test set's in a shuffle, as
//! digests of 128 bits. A filter that is too small for the test set only lets more through.

use mr_runtime::{Bytes, Chain, Counter, Emitter, List, ListRef, Mapper, Numbered, Result, Sort};
use xxhash_rust::xxh3::xxh3_128;

use super::chunks::{Chunks, Id, KEY_BYTES, Keys, Repeats, with_ids};
use super::shingles::for_each_shingle;
use super::words::for_each_letter;

const TOO_SHORT: Counter = Counter::new("Dedup", "Rows of --against that are too short");
/// With about six bytes of text for each run, the filter has 16 bits for it, and lets one in 200 through.
const TEXT_PER_FILTER_BYTE: usize = 3;

type Digest = (u64, u64);

pub(super) fn repeats(chain: &Chain, keys: &Keys, words: usize) -> Result<Repeats> {
    let test_bytes = keys.against.as_ref().map_or(0, |test_set| test_set.counters().get(KEY_BYTES)) as usize;
    let size = (test_bytes / TEXT_PER_FILTER_BYTE).max(1 << 16).min(chain.free_memory() / 2);
    let held = chain.reserve("the filter of --against", size)?;
    let mut filter = Filter(vec![0; (size / 8).max(1)]);
    keys.against.iter().try_for_each(|test_set| filter.add(test_set, words))?;

    let (parts, first_own) =
        (Vec::from_iter(keys.parts().map(|(part, first)| (part.numbered(), first))), keys.first_own());
    let by_run = parts.iter().enumerate().fold(
        chain.job("find overlaps").shuffle(),
        |shuffle, (at, &(ref part, first))| {
            let filter = (at > 0).then_some(&filter);
            shuffle.map_with(part, move |_| {
                Ok(Runs { first, words, filter, window: Vec::new(), spelt: Vec::new() })
            })
        },
    );
    // A key's values keep their order, so those of the test set come first.
    let matches = by_run.reduce(Sort::<Id, Id>::new().combine(Id::min), move |_, ids, out| {
        let first = ids.next().filter(|&id| id < first_own);
        first
            .into_iter()
            .for_each(|first| ids.filter(|&id| id >= first_own).for_each(|id| out.emit(id, first)));
        Ok(())
    })?;
    drop((filter, held));
    if let short @ 1.. = matches.counters().get(TOO_SHORT) {
        chain.warn(format_args!(
            "rows of --against with fewer than {words} words, which nothing can overlap: {short}"
        ));
    }
    chain.job("list overlaps").merge(&matches).reduce(Sort::new(), |id, firsts, out: &mut Emitter<Id, Id>| {
        out.emit(id, firsts.min().unwrap_or_default());
        Ok(())
    })
}

/// A Bloom filter that keeps all bits of a hash in one word, so that a test misses the cache once.
struct Filter(Vec<u64>);

impl Filter {
    #[inline(always)]
    fn place(&self, hash: u64) -> (usize, u64) {
        let bits = [0, 6, 12, 18].iter().fold(0, |bits, shift| bits | 1 << (hash >> shift & 63));
        (((u128::from(hash) * self.0.len() as u128) >> 64) as usize, bits)
    }

    fn add(&mut self, texts: &Chunks, words: usize) -> Result<()> {
        let mut window = Vec::new();
        texts.for_each(|_, texts| {
            for text in texts {
                for_each_shingle(text, words, &mut window, |hash| {
                    let (at, bits) = self.place(hash);
                    self.0[at] |= bits;
                });
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn may_have(&self, hash: u64) -> bool {
        let (at, bits) = self.place(hash);
        self.0[at] & bits == bits
    }
}

/// The mapper that emits the digests of a text's runs: those that pass the filter, or all for the test set.
struct Runs<'a> {
    first: Id,
    words: usize,
    filter: Option<&'a Filter>,
    window: Vec<u64>,
    /// The latest words, each ending in a zero.
    spelt: Vec<u8>,
}

impl Runs<'_> {
    /// Visits the runs that are `wanted` by their numbers, and returns how many runs there are.
    fn digests(
        &mut self,
        text: &[u8],
        mut wanted: impl FnMut(usize) -> bool,
        mut visit: impl FnMut(Digest),
    ) -> usize {
        let Self { words, window: starts, spelt, .. } = self;
        // The starts of the latest words form a ring, and count the bytes that have been dropped from `spelt` too.
        let (mut count, mut oldest, mut dropped) = (0, 0, 0);
        starts.fill(0);
        starts.resize(*words, 0);
        spelt.clear();
        for_each_letter(text, |letter| match letter {
            Some(ascii @ ..0x80) => spelt.push(ascii as u8),
            Some(other) => spelt.extend([14, 7, 0].map(|shift| (other >> shift) as u8 | 0x80)),
            None if spelt.last().is_none_or(|&last| last == 0) => {}
            None => {
                spelt.push(0);
                (count, oldest) = (count + 1, if oldest + 1 == *words { 0 } else { oldest + 1 });
                let start =
                    std::mem::replace(&mut starts[oldest], (dropped + spelt.len()) as u64) as usize - dropped;
                if count >= *words && wanted(count - *words) {
                    let digest = xxh3_128(&spelt[start..]);
                    visit((digest as u64, (digest >> 64) as u64));
                }
                if start > 1 << 16 {
                    spelt.drain(..start);
                    dropped += start;
                }
            }
        });
        (count + 1).saturating_sub(*words)
    }
}

impl Mapper<Numbered<u32, List<Bytes>>, Emitter<Digest, Id>> for Runs<'_> {
    fn map(
        &mut self,
        (chunk, _, texts): (u64, u32, ListRef<'_, Bytes>),
        out: &mut Emitter<Digest, Id>,
    ) -> Result<()> {
        let mut passed = Vec::new();
        for (id, text) in with_ids(self.first, chunk, texts) {
            let Some(filter) = self.filter else {
                if self.digests(text, |_| true, |digest| out.emit(digest, id)) == 0 {
                    out.task().count(TOO_SHORT, 1);
                }
                continue;
            };
            passed.clear();
            for_each_shingle(text, self.words, &mut self.window, |hash| passed.push(filter.may_have(hash)));
            if passed.contains(&true) {
                self.digests(text, |run| passed.get(run) != Some(&false), |digest| out.emit(digest, id));
            }
        }
        Ok(())
    }
}
