//! What a lookup asks of the hash table of its side, and how large that table is.

use crate::base::codec::{Batch, Bytes, Frame, decode_value, frame};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::strings::Strings;
use crate::base::units::MIB;
use crate::phases::emitter::BATCH;
use crate::phases::spill::{KeyTable, Search};
use crate::storage::runs::Runs;

/// A value of up to eight bytes, and then its length. No table keeps more beside a key.
pub(crate) type StoredValue = [u8; 9];
const BUCKET: usize = KeyTable::<StoredValue>::BUCKET;

/// A hash table of a side's records, or of one partition of them.
pub(crate) trait Side: Sized + Send + Sync + 'static {
    /// The most bytes that a record takes in the table beyond its own, and the most bytes that the table can address.
    const OVERHEAD: usize;
    const LARGEST: usize;

    fn new(capacity: Capacity) -> Self;

    /// Empties the table and keeps its memory.
    fn clear(&mut self);

    /// Adds the batch. The caller must keep the records within the table's capacity.
    fn add(&mut self, batch: Batch<'_>) -> Result<()>;

    /// Calls `visit` for each record of the batch in turn: with each of its answers, or once with none.
    fn look_up(&self, batch: Batch<'_>, visit: impl FnMut(Frame, Found<'_>) -> Result<()>) -> Result<()>;

    /// May call `visit` with each of `keys` and its one answer, and returns whether it did.
    fn look_up_each(
        &self,
        _keys: &Strings<'_>,
        _: &mut Searches,
        _visit: impl FnMut(&[u8], Option<&[u8]>) -> Result<()>,
    ) -> Result<bool> {
        Ok(false)
    }

    /// Makes a table of all of `side`, whose records are batches if it `is_hashed`.
    fn load(side: &Runs, is_hashed: bool, capacity: Capacity) -> Result<Self> {
        let (mut table, mut batch, mut batched) = (Self::new(capacity), Vec::new(), 0);
        side.for_each_record(|reader| {
            if is_hashed {
                let (records, buffer) = decode_value::<(u64, Bytes)>(reader.value())?;
                return table.add(Batch { buffer, records: records as usize });
            }
            frame::write(&mut batch, reader.key(), reader.value());
            batched += 1;
            if batch.len() < BATCH {
                return Ok(());
            }
            Batch::drain(&mut batch, std::mem::take(&mut batched), |batch| table.add(batch))
        })?;
        Batch::drain(&mut batch, batched, |batch| table.add(batch))?;
        Ok(table)
    }
}

/// The buffers that a task keeps from one [`Side::look_up_each`] to the next.
pub(crate) type Searches = (Search, Vec<StoredValue>);

/// One answer for a key.
#[derive(Clone, Copy, Default)]
pub(crate) struct Found<'a> {
    pub(super) value: Option<&'a [u8]>,
    /// Whether the same key has a further answer.
    pub(super) has_more: bool,
}

/// The number of records and bytes that a table holds.
#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    pub(super) records: usize,
    pub(super) bytes: usize,
}

impl Capacity {
    /// An upper bound on the capacity that so many records of so many bytes need.
    pub(crate) fn of<S: Side>(records: u64, bytes: u64) -> Self {
        Self { records: records as usize, bytes: bytes as usize + records as usize * S::OVERHEAD }
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        let scale = |amount: usize| (amount as f64 * factor) as usize + 1;
        Self { records: scale(self.records), bytes: scale(self.bytes) }
    }

    /// The capacity of a table for all these records, if one fits beside the `reserved` bytes.
    pub(crate) fn to_broadcast<S: Side>(
        self,
        config: &Config,
        budget: usize,
        reserved: usize,
    ) -> Option<Self> {
        let room = (budget / 8 * 5).min(budget - 12 * MIB).min(config.sort_buffer);
        let (least, room) = (self, room.checked_sub(reserved)?.min(S::LARGEST));
        // With more buckets, fewer searches go past the prefetched ones.
        let buckets = room.min(budget / 2).saturating_sub(least.bytes) / BUCKET;
        let records = (buckets / 3 * 2).clamp(least.records, 2 * least.records);
        (least.memory() <= room).then_some(Self { records, ..least })
    }

    pub(super) fn buckets(self) -> usize {
        self.records + self.records / 2 + 2
    }

    pub(super) fn memory(self) -> usize {
        self.buckets() * BUCKET + self.bytes
    }
}
