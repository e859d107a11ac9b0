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
/// So many entries are sorted without a radix pass.
const FEW: usize = 512;
/// About the most groups that a radix pass fills at once.
const MOST_GROUPS: usize = 512;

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

/// Sorts by word, by radix passes for as long as those cut the entries into much smaller groups.
pub(super) fn sort_by_word<E: SortEntry>(entries: &mut [E]) {
    if (24..=FEW).contains(&entries.len()) {
        return sort_few(entries);
    }
    // The standard sort takes one pass for entries that are in order, or in reverse.
    let is_ordered = || entries.is_sorted_by_key(E::word) || entries.iter().rev().is_sorted_by_key(E::word);
    let Some(ends) = (entries.len() > FEW && !is_ordered()).then(|| distribute(entries)).flatten() else {
        return entries.sort_unstable_by_key(E::word);
    };
    ends.into_iter().fold(0, |start, end| {
        sort_by_word(&mut entries[start as usize..end as usize]);
        end
    });
}

/// Groups the entries in place by the first bits in which they differ, and returns where each group ends. It gives up if
/// one group would have over half of them.
fn distribute<E: SortEntry>(entries: &mut [E]) -> Option<Vec<u32>> {
    let first = entries[0].word();
    let shared =
        entries.iter().fold(0, |differing, entry| differing | (entry.word() ^ first)).leading_zeros();
    let bits = entries.len().ilog2().min(16);
    let shift = (u128::BITS - shared).saturating_sub(bits);
    let digit = |entry: &E| (entry.word() >> shift) as usize & ((1 << bits) - 1);
    let mut groups = vec![0u32; 1 << bits];
    entries.iter().for_each(|entry| groups[digit(entry)] += 1);
    let (mut next, ends) = join_digits(&mut groups, entries.len())?;
    // Each swap puts one entry in its place. The entry that it brings waits for the next sweep, so the swaps overlap.
    let mut open = Vec::from_iter((0..ends.len()).filter(|&group| next[group] < ends[group]));
    while !open.is_empty() {
        for &group in &open {
            for at in next[group] as usize..ends[group] as usize {
                let place = &mut next[groups[digit(&entries[at])] as usize];
                prefetch(entries, *place as usize + 8);
                entries.swap(at, *place as usize);
                *place += 1;
            }
        }
        open.retain(|&group| next[group] < ends[group]);
    }
    Some(ends)
}

/// Text has few of all possible digits, and some far more often than others. So digits are wide, and neighbouring rare
/// ones share a group. This turns each digit's count into its group's number, and returns where the groups begin and end.
fn join_digits(counts: &mut [u32], entries: usize) -> Option<(Vec<u32>, Vec<u32>)> {
    let size = (entries / MOST_GROUPS).max(FEW / 8) as u32;
    let (mut starts, mut start, mut end) = (vec![0], 0, 0);
    for chunk in counts.chunks_mut(16).filter(|chunk| chunk.iter().fold(0, |any, count| any | count) > 0) {
        for count in chunk {
            if *count as usize > entries / 2 {
                return None;
            } else if (*count > 0) & (end > start) & (end - start + *count > size) {
                start = end;
                starts.push(start);
            }
            end += std::mem::replace(count, starts.len() as u32 - 1);
        }
    }
    let ends = starts[1..].iter().copied().chain([end]).collect();
    Some((starts, ends))
}

/// Sorts a few entries by their first bytes and their places, which fit 64 bits. That takes about half as
/// long, and leaves few ties.
fn sort_few<E: SortEntry>(entries: &mut [E]) {
    const PLACES: u64 = FEW as u64 - 1;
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(60))]

        #[test]
        fn words_sort_as_the_standard_library_sorts_them(
            mut words in prop::collection::vec(any::<u128>(), 0..9000), mask: [u128; 2], shift in 0..128u32,
        ) {
            words.iter_mut().for_each(|word| *word &= (mask[0] & mask[1]) >> shift);
            let mut expected = words.clone();
            expected.sort_unstable();
            super::sort_by_word(&mut words);
            prop_assert!(words == expected);
        }
    }
}
