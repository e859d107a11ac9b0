//! Answers the keys of one partition from a table of the side's records in that partition.

use super::batches::{LookupSizes, Mark, OpenBatch, Packed, Position, Positioned, pack, unpack};
use super::first_values::FirstValues;
use super::side::{Capacity, Found, Side};
use crate::base::codec::{Batch, Value, decode_value, frame};
use crate::base::error::{IoContext, Result};
use crate::phases::emitter::Emitter;
use crate::phases::reduce::{JoinReducer, Values};
use crate::phases::task::Task;
use crate::storage::run::{Order, Run, RunWriter, for_each_record};
use crate::storage::store;

/// The reducer that replaces keys by their answers. A partition that does not fit the table takes several passes, each
/// of which answers some keys and leaves a run for the next.
pub(crate) struct Answer {
    sizes: LookupSizes,
    capacity: Capacity,
    used: Option<FirstValues>,
}

impl Answer {
    pub(crate) fn new(task: &Task, sizes: LookupSizes) -> Self {
        let wanted = sizes.share.scaled(1.25);
        let memory = task.take_memory(wanted.memory().min(task.free_memory() / 4 * 3));
        Self { sizes, capacity: wanted.scaled(memory as f64 / wanted.memory() as f64), used: None }
    }
}

/// Loads as much of the side's partition as fits a table, and returns whether that was the rest of it.
///
/// A `used` table of the same capacity spares the kernel the work of fresh pages.
pub(super) fn load<S: Side>(
    side: &mut Values<'_, Packed>,
    capacity: Capacity,
    sizes: LookupSizes,
    used: Option<S>,
) -> Result<(S, bool)> {
    // The last batch may overshoot, and an entry takes at least two of its bytes.
    let spare = sizes.batch_size / 2 + 1;
    let bytes = capacity.bytes + sizes.batch_size + spare * S::OVERHEAD;
    let mut table = match used {
        Some(mut table) => {
            table.clear();
            table
        }
        None => S::new(Capacity { records: capacity.records + spare, bytes }),
    };
    let (mut records, mut bytes) = (0, 0);
    while records < capacity.records && bytes < capacity.bytes {
        let Some(batch) = side.next_value().map(unpack) else { return Ok((table, true)) };
        table.add(batch)?;
        (records, bytes) =
            (records + batch.records, bytes + batch.buffer.len() + batch.records * S::OVERHEAD);
    }
    Ok((table, false))
}

impl JoinReducer<u32, Positioned, Packed, Emitter<Position, Packed>> for Answer {
    fn reduce(
        &mut self,
        _: u32,
        keys: &mut Values<'_, Positioned>,
        side: &mut Values<'_, Packed>,
        out: &mut Emitter<Position, Packed>,
    ) -> Result<()> {
        let (task, mut open, mut before) =
            (out.task().clone(), OpenBatch::new(self.sizes.batch_size), None::<Run>);
        loop {
            let (table, is_last) = load(side, self.capacity, self.sizes, self.used.take())?;
            let mut after =
                (!is_last).then(|| RunWriter::new(task.folder(), Order::AsWritten)).transpose()?;
            let mut visit = |((origin, first), packed): (Position, (u64, &[u8]))| {
                answer(&table, is_last, first, unpack(packed), &mut open, |first, batch| match &mut after {
                    Some(after) => drop(task.defer(keep(after, (origin, first), batch))),
                    None => out.emit((origin, first), pack(batch)),
                })
            };
            if let Some(run) = before {
                for_each_record(&run, |reader| visit(decode_value::<Positioned>(reader.value())?))?;
                store::remove_file(&run.path).or_cannot("remove", &run.path)?;
            } else {
                while let Some(positioned) = keys.next_value() {
                    visit(positioned)?;
                }
            }
            self.used = Some(table);
            before = after.map_or(Ok(None), |mut after| after.finish())?;
            if before.is_none() {
                return Ok(());
            }
        }
    }
}

fn keep(run: &mut RunWriter, position: Position, batch: Batch<'_>) -> Result<()> {
    let mut record = Vec::new();
    frame::write_with(&mut record, |_| (), |out| Positioned::encode((position, pack(batch)), out, true));
    run.push(&record)
}

/// Answers one batch of keys and sends it on, as several batches if the answers are longer than the keys.
fn answer(
    table: &FirstValues,
    is_last: bool,
    mut position: u64,
    entries: Batch<'_>,
    open: &mut OpenBatch,
    mut send: impl FnMut(u64, Batch<'_>),
) -> Result<()> {
    table.look_up(entries, |frame, found| {
        let (mark, held) = (Mark::of(frame, entries.buffer), frame.key(entries.buffer));
        position += u64::from(mark.gap);
        match if mark.is_answered { Some(held) } else { found.value } {
            None if !is_last => open.add_key(position, held, &mut send),
            value => open.add_answer(position, Found { value, has_more: false }, &mut send),
        }
        Ok(())
    })?;
    open.flush(send);
    Ok(())
}
