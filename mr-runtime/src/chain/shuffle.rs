//! The middle of a job, where its inputs are known and it waits for a reducer or a join.

use std::marker::PhantomData;
use std::sync::Arc;

use super::job::Job;
use crate::base::codec::{Bytes, Key, Scalar, Value};
use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::phases::combiner::Combiner;
use crate::phases::dataset::{Sort, Sorted};
use crate::phases::emitter::Emitter;
use crate::phases::mapper::{MapFn, MapStep, Mapper};
use crate::phases::partitioner::{Partitioned, Partitioner, Route};
use crate::phases::reduce::{
    Grouping, JoinReducer, JoinStep, ReduceFn, ReduceStep, Reducer, Spent, Values, leading_part,
};
use crate::phases::source::Source;
use crate::phases::spill::Accumulator;
use crate::phases::step::Step;
use crate::phases::target::Target;
use crate::phases::task::Task;
use crate::storage::runs::Runs;

/// Records with keys `K` and values `V`, on their way to a reducer.
///
/// By default the records are partitioned by sampled ranges of keys, so the reducers' results, end to end,
/// are in key order. A key's values keep their order: those of merged datasets first, then those
/// of mapped sources, each as they were added.
///
/// The reducer is called once for each `G`. That is the whole key, except in a secondary sort.
#[must_use = "a job runs only once it has a target"]
pub struct Shuffle<'a, K, V, G = K, S = ()> {
    pub(super) job: Job<'a>,
    pub(super) steps: Vec<Box<dyn Step<Emitter<K, V>> + 'a>>,
    /// Whether a lookup may map the source twice.
    pub(super) rereads: bool,
    merged: Vec<Arc<Runs>>,
    pub(super) sort: Sort<K, V>,
    route: Option<Route>,
    starts: Option<Vec<Vec<u8>>>,
    grouping: Grouping,
    types: PhantomData<(G, S)>,
}

impl<'a> Job<'a> {
    /// Maps `source` into a shuffle.
    pub fn map<In: Source, K: Key, V: Value, F>(self, source: &'a In, mapper: F) -> Shuffle<'a, K, V>
    where
        F: FnMut(In::Record<'_>, &mut Emitter<K, V>) -> Result<()> + Clone + Sync + 'a,
    {
        Shuffle::new(self).map(source, mapper)
    }

    /// Maps `source` as [`Self::map`] does, with a [`Mapper`] that `set_up` makes for each task.
    pub fn map_with<In: Source, K: Key, V: Value, M>(
        self,
        source: &'a In,
        set_up: impl Fn(&Task) -> Result<M> + Sync + 'a,
    ) -> Shuffle<'a, K, V>
    where
        M: Mapper<In, Emitter<K, V>> + 'a,
    {
        Shuffle::new(self).map_with(source, set_up)
    }

    /// Begins a shuffle without a source, for a job that adds its sources in a loop.
    pub fn shuffle<K: Key, V: Value>(self) -> Shuffle<'a, K, V> {
        Shuffle::new(self)
    }

    /// Takes records that are sorted already straight to the reducer.
    pub fn merge<K: Key, V: Value>(self, sorted: &Sorted<K, V>) -> Shuffle<'a, K, V> {
        Shuffle::new(self).merge(sorted)
    }
}

impl<'a, K: Key, V: Value> Shuffle<'a, K, V> {
    fn new(job: Job<'a>) -> Self {
        let (steps, rereads, merged, sort, route, starts, grouping, types) = Default::default();
        Self { job, steps, rereads, merged, sort, route, starts, grouping, types }
    }

    /// Runs the map phase alone, and keeps its runs for later jobs to merge or join.
    pub fn sort(self) -> Result<Sorted<K, V>> {
        self.only_mapped("sort")?;
        self.job.last_phase("map", &self.steps, self.sort)
    }

    pub(super) fn only_mapped(&self, what: &str) -> Result<()> {
        match self.merged.is_empty() && self.route.is_none() {
            true => Ok(()),
            false => {
                Err(Error::usage(format_args!("a {what} takes only mapped sources, and no partitioner")))
            }
        }
    }
}

impl<'a, G: Key, S: Key, V: Value> Shuffle<'a, (G, S), V> {
    /// Groups and partitions by the key's first part alone. The second part orders each group's
    /// values, and comes with them from [`Values::next_sorted`].
    ///
    /// This finds each first word's longest line:
    ///
    /// ```no_run
    /// use mr_runtime::{Chain, Config, Desc, Emitter, Input, Output, Result, Text};
    ///
    /// fn main() -> Result<()> {
    ///     let lines = Input::new(["notes.txt"])?.lines();
    ///     Chain::run(Config::new(), |chain| {
    ///         chain
    ///             .job("longest")
    ///             .map(&lines, |line, out: &mut Emitter<(Text, Desc<u64>), Text>| {
    ///                 out.emit((line.split(' ').next().unwrap_or(""), line.len() as u64), line);
    ///                 Ok(())
    ///             })
    ///             .secondary_sort()
    ///             .reduce(Output::stdout().columns(["word", "length", "line"]), |word, group, out| {
    ///                 let Some((length, line)) = group.next_sorted() else { return Ok(()) };
    ///                 out.row((word, length, line))
    ///             })?;
    ///         Ok(())
    ///     })
    /// }
    /// ```
    pub fn secondary_sort(self) -> Shuffle<'a, (G, S), V, G, S> {
        let Self { job, steps, merged, sort, route, starts, .. } = self;
        let grouping = Grouping { leading: Some(leading_part::<G>), partitions: None };
        Shuffle { job, steps, rereads: false, merged, sort, route, starts, grouping, types: PhantomData }
    }
}

impl<K: Key, G, S> Shuffle<'_, K, Bytes, G, S> {
    /// Combines as [`Self::combine`] does, for values whose layout is known only at run time.
    ///
    /// Every value must be `width` bytes long. `combine` folds a later value into an earlier one, and
    /// must be associative, as any [`Combiner`] must. Up to 48 bytes lie in the hash table beside their key, and a
    /// wider value costs one more cache miss.
    pub fn combine_bytes(
        self,
        width: usize,
        combine: impl Fn(&mut [u8], &[u8]) + Send + Sync + 'static,
    ) -> Self {
        Self { sort: self.sort.combine_bytes(width, combine), ..self }
    }

    /// Combines as [`Self::combine_bytes`] does, for values of any length, such as the least of some texts.
    ///
    /// A combined value is one record, so it must stay small beside the budget.
    pub fn combine_varying(
        self,
        combine: impl Fn(&mut Accumulator<'_>, &[u8]) + Send + Sync + 'static,
    ) -> Self {
        Self { sort: self.sort.combine_varying(combine), ..self }
    }
}

impl<'a, K: Key, V: Value, G: Key, S: Key> Shuffle<'a, K, V, G, S> {
    /// Maps another source, of any type, into the same shuffle.
    pub fn map<In: Source, F>(self, source: &'a In, mapper: F) -> Self
    where
        F: FnMut(In::Record<'_>, &mut Emitter<K, V>) -> Result<()> + Clone + Sync + 'a,
    {
        self.map_with(source, move |_| Ok(MapFn(mapper.clone())))
    }

    /// Maps `source` as [`Self::map`] does, with a [`Mapper`] that `set_up` makes for each task.
    pub fn map_with<In: Source, M>(
        mut self,
        source: &'a In,
        set_up: impl Fn(&Task) -> Result<M> + Sync + 'a,
    ) -> Self
    where
        M: Mapper<In, Emitter<K, V>> + 'a,
    {
        self.job.will_read(source.dependency());
        self.steps.push(Box::new(MapStep::new(source, set_up)));
        self
    }

    /// Adds records that are sorted already, so they are merged without being shuffled again.
    pub fn merge(mut self, sorted: &Sorted<K, V>) -> Self {
        self.job.will_read(sorted.dependency());
        self.merged.push(sorted.runs.clone());
        self
    }

    /// Folds each key's mapped values before they are spilled. The reducer may still get several.
    pub fn combine(self, combiner: impl Combiner<V>) -> Self
    where
        V: Scalar,
    {
        Self { sort: self.sort.combine(combiner), ..self }
    }

    /// Sends each group to one of `partitions` reduce tasks by a hash that never changes.
    pub fn partition_by_hash(self, partitions: usize) -> Self {
        Self { route: Some(Route::hash(partitions)), ..self }
    }

    /// Lets `partitioner` send each key to one of `partitions` reduce tasks.
    pub fn partition_by(self, partitions: usize, partitioner: impl Partitioner<K>) -> Self {
        Self { route: Some(Route::custom(partitions, partitioner)), ..self }
    }

    /// Partitions by ranges that begin at the least key and at each of `starts`, instead of by sampled ones.
    pub fn partition_at<'k>(self, starts: impl IntoIterator<Item = K::Ref<'k>>) -> Self {
        let encoded = |key| {
            let mut bytes = Vec::new();
            K::encode_key(key, &mut bytes, true);
            bytes
        };
        Self { route: None, starts: Some(starts.into_iter().map(encoded).collect()), ..self }
    }

    /// Runs the job: `reducer` gets each key with its values, and writes to `target`.
    pub fn reduce<T: Target, F>(self, target: T, reducer: F) -> Result<T::Stored>
    where
        F: FnMut(G::Ref<'_>, &mut Values<'_, V, S>, &mut T::Writer) -> Result<()> + Clone + Sync,
    {
        self.reduce_with(target, |_| Ok(ReduceFn(reducer.clone())))
    }

    /// Runs the job as [`Self::reduce`] does, with a [`Reducer`] that `set_up` makes for each task.
    pub fn reduce_with<T: Target, R>(
        self,
        target: T,
        set_up: impl Fn(&Task) -> Result<R> + Sync,
    ) -> Result<T::Stored>
    where
        R: Reducer<G, V, T::Writer, S>,
    {
        let (job, step) = self.run_map::<_, (G, S, V)>(set_up)?;
        job.last_phase("reduce", &[Box::new(step)], target)
    }

    /// Runs the job as a full outer join: `reducer` gets each key with its values here and in `right`.
    ///
    /// `right` is merged as it is. If this side has only merged inputs too, nothing is shuffled at all.
    ///
    /// The same two files, joined in three ways:
    ///
    /// ```no_run
    /// use mr_runtime::{Chain, Config, Emitter, Input, Output, Result, Rows, Text, Values};
    ///
    /// fn by_id(line: &str, out: &mut Emitter<Text, Text>) -> Result<()> {
    ///     let (id, rest) = line.split_once(' ').unwrap_or((line, ""));
    ///     out.emit(id, rest);
    ///     Ok(())
    /// }
    ///
    /// fn tally(id: &str, orders: &mut Values<'_, Text>, names: &mut Values<'_, Text>, out: &mut Rows) -> Result<()> {
    ///     let mut count = 0u64;
    ///     while orders.next_value().is_some() {
    ///         count += 1;
    ///     }
    ///     out.row((id, names.next_value(), count))
    /// }
    ///
    /// fn main() -> Result<()> {
    ///     let (orders, mills) = (Input::new(["orders.txt"])?.lines(), Input::new(["mills.txt"])?.lines());
    ///     Chain::run(Config::new(), |chain| {
    ///         let rows = |file: &str| Output::file(file).columns(["id", "name", "orders"]);
    ///         let names = chain.job("names").map(&mills, by_id).sort()?;
    ///
    ///         let broadcast = chain.job("broadcast").map(&orders, by_id);
    ///         broadcast.lookup(&names, rows("a.tsv"), |id, order, name, out| out.row((id, name, order)))?;
    ///
    ///         chain.job("reduce-side").map(&orders, by_id).join(&names, rows("b.tsv"), tally)?;
    ///
    ///         let sorted = chain.job("orders").map(&orders, by_id).sort()?;
    ///         chain.job("merge").merge(&sorted).join(&names, rows("c.tsv"), tally)?;
    ///         Ok(())
    ///     })
    /// }
    /// ```
    pub fn join<W: Value, T: Target, F>(
        self,
        right: &Sorted<K, W>,
        target: T,
        reducer: F,
    ) -> Result<T::Stored>
    where
        F: FnMut(G::Ref<'_>, &mut Values<'_, V, S>, &mut Values<'_, W, S>, &mut T::Writer) -> Result<()>
            + Clone
            + Sync,
    {
        self.join_with(right, target, |_| Ok(ReduceFn(reducer.clone())))
    }

    /// Runs the job as [`Self::join`] does, with a [`JoinReducer`] that `set_up` makes for each task.
    pub fn join_with<W: Value, T: Target, R>(
        mut self,
        right: &Sorted<K, W>,
        target: T,
        set_up: impl Fn(&Task) -> Result<R> + Sync,
    ) -> Result<T::Stored>
    where
        R: JoinReducer<G, V, W, T::Writer, S>,
    {
        if self.route.is_some() {
            return Err(Error::usage("a join takes no partitioner"));
        }
        self.job.will_read(right.dependency());
        let (mut job, left) = self.run_map::<_, (G, S, V, W)>(set_up)?;
        let right = job.regrouped(right.runs.clone())?;
        job.last_phase("reduce", &[Box::new(JoinStep { left, right })], target)
    }

    /// Runs the map phase, if there is anything to map, and returns the reduce phase.
    fn run_map<F, Types>(self, set_up: F) -> Result<(Job<'a>, ReduceStep<F, Types>)> {
        let Self { mut job, steps, merged: mut inputs, sort, route, starts, mut grouping, .. } = self;
        let merged = inputs.len();
        if let Some(route) = route {
            if !inputs.is_empty() || !(1..=Config::MOST_TASKS).contains(&route.partitions) {
                return Err(Error::usage(
                    "a partitioner takes only mapped sources, and 1 to 100000 partitions",
                ));
            }
            grouping.partitions = Some(route.partitions);
            inputs.push(
                job.phase("map", &steps, Partitioned { sort, route, group_len: grouping.group_len() })?.runs,
            );
        } else if !steps.is_empty() {
            inputs.push(job.phase("map", &steps, sort)?.runs);
        }
        let inputs = inputs.into_iter().map(|runs| job.regrouped(runs)).collect::<Result<Vec<_>>>()?;
        // Datasets that are only merged here may be read again.
        let spent = inputs.get(merged).and_then(|mapped| Spent::of(mapped, &job.chain.config));
        Ok((job, ReduceStep { inputs, grouping, starts, spent, set_up, types: PhantomData }))
    }
}
