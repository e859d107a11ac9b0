//! The hash combiner: folds values by key as they arrive, so that only distinct keys are sorted.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::accumulate::{Accumulate, BesideTable, CombineBytes, InBucket, OfBytes, OfScalars, Varying};
use super::accumulator::Accumulator;
use super::search::{Search, WAVE};
use super::sort::{self, SortEntry};
use super::table::{Bucket, KeyTable, Probe};
use crate::base::codec::{Batch, Frame, Scalar, frame};
use crate::base::copy::{append, prefetch};
use crate::base::error::Result;
use crate::base::strings::Strings;
use crate::base::sys::large_vec;
use crate::base::units::MIB;
use crate::phases::combiner::Combiner;
use crate::storage::run::RunWriter;

const FIRST_BUCKETS: usize = 4096;
/// A larger table is no faster than a spill, and its arena's offsets must fit 32 bits.
const LARGEST: usize = 1024 * MIB;
const LARGEST_LEAP: usize = 128 * MIB;

/// A combiner with its types hidden, which works on encoded values.
pub(crate) trait Combine: Send + Sync {
    /// Fails if a value in the batch cannot be combined.
    fn check(&self, batch: Batch<'_>) -> Result<()>;

    /// Appends the combination of one or more values.
    fn combine(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>);

    /// Makes a table of up to `memory` bytes, for a task that reads about `input` bytes if that is known.
    fn table(self: Arc<Self>, memory: usize, input: Option<u64>) -> Box<dyn Fold>;
}

/// A hash table that folds values by key, with its types hidden.
pub(crate) trait Fold {
    /// Makes room for so many records of so many bytes, unless the table is full.
    fn make_room(&mut self, records: usize, bytes: usize) -> bool;

    fn fold(&mut self, batch: Batch<'_>) -> Result<()>;

    /// Folds the same value into each of `keys`.
    fn fold_each(&mut self, keys: &Strings<'_>, value: &[u8]) -> Result<()>;

    /// Writes the table in key order. It must be cleared before any further use.
    fn drain(&mut self, writer: &mut RunWriter) -> Result<()>;

    fn clear(&mut self);
}

impl<A: Accumulate> Combine for A {
    fn check(&self, batch: Batch<'_>) -> Result<()> {
        Accumulate::check(self, batch)
    }

    fn combine(&self, values: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
        self.combine_all(values, out);
    }

    fn table(self: Arc<Self>, memory: usize, input: Option<u64>) -> Box<dyn Fold> {
        let memory = memory.min(LARGEST);
        let per_bucket = KeyTable::<A::Sum>::BUCKET + self.wide_bytes();
        let table = KeyTable::new(FIRST_BUCKETS.min(memory / 2 / per_bucket).max(2), memory);
        let wide = large_vec(if self.wide_bytes() > 0 { memory + memory / 64 } else { 0 });
        let (widest, waiting, search) = Default::default();
        // A short task, as one of many threads has, would clear far more buckets than it fills.
        let leap = input.map_or(u64::MAX, |input| input.saturating_mul(2)).min(LARGEST_LEAP as u64) as usize;
        Box::new(FoldTable { combiner: self, table, wide, widest, waiting, search, memory, leap })
    }
}

/// Hides the types of a combiner of scalars.
pub(crate) fn scalar_combiner<V: Scalar>(combiner: impl Combiner<V>) -> Arc<dyn Combine> {
    Arc::new(OfScalars(combiner, PhantomData))
}

/// Hides the type of a combiner of values that are `width` bytes long.
pub(crate) fn bytes_combiner(width: usize, combine: impl CombineBytes) -> Arc<dyn Combine> {
    // With its key, a value of 16 or 48 bytes fills half a cache line or a whole one.
    match (OfBytes { width, combine }) {
        bytes @ OfBytes { width: ..=16, .. } => Arc::new(InBucket::<_, 16>(bytes)),
        bytes @ OfBytes { width: ..=48, .. } => Arc::new(InBucket::<_, 48>(bytes)),
        bytes => Arc::new(BesideTable(bytes)),
    }
}

/// Hides the type of a combiner of values of any length.
pub(crate) fn varying_combiner(
    combine: impl Fn(&mut Accumulator<'_>, &[u8]) + Send + Sync + 'static,
) -> Arc<dyn Combine> {
    Arc::new(Varying(combine))
}

/// The hash table in which one kind of combiner folds its values.
struct FoldTable<A: Accumulate> {
    combiner: Arc<A>,
    table: KeyTable<A::Sum>,
    /// The values that are too wide for a bucket.
    wide: Vec<u8>,
    /// The length of the longest of them, by which `wide` may grow if a value has to move.
    widest: usize,
    /// The buckets and the batch's values that wait for their wide sums to reach the processor's cache.
    waiting: Vec<(usize, Range<usize>)>,
    search: Search,
    memory: usize,
    /// The most bytes of buckets that the table takes before it needs them.
    leap: usize,
}

impl<A: Accumulate> AsRef<KeyTable<A::Sum>> for FoldTable<A> {
    fn as_ref(&self) -> &KeyTable<A::Sum> {
        &self.table
    }
}

impl<A: Accumulate> FoldTable<A> {
    /// The bytes of long keys and wide values.
    fn bytes_beside(&self) -> usize {
        self.table.arena.len() + self.wide.len()
    }

    #[inline(always)]
    fn insert(&mut self, at: usize, probe: &Probe, buffer: &[u8], value: &[u8]) -> Result<()> {
        let first = self.combiner.first(value, &mut self.wide)?;
        note_width(&*self.combiner, &first, &mut self.widest);
        self.table.insert(at, probe, buffer, first);
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, at: usize, value: &[u8]) -> Result<()> {
        let sum = self.table.value_mut(at);
        self.combiner
            .add(sum, value, &mut self.wide)
            .map(|()| note_width(&*self.combiner, sum, &mut self.widest))
    }

    /// The next number of buckets, if a worthwhile one fits beside the present table.
    fn larger(&self) -> Option<usize> {
        let (buckets, bucket) = (self.table.buckets.len(), KeyTable::<A::Sum>::BUCKET);
        let arena_per_bucket = self.bytes_beside() / self.table.len().max(1) * 4 / 5;
        let while_moving = self.memory.saturating_sub(buckets * bucket + self.bytes_beside()) / bucket;
        let most = while_moving.min(self.memory / (bucket + arena_per_bucket));
        // Go straight to the last size once the one before it would take much of the room, unless
        // that size is so large that clearing it would cost more than moving the keys again.
        let is_near = buckets * 24 >= most && most * bucket <= self.leap;
        let next = if is_near {
            most
        } else {
            most.min(buckets * if buckets * bucket < LARGEST_LEAP / 8 { 4 } else { 2 })
        };
        (next > buckets + buckets / 2).then_some(next)
    }
}

impl<A: Accumulate> Fold for FoldTable<A> {
    fn make_room(&mut self, records: usize, bytes: usize) -> bool {
        let keys = self.table.len() + records;
        while keys > self.table.buckets.len() / 2
            && let Some(buckets) = self.larger()
        {
            self.table.resize(buckets);
        }
        let growth = bytes + (self.widest * 5 / 4 * records).min(2 * self.wide.len());
        let bytes = self.table.buckets.len() * KeyTable::<A::Sum>::BUCKET + self.bytes_beside() + growth;
        keys < self.table.buckets.len() * 17 / 20 && bytes <= self.memory + self.memory / 64
    }

    fn fold(&mut self, batch: Batch<'_>) -> Result<()> {
        KeyTable::probe(self, batch, |this, probe| {
            let value = probe.frame.value(batch.buffer);
            match this.table.find(probe, batch.buffer) {
                Ok(at) if let Some(place) = this.combiner.place(&this.table.buckets[at].value) => {
                    prefetch(&this.wide, place.start);
                    prefetch(&this.wide, place.end.wrapping_sub(1));
                    this.waiting.push((at, probe.frame.value..probe.frame.end));
                }
                Ok(at) => this.combiner.add(&mut this.table.buckets[at].value, value, &mut this.wide)?,
                Err(at) => this.insert(at, probe, batch.buffer, value)?,
            }
            Ok(())
        })?;
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.drain(..).try_for_each(|(at, value)| self.add(at, &batch.buffer[value]))?;
        self.waiting = waiting;
        Ok(())
    }

    fn fold_each(&mut self, keys: &Strings<'_>, value: &[u8]) -> Result<()> {
        let mut search = std::mem::take(&mut self.search);
        for first in (0..keys.len()).step_by(WAVE) {
            let Self { combiner, table, wide, widest, .. } = self;
            let add = combiner.adder(value)?;
            table.update_wave(
                (keys, first),
                &mut search,
                #[inline(always)]
                |sum, is_new| {
                    match is_new {
                        true => *sum = combiner.first(value, wide)?,
                        false => add(sum, wide)?,
                    }
                    note_width(&**combiner, sum, widest);
                    Ok(())
                },
            )?;
            drop(add);
            let (buffer, (frames, count)) = (&*keys.bytes, search.missed(keys));
            KeyTable::probe_frames(self, buffer, frames, count, |this, probe| {
                match this.table.find(probe, buffer) {
                    Ok(at) => this.add(at, value),
                    Err(at) => this.insert(at, probe, buffer, value),
                }
            })?;
        }
        self.search = search;
        Ok(())
    }

    fn drain(&mut self, writer: &mut RunWriter) -> Result<()> {
        let arena = &self.table.arena[..];
        let (short, long) = gather(&mut self.table.buckets, arena);
        sort::sort_by_word(short);
        sort::sort(long, arena);

        let values = (&*self.combiner, &self.wide[..]);
        let long_keys = long.iter().enumerate().map(|(at, bucket)| {
            prefetch(arena, long.get(at + 16).map_or(0, Bucket::offset));
            (Frame::at(arena, bucket.offset()).key(arena), bucket.value)
        });
        let mut long_keys = long_keys.peekable();
        for bucket in short {
            let (bytes, len) = bucket.short_key();
            let comes_first = |(key, _): &(&[u8], A::Sum)| {
                key.first_chunk().is_some_and(|start| u128::from_be_bytes(*start) >> 8 < bucket.word() >> 8)
            };
            while let Some((key, value)) = long_keys.next_if(comes_first) {
                write_sum(writer, values, |out| append(out, key), value)?;
            }
            let key = |out: &mut Vec<u8>| {
                let end = out.len() + len;
                out.extend_from_slice(&bytes);
                out.truncate(end);
            };
            write_sum(writer, values, key, bucket.value)?;
        }
        long_keys.try_for_each(|(key, value)| write_sum(writer, values, |out| append(out, key), value))
    }

    fn clear(&mut self) {
        self.table.clear();
        self.wide.clear();
        self.widest = 0;
    }
}

/// Writes a record of the key that `key` appends, and of a sum that may refer to the `wide` values.
#[inline(always)]
fn write_sum<A: Accumulate>(
    writer: &mut RunWriter,
    (combiner, wide): (&A, &[u8]),
    key: impl FnOnce(&mut Vec<u8>),
    sum: A::Sum,
) -> Result<()> {
    writer.push_with(
        #[inline(always)]
        |out| frame::write_with(out, key, |out| combiner.encode(sum, wide, out)),
    )
}

#[inline(always)]
fn note_width<A: Accumulate>(combiner: &A, sum: &A::Sum, widest: &mut usize) {
    if let Some(place) = combiner.place(sum) {
        *widest = place.len().max(*widest);
    }
}

/// Moves the short keys to the front and the long ones, as sort entries, behind them.
fn gather<'a, V: Copy>(
    buckets: &'a mut [Bucket<V>],
    arena: &[u8],
) -> (&'a mut [Bucket<V>], &'a mut [Bucket<V>]) {
    let mut taken = 0;
    for at in 0..buckets.len() {
        buckets[taken] = buckets[at];
        taken += usize::from(!buckets[at].is_free());
    }
    let mut short = 0;
    for at in 0..taken {
        if let Some(offset) = buckets.get(at + 16).and_then(Bucket::long_key) {
            prefetch(arena, offset);
        }
        if let Some(offset) = buckets[at].long_key() {
            buckets[at].set_word(sort::word(arena, Frame::at(arena, offset), 0));
        } else {
            buckets.swap(short, at);
            short += 1;
        }
    }
    buckets[..taken].split_at_mut(short)
}
