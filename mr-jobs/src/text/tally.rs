//! Counts the words of a text that fits the processor's cache, by sorting them.

use mr_runtime::Strings;

/// The memory that each word takes beside its text, as a word and as a term.
pub(super) const BYTES_PER_WORD: usize = 32;

/// Distinct terms in order, each with its count.
#[derive(Default)]
pub(super) struct TermCounts {
    pub(super) terms: Strings<'static>,
    pub(super) counts: Vec<u64>,
    /// The first bytes of each word above its number, which sort without a look at the words.
    keys: Vec<u64>,
}

impl TermCounts {
    pub(super) fn clear(&mut self) {
        self.terms.clear();
        self.counts.clear();
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[u8], u64)> {
        self.terms.iter().zip(self.counts.iter().copied())
    }

    /// Becomes the counts of `words`.
    pub(super) fn count(&mut self, words: &Strings<'_>) {
        self.clear();
        let Self { terms, counts, keys } = self;
        let numbers = words.len().next_power_of_two() as u64 - 1;
        let number = |key: u64| (key & numbers) as usize;
        keys.clear();
        keys.extend((0..words.len()).map(|at| (words.prefix(at) >> 64) as u64 & !numbers | at as u64));
        keys.sort_unstable();

        // Each word is taken for a repeat if its key is, which takes no branch. Where that is wrong, the ties are parted.
        counts.resize(keys.len(), 0);
        let (mut distinct, mut are_repeats, mut last) = (0, true, (0, 0));
        for (&key, at) in keys.iter().zip(0..) {
            let (prefix, is_new) = (words.prefix(number(key)), (at == 0) | (key ^ last.0 > numbers));
            are_repeats &= is_new | ((prefix == last.1) & (prefix as u8 <= 15));
            counts[distinct] = at;
            (distinct, last) = (distinct + usize::from(is_new), (key, prefix));
        }
        counts.truncate(distinct);
        if !are_repeats {
            part_ties(words, keys, number, counts);
        }
        terms.pick(words, counts.iter().map(|&start| number(keys[start as usize])));
        let mut end = keys.len() as u64;
        counts.iter_mut().rev().for_each(|start| (*start, end) = (end - *start, *start));
    }
}

/// Sorts each group of `keys` that begins at one of `starts` by whole words, and adds the starts of the further terms.
fn part_ties(words: &Strings<'_>, keys: &mut [u64], number: impl Fn(u64) -> usize, starts: &mut Vec<u64>) {
    let order = |&a: &u64, &b: &u64| match (words.prefix(number(a)), words.prefix(number(b))) {
        (first, second) if first != second || first as u8 <= 15 => first.cmp(&second),
        _ => words.get(number(a)).cmp(words.get(number(b))),
    };
    let groups = starts.len();
    for at in 0..groups {
        let (start, end) =
            (starts[at] as usize, starts[..groups].get(at + 1).map_or(keys.len(), |&end| end as usize));
        if end - start > 1 {
            keys[start..end].sort_unstable_by(order);
            let further = (start + 1..end).filter(|&at| order(&keys[at - 1], &keys[at]).is_ne());
            starts.extend(further.map(|at| at as u64));
        }
    }
    // The stable sort merges the two ascending stretches.
    starts.sort();
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn equals_a_map_of_counts(texts in prop::collection::vec("(a{5,7}|a{14})?[ab\0é]{0,3}", 0..300)) {
            let (mut words, mut plain, mut counted) = (Strings::default(), BTreeMap::new(), TermCounts::default());
            for text in &texts {
                words.push(text.as_bytes());
                *plain.entry(text.as_bytes()).or_insert(0) += 1;
            }
            counted.count(&words);
            prop_assert_eq!(Vec::from_iter(counted.iter()), Vec::from_iter(plain));
        }
    }
}
