//! An open-addressing hash table from encoded keys to small values, probed in batches.
//!
//! A key of up to 15 bytes lies in its slot. A longer one lies in an arena, and its slot holds its
//! hash and offset. A batch is hashed and prefetched before it is probed, so its cache misses overlap.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::sort::Entry;
use crate::codec::frame::{self, Batch, Frame, PADDING};
use crate::codec::prefix;
use crate::error::Result;
use crate::memory::{large_vec, prefetch};

pub(crate) const INLINE: usize = 15;
/// How many probes are in flight at once.
const WAVE: usize = 64;
/// Added to a slot's prefix, so that the empty key differs from a free slot.
const TAKEN: u128 = 1;
const LONG: u8 = 0xff;

#[derive(Clone, Copy, Default)]
pub(crate) struct Slot<V> {
    /// As bytes, since the alignment of an integer would pad the slot.
    key: [u8; 16],
    pub(crate) value: V,
}

impl<V: Copy> Entry for Slot<V> {
    #[inline(always)]
    fn word(&self) -> u128 {
        u128::from_ne_bytes(self.key)
    }

    #[inline(always)]
    fn set_word(&mut self, word: u128) {
        self.key = word.to_ne_bytes();
    }
}

impl<V: Copy> Slot<V> {
    /// The end of a short key and its length; or a long key's offset, and [`LONG`].
    #[inline(always)]
    fn low(&self) -> u64 {
        self.word() as u64
    }

    /// The start of a short key, or a long key's hash.
    #[inline(always)]
    fn high(&self) -> u64 {
        (self.word() >> 64) as u64
    }

    #[inline(always)]
    pub(super) fn is_free(&self) -> bool {
        self.low() == 0
    }

    /// Where the key's record is in the arena, if it is a long one.
    #[inline(always)]
    pub(super) fn long_key(&self) -> Option<usize> {
        (self.low() as u8 == LONG).then_some((self.low() >> 8) as usize)
    }

    /// The bytes and length of a short key.
    #[inline(always)]
    pub(super) fn short_key(&self) -> ([u8; 16], usize) {
        (self.word().to_be_bytes(), usize::from(self.low() as u8) - TAKEN as usize)
    }

    #[inline(always)]
    fn hash(&self) -> u64 {
        if self.long_key().is_some() { self.high() } else { FixedState::default().hash_one(self.word()) }
    }
}

/// A record of a batch, hashed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    pub(crate) frame: Frame,
    slot: Slot<()>,
    hash: u64,
}

pub(crate) struct KeyTable<V> {
    pub(super) slots: Vec<Slot<V>>,
    /// Long keys, as padded records without values.
    pub(super) arena: Vec<u8>,
    len: usize,
}

impl<V: Copy + Default> KeyTable<V> {
    pub(crate) const SLOT: usize = size_of::<Slot<V>>();

    /// The arena is reserved at once, and costs memory only as it fills.
    pub(crate) fn new(slots: usize, arena: usize) -> Self {
        let mut arena = large_vec(arena + PADDING);
        arena.resize(PADDING, 0);
        Self { slots: Self::free_slots(slots), arena, len: 0 }
    }

    fn free_slots(count: usize) -> Vec<Slot<V>> {
        let mut slots = large_vec(count);
        slots.resize(count, Slot::default());
        slots
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.slots.fill(Slot::default());
        self.arena.truncate(PADDING);
        self.len = 0;
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 64) as usize
    }

    pub(super) fn resize(&mut self, slots: usize) {
        for slot in std::mem::replace(&mut self.slots, Self::free_slots(slots)) {
            if !slot.is_free() {
                let mut at = self.home(slot.hash());
                while !self.slots[at].is_free() {
                    at = if at + 1 == slots { 0 } else { at + 1 };
                }
                self.slots[at] = slot;
            }
        }
    }

    /// Calls `visit` for each record of the batch in turn, once its part of the table is on its way.
    #[inline(always)]
    pub(crate) fn probe<T: AsRef<Self>>(
        owner: &mut T,
        batch: Batch<'_>,
        mut visit: impl FnMut(&mut T, &Probe) -> Result<()>,
    ) -> Result<()> {
        let mut frames = batch.frames();
        let mut wave = [Probe::default(); WAVE];
        for done in (0..batch.records).step_by(WAVE) {
            let (table, wave) = (owner.as_ref(), &mut wave[..WAVE.min(batch.records - done)]);
            let mut any_long = false;
            for (probe, frame) in wave.iter_mut().zip(&mut frames) {
                probe.frame = frame;
                if frame.key_len() <= INLINE {
                    let word = prefix::load::<INLINE>(batch.buffer, frame.key, frame.key_len()) + TAKEN;
                    probe.slot.set_word(word);
                    probe.hash = FixedState::default().hash_one(word);
                } else {
                    probe.hash = FixedState::default().hash_one(frame.key(batch.buffer));
                    probe.slot.set_word(u128::from(probe.hash) << 64 | u128::from(LONG));
                    any_long = true;
                }
                let home = table.home(probe.hash);
                prefetch(&table.slots, home);
                prefetch(&table.slots, home + 2);
            }
            if any_long {
                wave.iter().for_each(|probe| table.prefetch_long_key(probe));
            }
            wave.iter().try_for_each(|probe| visit(owner, probe))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn prefetch_long_key(&self, probe: &Probe) {
        let mut near = self.slots[self.home(probe.hash)..].iter().take(4);
        if let Some(offset) = near.find(|slot| slot.high() == probe.hash).and_then(Slot::long_key) {
            prefetch(&self.arena, offset);
            prefetch(&self.arena, offset + probe.frame.key_len() + 1);
        }
    }

    /// The slot that holds the probe's key, or else the free one where it belongs.
    #[inline(always)]
    pub(crate) fn find(&self, probe: &Probe, buffer: &[u8]) -> Result<usize, usize> {
        let mut at = self.home(probe.hash);
        loop {
            let slot = &self.slots[at];
            let found = match probe.slot.long_key() {
                None => slot.word() == probe.slot.word(),
                Some(_) => slot.high() == probe.hash && self.holds_long_key(slot, probe.frame.key(buffer)),
            };
            if found {
                return Ok(at);
            } else if slot.is_free() {
                return Err(at);
            }
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
    }

    #[inline]
    fn holds_long_key(&self, slot: &Slot<V>, key: &[u8]) -> bool {
        slot.long_key().is_some_and(|offset| Frame::at(&self.arena, offset).key(&self.arena) == key)
    }

    #[inline(always)]
    pub(crate) fn value(&self, at: usize) -> &V {
        &self.slots[at].value
    }

    /// Fills the free slot that [`Self::find`] gave. The caller keeps at least one slot free.
    #[inline(always)]
    pub(crate) fn insert(&mut self, at: usize, probe: &Probe, buffer: &[u8], value: V) {
        let mut word = probe.slot.word();
        if probe.slot.long_key().is_some() {
            self.arena.truncate(self.arena.len() - PADDING);
            word |= (self.arena.len() as u128) << 8;
            frame::write(&mut self.arena, probe.frame.key(buffer), &[]);
            self.arena.extend_from_slice(&[0; PADDING]);
        }
        self.slots[at] = Slot { key: word.to_ne_bytes(), value };
        self.len += 1;
    }
}
