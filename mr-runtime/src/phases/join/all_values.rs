//! A hash table of a side's keys, with all the values of each in their order.

use super::side::{Capacity, Found, Side};
use crate::base::codec::{Batch, Frame};
use crate::base::copy::{append, prefetch};
use crate::base::error::Result;
use crate::base::sys::large_vec;
use crate::phases::spill::KeyTable;

/// A node begins with the offset of its key's next node, or 0, and with the length of its value.
const HEADER: usize = 8;

/// A hash table from the keys of a side, or of one partition of it, to linked lists of their values.
pub(crate) struct AllValues {
    /// The offsets of each key's first and last node.
    keys: KeyTable<[u32; 2]>,
    nodes: Vec<u8>,
}

impl AsRef<KeyTable<[u32; 2]>> for AllValues {
    fn as_ref(&self) -> &KeyTable<[u32; 2]> {
        &self.keys
    }
}

impl Side for AllValues {
    const OVERHEAD: usize = HEADER;
    const LARGEST: usize = 1 << 31;

    fn new(capacity: Capacity) -> Self {
        Self { keys: KeyTable::new(capacity.buckets(), capacity.bytes), nodes: large_vec(capacity.bytes) }
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.nodes.clear();
    }

    fn add(&mut self, batch: Batch<'_>) -> Result<()> {
        KeyTable::probe(self, batch, |this, probe| {
            let (value, node) = (probe.frame.value(batch.buffer), this.nodes.len() as u32);
            this.nodes.extend_from_slice(&((value.len() as u64) << 32).to_le_bytes());
            append(&mut this.nodes, value);
            match this.keys.find(probe, batch.buffer) {
                Ok(at) => {
                    let last = std::mem::replace(&mut this.keys.value_mut(at)[1], node) as usize;
                    this.nodes[last..last + 4].copy_from_slice(&node.to_le_bytes());
                }
                Err(at) => this.keys.insert(at, probe, batch.buffer, [node; 2]),
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn look_up(&self, batch: Batch<'_>, mut visit: impl FnMut(Frame, Found<'_>) -> Result<()>) -> Result<()> {
        // All keys are found first, so that the cache misses of their nodes overlap.
        let mut firsts = Vec::with_capacity(batch.records);
        KeyTable::probe(&mut &*self, batch, |table, probe| {
            let first = table.keys.find(probe, batch.buffer).ok().map(|at| table.keys.value(at)[0]);
            prefetch(&self.nodes, first.unwrap_or(0) as usize);
            firsts.push(first);
            Ok(())
        })?;
        for (frame, mut node) in batch.frames().zip(firsts) {
            loop {
                let (found, next) = node.map_or((Found::default(), 0), |at| self.node(at as usize));
                visit(frame, found)?;
                if next == 0 {
                    break;
                }
                node = Some(next);
            }
        }
        Ok(())
    }
}

impl AllValues {
    #[inline(always)]
    fn node(&self, at: usize) -> (Found<'_>, u32) {
        let header = u64::from_le_bytes(self.nodes[at..].first_chunk().copied().unwrap_or_default());
        let (next, len) = (header as u32, (header >> 32) as usize);
        (Found { value: Some(&self.nodes[at + HEADER..][..len]), has_more: next != 0 }, next)
    }
}
