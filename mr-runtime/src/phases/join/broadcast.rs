//! The broadcast join: the side is loaded once per process, and map tasks probe it as they emit.

use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use super::side::{Capacity, Searches, Side};
use crate::base::codec::{Batch, Frame, Key, KeyDecoder, Value, decode_value};
use crate::base::config::Config;
use crate::base::counters::Counter;
use crate::base::digest::Digest;
use crate::base::error::Result;
use crate::base::strings::Strings;
use crate::phases::emitter::{Collector, Emitter};
use crate::phases::merge::CombineValues;
use crate::phases::outcome::Outcome;
use crate::phases::target::{Needs, RecordWriter, Shortcut, Target};
use crate::phases::task::Task;
use crate::storage::runs::Runs;

/// The target that looks up each mapped record in the side's table, and writes to the job's real target.
pub(crate) struct Broadcast<S, T, F, Types> {
    side: Arc<Runs>,
    is_hashed: bool,
    capacity: Capacity,
    table: OnceLock<Result<Arc<S>>>,
    target: T,
    visit: F,
    types: PhantomData<Types>,
}

impl<S, T, F, Types> Broadcast<S, T, F, Types> {
    pub(crate) fn new(side: Arc<Runs>, is_hashed: bool, capacity: Capacity, target: T, visit: F) -> Self {
        Self { side, is_hashed, capacity, table: OnceLock::new(), target, visit, types: PhantomData }
    }
}

impl<S: Side, K: Key, V: Value, W: Value, T: Target, F> Target for Broadcast<S, T, F, (K, V, W)>
where
    F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut T::Writer) -> Result<()>
        + Clone
        + Sync
        + 'static,
{
    type Writer = Emitter<K, V>;
    type Stored = T::Stored;

    fn needs(&self, config: &Config) -> Needs {
        let needs = self.target.needs(config);
        Needs { shared: needs.shared + self.capacity.memory(), ..needs }
    }

    fn shows_tasks(&self) -> bool {
        self.target.shows_tasks()
    }

    fn format_digest(&self) -> Digest {
        self.target.format_digest()
    }

    fn begin(&self, config: &Config, shortcut: Option<Shortcut<'_>>) -> Result<()> {
        self.target.begin(config, shortcut)
    }

    fn combiners(&self) -> Vec<Option<CombineValues>> {
        self.target.combiners()
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        let load = || S::load(&self.side, self.is_hashed, self.capacity).map(Arc::new);
        let table = self.table.get_or_init(load).clone()?;
        let (out, visit, decoder) =
            (self.target.open(task, memory)?, self.visit.clone(), KeyDecoder::default());
        let (searches, types) = (Searches::default(), PhantomData::<(K, V, W)>);
        Ok(Emitter::new(task, Prober { table, task: task.clone(), out, visit, decoder, searches, types }))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<T::Stored> {
        drop(self.table);
        self.target.finish(outcome)
    }
}

/// The collector that probes the table for one task, and calls `visit` with each record and its match.
struct Prober<S, Out, F, Types> {
    table: Arc<S>,
    task: Task,
    out: Out,
    visit: F,
    decoder: KeyDecoder,
    searches: Searches,
    types: PhantomData<Types>,
}

impl<S: Side, K: Key, V: Value, W: Value, Out: RecordWriter, F> Collector for Prober<S, Out, F, (K, V, W)>
where
    F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut Out) -> Result<()>,
{
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        self.table.look_up(batch, |frame, found| {
            let key = self.decoder.decode::<K>(frame.key(batch.buffer))?;
            let value = decode_value::<V>(frame.value(batch.buffer))?;
            (self.visit)(key, value, found.value.map(decode_value::<W>).transpose()?, &mut self.out)
        })
    }

    fn accept_each(&mut self, keys: &Strings<'_>, one: Batch<'_>) -> Result<bool> {
        let value = Frame::at(one.buffer, 0).value(one.buffer);
        self.table.look_up_each(keys, &mut self.searches, |key, found| {
            let (key, value) = (self.decoder.decode::<K>(key)?, decode_value::<V>(value)?);
            (self.visit)(key, value, found.map(decode_value::<W>).transpose()?, &mut self.out)
        })
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.task.count(Counter::REDUCE_OUTPUT_RECORDS, self.out.close()? as i64);
        Ok(())
    }
}
