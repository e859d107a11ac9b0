//! Brings one map task's records together with their answers.
//!
//! Batches of answers are sorted by the position of their first record. So when a partition runs out of
//! answers, the next batch is its own.

use std::marker::PhantomData;

use super::batches::{LookupSizes, Mark, Origin, Packed, unpack};
use super::side::Found;
use crate::base::codec::{Batch, Frame, Key, KeyDecoder, PADDING, Value, decode_value};
use crate::base::copy::prefetch;
use crate::base::error::{Error, Result};
use crate::phases::reduce::{JoinReducer, Values};
use crate::phases::task::Task;

type Batches<'a> = Values<'a, Packed, u64>;

/// The batches of one map task's answers, in order.
pub(super) trait AnswerBatches {
    fn next_batch(&mut self) -> Result<Batch<'_>>;
}

impl AnswerBatches for Batches<'_> {
    fn next_batch(&mut self) -> Result<Batch<'_>> {
        self.next_value().map(unpack).ok_or_else(Error::mistyped)
    }
}

/// The reducer that calls `visit` with each mapped record and each of its answers, in the records' order.
pub(crate) struct Gather<F, Types> {
    sizes: LookupSizes,
    unread: Vec<Unread>,
    visit: F,
    decoder: KeyDecoder,
    types: PhantomData<Types>,
}

/// A partition's current batch.
struct Unread {
    bytes: Vec<u8>,
    at: usize,
}

impl<K: Key, V: Value, W: Value, F> Gather<F, (K, V, W)> {
    pub(crate) fn new(task: &Task, sizes: LookupSizes, visit: F) -> Result<Self> {
        task.reserve("a lookup", sizes.memory())?;
        let empty = |_| Unread { bytes: Vec::with_capacity(sizes.batch_size + PADDING), at: 0 };
        let unread = (0..sizes.partitions).map(empty).collect();
        Ok(Self { sizes, unread, visit, decoder: KeyDecoder::default(), types: PhantomData })
    }

    #[inline]
    pub(super) fn answer<Out>(
        &mut self,
        records: Batch<'_>,
        answers: &mut impl AnswerBatches,
        out: &mut Out,
    ) -> Result<()>
    where
        F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut Out) -> Result<()>,
    {
        for frame in records.frames() {
            let (key, value) = (frame.key(records.buffer), frame.value(records.buffer));
            let (unread, mut has_more) =
                (&mut self.unread[self.sizes.partition(records.buffer, frame)], true);
            while has_more {
                let found = unread.next(answers)?;
                let answer = found.value.map(decode_value::<W>).transpose()?;
                has_more = found.has_more;
                (self.visit)(self.decoder.decode::<K>(key)?, decode_value::<V>(value)?, answer, out)
                    .map_err(Error::unskippable)?;
            }
        }
        Ok(())
    }
}

impl<K: Key, V: Value, W: Value, Out, F> JoinReducer<Origin, Packed, Packed, Out, u64>
    for Gather<F, (K, V, W)>
where
    F: FnMut(K::Ref<'_>, V::Ref<'_>, Option<W::Ref<'_>>, &mut Out) -> Result<()> + Clone,
{
    fn reduce(
        &mut self,
        _: Origin,
        records: &mut Batches<'_>,
        answers: &mut Batches<'_>,
        out: &mut Out,
    ) -> Result<()> {
        // Each map task's records go to a clone of their own.
        let unused = self.visit.clone();
        while let Some(batch) = records.next_value().map(unpack) {
            self.answer(batch, answers, out)?;
        }
        self.visit = unused;
        Ok(())
    }
}

impl Unread {
    #[inline(always)]
    fn next<'a>(&'a mut self, answers: &'a mut impl AnswerBatches) -> Result<Found<'a>> {
        if self.at + PADDING >= self.bytes.len() {
            let batch = answers.next_batch()?;
            // A lone answer may be of any size, so it is not kept.
            if batch.records == 1 {
                return Ok(answer(Frame::at(batch.buffer, 0), batch.buffer));
            }
            batch.buffer.clone_into(&mut self.bytes);
            self.at = 0;
        }
        let frame = Frame::at(&self.bytes, self.at);
        self.at = frame.end;
        prefetch(&self.bytes, frame.end + 64);
        Ok(answer(frame, &self.bytes))
    }
}

#[inline(always)]
fn answer(frame: Frame, buffer: &[u8]) -> Found<'_> {
    let mark = Mark::of(frame, buffer);
    Found { value: mark.is_answered.then(|| frame.key(buffer)), has_more: mark.has_more }
}
