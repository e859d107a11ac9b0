//! A first look for many keys in a table, which takes no branch that depends on them. That pays while the table
//! is in the processor's cache.
//!
//! It finds each short key that lies in or next to its home. Those that are new, long or further away need a full search.

use super::sort::SortEntry;
use super::table::{KeyTable, prefetch_home};
use crate::base::codec::Frame;
use crate::base::strings::Strings;

/// How many keys are hashed and prefetched before the first is looked up.
const WAVE: usize = 256;

/// The rows of a batch, parted into those whose keys were found and the others.
#[derive(Default)]
pub(super) struct Glance {
    /// Rows with their buckets. Only so many of each list count.
    found: Vec<[u32; 2]>,
    missed: Vec<u32>,
    counts: (usize, usize),
}

impl Glance {
    /// Each row that was found, and its bucket.
    #[inline(always)]
    pub(super) fn found(&self) -> impl Iterator<Item = (usize, usize)> {
        self.found[..self.counts.0].iter().map(|&[row, at]| (row as usize, at as usize))
    }

    /// The other keys, each with its row as its `start`, and their number.
    #[inline(always)]
    pub(super) fn missed(&self, keys: &Strings<'_>) -> (impl Iterator<Item = Frame>, usize) {
        (self.missed[..self.counts.1].iter().map(|&row| keys.frame(row as usize)), self.counts.1)
    }
}

impl<V: Copy + Default> KeyTable<V> {
    #[inline(always)]
    pub(super) fn glance(&self, keys: &Strings<'_>, glance: &mut Glance) {
        glance.found.resize(glance.found.len().max(keys.len()), [0; 2]);
        glance.missed.resize(glance.found.len(), 0);
        let (buffer, buckets) = (&*keys.bytes, &self.buckets[..]);
        let (found, missed) = (&mut glance.found[..], &mut glance.missed[..]);
        let (mut words, mut homes, mut hits, mut row) = ([0; WAVE], [0; WAVE], 0, 0);
        for wave in keys.bounds.chunks(WAVE) {
            for ((&bounds, word), home) in wave.iter().zip(&mut words).zip(&mut homes) {
                (*word, *home) = self.aim(buffer, bounds);
                prefetch_home(buckets, *home);
            }
            for (&word, &home) in words[..wave.len()].iter().zip(&homes) {
                let at = (home + usize::from(buckets[home].word() != word)).min(buckets.len() - 1);
                (found[hits], missed[row - hits]) = ([row as u32, at as u32], row as u32);
                hits += usize::from(buckets[at].word() == word);
                row += 1;
            }
        }
        glance.counts = (hits, row - hits);
    }
}
