//! Answers the keys of one partition from a table of the side's part of it.

use std::fs;

use super::parcel::{Layout, Mark, Packed, Parcel, Place, Placed, pack, unpack};
use super::table::{Capacity, Table};
use crate::codec::frame::{self, Batch};
use crate::codec::{Value, decode_value};
use crate::error::{IoContext, Result};
use crate::map::Emitter;
use crate::reduce::{JoinReducer, Values};
use crate::run::{Order, Run, RunWriter, for_each_record};
use crate::task::Task;

/// A part that does not fit the table takes several passes. Each answers some keys, and leaves a run for the next.
pub(crate) struct Answer {
    layout: Layout,
    capacity: Capacity,
}

impl Answer {
    pub(crate) fn new(task: &Task, layout: Layout) -> Self {
        let wanted = layout.share.scaled(1.25);
        let memory = task.take_memory(wanted.memory().min(task.free_memory() / 4 * 3));
        Self { layout, capacity: wanted.scaled(memory as f64 / wanted.memory() as f64) }
    }

    /// Also says whether that was the rest of the part.
    fn load(&self, side: &mut Values<'_, Packed>) -> Result<(Table, bool)> {
        // The last parcel may overshoot, and an entry takes at least two of its bytes.
        let mut table = Table::new(Capacity {
            records: self.capacity.records + self.layout.parcel / 2 + 1,
            ..self.capacity
        });
        let (mut records, mut bytes) = (0, 0);
        while records < self.capacity.records && bytes < self.capacity.bytes {
            let Some(batch) = side.next_value().map(unpack) else { return Ok((table, true)) };
            table.add(batch)?;
            (records, bytes) = (records + batch.records, bytes + batch.buffer.len());
        }
        Ok((table, false))
    }
}

impl JoinReducer<u32, Placed, Packed, Emitter<Place, Packed>> for Answer {
    fn reduce(
        &mut self,
        _: u32,
        keys: &mut Values<'_, Placed>,
        side: &mut Values<'_, Packed>,
        out: &mut Emitter<Place, Packed>,
    ) -> Result<()> {
        let (task, mut parcel, mut before) =
            (out.task().clone(), Parcel::new(self.layout.parcel), None::<Run>);
        loop {
            let (table, is_last) = self.load(side)?;
            let mut after = (!is_last).then(|| RunWriter::new(&task, Order::AsWritten)).transpose()?;
            let mut visit = |((origin, first), packed): (Place, (u64, &[u8]))| {
                answer(&table, is_last, first, unpack(packed), &mut parcel, |first, batch| match &mut after {
                    Some(after) => drop(task.defer(keep(after, (origin, first), batch))),
                    None => out.emit((origin, first), pack(batch)),
                })
            };
            if let Some(run) = before {
                for_each_record(&run, false, |reader| visit(decode_value::<Placed>(reader.value())?))?;
                fs::remove_file(&run.path).or_cannot("remove", &run.path)?;
            } else {
                while let Some(placed) = keys.next_value() {
                    visit(placed)?;
                }
            }
            before = after.map_or(Ok(None), |mut after| after.finish())?;
            if before.is_none() {
                return Ok(());
            }
        }
    }
}

fn keep(run: &mut RunWriter, place: Place, parcel: Batch<'_>) -> Result<()> {
    let mut record = Vec::new();
    frame::write_with(&mut record, |_| (), |out| Placed::encode((place, pack(parcel)), out, true));
    run.push(&record)
}

/// Sends one parcel on, in several if its answers are longer than its keys.
fn answer(
    table: &Table,
    is_last: bool,
    mut place: u64,
    entries: Batch<'_>,
    parcel: &mut Parcel,
    mut send: impl FnMut(u64, Batch<'_>),
) -> Result<()> {
    table.look_up(entries, |frame, found| {
        let (mark, held) = (Mark::of(frame, entries.buffer), frame.key(entries.buffer));
        place += u64::from(mark.gap);
        let answer = if mark.is_answered { Some(held) } else { found };
        parcel.add(place, answer.unwrap_or(if is_last { &[] } else { held }), answer.is_some(), &mut send);
        Ok(())
    })?;
    parcel.flush(send);
    Ok(())
}
