//! The sizes of a lookup's partitions, and its batches: many entries of one partition, shuffled as a single record.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::side::{Capacity, Found};
use crate::base::codec::{Batch, Bytes, Frame, PADDING, frame, prefix};
use crate::base::config::Config;
use crate::base::copy::append_from;
use crate::base::digest::{Digest, digest_of};
use crate::base::units::{KIB, MIB};

/// A table of this size stays in the processor's cache.
const TABLE: usize = 2 * MIB;
/// The most memory that the open batches of all partitions may take together.
const OPEN_BATCHES: usize = 2 * MIB;
const SMALLEST: usize = KIB;
const LARGEST: usize = 8 * KIB;
/// The most bytes that a frame's header and a [`Mark`] add to an entry.
const OVERHEAD: usize = 12;

/// The numbers of a map task and of its chunk of a stream.
pub(crate) type Origin = (u64, u64);
/// This differs from the tables' seed in many bits, or a partition's keys would crowd into one stretch of its table. The
/// hash only XORs its seed into the key, so a small one would cancel against a key's length.
const SEED: u64 = 0x6a09_e667_f3bc_c908;

/// Where a mapped record was emitted: its origin, and how many came before it there.
pub(crate) type Position = (Origin, u64);
/// A batch as a value: the number of its entries, and their padded frames.
pub(crate) type Packed = (u64, Bytes);
/// A batch, after the position of its first entry's record.
pub(crate) type Positioned = (Position, Packed);

pub(super) fn pack(batch: Batch<'_>) -> (u64, &[u8]) {
    (batch.records as u64, batch.buffer)
}

pub(super) fn unpack((records, buffer): (u64, &[u8])) -> Batch<'_> {
    Batch { buffer, records: records as usize }
}

/// The sizes that the phases of one lookup agree on. They must not depend on the threads, which may change on a resume.
#[derive(Clone, Copy)]
pub(crate) struct LookupSizes {
    pub(super) partitions: usize,
    /// The most bytes in a batch, unless it has a single entry.
    pub(super) batch_size: usize,
    /// The mean size of a partition of the side.
    pub(super) share: Capacity,
}

impl LookupSizes {
    pub(crate) fn new(whole: Capacity, config: &Config, budget: usize) -> Self {
        let room = OPEN_BATCHES.min(budget / 16);
        let partitions = whole.memory().div_ceil(TABLE.min(config.sort_buffer).max(1)).min(room / SMALLEST);
        let batch_size = (room / partitions).min(LARGEST).min(config.sort_buffer);
        Self { partitions, batch_size, share: whole.scaled(1.0 / partitions as f64) }
    }

    pub(crate) fn digest(&self) -> Digest {
        digest_of((self.partitions, self.batch_size))
    }

    /// The same partitions for a side that has turned out to have this size.
    pub(crate) fn holding(self, whole: Capacity) -> Self {
        Self { share: whole.scaled(1.0 / self.partitions as f64), ..self }
    }

    /// Returns the partition of a record's key.
    #[inline(always)]
    pub(super) fn partition(&self, buffer: &[u8], frame: Frame) -> usize {
        // A short key is hashed as one word, which takes no branch on its length.
        let hash = match frame.key_len() {
            len @ ..16 => FixedState::with_seed(SEED).hash_one(prefix::load::<15>(buffer, frame.key, len)),
            _ => FixedState::with_seed(SEED).hash_one(frame.key(buffer)),
        };
        (((hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * self.partitions as u64) >> 32) as usize
    }

    /// The memory that one batch for every partition takes.
    pub(super) fn memory(&self) -> usize {
        self.partitions * (self.batch_size + PADDING + size_of::<OpenBatch>())
    }

    pub(super) fn batches(&self) -> Vec<OpenBatch> {
        (0..self.partitions).map(|_| OpenBatch::new(self.batch_size)).collect()
    }
}

/// The value of an entry that stands for a mapped record. The entry's key is the record's, or else its answer.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// The distance from the position of the previous entry.
    pub(super) gap: u16,
    pub(super) is_answered: bool,
    /// Whether the next entry is a further answer for the same record.
    pub(super) has_more: bool,
}

impl Mark {
    const WIDEST_GAP: u64 = u16::MAX as u64 / 4;

    #[inline(always)]
    pub(super) fn of(frame: Frame, buffer: &[u8]) -> Self {
        let bits = u16::from_le_bytes([buffer[frame.value], buffer[frame.value + 1]]);
        Self { gap: bits >> 2, is_answered: bits & 1 != 0, has_more: bits & 2 != 0 }
    }

    #[inline(always)]
    fn to_bytes(self) -> [u8; 2] {
        (self.gap << 2 | u16::from(self.has_more) << 1 | u16::from(self.is_answered)).to_le_bytes()
    }
}

/// A batch being filled. Its methods hand a full one to `send`, after the position of its first entry.
pub(super) struct OpenBatch {
    bytes: Vec<u8>,
    limit: usize,
    entries: usize,
    first: u64,
    last: u64,
}

impl OpenBatch {
    pub(super) fn new(limit: usize) -> Self {
        Self { bytes: Vec::with_capacity(limit + PADDING), limit, entries: 0, first: 0, last: 0 }
    }

    /// Adds a record of the side.
    #[inline(always)]
    pub(super) fn add_record(&mut self, buffer: &[u8], frame: Frame, mut send: impl FnMut(u64, Batch<'_>)) {
        if self.bytes.len() + frame.end - frame.start > self.limit {
            self.flush(&mut send);
        }
        append_from(&mut self.bytes, buffer, [frame.start as u32, frame.end as u32]);
        self.count(send);
    }

    /// Adds the key of the record at `position`.
    #[inline(always)]
    pub(super) fn add_key(&mut self, position: u64, key: &[u8], send: impl FnMut(u64, Batch<'_>)) {
        self.add(position, key, Mark::default(), send);
    }

    /// Adds an answer for the record at `position`.
    #[inline(always)]
    pub(super) fn add_answer(&mut self, position: u64, found: Found<'_>, send: impl FnMut(u64, Batch<'_>)) {
        let mark = Mark { gap: 0, is_answered: found.value.is_some(), has_more: found.has_more };
        self.add(position, found.value.unwrap_or_default(), mark, send);
    }

    #[inline(always)]
    fn add(&mut self, position: u64, bytes: &[u8], mark: Mark, mut send: impl FnMut(u64, Batch<'_>)) {
        if self.bytes.len() + bytes.len() + OVERHEAD > self.limit
            || position.wrapping_sub(self.last) > Mark::WIDEST_GAP
        {
            self.flush(&mut send);
        }
        if self.entries == 0 {
            (self.first, self.last) = (position, position);
        }
        let gap = (position - std::mem::replace(&mut self.last, position)) as u16;
        frame::write(&mut self.bytes, bytes, &Mark { gap, ..mark }.to_bytes());
        self.count(send);
    }

    #[inline(always)]
    fn count(&mut self, send: impl FnMut(u64, Batch<'_>)) {
        self.entries += 1;
        if self.bytes.len() > self.limit {
            self.flush(send);
            self.bytes.shrink_to(self.limit + PADDING);
        }
    }

    #[inline(never)]
    pub(super) fn flush(&mut self, mut send: impl FnMut(u64, Batch<'_>)) {
        if self.entries > 0 {
            Batch::drain(&mut self.bytes, std::mem::take(&mut self.entries), |batch| send(self.first, batch));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phases::spill::KeyTable;

    #[test]
    fn the_keys_of_one_partition_spread_over_their_table() {
        let sizes = LookupSizes { partitions: 16, batch_size: 0, share: Capacity { records: 0, bytes: 0 } };
        let (table, mut buffer) = (KeyTable::<u32>::new(16, 0), Vec::new());
        for len in 4..=20 {
            let mut homes = [0; 16];
            (0..8000).for_each(|n| frame::write(&mut buffer, format!("{n:0len$}").as_bytes(), b""));
            let probed = Batch::drain(&mut buffer, 8000, |batch| {
                KeyTable::probe(&mut &table, batch, |table, probe| {
                    let (Ok(home) | Err(home)) = table.find(probe, batch.buffer);
                    homes[home] += usize::from(sizes.partition(batch.buffer, probe.frame) == 0);
                    Ok(())
                })
            });
            assert!(probed.is_ok() && homes.iter().all(|keys| (8..80).contains(keys)), "{len}: {homes:?}");
        }
    }
}
