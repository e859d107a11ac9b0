//! Deals a side, and the keys to look up in it, into partitions.

use std::marker::PhantomData;

use super::parcel::{Layout, Packed, Parcel, Place, Placed, pack};
use crate::codec::frame::{self, Batch};
use crate::codec::{Bytes, Key, Value};
use crate::config::Config;
use crate::dataset::{Outcome, Sort, Sorted};
use crate::error::Result;
use crate::map::{Collector, Emitter};
use crate::plan::Grain;
use crate::reduce::{Reducer, Values};
use crate::run::{Order, RunWriter};
use crate::target::{Needs, Target, Writer};
use crate::task::Task;

/// Deals the first value of each key.
pub(crate) struct DealSide {
    layout: Layout,
    parcels: Vec<Parcel>,
}

impl DealSide {
    pub(crate) fn new(task: &Task, layout: Layout) -> Result<Self> {
        task.reserve("a lookup", layout.memory())?;
        Ok(Self { layout, parcels: layout.parcels() })
    }
}

impl Reducer<Bytes, Bytes, Emitter<u32, Packed>> for DealSide {
    fn reduce(
        &mut self,
        key: &[u8],
        values: &mut Values<'_, Bytes>,
        out: &mut Emitter<u32, Packed>,
    ) -> Result<()> {
        let (partition, value) = (self.layout.partition(key), values.next_value().unwrap_or_default());
        self.parcels[partition].add_pair(key, value, |_, batch| out.emit(partition as u32, pack(batch)));
        Ok(())
    }

    fn finish(&mut self, out: &mut Emitter<u32, Packed>) -> Result<()> {
        for (parcel, partition) in self.parcels.iter_mut().zip(0..) {
            parcel.flush(|_, batch| out.emit(partition, pack(batch)));
        }
        Ok(())
    }
}

/// The target of the map phase. It gives the keys by partition, and the records by place.
pub(crate) struct DealKeys<K, V>(pub(crate) Layout, pub(crate) PhantomData<(K, V)>);

impl<K: Key, V: Value> Target for DealKeys<K, V> {
    type Writer = Emitter<K, V>;
    type Stored = (Sorted<u32, Placed>, Sorted<Place, Packed>);

    fn needs(&self, _: &Config) -> Needs {
        // The last phase can be no finer than this one.
        Needs { grain: Grain::Medium, sort_buffers: 1, shared: 0 }
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        Ok(Emitter::new(task, Dealer::new(task, self.0, memory)?))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Self::Stored> {
        Ok((Sorted::of(outcome.take_runs()?), Sorted::of(outcome.take_runs()?)))
    }
}

struct Dealer {
    layout: Layout,
    parcels: Vec<Parcel>,
    keys: Emitter<u32, Placed>,
    /// They come in the order of their places, so they need no sort buffer.
    records: RunWriter,
    slot: u32,
    next: Place,
    framed: Vec<u8>,
}

impl Dealer {
    fn new(task: &Task, layout: Layout, memory: usize) -> Result<Self> {
        task.reserve("a lookup", layout.memory())?;
        let (keys, (index, chunk)) = (Sort::new().open(task, memory)?, task.place());
        Ok(Self {
            layout,
            parcels: layout.parcels(),
            keys,
            records: RunWriter::new(task, Order::Sorted)?,
            slot: task.new_slot(),
            next: ((index.into(), chunk), 0),
            framed: Vec::new(),
        })
    }
}

impl Collector for Dealer {
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        if batch.records == 0 {
            return Ok(());
        }
        self.framed.clear();
        let place = |out: &mut Vec<u8>| Place::encode_key(self.next, out, true);
        frame::write_with(&mut self.framed, place, |out| Packed::encode(pack(batch), out, true));
        self.records.push(&self.framed)?;

        let (origin, first) = self.next;
        for (frame, place) in batch.frames().zip(first..) {
            let key = frame.key(batch.buffer);
            let partition = self.layout.partition(key);
            self.parcels[partition].add(place, key, false, |first, batch| {
                self.keys.emit(partition as u32, ((origin, first), pack(batch)));
            });
        }
        self.next.1 += batch.records as u64;
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        for (parcel, partition) in self.parcels.iter_mut().zip(0..) {
            parcel.flush(|first, batch| self.keys.emit(partition, ((self.next.0, first), pack(batch))));
        }
        if let Some(run) = self.records.finish()? {
            self.keys.task().hand_in(self.slot, run)?;
        }
        self.keys.close().map(drop)
    }
}
