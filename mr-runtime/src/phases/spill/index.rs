//! Numbers the distinct keys of batches, for a mapper that folds its values in arrays.

use std::convert::Infallible;

use super::glance::Glance;
use super::table::KeyTable;
use crate::base::strings::Strings;

/// A table this small stays in the processor's cache, so it is kept nearly empty, and few searches take a second step.
const SPARSE: usize = 1 << 15;

/// A hash table that gives each distinct key a number, from 0 in the order in which they come.
///
/// It is the batch form of a combiner: a mapper keeps each key's running values in arrays under those numbers, and
/// emits them when its memory is full and at the end. The mapper must [reserve](crate::Task::reserve) that memory.
pub struct KeyIndex {
    table: KeyTable<u32>,
    keys: Strings<'static>,
    glance: Glance,
}

impl AsRef<KeyTable<u32>> for KeyIndex {
    fn as_ref(&self) -> &KeyTable<u32> {
        &self.table
    }
}

impl Default for KeyIndex {
    fn default() -> Self {
        Self { table: KeyTable::new(2, 0), keys: Strings::default(), glance: Glance::default() }
    }
}

impl KeyIndex {
    /// Sets `numbers` to those of `keys`. All are hashed and prefetched before the first is looked up.
    pub fn number(&mut self, keys: &Strings<'_>, numbers: &mut Vec<u32>) {
        if let Some(buckets) = self.larger(keys.len()) {
            self.table.resize(buckets);
        }
        let (buffer, mut glance) = (&*keys.bytes, std::mem::take(&mut self.glance));
        numbers.resize(keys.len(), 0);
        self.table.glance(keys, &mut glance);
        glance.found().for_each(|(row, at)| numbers[row] = *self.table.value(at));
        let (frames, count) = glance.missed(keys);
        let Ok(()) = KeyTable::probe_frames::<_, Infallible>(self, buffer, frames, count, |this, probe| {
            numbers[probe.frame.start] = match this.table.find(probe, buffer) {
                Ok(at) => *this.table.value(at),
                Err(at) => {
                    this.table.insert(at, probe, buffer, this.keys.len() as u32);
                    this.keys.push(probe.frame.key(buffer));
                    this.keys.len() as u32 - 1
                }
            };
            Ok(())
        });
        self.glance = glance;
    }

    /// The number of buckets that so many further keys call for, unless there are enough.
    fn larger(&self, further: usize) -> Option<usize> {
        let (buckets, keys) = (self.table.buckets.len(), self.keys.len() + further);
        let wanted = (8 * keys).min(SPARSE).max(2 * keys).next_power_of_two();
        (wanted > buckets).then_some(wanted)
    }

    /// The distinct keys, by their numbers.
    pub fn keys(&self) -> &Strings<'static> {
        &self.keys
    }

    /// The most memory that the index takes while it numbers these further keys.
    pub fn memory_with(&self, keys: &Strings<'_>) -> usize {
        let buckets = self.table.buckets.len() + self.larger(keys.len()).unwrap_or(0);
        let bytes = self.table.arena.len() + self.keys.bytes.len() + 2 * keys.size();
        buckets * KeyTable::<u32>::BUCKET + bytes + 8 * (self.keys.len() + keys.len())
    }
}
