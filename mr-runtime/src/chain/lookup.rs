//! The phases of a lookup, as the `join` module describes them.

use std::marker::PhantomData;
use std::sync::Arc;

use super::Job;
use super::phase::Steps;
use crate::codec::{Bytes, Key, Value};
use crate::dataset::{Runs, Sort, Sorted};
use crate::error::Result;
use crate::join::{
    Answer, Broadcast, Capacity, DealKeys, DealSide, Gather, Layout, Origin, Packed, Place, Placed,
};
use crate::map::Emitter;
use crate::reduce::{Grouping, JoinStep, ReduceStep, leading_part};
use crate::target::Target;
use crate::task::Task;

impl Job<'_> {
    pub(super) fn lookup<K: Key, V: Value, W: Value, T: Target, F>(
        mut self,
        steps: &Steps<'_, Emitter<K, V>>,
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
        let side = side.runs.clone();
        if let Some(capacity) = Capacity::to_broadcast(&side, &self.chain.config, self.chain.reserved.get()) {
            return self.last_phase(
                "map",
                steps,
                Broadcast::<_, _, (K, V, W)>::new(side, capacity, target, visit),
            );
        }
        let layout = Layout::new(&side, &self.chain.config);
        let (keys, records) = self.phase("map", steps, DealKeys(layout, PhantomData))?;
        let answers = self.answer(keys, side, layout)?;

        let gather = |task: &Task| Gather::<_, (K, V, W)>::new(task, layout, visit.clone());
        let mut left = step::<_, (Origin, u64, Packed, Packed)>(records.runs, gather);
        left.grouping.leading = Some(leading_part::<Origin>);
        self.last_phase("reduce", &[Box::new(JoinStep { left, right: answers.runs })], target)
    }

    /// Keys and values stay encoded here, so this code is compiled once.
    fn answer(
        &mut self,
        keys: Sorted<u32, Placed>,
        side: Arc<Runs>,
        layout: Layout,
    ) -> Result<Sorted<Place, Packed>> {
        let deal = step::<_, (Bytes, (), Bytes)>(side, |task: &Task| DealSide::new(task, layout));
        let side = self.phase("side", &[Box::new(deal)], Sort::<u32, Packed>::new())?;
        let left =
            step::<_, (u32, (), Placed, Packed)>(keys.runs, |task: &Task| Ok(Answer::new(task, layout)));
        self.phase("join", &[Box::new(JoinStep { left, right: side.runs })], Sort::new())
    }
}

fn step<F, Types>(runs: Arc<Runs>, set_up: F) -> ReduceStep<F, Types> {
    ReduceStep { inputs: vec![runs], grouping: Grouping::default(), starts: None, set_up, types: PhantomData }
}
