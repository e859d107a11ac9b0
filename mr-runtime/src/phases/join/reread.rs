//! The last phase of a lookup whose records were not kept: it maps each split again, beside its answers.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;

use super::batches::{LookupSizes, Origin, Packed, Position, unpack};
use super::gather::{AnswerBatches, Gather};
use crate::base::codec::{Batch, Key, KeyDecoder, Value, decode_value};
use crate::base::counters::Counter;
use crate::base::error::{Error, Result};
use crate::phases::emitter::{Collector, Emitter};
use crate::phases::merge::Merge;
use crate::phases::plan::{Plan, Planner};
use crate::phases::reduce::open_merge;
use crate::phases::step::{AnySplit, Step};
use crate::phases::target::RecordWriter;
use crate::phases::task::Task;
use crate::storage::run::KeyRange;
use crate::storage::runs::Runs;

pub(crate) struct RereadStep<'a, K, V, W, F> {
    pub(crate) step: &'a dyn Step<Emitter<K, V>>,
    /// The splits that the map phase read, by position, and their bytes together.
    pub(crate) splits: Arc<Runs>,
    pub(crate) bytes: Option<u64>,
    pub(crate) answers: Arc<Runs>,
    pub(crate) sizes: LookupSizes,
    pub(crate) visit: F,
    pub(crate) types: PhantomData<W>,
}

impl<K: Key, V: Value, W: Value, Out: RecordWriter, F> Step<Out> for RereadStep<'_, K, V, W, F>
where
    F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut Out) -> Result<()> + Clone + Sync + 'static,
{
    fn plan(&self, _: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        let (mut splits, mut decoder) = (Vec::new(), KeyDecoder::default());
        self.splits.for_each_record(|reader| {
            let ((task, _), _) = decoder.decode::<Position>(reader.key())?;
            splits.push((task, decode_value::<Packed>(reader.value())?.1.to_vec()));
            Ok(())
        })?;
        Ok(Plan { bytes: self.bytes, ..Plan::new(splits) }.encoded())
    }

    fn run(&self, split: AnySplit<'_>, task: &Task, open: &dyn Fn() -> Result<Out>) -> Result<()> {
        let (origin, split) = split.with(|split: &(u64, Vec<u8>)| Ok(split.clone()))?;
        let [start, end] = [origin, origin + 1].map(|origin| {
            let mut key = Vec::new();
            Origin::encode_key((origin, 0), &mut key, false);
            key
        });
        let (merge, _runs) =
            open_merge(task, std::slice::from_ref(&self.answers), &KeyRange { start, end: Some(end) }, 2)?;
        let parts =
            Cell::new(Some((merge, Gather::<_, (K, V, W)>::new(task, self.sizes, self.visit.clone())?)));
        self.step.run(AnySplit::Planned(&split), task, &|| {
            let (merge, gather) = parts.take().ok_or_else(Error::foreign_plan)?;
            let answers = Answers { merge, is_lent: false };
            Ok(Emitter::new(task, Replayer { gather, answers, out: open()?, task: task.clone() }))
        })?;
        // The map phase has counted these.
        for counter in [Counter::MAP_INPUT_RECORDS, Counter::MAP_OUTPUT_RECORDS, Counter::BYTES_READ] {
            task.uncount(counter);
        }
        Ok(())
    }
}

struct Answers {
    merge: Merge,
    /// Whether the merge's current record has been handed out.
    is_lent: bool,
}

impl AnswerBatches for Answers {
    fn next_batch(&mut self) -> Result<Batch<'_>> {
        if std::mem::replace(&mut self.is_lent, true) {
            self.merge.advance()?;
        }
        match self.merge.live() {
            true => decode_value::<Packed>(self.merge.current().value()).map(unpack),
            false => Err(Error::usage("a mapper emitted other keys when its input was read again")),
        }
    }
}

struct Replayer<F, Types, Out> {
    gather: Gather<F, Types>,
    answers: Answers,
    out: Out,
    task: Task,
}

impl<K: Key, V: Value, W: Value, Out: RecordWriter, F> Collector for Replayer<F, (K, V, W), Out>
where
    F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut Out) -> Result<()>,
{
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        self.gather.answer(batch, &mut self.answers, &mut self.out)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.task.count(Counter::REDUCE_OUTPUT_RECORDS, self.out.close()? as i64);
        Ok(())
    }
}
