//! An open-addressing hash table from encoded keys to small values, probed in batches.
//!
//! A key of up to 15 bytes lies in its bucket. A longer one lies in an arena, and its bucket holds its
//! hash and offset. A batch is hashed and prefetched before it is probed, so its cache misses overlap.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::sort::SortEntry;
use crate::base::codec::{Batch, Frame, PADDING, frame, prefix};
use crate::base::copy::prefetch;
use crate::base::error::Result;
use crate::base::strings::Bounds;
use crate::base::sys::large_vec;

const INLINE: usize = 15;
/// How many probes are in flight at once.
const WAVE: usize = 64;
/// This is added to a bucket's prefix, so that the empty key differs from a free bucket.
const TAKEN: u128 = 1;
const LONG: u8 = 0xff;

/// One cell of the table: a short key or a reference to a long one, and the key's value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bucket<V> {
    /// The key's word, stored as bytes because the alignment of an integer would pad the bucket.
    key: [u8; 16],
    pub(crate) value: V,
}

impl<V: Copy> SortEntry for Bucket<V> {
    #[inline(always)]
    fn word(&self) -> u128 {
        u128::from_ne_bytes(self.key)
    }

    #[inline(always)]
    fn set_word(&mut self, word: u128) {
        self.key = word.to_ne_bytes();
    }
}

impl<V: Copy> Bucket<V> {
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

    /// The offset in the arena of the key's record, if the key is long.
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
        if self.long_key().is_some() { self.high() } else { hash_of(self.word()) }
    }
}

/// The word of the key that has `len` bytes at `at`: its [`prefix`], plus [`TAKEN`].
#[inline(always)]
fn word_at(buffer: &[u8], at: usize, len: usize) -> u128 {
    let Some(&bytes) = buffer.get(at..at + 16).and_then(<[u8]>::first_chunk) else {
        return prefix::of::<INLINE>(&buffer[at..at + len]) + TAKEN;
    };
    let len = len.min(INLINE + 1);
    u128::from_be_bytes(bytes) & MASKS[len] | u128::from(len as u64 + TAKEN as u64)
}

/// Whether the key that has this word is too long to lie in a bucket.
#[inline(always)]
pub(super) fn is_long(word: u128) -> bool {
    usize::from(word as u8) > INLINE + TAKEN as usize
}

/// The masks that keep a key's bytes in its word, by the key's length.
static MASKS: [u128; INLINE + 2] = {
    let (mut masks, mut len) = ([!0xff; INLINE + 2], 0);
    while len < INLINE {
        masks[len] = !(u128::MAX >> (8 * len));
        len += 1;
    }
    masks
};

#[inline(always)]
fn hash_of(word: u128) -> u64 {
    // Only the high bits choose a bucket, so a plain product mixes them as well as a second folded one.
    foldhash::fast::FixedState::default().hash_one(word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Fetches the buckets that most searches from `home` stay within.
#[inline(always)]
pub(super) fn prefetch_home<V>(buckets: &[Bucket<V>], home: usize) {
    prefetch(buckets, home);
    prefetch(buckets, home + 2);
}

/// The first bucket from `at` on that has this word, or else the first free one.
#[inline(always)]
pub(super) fn find_word<V: Copy>(buckets: &[Bucket<V>], word: u128, mut at: usize) -> Result<usize, usize> {
    loop {
        match &buckets[at] {
            bucket if bucket.word() == word => return Ok(at),
            bucket if bucket.is_free() => return Err(at),
            _ => at = if at + 1 == buckets.len() { 0 } else { at + 1 },
        }
    }
}

/// A record of a batch, hashed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    pub(crate) frame: Frame,
    bucket: Bucket<()>,
    hash: u64,
    /// The bucket at which the search begins.
    start: usize,
}

impl Probe {
    #[inline(always)]
    fn of(buffer: &[u8], frame: Frame) -> Self {
        let (word, hash) = if frame.key_len() <= INLINE {
            let word = word_at(buffer, frame.key, frame.key_len());
            (word, hash_of(word))
        } else {
            let hash = FixedState::default().hash_one(frame.key(buffer));
            (u128::from(hash) << 64 | u128::from(LONG), hash)
        };
        Self { frame, bucket: Bucket { key: word.to_ne_bytes(), value: () }, hash, start: 0 }
    }
}

/// A hash table from encoded keys to values of type `V`.
pub(crate) struct KeyTable<V> {
    pub(super) buckets: Vec<Bucket<V>>,
    /// Long keys, as padded records without values.
    pub(super) arena: Vec<u8>,
    pub(super) len: usize,
}

impl<V: Copy + Default> KeyTable<V> {
    pub(crate) const BUCKET: usize = size_of::<Bucket<V>>();

    /// Makes an empty table. The arena is reserved at once, and costs memory only as it fills.
    pub(crate) fn new(buckets: usize, arena: usize) -> Self {
        let mut arena = large_vec(arena + PADDING);
        arena.resize(PADDING, 0);
        Self { buckets: Self::free_buckets(buckets), arena, len: 0 }
    }

    fn free_buckets(count: usize) -> Vec<Bucket<V>> {
        let mut buckets = large_vec(count);
        buckets.resize(count, Bucket::default());
        buckets
    }

    #[inline(always)]
    pub(crate) fn value_mut(&mut self, at: usize) -> &mut V {
        &mut self.buckets[at].value
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn clear(&mut self) {
        self.buckets.fill(Bucket::default());
        self.arena.truncate(PADDING);
        self.len = 0;
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.buckets.len() as u128) >> 64) as usize
    }

    /// The word and the home of a key. A long key's length makes a word that no bucket has.
    #[inline(always)]
    pub(super) fn aim(&self, buffer: &[u8], [start, end]: Bounds) -> (u128, usize) {
        let word = word_at(buffer, start as usize, (end - start) as usize);
        (word, self.home(hash_of(word)))
    }

    pub(super) fn resize(&mut self, buckets: usize) {
        for bucket in std::mem::replace(&mut self.buckets, Self::free_buckets(buckets)) {
            if !bucket.is_free() {
                let mut at = self.home(bucket.hash());
                while !self.buckets[at].is_free() {
                    at = if at + 1 == buckets { 0 } else { at + 1 };
                }
                self.buckets[at] = bucket;
            }
        }
    }

    /// Calls `visit` for each record of the batch in turn, after its part of the table has been prefetched. It may add
    /// keys, but must not resize or clear the table.
    #[inline(always)]
    pub(crate) fn probe<T: AsRef<Self>>(
        owner: &mut T,
        batch: Batch<'_>,
        visit: impl FnMut(&mut T, &Probe) -> Result<()>,
    ) -> Result<()> {
        Self::probe_frames(owner, batch.buffer, batch.frames(), batch.records, visit)
    }

    /// Does the same for `count` keys that lie anywhere in `buffer`.
    #[inline(always)]
    pub(super) fn probe_frames<T: AsRef<Self>, E>(
        owner: &mut T,
        buffer: &[u8],
        mut frames: impl Iterator<Item = Frame>,
        count: usize,
        mut visit: impl FnMut(&mut T, &Probe) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut wave = [Probe::default(); WAVE];
        for done in (0..count).step_by(WAVE) {
            let (table, wave) = (owner.as_ref(), &mut wave[..WAVE.min(count - done)]);
            let mut any_long = false;
            for (probe, frame) in wave.iter_mut().zip(&mut frames) {
                *probe = Probe::of(buffer, frame);
                any_long |= frame.key_len() > INLINE;
                let home = table.home(probe.hash);
                probe.start = home;
                prefetch_home(&table.buckets, home);
                // A search through wide buckets reaches further lines.
                if Self::BUCKET > 32 {
                    prefetch(&table.buckets, home + 1);
                    prefetch(&table.buckets, home + 3);
                }
            }
            if any_long {
                wave.iter().for_each(|probe| table.prefetch_long_key(probe));
            } else if table.len > table.buckets.len() * 5 / 8 {
                wave.iter_mut().for_each(|probe| table.skip_other_keys(probe));
            }
            wave.iter().try_for_each(|probe| visit(owner, probe))?;
        }
        Ok(())
    }

    /// In a crowded table, moves a short key's start past the first few buckets that hold other keys, without a branch.
    /// If all of those do, the next ones are fetched before the search needs them.
    #[inline(always)]
    fn skip_other_keys(&self, probe: &mut Probe) {
        let Some([near @ .., _]) = self.buckets[probe.start..].first_chunk::<5>() else { return };
        let mut stops = 1u32 << near.len();
        for (at, bucket) in near.iter().enumerate() {
            stops |= u32::from((bucket.word() == probe.bucket.word()) | bucket.is_free()) << at;
        }
        probe.start += stops.trailing_zeros() as usize;
        let is_far = usize::from(stops == 1 << near.len());
        for further in [1, 2, 4, 5] {
            prefetch(&self.buckets, probe.start + is_far * further);
        }
    }

    #[inline(always)]
    fn prefetch_long_key(&self, probe: &Probe) {
        let mut near = self.buckets[probe.start..].iter().take(4);
        if let Some(offset) = near.find(|bucket| bucket.high() == probe.hash).and_then(Bucket::long_key) {
            prefetch(&self.arena, offset);
            prefetch(&self.arena, offset + probe.frame.key_len() + 1);
        }
    }

    /// The bucket that holds the probe's key, or else the free one where it belongs.
    #[inline(always)]
    pub(crate) fn find(&self, probe: &Probe, buffer: &[u8]) -> Result<usize, usize> {
        let mut at = probe.start;
        if probe.bucket.long_key().is_none() {
            return find_word(&self.buckets, probe.bucket.word(), at);
        }
        loop {
            let bucket = &self.buckets[at];
            if bucket.high() == probe.hash && self.holds_long_key(bucket, probe.frame.key(buffer)) {
                return Ok(at);
            } else if bucket.is_free() {
                return Err(at);
            }
            at = if at + 1 == self.buckets.len() { 0 } else { at + 1 };
        }
    }

    #[inline]
    fn holds_long_key(&self, bucket: &Bucket<V>, key: &[u8]) -> bool {
        bucket.long_key().is_some_and(|offset| Frame::at(&self.arena, offset).key(&self.arena) == key)
    }

    #[inline(always)]
    pub(crate) fn value(&self, at: usize) -> &V {
        &self.buckets[at].value
    }

    /// Fills the free bucket that [`Self::find`] gave. The caller keeps at least one bucket free.
    #[inline(always)]
    pub(crate) fn insert(&mut self, at: usize, probe: &Probe, buffer: &[u8], value: V) {
        let mut word = probe.bucket.word();
        if probe.bucket.long_key().is_some() {
            self.arena.truncate(self.arena.len() - PADDING);
            word |= (self.arena.len() as u128) << 8;
            frame::write(&mut self.arena, probe.frame.key(buffer), &[]);
            self.arena.extend_from_slice(&[0; PADDING]);
        }
        self.buckets[at] = Bucket { key: word.to_ne_bytes(), value };
        self.len += 1;
    }
}
