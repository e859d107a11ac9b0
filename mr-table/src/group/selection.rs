//! Finds the values at two neighbouring ranks of a list that can be read again, within a fixed memory.
//!
//! Each pass keeps an even sample of the values within a guessed range, and counts those below it. A sample that holds
//! them all gives the answer. Otherwise it gives a far narrower guess, so two passes do for most lists.

use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use mr_runtime::Result;

type Range<T> = (Bound<T>, Bound<T>);

/// The values of one pass that lie within its range.
pub(super) struct Pass<'a, T> {
    range: Range<T>,
    below: u64,
    inside: u64,
    /// Every `stride`th of the values inside. The stride is a power of two.
    sample: &'a mut Vec<T>,
    stride: u64,
    room: usize,
}

impl<T: Ord + Clone> Pass<'_, T> {
    #[inline(always)]
    pub(super) fn see(&mut self, value: T) {
        if !(self.range.0.as_ref(), Unbounded).contains(&value) {
            self.below += 1;
        } else if (Unbounded, self.range.1.as_ref()).contains(&value) {
            if self.inside & (self.stride - 1) == 0 {
                if self.sample.len() == self.room {
                    self.thin();
                }
                self.sample.push(value);
            }
            self.inside += 1;
        }
    }

    #[cold]
    fn thin(&mut self) {
        let mut is_kept = false;
        self.sample.retain(|_| {
            is_kept = !is_kept;
            is_kept
        });
        self.stride *= 2;
    }

    fn nth(&mut self, at: usize) -> T {
        let at = at.min(self.sample.len() - 1);
        self.sample.select_nth_unstable(at).1.clone()
    }
}

/// Returns the value at `rank`, counted from 0, and the next one if that has come to light too. `read` shows the whole
/// list to a pass, and `sample` holds at most `room` values.
pub(super) fn select<T: Ord + Clone>(
    rank: u64,
    (sample, room): (&mut Vec<T>, usize),
    mut read: impl FnMut(&mut Pass<'_, T>) -> Result<()>,
) -> Result<(T, Option<T>)> {
    let (mut known, mut guess): (Range<T>, Range<T>) = ((Unbounded, Unbounded), (Unbounded, Unbounded));
    let beyond = |bound: Bound<T>| if let Included(value) = bound { Excluded(value) } else { bound };
    loop {
        sample.clear();
        let mut pass =
            Pass { range: guess, below: 0, inside: 0, sample, stride: 1, room: room.max(2) / 2 * 2 };
        read(&mut pass)?;
        let Some(place) = rank.checked_sub(pass.below).filter(|&place| place < pass.inside) else {
            known = if rank < pass.below {
                (known.0, beyond(pass.range.0))
            } else {
                (beyond(pass.range.1), known.1)
            };
            guess = known.clone();
            continue;
        };
        known = pass.range.clone();
        if pass.stride == 1 {
            let (_, value, greater) = pass.sample.select_nth_unstable(place as usize);
            return Ok((value.clone(), greater.iter().min().cloned()));
        } else if let (Included(low), Included(high)) = &known
            && low == high
        {
            return Ok((low.clone(), (place + 1 < pass.inside).then(|| low.clone())));
        }
        let (at, margin) = ((place / pass.stride) as usize, 4 * pass.sample.len().isqrt());
        guess = (Included(pass.nth(at.saturating_sub(margin))), Included(pass.nth(at + margin)));
        if guess == known || 4 * margin > pass.sample.len() {
            guess = (Included(pass.nth(at)), Included(pass.nth(at)));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn finds_what_a_sort_finds(seeds in prop::collection::vec(0..10_000u32, 1..3000), kinds in 1..2000u32, room in 0..700usize, at: u16) {
            let values = Vec::from_iter(seeds.iter().map(|seed| seed % kinds));
            let (mut sorted, mut sample, rank) = (values.clone(), Vec::new(), usize::from(at) % values.len());
            sorted.sort();
            let (value, next) = super::select(rank as u64, (&mut sample, room), |pass| {
                values.iter().for_each(|&value| pass.see(value));
                assert!(pass.sample.len() <= room.max(2));
                Ok(())
            })?;
            prop_assert_eq!(value, sorted[rank]);
            prop_assert!(next.is_none_or(|next| next == sorted[rank + 1]));
        }
    }
}
