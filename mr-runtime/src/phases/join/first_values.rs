//! A hash table of a side's keys, with the first value of each.

use super::side::{Capacity, Found, Searches, Side, StoredValue};
use crate::base::codec::{Batch, Bytes, Frame, Value};
use crate::base::error::Result;
use crate::base::strings::Strings;
use crate::base::sys::large_vec;
use crate::phases::spill::KeyTable;

/// The end of a [`StoredValue`] that is the offset of a longer one.
const APART: u8 = 0xff;
/// No stored value ends like this.
const ABSENT: StoredValue = [APART - 1; _];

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
                let mut stored = [APART; _];
                let [bytes @ .., len]: &mut StoredValue = &mut stored;
                if value.len() <= bytes.len() {
                    bytes[..value.len()].copy_from_slice(value);
                    *len = value.len() as u8;
                } else {
                    *bytes = (this.long_values.len() as u64).to_le_bytes();
                    Bytes::encode(value, &mut this.long_values, false);
                }
                this.keys.insert(at, probe, batch.buffer, stored);
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn look_up(&self, batch: Batch<'_>, mut visit: impl FnMut(Frame, Found<'_>) -> Result<()>) -> Result<()> {
        KeyTable::probe(&mut &*self, batch, |table, probe| {
            let value = table.keys.find(probe, batch.buffer).ok().map(|at| table.value(table.keys.value(at)));
            visit(probe.frame, Found { value, has_more: false })
        })
    }

    #[inline(always)]
    fn look_up_each(
        &self,
        keys: &Strings<'_>,
        (search, values): &mut Searches,
        mut visit: impl FnMut(&[u8], Option<&[u8]>) -> Result<()>,
    ) -> Result<bool> {
        self.keys.find_each(keys, ABSENT, search, values);
        for (key, stored) in keys.iter().zip(&*values) {
            visit(key, (stored.last() != ABSENT.last()).then(|| self.value(stored)))?;
        }
        Ok(true)
    }
}

impl FirstValues {
    #[inline(always)]
    fn value<'a>(&'a self, stored: &'a StoredValue) -> &'a [u8] {
        let [bytes @ .., len] = stored;
        if *len != APART {
            return &bytes[..usize::from(*len)];
        }
        let offset = u64::from_le_bytes(*bytes) as usize;
        Bytes::decode(&mut &self.long_values[offset..], false).unwrap_or_default()
    }
}
