//! A sort buffer that a mapper or reducer uses within one task.

use std::marker::PhantomData;
use std::sync::Arc;

use super::buffer::SortBuffer;
use super::fold::{Combine, scalar_combiner};
use crate::base::codec::{Batch, Key, KeyDecoder, Scalar, Value, decode_value, frame};
use crate::base::error::Result;
use crate::phases::combiner::Combiner;
use crate::phases::emitter::BATCH;
use crate::phases::merge::Passes;
use crate::phases::task::Task;
use crate::storage::run::{KeyRange, Order, RunWriter};

/// Records that a mapper or reducer keeps for a while, such as one key's values, and reads back in
/// key order as often as it likes. Ties keep their order, so with the key `()` it is a list.
///
/// A scratch lives in memory while it is small and spills like any sort buffer, so it may grow with the data.
///
/// This finds each term's share of its document, which needs the total before the first row:
///
/// ```no_run
/// use mr_runtime::{Bytes, Chain, Config, Emitter, Input, Output, Reducer, Result, Rows, Scratch, Sum, Values, words};
///
/// struct Shares(Scratch<Bytes, u64>);
///
/// impl Reducer<Bytes, Bytes, Rows> for Shares {
///     fn reduce(&mut self, id: &[u8], terms: &mut Values<'_, Bytes>, out: &mut Rows) -> Result<()> {
///         self.0.clear();
///         let mut total = 0u64;
///         while let Some(term) = terms.next_value() {
///             self.0.push(term, 1);
///             total += 1;
///         }
///         self.0.for_each(|term, count| out.row((id, term, count as f64 / total as f64)))
///     }
/// }
///
/// fn main() -> Result<()> {
///     let lines = Input::new(["inputs/documents.txt"])?.lines();
///     Chain::run(Config::new(), |chain| {
///         chain
///             .job("shares")
///             .map(&lines, |line, out: &mut Emitter<Bytes, Bytes>| {
///                 let mut terms = words(line.as_bytes());
///                 if let Some(id) = terms.next() {
///                     terms.for_each(|term| out.emit(id, term));
///                 }
///                 Ok(())
///             })
///             .reduce_with(Output::stdout().columns(["doc", "term", "share"]), |task| {
///                 Ok(Shares(Scratch::new(task, task.free_memory() / 4).combine(Sum)))
///             })?;
///         Ok(())
///     })
/// }
/// ```
pub struct Scratch<K, V> {
    batch: Vec<u8>,
    batched: usize,
    buffer: SortBuffer,
    spills: ScratchRuns,
    decoder: KeyDecoder,
    types: PhantomData<(K, V)>,
}

struct ScratchRuns {
    task: Task,
    runs: Passes,
    combiner: Option<Arc<dyn Combine>>,
    merge_memory: usize,
}

impl<K: Key, V: Value> Scratch<K, V> {
    /// Takes up to `memory` bytes of the task's share. Call this during set-up.
    pub fn new(task: &Task, memory: usize) -> Self {
        let memory = task.take_memory(memory);
        let merge_memory = memory / 3;
        let runs = Passes::new(task, KeyRange::default(), merge_memory);
        Self {
            batch: Vec::with_capacity(2 * BATCH),
            batched: 0,
            buffer: SortBuffer::new((memory - merge_memory).min(task.config().sort_buffer)),
            spills: ScratchRuns { task: task.clone(), runs, combiner: None, merge_memory },
            decoder: KeyDecoder::default(),
            types: PhantomData,
        }
    }

    /// Reads each key back once, with all its values combined.
    #[must_use]
    pub fn combine(mut self, combiner: impl Combiner<V>) -> Self
    where
        V: Scalar,
    {
        self.spills.combiner = Some(scalar_combiner(combiner));
        self
    }

    /// Adds a record. If it cannot be kept, the task fails.
    #[inline(always)]
    pub fn push(&mut self, key: K::Ref<'_>, value: V::Ref<'_>) {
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

    #[inline(never)]
    fn flush(&mut self) {
        let added = Batch::drain(&mut self.batch, std::mem::take(&mut self.batched), |batch| {
            self.spills.task.admit(batch.buffer.len())?;
            self.buffer.add(batch, |buffer, oversized| self.spills.spill(buffer, oversized))
        });
        self.spills.task.defer(added);
    }

    /// Visits the records in key order, and keeps them.
    #[inline]
    pub fn for_each(&mut self, mut visit: impl FnMut(K::Ref<'_>, V::Ref<'_>) -> Result<()>) -> Result<()> {
        self.flush();
        self.spills.task.check()?;
        let mut visit =
            |key: &[u8], value: &[u8]| visit(self.decoder.decode::<K>(key)?, decode_value::<V>(value)?);
        if self.spills.runs.is_empty() {
            let combiner = self.spills.combiner.as_deref();
            self.buffer.for_each(combiner, |bytes, frame| visit(frame.key(bytes), frame.value(bytes)))
        } else {
            self.spills.spill(&mut self.buffer, None)?;
            self.spills.merge(&mut visit)
        }
    }

    /// Forgets every record.
    pub fn clear(&mut self) {
        self.batch.clear();
        self.batched = 0;
        self.buffer.clear();
        self.spills.runs.clear();
    }
}

type Visit<'a> = dyn FnMut(&[u8], &[u8]) -> Result<()> + 'a;

impl ScratchRuns {
    fn spill(&mut self, buffer: &mut SortBuffer, oversized: Option<&[u8]>) -> Result<()> {
        let mut writer = RunWriter::new(self.task.folder(), Order::Sorted)?;
        buffer.for_each(self.combiner.as_deref(), |bytes, frame| writer.push(frame.whole(bytes)))?;
        buffer.clear();
        oversized.map_or(Ok(()), |record| writer.push(record))?;
        writer.finish()?.map_or(Ok(()), |run| self.runs.push(run, true))
    }

    fn merge(&mut self, visit: &mut Visit<'_>) -> Result<()> {
        let mut merge = self.runs.open(self.merge_memory)?;
        let (mut key, mut value, mut combined) = (Vec::new(), Vec::new(), Vec::new());
        while merge.live() {
            let Some(combiner) = &self.combiner else {
                visit(merge.current().key(), merge.current().value())?;
                merge.advance()?;
                continue;
            };
            merge.current().key().clone_into(&mut key);
            merge.current().value().clone_into(&mut value);
            merge.advance()?;
            while merge.live() && merge.current().key() == key {
                combined.clear();
                combiner.combine(&mut [&value, merge.current().value()].into_iter(), &mut combined);
                std::mem::swap(&mut value, &mut combined);
                merge.advance()?;
            }
            visit(&key, &value)?;
        }
        Ok(())
    }
}
