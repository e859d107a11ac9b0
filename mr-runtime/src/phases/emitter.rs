//! Encodes emitted records into batches, so that what follows costs one call per batch.

use std::marker::PhantomData;

use super::target::RecordWriter;
use super::task::Task;
use crate::base::codec::{Batch, Bytes, Key, Value, frame};
use crate::base::error::{Error, Result};
use crate::base::strings::Strings;
use crate::base::units::KIB;

/// The size of a batch, which is small enough to stay in the first-level cache.
pub(crate) const BATCH: usize = 4 * KIB;

/// A consumer of batches of records: a sort buffer, a run, or a join.
pub(crate) trait Collector {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()>;

    /// May take a record for each of `keys`, all with the value of the `one` record, without their being encoded.
    fn accept_each(&mut self, _keys: &Strings<'_>, _one: Batch<'_>) -> Result<bool> {
        Ok(false)
    }

    fn finish(self: Box<Self>) -> Result<()>;

    fn keeps_values(&self) -> bool {
        true
    }
}

/// The writer that takes a mapper's or reducer's keys and values. It copies them, so they may borrow anything.
pub struct Emitter<K, V> {
    batch: Vec<u8>,
    batched: usize,
    emitted: u64,
    shared_value: Vec<u8>,
    task: Task,
    collector: Box<dyn Collector>,
    types: PhantomData<(K, V)>,
}

impl<K: Key, V: Value> Emitter<K, V> {
    pub(crate) fn new(task: &Task, collector: impl Collector + 'static) -> Self {
        let (batch, task) = (Vec::with_capacity(2 * BATCH), task.clone());
        let collector = Box::new(collector);
        Self { batch, batched: 0, emitted: 0, shared_value: Vec::new(), task, collector, types: PhantomData }
    }

    /// Emits a record. If it cannot be kept, the task fails once the current call returns.
    #[inline(always)]
    pub fn emit(&mut self, key: K::Ref<'_>, value: V::Ref<'_>) {
        frame::write_with(
            &mut self.batch,
            |out| K::encode_key(key, out, true),
            |out| V::encode(value, out, true),
        );
        self.batched += 1;
        if self.batch.len() >= BATCH {
            self.flush();
        }
    }

    /// The running task, for its counters.
    pub fn task(&self) -> &Task {
        &self.task
    }

    #[inline(never)]
    fn flush(&mut self) {
        self.emitted += self.batched as u64;
        let accepted = Batch::drain(&mut self.batch, std::mem::take(&mut self.batched), |batch| {
            self.task.check()?;
            self.task.admit(batch.buffer.len())?;
            // A batch holds the output of many input records, so no single record can be named or skipped.
            self.collector.accept(batch).map_err(Error::unskippable)
        });
        self.task.defer(accepted);
    }
}

impl<V: Value> Emitter<Bytes, V> {
    /// Emits each of `keys` with the same value. A combiner or a lookup then takes them where they lie.
    pub fn emit_each(&mut self, keys: &Strings<'_>, value: V::Ref<'_>) {
        if self.batched > 0 {
            self.flush();
        }
        let mut encoded = std::mem::take(&mut self.shared_value);
        encoded.clear();
        V::encode(value, &mut encoded, true);
        for bounds in keys.bounds.chunks(BATCH / 8) {
            let keys = Strings { bytes: keys.bytes[..].into(), bounds: bounds.into() };
            if !self.offer(&keys, &encoded) {
                for key in keys.iter() {
                    frame::write(&mut self.batch, key, &encoded);
                    self.batched += 1;
                    if self.batch.len() >= BATCH {
                        self.flush();
                    }
                }
            }
        }
        self.shared_value = encoded;
    }

    /// Returns whether the collector has taken the keys. Long ones go the usual way, which checks their length.
    fn offer(&mut self, keys: &Strings<'_>, value: &[u8]) -> bool {
        if self.batched > 0 || keys.size() + keys.len() * value.len() > 4 * BATCH {
            return false;
        }
        frame::write(&mut self.batch, &[], value);
        let taken = Batch::drain(&mut self.batch, 1, |one| {
            self.task.check()?;
            self.collector.accept_each(keys, one).map_err(Error::unskippable)
        });
        let is_taken = self.task.defer(taken) != Some(false);
        self.emitted += if is_taken { keys.len() as u64 } else { 0 };
        is_taken
    }
}

impl Emitter<Bytes, Bytes> {
    /// Emits each of `keys` with the value that has its number. `values` is not called in a pass that needs only the
    /// keys, as the first of a [rereading](crate::Shuffle::rereading) lookup does.
    pub fn emit_all<'a>(&mut self, keys: &Strings<'_>, values: impl FnOnce() -> Strings<'a>) {
        let values = match self.collector.keeps_values() {
            true => values(),
            false => Strings { bytes: keys.bytes[..].into(), bounds: vec![[0; 2]; keys.len()].into() },
        };
        self.emit_pairs(keys, &values);
    }

    fn emit_pairs(&mut self, keys: &Strings<'_>, values: &Strings<'_>) {
        let (key_bytes, value_bytes) = (&*keys.bytes, &*values.bytes);
        for (&key, &value) in keys.bounds.iter().zip(&*values.bounds) {
            frame::write_from(&mut self.batch, (key_bytes, key), (value_bytes, value));
            self.batched += 1;
            if self.batch.len() >= BATCH {
                self.flush();
            }
        }
    }
}

impl<K: Key, V: Value> RecordWriter for Emitter<K, V> {
    fn close(mut self) -> Result<u64> {
        self.flush();
        self.task.check()?;
        self.collector.finish()?;
        Ok(self.emitted)
    }
}
