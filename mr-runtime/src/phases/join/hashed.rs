//! Hashes a side's records into partitions, each of which makes a small table.

use std::marker::PhantomData;
use std::sync::Arc;

use super::batches::{LookupSizes, OpenBatch, Packed, pack};
use super::side::{Capacity, Side};
use crate::base::codec::{Batch, Key, Value};
use crate::base::config::Config;
use crate::base::counters::Counter;
use crate::base::error::Result;
use crate::phases::dataset::Sort;
use crate::phases::emitter::{Collector, Emitter};
use crate::phases::outcome::Outcome;
use crate::phases::target::{Needs, RecordWriter, Target};
use crate::phases::task::Task;
use crate::storage::runs::Runs;

/// Records on disk that are hashed by their keys, for [`Shuffle::probe`](crate::Shuffle::probe).
///
/// The files are removed once this is dropped, and when the chain ends at the latest.
pub struct Hashed<K, V> {
    pub(crate) runs: Arc<Runs>,
    pub(crate) sizes: LookupSizes,
    types: PhantomData<(K, V)>,
}

impl<K, V> Hashed<K, V> {
    pub(crate) fn new(runs: Arc<Runs>, sizes: LookupSizes) -> Self {
        Self { runs, sizes, types: PhantomData }
    }

    pub(crate) fn capacity<S: Side>(&self) -> Capacity {
        Capacity::of::<S>(self.runs.counters.get(Counter::MAP_OUTPUT_RECORDS) as u64, self.runs.raw)
    }
}

/// The target that sends a side's records to their partitions, in their order.
pub(crate) struct PartitionSide<K, V>(pub(crate) LookupSizes, pub(crate) PhantomData<(K, V)>);

impl<K: Key, V: Value> Target for PartitionSide<K, V> {
    type Writer = Emitter<K, V>;
    type Stored = Arc<Runs>;

    fn needs(&self, config: &Config) -> Needs {
        Sort::<u32, Packed>::new().needs(config)
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        task.reserve("a lookup", self.0.memory())?;
        let out = Sort::new().open(task, memory)?;
        Ok(Emitter::new(task, SidePartitioner { sizes: self.0, batches: self.0.batches(), out }))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Arc<Runs>> {
        outcome.take_runs()
    }
}

struct SidePartitioner {
    sizes: LookupSizes,
    batches: Vec<OpenBatch>,
    out: Emitter<u32, Packed>,
}

impl Collector for SidePartitioner {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        for frame in batch.frames() {
            let partition = self.sizes.partition(batch.buffer, frame);
            self.batches[partition]
                .add_record(batch.buffer, frame, |_, full| self.out.emit(partition as u32, pack(full)));
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        for (open, partition) in self.batches.iter_mut().zip(0..) {
            open.flush(|_, batch| self.out.emit(partition, pack(batch)));
        }
        self.out.close().map(drop)
    }
}
