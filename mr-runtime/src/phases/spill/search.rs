//! Searches a large table for many keys where they lie, a wave at a time.
//!
//! All keys of a wave are hashed first. Each search then prefetches the buckets of a later one, so cache misses overlap
//! both one another and the work.

use std::convert::Infallible;

use super::sort::SortEntry;
use super::table::{KeyTable, find_word, is_long, prefetch_home};
use crate::base::codec::Frame;
use crate::base::error::Result;
use crate::base::strings::Strings;

pub(super) const WAVE: usize = 512;
/// A key's buckets are prefetched so many searches before its own.
const AHEAD: usize = 64;

/// The buffers that a task keeps from one search to the next.
#[derive(Default)]
pub(crate) struct Search {
    /// The word and the home of each key of the wave, and then [`AHEAD`] more that are only prefetched.
    aims: Vec<(u128, usize)>,
    /// The rows of the wave whose keys are long.
    missed: Vec<usize>,
}

impl<V> AsRef<Self> for KeyTable<V> {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl<V: Copy + Default> KeyTable<V> {
    /// Sets `values` to those of `keys`, with `absent` for a key that the table lacks.
    pub(crate) fn find_each(&self, keys: &Strings<'_>, absent: V, search: &mut Search, values: &mut Vec<V>) {
        values.resize(keys.len(), absent);
        let (buffer, values) = (&*keys.bytes, &mut values[..]);
        for first in (0..keys.len()).step_by(WAVE) {
            search.aim(self, keys, first);
            for ((&(word, home), ahead), row) in search.aims.iter().zip(&search.aims[AHEAD..]).zip(first..) {
                prefetch_home(&self.buckets, ahead.1);
                match find_word(&self.buckets, word, home) {
                    Ok(at) => values[row] = *self.value(at),
                    Err(_) if is_long(word) => search.missed.push(row),
                    Err(_) => values[row] = absent,
                }
            }
            let (long, count) = (search.missed.iter().map(|&row| keys.frame(row)), search.missed.len());
            let Ok(()) =
                Self::probe_frames::<_, Infallible>(&mut &*self, buffer, long, count, |table, probe| {
                    values[probe.frame.start] =
                        table.find(probe, buffer).map_or(absent, |at| *table.value(at));
                    Ok(())
                });
        }
    }

    /// Calls `update` with the value of each short key in the wave from the row `first` on, and whether the key is new. The
    /// caller keeps enough buckets free.
    #[inline(always)]
    pub(super) fn update_wave(
        &mut self,
        (keys, first): (&Strings<'_>, usize),
        search: &mut Search,
        mut update: impl FnMut(&mut V, bool) -> Result<()>,
    ) -> Result<()> {
        search.aim(self, keys, first);
        let buckets = &mut self.buckets[..];
        for ((&(word, home), ahead), row) in search.aims.iter().zip(&search.aims[AHEAD..]).zip(first..) {
            prefetch_home(buckets, ahead.1);
            match find_word(buckets, word, home) {
                Ok(at) => update(&mut buckets[at].value, false)?,
                Err(_) if is_long(word) => search.missed.push(row),
                Err(at) => {
                    update(&mut buckets[at].value, true)?;
                    buckets[at].set_word(word);
                    self.len += 1;
                }
            }
        }
        Ok(())
    }
}

impl Search {
    #[inline(always)]
    fn aim<V: Copy + Default>(&mut self, table: &KeyTable<V>, keys: &Strings<'_>, first: usize) {
        let (buffer, wave) = (&*keys.bytes, &keys.bounds[first..keys.len().min(first + WAVE)]);
        self.missed.clear();
        self.aims.resize(wave.len() + AHEAD, (0, 0));
        let (early, late) = wave.split_at(AHEAD.min(wave.len()));
        for (aim, &bounds) in self.aims.iter_mut().zip(early) {
            *aim = table.aim(buffer, bounds);
            prefetch_home(&table.buckets, aim.1);
        }
        self.aims[early.len()..]
            .iter_mut()
            .zip(late)
            .for_each(|(aim, &bounds)| *aim = table.aim(buffer, bounds));
    }

    /// The long keys of the last wave, and their number.
    pub(super) fn missed(&self, keys: &Strings<'_>) -> (impl Iterator<Item = Frame>, usize) {
        (self.missed.iter().map(|&row| keys.frame(row)), self.missed.len())
    }
}
