//! Datasets that keep the order in which they were written.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use crate::base::codec::{Batch, Key, KeyDecoder, Value, decode_value};
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::error::Result;
use crate::phases::emitter::{Collector, Emitter};
use crate::phases::merge::CombineValues;
use crate::phases::outcome::Outcome;
use crate::phases::plan::{Plan, Planner, TaskSize, cut};
use crate::phases::source::{Dependency, Source};
use crate::phases::target::{Needs, Target};
use crate::phases::task::Task;
use crate::storage::run::{Decompressor, Order, ReadPolicy, RunReader, RunWriter};
use crate::storage::runs::Runs;

/// The [`Target`] that makes a [`Dataset`].
pub struct Store<K, V>(PhantomData<(K, V)>);

/// A job's records on disk, in the order in which they were emitted. As a [`Source`] it gives `(key, value)`.
///
/// The dataset's files are removed once the last clone is dropped, and when the chain ends at the latest.
pub struct Dataset<K, V> {
    pub(crate) runs: Arc<Runs>,
    types: PhantomData<(K, V)>,
}

impl<K: Key, V: Value> Store<K, V> {
    /// A target for records of these types.
    pub fn new() -> Self {
        Self(PhantomData)
    }
}

impl<K: Key, V: Value> Default for Store<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Key, V: Value> Target for Store<K, V> {
    type Writer = Emitter<K, V>;
    type Stored = Dataset<K, V>;

    fn needs(&self, _: &Config) -> Needs {
        Needs { task_size: TaskSize::Medium, sort_buffers: 0, shared: 0 }
    }

    fn combiners(&self) -> Vec<Option<CombineValues>> {
        vec![None]
    }

    fn open(&self, task: &Task, _: usize) -> Result<Emitter<K, V>> {
        let writer = RunWriter::new(task.folder(), Order::AsWritten)?;
        Ok(Emitter::new(task, Storer { task: task.clone(), output: task.next_output(), writer }))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Dataset<K, V>> {
        outcome.take_runs().map(Dataset::of)
    }
}

struct Storer {
    task: Task,
    output: u32,
    writer: RunWriter,
}

impl Collector for Storer {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        self.writer.push_many(batch.bytes(), batch.records)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.writer.finish()?.map_or(Ok(()), |run| self.task.add_run(self.output, run))
    }
}

impl<K: Key, V: Value> Dataset<K, V> {
    pub(crate) fn of(runs: Arc<Runs>) -> Self {
        Self { runs, types: PhantomData }
    }

    /// The counters of the job that made the dataset.
    pub fn counters(&self) -> &Counters {
        &self.runs.counters
    }

    /// The number of records in the dataset.
    pub fn records(&self) -> u64 {
        self.runs.records
    }

    /// The bytes that the records take before they are compressed.
    #[doc(hidden)]
    pub fn bytes(&self) -> u64 {
        self.runs.raw
    }

    /// Works like [`Source::read`], but from the record with this number on, and for as long as `visit` returns true.
    /// The earlier records of its run are unpacked in vain.
    #[doc(hidden)]
    pub fn read_from(
        &self,
        first: u64,
        (task, memory): (&Task, usize),
        mut visit: impl FnMut(K::Ref<'_>, V::Ref<'_>) -> Result<bool>,
    ) -> Result<()> {
        let (mut decompressor, mut decoder) = (Decompressor::default(), KeyDecoder::default());
        let (reading, mut skipped, mut goes_on) = (ReadPolicy::among(1, memory, task.disk()), first, true);
        self.runs.for_each(|run| {
            if !goes_on || skipped >= run.records {
                skipped = skipped.saturating_sub(run.records);
                return Ok(());
            }
            task.admit(run.widest)?;
            let (mut reader, mut reported) = (RunReader::open(&run, &reading)?, 0);
            while goes_on && (reader.next_in_block() || reader.next_block(&mut decompressor)?) {
                if reported < reader.position() {
                    let more = reader.position() - std::mem::replace(&mut reported, reader.position());
                    task.advance(if skipped == 0 { more } else { 0 })?;
                }
                match skipped.checked_sub(1) {
                    Some(fewer) => skipped = fewer,
                    None => {
                        goes_on =
                            visit(decoder.decode::<K>(reader.key())?, decode_value::<V>(reader.value())?)?
                    }
                }
            }
            Ok(())
        })
    }

    /// Reads the dataset in the chain's own code, which suits a small result. It is then kept until the chain ends.
    pub fn for_each(&self, mut visit: impl FnMut(K::Ref<'_>, V::Ref<'_>) -> Result<()>) -> Result<()> {
        self.runs.pin();
        let mut decoder = KeyDecoder::default();
        self.runs.for_each_record(|reader| {
            visit(decoder.decode::<K>(reader.key())?, decode_value::<V>(reader.value())?)
        })
    }
}

impl<K, V> Clone for Dataset<K, V> {
    fn clone(&self) -> Self {
        Self { runs: self.runs.clone(), types: PhantomData }
    }
}

impl<K: Key, V: Value> Source for Dataset<K, V> {
    type Record<'a> = (K::Ref<'a>, V::Ref<'a>);
    /// A task reads the blocks that begin in a range of the raw bytes.
    type Split = Range<u64>;

    fn dependency(&self) -> Dependency {
        Dependency::on_runs(&self.runs)
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Range<u64>>> {
        Ok(Plan::new(cut(self.runs.raw, planner.split_size(self.runs.raw))).bytes(self.runs.raw))
    }

    fn reserve(&self, _: &Range<u64>, task: &Task) -> Result<usize> {
        Ok(task.take_memory(ReadPolicy::MOST_MAPPED.min(task.free_memory() / 8)))
    }

    fn read(
        &self,
        range: &Range<u64>,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()> {
        let (mut decompressor, mut decoder) = (Decompressor::default(), KeyDecoder::default());
        let (reading, mut end) = (ReadPolicy::among(1, memory, task.disk()), 0);
        self.runs.for_each(|run| {
            let start = end;
            end += run.raw;
            if end <= range.start || range.end <= start {
                return Ok(());
            }
            task.admit(run.widest)?;
            let blocks = range.start.saturating_sub(start)..range.end - start;
            let mut reader = RunReader::of_blocks(&run, &reading, blocks)?;
            let mut reported = reader.position();
            while reader.next_block(&mut decompressor)? {
                task.advance(reader.position() - std::mem::replace(&mut reported, reader.position()))?;
                loop {
                    visit((decoder.decode::<K>(reader.key())?, decode_value::<V>(reader.value())?))?;
                    if !reader.next_in_block() {
                        break;
                    }
                }
            }
            Ok(())
        })
    }
}
