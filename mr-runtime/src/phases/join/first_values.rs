//! A hash table of a side's keys, with the first value of each.

use super::side::{Capacity, Found, Side};
use crate::base::codec::{Batch, Bytes, Frame, Value};
use crate::base::error::Result;
use crate::base::sys::large_vec;
use crate::phases::spill::KeyTable;

/// A value of up to 7 bytes and then its length; or the offset of a longer value, and then [`APART`].
type StoredValue = [u8; 8];
const APART: u8 = 0xff;

/// A hash table from the keys of a side, or of one partition of it, to their first values.
pub(crate) struct FirstValues {
    keys: KeyTable<StoredValue>,
    long_values: Vec<u8>,
}

impl AsRef<KeyTable<StoredValue>> for FirstValues {
    fn as_ref(&self) -> &KeyTable<StoredValue> {
        &self.keys
    }
}

impl Side for FirstValues {
    const OVERHEAD: usize = 1;
    const LARGEST: usize = usize::MAX;

    fn new(capacity: Capacity) -> Self {
        Self {
            keys: KeyTable::new(capacity.buckets(), capacity.bytes),
            long_values: large_vec(capacity.bytes),
        }
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.long_values.clear();
    }

    fn add(&mut self, batch: Batch<'_>) -> Result<()> {
        KeyTable::probe(self, batch, |this, probe| {
            if let Err(at) = this.keys.find(probe, batch.buffer) {
                let value = probe.frame.value(batch.buffer);
                let mut stored = (this.long_values.len() as u64).to_le_bytes();
                if value.len() < stored.len() {
                    stored[..value.len()].copy_from_slice(value);
                    stored[7] = value.len() as u8;
                } else {
                    Bytes::encode(value, &mut this.long_values, false);
                    stored[7] = APART;
                }
                this.keys.insert(at, probe, batch.buffer, stored);
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn look_up(&self, batch: Batch<'_>, mut visit: impl FnMut(Frame, Found<'_>) -> Result<()>) -> Result<()> {
        KeyTable::probe(&mut &*self, batch, |table, probe| {
            let value = table.keys.find(probe, batch.buffer).ok().map(|at| table.value(at));
            visit(probe.frame, Found { value, has_more: false })
        })
    }
}

impl FirstValues {
    #[inline(always)]
    fn value(&self, at: usize) -> &[u8] {
        let stored = self.keys.value(at);
        if stored[7] != APART {
            return &stored[..stored[7].into()];
        }
        let offset = (u64::from_le_bytes(*stored) << 8 >> 8) as usize;
        Bytes::decode(&mut &self.long_values[offset..], false).unwrap_or_default()
    }
}
