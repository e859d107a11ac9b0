//! Numbers the distinct words of a block.
//!
//! Unlike the keys of a [`KeyIndex`](mr_runtime::KeyIndex), up to half of all words are new. So a new word takes the same
//! steps as a known one, and no branch tells them apart. The table has only numbers, which keeps it in the processor's cache.

use std::hash::BuildHasher;
use std::hint::select_unpredictable;

use foldhash::fast::FixedState;
use mr_runtime::Strings;

/// The number in a free slot.
const FREE: u16 = u16::MAX;
/// The last byte of the [prefix](Strings::prefix) of a word that goes on beyond it.
const LONG: u8 = 16;

/// The terms so far, which have numbers from 0 in the order in which they came.
pub(super) struct Dictionary {
    slots: Vec<u16>,
    len: usize,
    /// By a term's number: its prefix, and if it is long its place in `long`.
    prefixes: Vec<u128>,
    places: Vec<u16>,
    long: Strings<'static>,
    /// The prefix and the first slot of each word of a batch.
    aims: Vec<(u128, usize)>,
}

impl Dictionary {
    /// Makes a dictionary for up to so many terms, which must be fewer than 65,535.
    pub(super) fn new(most: usize) -> Self {
        let (slots, prefixes, places) =
            (vec![FREE; (2 * most).next_power_of_two()], vec![0; most + 1], vec![0; most]);
        Self { slots, len: 0, prefixes, places, long: Strings::default(), aims: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.slots.fill(FREE);
        self.long.clear();
        self.len = 0;
    }

    /// Appends the number of each of `words`.
    pub(super) fn number(&mut self, words: &Strings<'_>, numbers: &mut Vec<u16>) {
        let (slots, prefixes, mut len) = (&mut self.slots[..], &mut self.prefixes[..], self.len);
        let (mask, first) = (slots.len() - 1, numbers.len());
        self.aims.resize(words.len(), (0, 0));
        for (at, aim) in self.aims.iter_mut().enumerate() {
            let prefix = words.prefix(at);
            let hash = match prefix as u8 {
                LONG => FixedState::default().hash_one(words.get(at)),
                _ => FixedState::default().hash_one(prefix),
            };
            // A plain product spreads the hash's bits over its upper half.
            *aim = (prefix, (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize);
        }
        numbers.resize(first + words.len(), 0);
        for ((&(prefix, mut slot), found), at) in self.aims.iter().zip(&mut numbers[first..]).zip(0..) {
            prefixes[len] = prefix;
            *found = loop {
                let is_new = slots[slot & mask] == FREE;
                let number = select_unpredictable(is_new, len as u16, slots[slot & mask]);
                (slots[slot & mask], len, slot) = (number, len + usize::from(is_new), slot + 1);
                if prefixes[usize::from(number)] == prefix
                    && (prefix as u8 != LONG
                        || is_same(
                            &mut self.long,
                            &mut self.places[usize::from(number)],
                            is_new,
                            words.get(at),
                        ))
                {
                    break number;
                }
            };
        }
        self.len = len;
    }

    /// Adds the terms that have these numbers to `terms`.
    pub(super) fn spell(&self, numbers: impl Iterator<Item = u16>, terms: &mut Strings<'_>) {
        for number in numbers {
            let prefix = self.prefixes[usize::from(number)];
            terms.push_with(|out| match prefix as u8 {
                LONG => out.extend_from_slice(self.long_term(number)),
                len => {
                    let end = out.len() + usize::from(len);
                    out.extend_from_slice(&prefix.to_be_bytes());
                    out.truncate(end);
                }
            });
        }
    }

    fn long_term(&self, number: u16) -> &[u8] {
        self.long.get(self.places[usize::from(number)].into())
    }

    /// Sets `keys` to one for each of the first `len` terms, in the terms' order. A key ends in its term's number.
    pub(super) fn sort(&self, len: usize, keys: &mut Vec<u64>) {
        keys.clear();
        keys.extend(
            self.prefixes[..len].iter().zip(0..).map(|(prefix, number)| (prefix >> 80 << 16) as u64 | number),
        );
        keys.sort_unstable();
        for tied in keys.chunk_by_mut(|a, b| a >> 16 == b >> 16).filter(|tied| tied.len() > 1) {
            tied.sort_unstable_by(|&a, &b| match [a, b].map(|key| self.prefixes[usize::from(key as u16)]) {
                [first, second] if first != second || first as u8 != LONG => first.cmp(&second),
                _ => self.long_term(a as u16).cmp(self.long_term(b as u16)),
            });
        }
    }
}

/// Whether `word` is the long term that has this `place`. A new term is given its place first.
#[inline(never)]
fn is_same(long: &mut Strings<'_>, place: &mut u16, is_new: bool, word: &[u8]) -> bool {
    if is_new {
        *place = long.len() as u16;
        long.push(word);
    }
    long.get((*place).into()) == word
}
