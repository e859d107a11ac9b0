//! Hash and custom partitions. The partition's number goes in front of each key, which makes a
//! partition a range of keys like any other.

use std::sync::Arc;

use super::dataset::{Sort, Sorted};
use super::emitter::{Collector, Emitter};
use super::merge::CombineValues;
use super::outcome::Outcome;
use super::spill::Sorter;
use super::target::{Needs, Target};
use super::task::Task;
use crate::base::codec::{Batch, Key, KeyDecoder, Value, frame};
use crate::base::config::Config;
use crate::base::copy::append;
use crate::base::error::{Error, Result};

/// Chooses the reduce task for a key. Any `Fn(key, partitions) -> partition` is a partitioner.
///
/// In a secondary sort it must look at the leading part of the key alone.
pub trait Partitioner<K: Key>: Send + Sync + 'static {
    /// Returns the key's partition, which must be below `partitions`.
    fn partition(&self, key: K::Ref<'_>, partitions: usize) -> usize;
}

impl<K: Key, F: Fn(K::Ref<'_>, usize) -> usize + Send + Sync + 'static> Partitioner<K> for F {
    fn partition(&self, key: K::Ref<'_>, partitions: usize) -> usize {
        self(key, partitions)
    }
}

/// A function from an encoded key, and the length of the part that it is grouped by, to a partition.
type Choose = dyn Fn(&[u8], usize, &mut KeyDecoder) -> Result<usize> + Send + Sync;

/// A number of partitions, and the rule that chooses one for an encoded key.
#[derive(Clone)]
pub(crate) struct Route {
    pub(crate) partitions: usize,
    choose: Arc<Choose>,
}

impl Route {
    /// Partitions by CRC-32, because that is the same on every machine and in every version.
    pub(crate) fn hash(partitions: usize) -> Self {
        Self {
            partitions,
            choose: Arc::new(move |key, group, _| Ok(crc32fast::hash(&key[..group]) as usize % partitions)),
        }
    }

    pub(crate) fn custom<K: Key>(partitions: usize, partitioner: impl Partitioner<K>) -> Self {
        Self {
            partitions,
            choose: Arc::new(move |key, _, decoder| {
                Ok(partitioner.partition(decoder.decode::<K>(key)?, partitions))
            }),
        }
    }
}

/// The target that sorts records with their partition's number in front of each key.
pub(crate) struct Partitioned<K, V> {
    pub(crate) sort: Sort<K, V>,
    pub(crate) route: Route,
    pub(crate) group_len: fn(&[u8], &mut KeyDecoder) -> usize,
}

impl<K: Key, V: Value> Target for Partitioned<K, V> {
    type Writer = Emitter<K, V>;
    type Stored = Sorted<K, V>;

    fn needs(&self, config: &Config) -> Needs {
        self.sort.needs(config)
    }

    fn combiners(&self) -> Vec<Option<CombineValues>> {
        self.sort.combiners()
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        let (sorter, route, group_len) =
            (self.sort.sorter(task, memory)?, self.route.clone(), self.group_len);
        Ok(Emitter::new(
            task,
            Router { sorter, route, group_len, decoder: KeyDecoder::default(), batch: Vec::new() },
        ))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Sorted<K, V>> {
        self.sort.finish(outcome)
    }
}

struct Router {
    sorter: Sorter,
    route: Route,
    group_len: fn(&[u8], &mut KeyDecoder) -> usize,
    decoder: KeyDecoder,
    batch: Vec<u8>,
}

impl Collector for Router {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        for frame in batch.frames() {
            let key = frame.key(batch.buffer);
            let partition =
                (self.route.choose)(key, (self.group_len)(key, &mut self.decoder), &mut self.decoder)?;
            if partition >= self.route.partitions {
                return Err(Error::usage(format_args!(
                    "the partitioner chose {partition} of {} partitions",
                    self.route.partitions
                )));
            }
            let prefixed = |out: &mut Vec<u8>| {
                out.extend_from_slice(&(partition as u32).to_be_bytes());
                append(out, key);
            };
            frame::write_with(&mut self.batch, prefixed, |out| append(out, frame.value(batch.buffer)));
        }
        Batch::drain(&mut self.batch, batch.records, |batch| self.sorter.accept(batch))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Box::new(self.sorter).finish()
    }
}
