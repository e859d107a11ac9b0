//! Gives the keys of one partition all their values.

use super::all_values::AllValues;
use super::answer::load;
use super::batches::{LookupSizes, Mark, OpenBatch, Packed, Position, Positioned, pack, unpack};
use super::side::{Capacity, Found, Side};
use crate::base::codec::{Batch, Bytes};
use crate::base::error::Result;
use crate::phases::emitter::Emitter;
use crate::phases::reduce::{JoinReducer, Values};
use crate::phases::spill::Scratch;
use crate::phases::task::Task;

type Out = Emitter<Position, Packed>;

/// The reducer that replaces keys by all their answers.
///
/// A key with very many values makes its partition larger than any table. The side is then loaded in pieces, each of
/// which is asked for all the keys, and the answers are sorted by their keys' positions.
pub(crate) struct AnswerAll {
    sizes: LookupSizes,
    /// The capacity for a usual partition, which stays in the processor's cache, and the one for the pieces after that.
    usual: Capacity,
    most: Capacity,
    used: Option<AllValues>,
    keys: Scratch<(), Positioned>,
    /// Each key's answers as 1 and a value, and after them a 0.
    answers: Scratch<Position, (u8, Bytes)>,
}

impl AnswerAll {
    pub(crate) fn new(task: &Task, sizes: LookupSizes) -> Self {
        let (free, wanted) = (task.free_memory(), sizes.share.scaled(1.25));
        let memory = task.take_memory(wanted.memory().clamp(free / 3, free / 2).min(AllValues::LARGEST));
        let most = wanted.scaled(memory as f64 / wanted.memory() as f64);
        Self {
            sizes,
            usual: if wanted.memory() < memory { wanted } else { most },
            most,
            used: None,
            keys: Scratch::new(task, free / 16),
            answers: Scratch::new(task, free / 5),
        }
    }

    fn in_pieces(&mut self, first: AllValues, side: &mut Values<'_, Packed>, out: &mut Out) -> Result<()> {
        let (mut table, mut is_last) = (first, false);
        loop {
            self.keys.for_each(|(), ((origin, first), keys)| {
                answer(&table, first, unpack(keys), |position, found| {
                    found.value.inspect(|value| self.answers.push((origin, position), (1, value)));
                    if is_last && !found.has_more {
                        self.answers.push((origin, position), (0, &[]));
                    }
                })
            })?;
            drop(table);
            if is_last {
                return self.send_sorted(out);
            }
            (table, is_last) = load(side, self.most, self.sizes, None)?;
        }
    }

    fn send_sorted(&mut self, out: &mut Out) -> Result<()> {
        let (mut open, mut current) = (OpenBatch::new(self.sizes.batch_size), Default::default());
        // An answer waits for the next record, which tells whether it is its key's last.
        let (mut waiting, mut is_waiting) = (Vec::new(), false);
        self.answers.for_each(|(origin, position), (is_answer, value)| {
            if origin != current {
                open.flush(|first, batch| out.emit((current, first), pack(batch)));
                current = origin;
            }
            if is_waiting || is_answer == 0 {
                let found = Found { value: is_waiting.then_some(&waiting), has_more: is_answer == 1 };
                open.add_answer(position, found, |first, batch| out.emit((origin, first), pack(batch)));
            }
            value.clone_into(&mut waiting);
            is_waiting = is_answer == 1;
            Ok(())
        })?;
        open.flush(|first, batch| out.emit((current, first), pack(batch)));
        self.keys.clear();
        self.answers.clear();
        Ok(())
    }
}

impl JoinReducer<u32, Positioned, Packed, Out> for AnswerAll {
    fn reduce(
        &mut self,
        _: u32,
        keys: &mut Values<'_, Positioned>,
        side: &mut Values<'_, Packed>,
        out: &mut Out,
    ) -> Result<()> {
        let (table, is_whole) = load(side, self.usual, self.sizes, self.used.take())?;
        let mut open = OpenBatch::new(self.sizes.batch_size);
        while let Some(positioned @ ((origin, first), batch)) = keys.next_value() {
            if !is_whole {
                self.keys.push((), positioned);
                continue;
            }
            let mut send = |first, batch: Batch<'_>| out.emit((origin, first), pack(batch));
            answer(&table, first, unpack(batch), |position, found| {
                open.add_answer(position, found, &mut send)
            })?;
            open.flush(send);
        }
        if !is_whole {
            return self.in_pieces(table, side, out);
        }
        self.used = Some(table);
        Ok(())
    }
}

/// Visits the answers of a batch of keys, each after the position of its key's record.
#[inline(always)]
fn answer(
    table: &AllValues,
    mut position: u64,
    keys: Batch<'_>,
    mut visit: impl FnMut(u64, Found<'_>),
) -> Result<()> {
    let mut is_same_key = false;
    table.look_up(keys, |frame, found| {
        position += if is_same_key { 0 } else { Mark::of(frame, keys.buffer).gap.into() };
        is_same_key = found.has_more;
        visit(position, found);
        Ok(())
    })
}
