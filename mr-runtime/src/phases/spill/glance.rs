//! A first look for many keys in a table, which takes no branch that depends on them.
//!
//! It finds each short key that lies in or next to its home. Those that are new, long or further away need a full search.

use std::convert::Infallible;

use super::sort::SortEntry;
use super::table::{INLINE, KeyTable, TAKEN, hash_of};
use crate::base::codec::{Frame, prefix};
use crate::base::copy::prefetch;
use crate::base::strings::Strings;

/// How many keys are hashed and prefetched before the first is looked up.
const WAVE: usize = 256;

/// The rows of a batch, parted into those whose keys were found and the others.
#[derive(Default)]
pub(crate) struct Glance {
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
        let bounds = &*keys.bounds;
        let frames = self.missed[..self.counts.1].iter().map(|&row| {
            let [key, value] = bounds[row as usize].map(|at| at as usize);
            Frame { start: row as usize, key, value, end: 0 }
        });
        (frames, self.counts.1)
    }
}

impl<V> AsRef<Self> for KeyTable<V> {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl<V: Copy + Default> KeyTable<V> {
    /// Sets `values` to those of `keys`, with `absent` for a key that the table lacks.
    pub(crate) fn find_each(&self, keys: &Strings<'_>, absent: V, glance: &mut Glance, values: &mut Vec<V>) {
        values.resize(keys.len(), absent);
        self.glance(keys, glance);
        glance.found().for_each(|(row, at)| values[row] = *self.value(at));
        let (buffer, (frames, count)) = (&*keys.bytes, glance.missed(keys));
        let Ok(()) =
            Self::probe_frames::<_, Infallible>(&mut &*self, buffer, frames, count, |table, probe| {
                values[probe.frame.start] = table.find(probe, buffer).map_or(absent, |at| *table.value(at));
                Ok(())
            });
    }

    #[inline(always)]
    pub(super) fn glance(&self, keys: &Strings<'_>, glance: &mut Glance) {
        glance.found.resize(glance.found.len().max(keys.len()), [0; 2]);
        glance.missed.resize(glance.found.len(), 0);
        let (buffer, buckets) = (&*keys.bytes, &self.buckets[..]);
        let (found, missed) = (&mut glance.found[..], &mut glance.missed[..]);
        let (mut words, mut homes, mut hits, mut row) = ([0; WAVE], [0; WAVE], 0, 0);
        for wave in keys.bounds.chunks(WAVE) {
            for ((&[start, end], word), home) in wave.iter().zip(&mut words).zip(&mut homes) {
                // The length of a long key makes a word that no bucket has.
                *word = prefix::within::<INLINE>(buffer, start as usize, (end - start) as usize) + TAKEN;
                *home = self.home(hash_of(*word));
                prefetch(buckets, *home);
                prefetch(buckets, *home + 2);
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
