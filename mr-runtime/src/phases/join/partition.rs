//! Sends the mapped keys to the partitions of a side, and keeps what it takes to find their records again.

use super::batches::{LookupSizes, OpenBatch, Packed, Position, Positioned, pack};
use crate::base::codec::{Batch, Key, Value, frame};
use crate::base::config::Config;
use crate::base::counters::Counter;
use crate::base::error::Result;
use crate::phases::dataset::{Sort, Sorted};
use crate::phases::emitter::{Collector, Emitter};
use crate::phases::outcome::Outcome;
use crate::phases::pieces::Piecewise;
use crate::phases::plan::{Plan, Planner, SplitKind, TaskSize};
use crate::phases::source::Stream;
use crate::phases::step::{AnySplit, Step};
use crate::phases::target::{Needs, RecordWriter, Target};
use crate::phases::task::Task;
use crate::storage::run::{Order, RunWriter};

/// The target of the map phase. It gives the keys by partition, and by position the records or else their splits.
pub(crate) struct PartitionKeys {
    pub(crate) sizes: LookupSizes,
    pub(crate) rereads: bool,
}

impl Target for PartitionKeys {
    type Writer = KeyPartitioner;
    type Stored = (Sorted<u32, Positioned>, Sorted<Position, Packed>);

    fn needs(&self, _: &Config) -> Needs {
        // The last phase cannot have more tasks than this one, and has just the same if it reads the splits again.
        Needs {
            task_size: if self.rereads { TaskSize::Modest } else { TaskSize::Medium },
            sort_buffers: 1,
            shared: 0,
        }
    }

    fn open(&self, task: &Task, memory: usize) -> Result<KeyPartitioner> {
        task.reserve("a lookup", self.sizes.memory())?;
        let (keys, (index, chunk)) = (Sort::new().open(task, memory)?, task.position());
        Ok(KeyPartitioner {
            sizes: self.sizes,
            batches: self.sizes.batches(),
            keys,
            records: RunWriter::new(task.folder(), Order::Sorted)?,
            keeps_records: true,
            output: task.next_output(),
            next: ((index.into(), chunk), 0),
            framed: Vec::new(),
        })
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Self::Stored> {
        Ok((Sorted::of(outcome.take_runs()?), Sorted::of(outcome.take_runs()?)))
    }
}

/// A step of the map phase.
pub(crate) struct AskingStep<'a, K, V> {
    pub(crate) step: &'a dyn Step<Emitter<K, V>>,
    /// Whether its splits may be read again, which each then says in a last byte. In an incremental run the splits are
    /// the source's own, and this is `None`.
    pub(crate) rereads: Option<bool>,
}

impl<K, V> AskingStep<'_, K, V> {
    /// The split that the step itself has planned, and whether it will be read again.
    fn unmarked<'s>(&self, split: AnySplit<'s>) -> (AnySplit<'s>, bool) {
        match split {
            AnySplit::Planned([own @ .., rereads]) if self.rereads.is_some() => {
                (AnySplit::Planned(own), *rereads == 1)
            }
            other => (other, false),
        }
    }
}

impl<K: Key, V: Value> Step<KeyPartitioner> for AskingStep<'_, K, V> {
    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        let plan = self.step.plan(planner)?;
        let Some(rereads) = self.rereads else { return Ok(plan) };
        let rereads = rereads && plan.splits.iter().all(|(_, kind)| *kind != SplitKind::Stream);
        Ok(plan.map(|split| [split, vec![rereads.into()]].concat()))
    }

    fn run(&self, split: AnySplit<'_>, task: &Task, open: &dyn Fn() -> Result<KeyPartitioner>) -> Result<()> {
        let (split, rereads) = self.unmarked(split);
        self.step.run(split, task, &|| {
            let mut partitioner = open()?;
            if let (AnySplit::Planned(split), true) = (split, rereads) {
                task.count(Counter::SPLITS_READ_TWICE, 1);
                partitioner.keep((0, split))?;
                partitioner.keeps_records = false;
            }
            Ok(Emitter::new(task, partitioner))
        })
    }

    fn shows_splits(&self) -> bool {
        self.step.shows_splits()
    }

    fn piecewise(&self) -> Option<&dyn Piecewise> {
        self.step.piecewise().filter(|_| self.rereads.is_none())
    }

    fn stream(&self, split: AnySplit<'_>, config: &Config) -> Result<Box<dyn Stream + '_>> {
        self.step.stream(self.unmarked(split).0, config)
    }
}

/// The collector that sends one map task's keys to their partitions.
pub(crate) struct KeyPartitioner {
    sizes: LookupSizes,
    batches: Vec<OpenBatch>,
    keys: Emitter<u32, Positioned>,
    /// The run of mapped records, which arrive in the order of their positions and so need no sort buffer.
    records: RunWriter,
    keeps_records: bool,
    output: u32,
    next: Position,
    framed: Vec<u8>,
}

impl KeyPartitioner {
    fn keep(&mut self, packed: (u64, &[u8])) -> Result<()> {
        self.framed.clear();
        let position = |out: &mut Vec<u8>| Position::encode_key(self.next, out, true);
        frame::write_with(&mut self.framed, position, |out| Packed::encode(packed, out, true));
        self.records.push(&self.framed)
    }
}

impl Collector for KeyPartitioner {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        if batch.records > 0 && self.keeps_records {
            self.keep(pack(batch))?;
        }
        let (origin, first) = self.next;
        for (frame, position) in batch.frames().zip(first..) {
            let partition = self.sizes.partition(batch.buffer, frame);
            self.batches[partition].add_key(position, frame.key(batch.buffer), |first, batch| {
                self.keys.emit(partition as u32, ((origin, first), pack(batch)));
            });
        }
        self.next.1 += batch.records as u64;
        Ok(())
    }

    fn keeps_values(&self) -> bool {
        self.keeps_records
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.close().map(drop)
    }
}

impl RecordWriter for KeyPartitioner {
    fn close(mut self) -> Result<u64> {
        for (open, partition) in self.batches.iter_mut().zip(0..) {
            open.flush(|first, batch| self.keys.emit(partition, ((self.next.0, first), pack(batch))));
        }
        if let Some(run) = self.records.finish()? {
            self.keys.task().add_run(self.output, run)?;
        }
        self.keys.close().map(|_| self.next.1)
    }
}
