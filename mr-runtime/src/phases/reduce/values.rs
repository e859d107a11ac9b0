//! One key's values, streamed from the merge.

use std::marker::PhantomData;

use crate::base::codec::{Key, KeyDecoder, Scalar, Value, decode_value};
use crate::phases::merge::Merge;
use crate::phases::task::Task;

/// The values of one key: in the order of `S` in a secondary sort, and else in input order.
///
/// The values are read from disk as they are asked for, so there may be any number. If they are
/// [`Scalar`]s this is an [`Iterator`]. A failure to read ends them early, and then fails the task.
pub struct Values<'a, V, S = ()> {
    cursor: &'a mut Cursor,
    group: Group<'a>,
    types: PhantomData<(V, S)>,
}

/// The key that tells the records of the current group from the next one's.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    pub(super) key: &'a [u8],
    /// The merge's mark for the key, if the group is by the whole key.
    pub(super) mark: Option<u128>,
}

/// A merge that is read group by group, and counts the records that it passes.
pub(super) struct Cursor {
    pub(super) merge: Merge,
    task: Task,
    /// Whether the merge's current record has been handed out.
    lent: bool,
    /// Whether the group took its key from the current record, which then needs no comparison.
    pub(super) is_first: bool,
    pub(super) records: i64,
    decoder: KeyDecoder,
}

impl Cursor {
    pub(super) fn new(task: &Task, merge: Merge) -> Self {
        Self {
            merge,
            task: task.clone(),
            lent: false,
            is_first: false,
            records: 0,
            decoder: KeyDecoder::default(),
        }
    }

    /// Moves to the group's next record, if it has one.
    #[inline(always)]
    fn step(&mut self, group: Group<'_>) -> bool {
        if std::mem::take(&mut self.is_first) {
            (self.lent, self.records) = (true, self.records + 1);
            return true;
        } else if self.lent {
            self.task.defer(self.merge.advance());
        }
        self.lent = self.merge.live()
            && match group.mark {
                Some(mark) => self.merge.is_at(group.key, mark),
                None => self.merge.current().key().starts_with(group.key),
            };
        self.records += i64::from(self.lent);
        self.lent
    }

    #[inline(always)]
    pub(super) fn skip(&mut self, group: Group<'_>) {
        while self.step(group) {}
    }

    #[inline(always)]
    pub(super) fn values<'a, V, S>(&'a mut self, group: Group<'a>) -> Values<'a, V, S> {
        Values { cursor: self, group, types: PhantomData }
    }
}

impl<V: Value, S: Key> Values<'_, V, S> {
    /// The next value. It may borrow from the merge, so it lasts until the next call.
    #[inline(always)]
    pub fn next_value(&mut self) -> Option<V::Ref<'_>> {
        self.cursor.step(self.group).then_some(())?;
        self.cursor.task.defer(decode_value::<V>(self.cursor.merge.current().value()))
    }

    /// The next value of a secondary sort, after the rest of its key.
    #[inline(always)]
    pub fn next_sorted(&mut self) -> Option<(S::Ref<'_>, V::Ref<'_>)> {
        self.cursor.step(self.group).then_some(())?;
        let Cursor { merge, task, decoder, .. } = &mut *self.cursor;
        let rest = task.defer(decoder.decode::<S>(&merge.current().key()[self.group.key.len()..]))?;
        Some((rest, task.defer(decode_value::<V>(merge.current().value()))?))
    }
}

impl<V: Scalar, S: Key> Iterator for Values<'_, V, S> {
    type Item = V;

    #[inline(always)]
    fn next(&mut self) -> Option<V> {
        self.next_value()
    }
}
