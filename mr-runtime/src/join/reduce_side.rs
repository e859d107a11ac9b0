//! The lookup for a side that does not fit in memory. It gives what the broadcast gives, in the same order.
//!
//! 1. Number each record with its place in the input, and sort by key.
//! 2. Merge with the side, and sort by place.
//!
//! Keys and values stay encoded throughout, so this code is compiled once.

use std::marker::PhantomData;

use crate::codec::frame::{self, Batch};
use crate::codec::{Bytes, Key, Value};
use crate::config::Config;
use crate::dataset::{Outcome, Sort, Sorted};
use crate::error::Result;
use crate::map::{Collector, Emitter};
use crate::memory::append;
use crate::plan::Grain;
use crate::reduce::Values;
use crate::spill::Sorter;
use crate::target::{Needs, Target};
use crate::task::Task;

/// A map task, and its chunk of a stream.
pub(crate) type Origin = (u64, u64);
pub(crate) type Place = (Origin, u64);
/// Key, value, 1 if the side has the key, and the side's value.
pub(crate) type Matched = (Bytes, Bytes, u8, Bytes);

pub(crate) struct Numbered<K, V>(pub(crate) PhantomData<(K, V)>);

impl<K: Key, V: Value> Target for Numbered<K, V> {
    type Writer = Emitter<K, V>;
    type Stored = Sorted<Bytes, (Place, Bytes)>;

    fn needs(&self, config: &Config) -> Needs {
        // The last phase can be no finer than this one.
        Needs { grain: Grain::Medium, ..Sort::<K, V>::new().needs(config) }
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        let (sorter, (index, chunk)) = (Sort::<K, V>::new().sorter(task, memory)?, task.place());
        Ok(Emitter::new(task, Numberer { sorter, place: ((index.into(), chunk), 0), batch: Vec::new() }))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Self::Stored> {
        outcome.take_runs().map(Sorted::of)
    }
}

struct Numberer {
    sorter: Sorter,
    place: Place,
    batch: Vec<u8>,
}

impl Collector for Numberer {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        for frame in batch.frames() {
            let value = |out: &mut Vec<u8>| {
                <(Place, Bytes)>::encode((self.place, frame.value(batch.buffer)), out, true)
            };
            frame::write_with(&mut self.batch, |out| append(out, frame.key(batch.buffer)), value);
            self.place.1 += 1;
        }
        Batch::drain(&mut self.batch, batch.records, |batch| self.sorter.accept(batch))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Box::new(self.sorter).finish()
    }
}

pub(crate) fn pair_up(
    key: &[u8],
    records: &mut Values<'_, (Place, Bytes)>,
    side: &mut Values<'_, Bytes>,
    out: &mut Emitter<Place, Matched>,
) -> Result<()> {
    let found = side.next_value();
    while let Some((place, value)) = records.next_value() {
        out.emit(place, (key, value, found.is_some().into(), found.unwrap_or_default()));
    }
    Ok(())
}
