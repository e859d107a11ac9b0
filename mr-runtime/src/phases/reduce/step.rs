//! The reduce task: merge a range of keys, and call the reducer once for each group.

use std::marker::PhantomData;
use std::sync::Arc;

use super::grouping::{Grouping, PARTITION_PREFIX, leading_part, whole_key};
use super::ranges::{plan_from, plan_ranges};
use super::reducer::{JoinReducer, Reducer};
use super::spent::Spent;
use super::values::{Cursor, Group};
use crate::base::codec::{Key, KeyDecoder, Value};
use crate::base::copy::append;
use crate::base::counters::Counter;
use crate::base::error::{Error, Result};
use crate::phases::merge::{Merge, Passes};
use crate::phases::plan::{Plan, Planner};
use crate::phases::step::{AnySplit, Step};
use crate::phases::target::RecordWriter;
use crate::phases::task::Task;
use crate::storage::run::KeyRange;
use crate::storage::runs::Runs;

impl<F, Types> ReduceStep<F, Types> {
    fn plan_over(&self, planner: &Planner<'_>, inputs: &[Arc<Runs>]) -> Result<Plan<KeyRange>> {
        let starts = match (&self.starts, self.grouping.partitions) {
            (_, Some(partitions)) => {
                let starts = (1..partitions as u32).map(|n| n.to_be_bytes().into()).collect();
                return Ok(plan_from(starts, inputs, whole_key, true));
            }
            (Some(starts), _) => starts.clone(),
            _ => return plan_ranges(planner, inputs, self.grouping.group_len()),
        };
        Ok(plan_from(starts, inputs, self.grouping.group_len(), true))
    }
}

/// The runs of `inputs` that may hold keys in `range`.
pub(crate) fn list_runs(
    task: &Task,
    inputs: &[Arc<Runs>],
    range: &KeyRange,
    memory: usize,
) -> Result<Passes> {
    let mut passes = Passes::new(task, range.clone(), memory);
    inputs.iter().try_for_each(|runs| runs.for_each(|run| passes.push(run, false)))?;
    Ok(passes)
}

/// Opens the last merge pass on up to `1 / share` of the free memory. Earlier passes may use all of it.
pub(crate) fn open_merge(
    task: &Task,
    inputs: &[Arc<Runs>],
    range: &KeyRange,
    share: usize,
) -> Result<(Merge, Passes)> {
    let mut passes = list_runs(task, inputs, range, task.free_memory())?;
    let ((least, ample), most) = (passes.appetite(), task.free_memory() / share);
    let memory = task.take_memory(ample.min(most / 2).max(least.min(most)));
    Ok((passes.open(memory)?, passes))
}

fn open_cursor(
    task: &Task,
    inputs: &[Arc<Runs>],
    split: AnySplit<'_>,
    share: usize,
) -> Result<(Cursor, Passes)> {
    let (merge, passes) = split.with(|range| open_merge(task, inputs, range, share))?;
    Ok((Cursor::new(task, merge.reporting()), passes))
}

/// The state that holds the current group's key while the merge moves on.
#[derive(Default)]
struct Groups {
    grouping: Grouping,
    key: Vec<u8>,
    decoder: KeyDecoder,
    count: i64,
}

impl Groups {
    /// Begins the group of the merge's current record.
    #[inline(always)]
    fn begin<G: Key>(&mut self, merge: &Merge) -> Result<(G::Ref<'_>, Group<'_>)> {
        let skip = if self.grouping.partitions.is_some() { PARTITION_PREFIX } else { 0 };
        let (key, whole) = (merge.current().key(), self.grouping.leading.is_none());
        let len = if whole { key.len() } else { skip + leading_part::<G>(&key[skip..], &mut self.decoder) };
        self.key.clear();
        append(&mut self.key, &key[..len]);
        self.count += 1;
        let typed =
            G::decode_key(&mut self.decoder.reader(&self.key[skip..]), whole).ok_or_else(Error::mistyped)?;
        Ok((typed, Group { key: &self.key, mark: whole.then(|| merge.mark()) }))
    }

    fn close(self, task: &Task, records: i64, out: impl RecordWriter) -> Result<()> {
        task.count(Counter::REDUCE_INPUT_GROUPS, self.count);
        task.count(Counter::REDUCE_INPUT_RECORDS, records);
        task.count(Counter::REDUCE_OUTPUT_RECORDS, out.close()? as i64);
        Ok(())
    }
}

/// The step that merges a range of keys, and gives each group to a reducer that is set up for each task.
pub(crate) struct ReduceStep<F, Types> {
    pub(crate) inputs: Vec<Arc<Runs>>,
    pub(crate) grouping: Grouping,
    /// Where each range but the first begins, if the job says so.
    pub(crate) starts: Option<Vec<Vec<u8>>>,
    /// The runs that may be freed as they are read.
    pub(crate) spent: Option<Spent>,
    pub(crate) set_up: F,
    pub(crate) types: PhantomData<Types>,
}

impl<G: Key, S: Key, V: Value, Out: RecordWriter, R, F> Step<Out> for ReduceStep<F, (G, S, V)>
where
    R: Reducer<G, V, Out, S>,
    F: Fn(&Task) -> Result<R> + Sync,
{
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        self.plan_over(planner, &self.inputs).map(Plan::encoded)
    }

    fn run(&self, split: AnySplit<'_>, task: &Task, open: &dyn Fn() -> Result<Out>) -> Result<()> {
        let (mut cursor, _runs) = open_cursor(task, &self.inputs, split, 2)?;
        let mut reducer = (self.set_up)(task)?;
        let mut out = open()?;
        let mut groups = Groups { grouping: self.grouping, ..Groups::default() };
        while cursor.merge.live() {
            let (key, group) = groups.begin::<G>(&cursor.merge)?;
            cursor.is_first = true;
            let reduced = reducer.reduce(key, &mut cursor.values(group), &mut out);
            task.check().and(reduced)?;
            cursor.skip(group);
        }
        task.check()?;
        reducer.finish(&mut out)?;
        groups.close(task, cursor.records, out)?;
        drop((cursor, reducer));
        self.spent.iter().try_for_each(|spent| split.with(|range| spent.finish(task, range)))
    }
}

/// The step that merges two sets of runs side by side, over the same range of keys.
pub(crate) struct JoinStep<F, Types> {
    pub(crate) left: ReduceStep<F, Types>,
    pub(crate) right: Arc<Runs>,
}

impl<G: Key, S: Key, V: Value, W: Value, Out: RecordWriter, R, F> Step<Out> for JoinStep<F, (G, S, V, W)>
where
    R: JoinReducer<G, V, W, Out, S>,
    F: Fn(&Task) -> Result<R> + Sync,
{
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        self.left
            .plan_over(planner, &[&self.left.inputs[..], std::slice::from_ref(&self.right)].concat())
            .map(Plan::encoded)
    }

    fn run(&self, split: AnySplit<'_>, task: &Task, open: &dyn Fn() -> Result<Out>) -> Result<()> {
        let (mut left, _left_runs) = open_cursor(task, &self.left.inputs, split, 3)?;
        let (mut right, _right_runs) = open_cursor(task, std::slice::from_ref(&self.right), split, 3)?;
        let mut reducer = (self.left.set_up)(task)?;
        let mut out = open()?;
        let mut groups = Groups { grouping: self.left.grouping, ..Groups::default() };
        while left.merge.live() || right.merge.live() {
            let (a, b) = (&left.merge, &right.merge);
            let first = if !b.live() || (a.live() && a.current().key() <= b.current().key()) { a } else { b };
            let (key, group) = groups.begin::<G>(first)?;
            let reduced = reducer.reduce(key, &mut left.values(group), &mut right.values(group), &mut out);
            task.check().and(reduced)?;
            left.skip(group);
            right.skip(group);
        }
        task.check()?;
        reducer.finish(&mut out)?;
        groups.close(task, left.records + right.records, out)
    }
}
