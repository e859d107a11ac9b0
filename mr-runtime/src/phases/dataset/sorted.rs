//! Datasets of sorted runs, which a later job merges without a shuffle.

use std::marker::PhantomData;
use std::sync::Arc;

use crate::base::codec::{Bytes, Key, KeyDecoder, Scalar, Value, decode_value};
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::error::Result;
use crate::phases::combiner::Combiner;
use crate::phases::emitter::Emitter;
use crate::phases::merge::CombineValues;
use crate::phases::outcome::Outcome;
use crate::phases::plan::{Plan, Planner, TaskSize};
use crate::phases::reduce::{list_runs, plan_ranges, whole_key};
use crate::phases::source::{Dependency, Source};
use crate::phases::spill::{Accumulator, Combine, Sorter, bytes_combiner, scalar_combiner, varying_combiner};
use crate::phases::target::{Needs, Target};
use crate::phases::task::Task;
use crate::storage::run::{BLOCK, KeyRange, ReadPolicy};
use crate::storage::runs::Runs;

/// The [`Target`] that makes a [`Sorted`] dataset. A reducer that writes to it does the next job's
/// map, sort and spill on the way, which saves a pass over the data.
pub struct Sort<K, V> {
    pub(crate) combiner: Option<Arc<dyn Combine>>,
    of_kept: Option<CombineValues>,
    types: PhantomData<(K, V)>,
}

/// Records on disk in sorted runs. Whatever reads them merges them, so they come in key order,
/// and those of one key in the order in which they were emitted. As a [`Source`] it gives `(key, value)`.
///
/// The dataset's files are removed once the last clone is dropped, and when the chain ends at the latest.
pub struct Sorted<K, V> {
    pub(crate) runs: Arc<Runs>,
    types: PhantomData<(K, V)>,
}

impl<K: Key, V: Value> Sort<K, V> {
    /// A target for records of these types.
    pub fn new() -> Self {
        Self { combiner: None, of_kept: None, types: PhantomData }
    }

    /// Folds each key's values before they are spilled. A key may still have several in the end.
    #[must_use]
    pub fn combine(self, combiner: impl Combiner<V>) -> Self
    where
        V: Scalar,
    {
        Self { combiner: Some(scalar_combiner(combiner)), ..self }
    }

    pub(crate) fn sorter(&self, task: &Task, memory: usize) -> Result<Sorter> {
        Sorter::new(task, self.combiner.clone(), task.take_memory(memory))
    }
}

impl<K: Key> Sort<K, Bytes> {
    /// Folds each key's values as [`Shuffle::combine_bytes`](crate::Shuffle::combine_bytes) does.
    #[must_use]
    pub fn combine_bytes(
        self,
        width: usize,
        combine: impl Fn(&mut [u8], &[u8]) + Send + Sync + 'static,
    ) -> Self {
        Self { combiner: Some(bytes_combiner(width, combine)), ..self }
    }

    /// Folds each key's values as [`Shuffle::combine_varying`](crate::Shuffle::combine_varying) does.
    #[must_use]
    pub fn combine_varying(
        self,
        combine: impl Fn(&mut Accumulator<'_>, &[u8]) + Send + Sync + 'static,
    ) -> Self {
        Self { combiner: Some(varying_combiner(combine)), ..self }
    }

    /// Says how an [incremental](Config::incremental) run may fold the values that it has kept, for a mapper that
    /// combines by itself. `combine` appends one value that stands for those of a key, which it gets in order.
    #[must_use]
    pub fn combine_kept(
        self,
        combine: impl Fn(&mut dyn Iterator<Item = &[u8]>, &mut Vec<u8>) + Send + Sync + 'static,
    ) -> Self {
        Self { of_kept: Some(Arc::new(combine)), ..self }
    }
}

impl<K: Key, V: Value> Default for Sort<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Key, V: Value> Target for Sort<K, V> {
    type Writer = Emitter<K, V>;
    type Stored = Sorted<K, V>;

    fn needs(&self, _: &Config) -> Needs {
        Needs { task_size: TaskSize::Large, sort_buffers: 1, shared: 0 }
    }

    fn combiners(&self) -> Vec<Option<CombineValues>> {
        let of_spills = |combiner: Arc<dyn Combine>| -> CombineValues {
            Arc::new(move |values, out| combiner.combine(values, out))
        };
        vec![self.of_kept.clone().or(self.combiner.clone().map(of_spills))]
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        Ok(Emitter::new(task, self.sorter(task, memory)?))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Sorted<K, V>> {
        outcome.take_runs().map(Sorted::of)
    }
}

impl<K: Key, V: Value> Sorted<K, V> {
    pub(crate) fn of(runs: Arc<Runs>) -> Self {
        Self { runs, types: PhantomData }
    }

    /// The counters of the job that made the dataset.
    pub fn counters(&self) -> &Counters {
        &self.runs.counters
    }

    /// The number of records in the dataset. After a combiner, the number depends on memory and threads.
    pub fn records(&self) -> u64 {
        self.runs.records
    }

    pub(super) fn read_first(
        &self,
        mut limit: u64,
        range: &KeyRange,
        task: &Task,
        memory: usize,
        mut visit: impl for<'a> FnMut((K::Ref<'a>, V::Ref<'a>)) -> Result<()>,
    ) -> Result<()> {
        let mut passes = list_runs(task, std::slice::from_ref(&self.runs), range, memory)?;
        let (mut merge, mut decoder) = (passes.open(memory)?.reporting(), KeyDecoder::default());
        while merge.live() && limit > 0 {
            visit((
                decoder.decode::<K>(merge.current().key())?,
                decode_value::<V>(merge.current().value())?,
            ))?;
            merge.advance()?;
            limit -= 1;
        }
        Ok(())
    }
}

impl<K, V> Clone for Sorted<K, V> {
    fn clone(&self) -> Self {
        Self { runs: self.runs.clone(), types: PhantomData }
    }
}

impl<K: Key, V: Value> Source for Sorted<K, V> {
    type Record<'a> = (K::Ref<'a>, V::Ref<'a>);
    type Split = KeyRange;

    fn dependency(&self) -> Dependency {
        Dependency::on_runs(&self.runs)
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<KeyRange>> {
        plan_ranges(planner, std::slice::from_ref(&self.runs), whole_key)
    }

    fn reserve(&self, _: &KeyRange, task: &Task) -> Result<usize> {
        let ample = self.runs.count as usize * (ReadPolicy::MOST_MAPPED + 2 * BLOCK);
        Ok(task.take_memory(ample.min(task.free_memory() / 3)))
    }

    fn read(
        &self,
        range: &KeyRange,
        task: &Task,
        memory: usize,
        visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()> {
        self.read_first(u64::MAX, range, task, memory, visit)
    }
}
