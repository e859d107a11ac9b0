//! The broadcast join: the side is loaded once per process, and map tasks probe it as they emit.

use std::marker::PhantomData;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::codec::frame::{self, Batch};
use crate::codec::{Bytes, Key, KeyDecoder, Value, decode_value};
use crate::config::Config;
use crate::counters::Counter;
use crate::dataset::{Outcome, Runs};
use crate::error::Result;
use crate::map::{BATCH, Collector, Emitter};
use crate::memory::{MIB, large_vec};
use crate::spill::table::KeyTable;
use crate::target::{Needs, Target, Writer};
use crate::task::Task;

/// A value of up to 7 bytes and then its length; or where a longer one is, and then [`APART`].
type Stored = [u8; 8];
const APART: u8 = 0xff;

pub(crate) struct Table {
    keys: KeyTable<Stored>,
    long_values: Vec<u8>,
}

impl AsRef<KeyTable<Stored>> for Table {
    fn as_ref(&self) -> &KeyTable<Stored> {
        &self.keys
    }
}

impl Table {
    fn slots(side: &Runs) -> usize {
        (side.records + side.records / 2 + 2) as usize
    }

    /// An upper bound.
    fn size(side: &Runs) -> usize {
        Self::slots(side) * KeyTable::<Stored>::SLOT + (side.raw + side.records) as usize
    }

    pub(crate) fn fits(side: &Runs, config: &Config, reserved: usize) -> bool {
        let room = (config.memory / 8 * 5).min(config.memory - 12 * MIB).min(config.sort_buffer);
        Self::size(side) + reserved <= room
    }

    fn load(side: &Runs) -> Result<Self> {
        let arena = (side.raw + side.records) as usize;
        let mut table = Self { keys: KeyTable::new(Self::slots(side), arena), long_values: large_vec(arena) };
        let (mut batch, mut batched) = (Vec::new(), 0);
        side.for_each_record(|reader| {
            frame::write(&mut batch, reader.key(), reader.value());
            batched += 1;
            if batch.len() < BATCH {
                return Ok(());
            }
            Batch::drain(&mut batch, std::mem::take(&mut batched), |batch| table.add(batch))
        })?;
        Batch::drain(&mut batch, batched, |batch| table.add(batch))?;
        Ok(table)
    }

    fn add(&mut self, batch: Batch<'_>) -> Result<()> {
        KeyTable::probe(self, batch, |this, probe| {
            if let Err(at) = this.keys.find(probe, batch.buffer) {
                let value = probe.frame.value(batch.buffer);
                let mut stored = (this.long_values.len() as u64).to_le_bytes();
                if value.len() < stored.len() {
                    stored[..value.len()].copy_from_slice(value);
                    stored[7] = value.len() as u8;
                } else {
                    Bytes::encode(value, &mut this.long_values, false);
                    stored[7] = APART;
                }
                this.keys.insert(at, probe, batch.buffer, stored);
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn value(&self, at: usize) -> &[u8] {
        let stored = self.keys.value(at);
        if stored[7] != APART {
            return &stored[..stored[7].into()];
        }
        let offset = (u64::from_le_bytes(*stored) << 8 >> 8) as usize;
        Bytes::decode(&mut &self.long_values[offset..], false).unwrap_or_default()
    }
}

/// Stands between a map phase and its real target.
pub(crate) struct Broadcast<T, F, Types> {
    side: Arc<Runs>,
    table: OnceLock<Result<Arc<Table>>>,
    target: T,
    visit: F,
    types: PhantomData<Types>,
}

impl<T, F, Types> Broadcast<T, F, Types> {
    pub(crate) fn new(side: Arc<Runs>, target: T, visit: F) -> Self {
        Self { side, table: OnceLock::new(), target, visit, types: PhantomData }
    }
}

impl<K: Key, V: Value, W: Value, T: Target, F> Target for Broadcast<T, F, (K, V, W)>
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
        Needs { shared: needs.shared + Table::size(&self.side), ..needs }
    }

    fn begin(&self, config: &Config, folder: Option<&Path>) -> Result<()> {
        self.target.begin(config, folder)
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Emitter<K, V>> {
        let table = self.table.get_or_init(|| Table::load(&self.side).map(Arc::new)).clone()?;
        let (out, visit, decoder) =
            (self.target.open(task, memory)?, self.visit.clone(), KeyDecoder::default());
        Ok(Emitter::new(
            task,
            Prober { table, task: task.clone(), out, visit, decoder, types: PhantomData::<(K, V, W)> },
        ))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<T::Stored> {
        drop(self.table);
        self.target.finish(outcome)
    }
}

struct Prober<Out, F, Types> {
    table: Arc<Table>,
    task: Task,
    out: Out,
    visit: F,
    decoder: KeyDecoder,
    types: PhantomData<Types>,
}

impl<K: Key, V: Value, W: Value, Out: Writer, F> Collector for Prober<Out, F, (K, V, W)>
where
    F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut Out) -> Result<()>,
{
    fn accept(&mut self, batch: Batch<'_>) -> Result<()> {
        KeyTable::probe(&mut &*self.table, batch, |table, probe| {
            let found =
                table.keys.find(probe, batch.buffer).ok().map(|at| decode_value::<W>(table.value(at)));
            let key = self.decoder.decode::<K>(probe.frame.key(batch.buffer))?;
            (self.visit)(
                key,
                decode_value::<V>(probe.frame.value(batch.buffer))?,
                found.transpose()?,
                &mut self.out,
            )
        })
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.task.count(Counter::REDUCE_OUTPUT_RECORDS, self.out.close()? as i64);
        Ok(())
    }
}
