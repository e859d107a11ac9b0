//! The phases of a lookup, as the `join` module describes them.

use std::marker::PhantomData;
use std::sync::Arc;

use super::job::Job;
use super::shuffle::Shuffle;
use crate::base::codec::{Bytes, Key, Value};
use crate::base::counters::Counter;
use crate::base::error::{Error, Result};
use crate::phases::dataset::{Dataset, Sort, Sorted};
use crate::phases::emitter::Emitter;
use crate::phases::join::{
    AllValues, Answer, AnswerAll, AskingStep, Broadcast, Capacity, FirstValues, Gather, Hashed, LookupSizes,
    Origin, Packed, PartitionKeys, PartitionSide, Position, Positioned, RereadStep, Side,
};
use crate::phases::mapper::{MapFn, MapStep};
use crate::phases::reduce::{Grouping, JoinStep, ReduceFn, ReduceStep, Values, leading_part};
use crate::phases::source::{Dependency, Source};
use crate::phases::target::Target;
use crate::phases::task::Task;
use crate::storage::runs::Runs;

type Keys = Sorted<u32, Positioned>;
type Answers = Sorted<Position, Packed>;

impl<'a, K: Key, V: Value> Shuffle<'a, K, V> {
    /// Calls `visit` for each mapped record, in input order, with the first value that `side` has for its key.
    ///
    /// If `side` fits the budget it is broadcast as a hash table and nothing is shuffled. If not,
    /// its keys are shuffled to a partitioned hash join, and the answers back. The result is the same.
    /// Either way one clone of `visit` gets all that one map task emitted, so it may gather neighbours.
    pub fn lookup<W: Value, T: Target, F>(
        mut self,
        side: &Sorted<K, W>,
        target: T,
        visit: F,
    ) -> Result<T::Stored>
    where
        F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut T::Writer) -> Result<()>
            + Clone
            + Sync
            + 'static,
    {
        self.job.will_read(side.dependency());
        self.look_up_in::<FirstValues, W, T, F>(
            SideRuns::of::<FirstValues>(&side.runs),
            Job::first_answers,
            target,
            visit,
        )
    }

    /// Works like [`Self::lookup`], but calls `visit` with each of the values that `side` has for the key, in their
    /// order, or once with none. Nothing is sorted by key, and a key may have any number of values.
    pub fn lookup_all<W: Value, T: Target, F>(
        mut self,
        side: &Dataset<K, W>,
        target: T,
        visit: F,
    ) -> Result<T::Stored>
    where
        F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut T::Writer) -> Result<()>
            + Clone
            + Sync
            + 'static,
    {
        self.job.will_read(side.dependency());
        self.look_up_in::<AllValues, W, T, F>(
            SideRuns::of::<AllValues>(&side.runs),
            Job::all_answers,
            target,
            visit,
        )
    }

    /// Runs the map phase alone, and keeps its records for [`Self::probe`].
    pub fn hash(mut self) -> Result<Hashed<K, V>> {
        self.only_looked_up("hash")?;
        // The size only sets the number of partitions, so an estimate will do. That of a pipe may be any.
        let size = self.job.input_size().filter(|&size| size > 0).unwrap_or(1 << 40);
        let (budget, estimate) = (self.job.budget_for("map")?, Capacity::of::<AllValues>(size / 32, size));
        let sizes = LookupSizes::new(estimate, &self.job.chain.config, budget);
        self.job.strategy = sizes.digest();
        Ok(Hashed::new(self.job.last_phase("map", &self.steps, PartitionSide(sizes, PhantomData))?, sizes))
    }

    /// Works like [`Self::lookup_all`], on a side that was [hashed](Self::hash) as it was mapped. That saves a pass over
    /// a side that is too large to broadcast.
    pub fn probe<W: Value, T: Target, F>(
        mut self,
        side: &Hashed<K, W>,
        target: T,
        visit: F,
    ) -> Result<T::Stored>
    where
        F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut T::Writer) -> Result<()>
            + Clone
            + Sync
            + 'static,
    {
        self.job.will_read(Dependency::on_runs(&side.runs));
        let side = SideRuns {
            runs: side.runs.clone(),
            capacity: side.capacity::<AllValues>(),
            sizes: Some(side.sizes),
        };
        self.look_up_in::<AllValues, W, T, F>(side, Job::all_answers, target, visit)
    }

    /// Lets a lookup map its one source twice, instead of keeping the mapped records on disk until their answers come.
    ///
    /// The mapper must be quick, emit the same records each time, and count nothing. The records are kept all the same
    /// if the source is packed, remote or a pipe, or if bad records are skipped.
    pub fn rereading(mut self) -> Self {
        self.rereads = true;
        self
    }

    fn only_looked_up(&self, what: &str) -> Result<()> {
        self.only_mapped(what)?;
        self.sort
            .combiner
            .as_ref()
            .map_or(Ok(()), |_| Err(Error::usage(format_args!("a {what} takes no combiner"))))
    }

    fn look_up_in<S: Side, W: Value, T: Target, F>(
        self,
        side: SideRuns,
        answer: fn(&mut Job<'a>, Keys, SideRuns, LookupSizes) -> Result<Answers>,
        target: T,
        visit: F,
    ) -> Result<T::Stored>
    where
        F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut T::Writer) -> Result<()>
            + Clone
            + Sync
            + 'static,
    {
        self.only_looked_up("lookup")?;
        let (mut job, steps) = (self.job, self.steps);
        let (config, budget) = (&job.chain.config, job.budget_for("map")?);
        if let Some(capacity) = side.capacity.to_broadcast::<S>(config, budget, job.chain.reserved.get()) {
            let broadcast = Broadcast::<S, _, _, (K, V, W)>::new(
                side.runs,
                side.sizes.is_some(),
                capacity,
                target,
                visit,
            );
            return job.last_phase("map", &steps, broadcast);
        }
        let sizes = side
            .sizes
            .unwrap_or_else(|| LookupSizes::new(side.capacity, config, budget))
            .holding(side.capacity);
        let (inputs, bytes) = (job.inputs.clone(), job.input_size());
        let rereads = self.rereads
            && steps.len() == 1
            && !config.skip_bad
            && !config.incremental
            && inputs.iter().all(|input| input.is_cheap_to_read());
        job.strategy = sizes.digest();
        let marks = (!config.incremental).then_some(rereads);
        let asking = Vec::from_iter(
            steps.iter().map(|step| Box::new(AskingStep { step: &**step, rereads: marks }) as _),
        );
        let (keys, records) = job.phase("map", &asking, PartitionKeys { sizes, rereads })?;
        let answers = answer(&mut job, keys, side, sizes)?.runs;
        if records.counters().get(Counter::SPLITS_READ_TWICE) > 0 {
            job.inputs = inputs;
            let (step, splits, types) = (&*steps[0], records.runs, PhantomData::<W>);
            return job.last_phase(
                "reduce",
                &[Box::new(RereadStep { step, splits, bytes, answers, sizes, visit, types })],
                target,
            );
        }
        let gather = |task: &Task| Gather::<_, (K, V, W)>::new(task, sizes, visit.clone());
        let mut left = step::<_, (Origin, u64, Packed, Packed)>(records.runs, gather);
        left.grouping.leading = Some(leading_part::<Origin>);
        job.last_phase("reduce", &[Box::new(JoinStep { left, right: answers })], target)
    }
}

/// The side of a lookup, with its partitions' sizes if it is hashed already.
struct SideRuns {
    runs: Arc<Runs>,
    capacity: Capacity,
    sizes: Option<LookupSizes>,
}

impl SideRuns {
    fn of<S: Side>(runs: &Arc<Runs>) -> Self {
        Self { runs: runs.clone(), capacity: Capacity::of::<S>(runs.records, runs.raw), sizes: None }
    }
}

/// These run the phases that partition `side` and find each key in it. Records stay encoded, so they are compiled once.
impl Job<'_> {
    fn input_size(&self) -> Option<u64> {
        self.inputs.iter().map(|input| input.size()).sum()
    }

    fn first_answers(&mut self, keys: Keys, side: SideRuns, sizes: LookupSizes) -> Result<Answers> {
        let first = |key: &[u8], values: &mut Values<'_, Bytes>, out: &mut Emitter<Bytes, Bytes>| {
            out.emit(key, values.next_value().unwrap_or_default());
            Ok(())
        };
        let firsts = step::<_, (Bytes, (), Bytes)>(side.runs, |_: &Task| Ok(ReduceFn(first)));
        let right = self.phase("side", &[Box::new(firsts)], PartitionSide(sizes, PhantomData))?;
        let left =
            step::<_, (u32, (), Positioned, Packed)>(keys.runs, |task: &Task| Ok(Answer::new(task, sizes)));
        self.phase("join", &[Box::new(JoinStep { left, right })], Sort::new())
    }

    fn all_answers(&mut self, keys: Keys, side: SideRuns, sizes: LookupSizes) -> Result<Answers> {
        let mut right = side.runs;
        if side.sizes.is_none() {
            let pass_on = |(key, value): (&[u8], &[u8]), out: &mut Emitter<Bytes, Bytes>| {
                out.emit(key, value);
                Ok(())
            };
            let records = Dataset::<Bytes, Bytes>::of(right);
            let all = MapStep::new(&records, |_: &Task| Ok(MapFn(pass_on)));
            right = self.phase("side", &[Box::new(all)], PartitionSide(sizes, PhantomData))?;
        }
        let left = step::<_, (u32, (), Positioned, Packed)>(keys.runs, |task: &Task| {
            Ok(AnswerAll::new(task, sizes))
        });
        self.phase("join", &[Box::new(JoinStep { left, right })], Sort::new())
    }
}

fn step<F, Types>(runs: Arc<Runs>, set_up: F) -> ReduceStep<F, Types> {
    ReduceStep {
        inputs: vec![runs],
        grouping: Grouping::default(),
        starts: None,
        spent: None,
        set_up,
        types: PhantomData,
    }
}
