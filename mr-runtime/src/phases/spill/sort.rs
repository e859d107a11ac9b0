//! Sorts index entries by the keys that they point to.
//!
//! 1. Sort the entries as integers. Each is a key prefix above the record's offset, so ties keep
//!    input order and no record is read.
//! 2. For each group of entries whose prefixes tie while their keys go on, skip what all those
//!    keys share, load the next prefix, and sort the group in the same way.

use crate::base::codec::{Frame, prefix};
use crate::base::copy::prefetch;

/// The number of key bytes in an entry. The four low bytes are the offset.
pub(super) const N: usize = 11;
/// A record is fetched into the processor's cache so many entries before its turn.
const AHEAD: usize = 16;

pub(super) trait SortEntry: Copy {
    fn word(&self) -> u128;
    fn set_word(&mut self, word: u128);

    #[inline(always)]
    fn offset(&self) -> usize {
        self.word() as u32 as usize
    }
}

impl SortEntry for u128 {
    #[inline(always)]
    fn word(&self) -> u128 {
        *self
    }

    #[inline(always)]
    fn set_word(&mut self, word: u128) {
        *self = word;
    }
}

/// The word for the record at `frame`, from `depth` bytes into its key.
#[inline(always)]
pub(super) fn word(arena: &[u8], frame: Frame, depth: usize) -> u128 {
    prefix::load::<N>(arena, frame.key + depth, frame.key_len() - depth) | frame.start as u128
}

pub(super) fn sort<E: SortEntry>(entries: &mut [E], arena: &[u8]) {
    sort_from(entries, arena, 0);
}

/// Sorts from `depth` bytes into the keys. The largest group is looped over, which bounds the depth of the recursion.
fn sort_from<E: SortEntry>(mut entries: &mut [E], arena: &[u8], mut depth: usize) {
    while entries.len() > 1 {
        sort_by_word(entries);
        depth += N;
        let mut largest: &mut [E] = &mut [];
        for mut group in entries.chunk_by_mut(|a, b| prefix::tied::<N>(a.word(), b.word())) {
            if group.len() > 1 && prefix::goes_on::<N>(group[0].word()) {
                if group.len() > largest.len() {
                    std::mem::swap(&mut group, &mut largest);
                }
                let depth = reload(group, arena, depth);
                sort_from(group, arena, depth);
            }
        }
        depth = reload(largest, arena, depth);
        entries = largest;
    }
}

/// Sorts by word. A few entries, such as one document's, are sorted by their first bytes and places, which fit 64 bits.
/// That takes about half as long, and leaves few ties.
fn sort_by_word<E: SortEntry>(entries: &mut [E]) {
    const PLACES: u64 = 511;
    if !(24..=PLACES as usize + 1).contains(&entries.len()) {
        return entries.sort_unstable_by_key(E::word);
    }
    // A buffer's entries lie last record first, so from the back equal keys are in order already.
    let unsorted: Vec<E> = entries.iter().rev().copied().collect();
    let start = |entry: &E| (entry.word() >> 64) as u64 & !PLACES;
    let mut order: Vec<u64> = unsorted.iter().zip(0..).map(|(entry, place)| start(entry) | place).collect();
    order.sort_unstable();
    entries.iter_mut().zip(&order).for_each(|(entry, key)| *entry = unsorted[(key & PLACES) as usize]);
    let mut at = 1;
    while let Some(wrong) = (at..entries.len()).find(|&at| entries[at - 1].word() > entries[at].word()) {
        let is_tied = |key: &&u64| **key ^ order[wrong] <= PLACES;
        let first = wrong - order[..wrong].iter().rev().take_while(is_tied).count();
        at = wrong + order[wrong..].iter().take_while(is_tied).count();
        entries[first..at].sort_unstable_by_key(E::word);
    }
}

/// Loads prefixes from where the group's keys first differ, at `depth` or later, and returns that depth.
fn reload<E: SortEntry>(group: &mut [E], arena: &[u8], mut depth: usize) -> usize {
    let rest = |entry: &E| &Frame::at(arena, entry.offset()).key(arena)[depth..];
    let Some(mut shared) = group.first().map(rest) else { return depth };
    let fetch = |entry: &E, depth: usize| {
        prefetch(arena, entry.offset());
        prefetch(arena, entry.offset() + depth + N);
    };
    group.iter().take(AHEAD).for_each(|entry| fetch(entry, depth));
    for (at, entry) in group.iter().enumerate().skip(1) {
        group.get(at + AHEAD - 1).inspect(|ahead| fetch(ahead, depth));
        shared = &shared[..prefix::shared_len(shared, rest(entry))];
        if shared.is_empty() {
            break;
        }
    }
    depth += shared.len();
    for at in 0..group.len() {
        group.get(at + AHEAD).inspect(|ahead| fetch(ahead, depth));
        group[at].set_word(word(arena, Frame::at(arena, group[at].offset()), depth));
    }
    depth
}
