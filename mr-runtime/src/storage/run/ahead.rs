//! Asks the disk for a run's next blocks before they are needed, and for nothing else. Where the runs cannot
//! stay cached anyway, the blocks that have been read are also dropped from the cache.
//!
//! The kernel's own read-ahead takes no account of how many runs a merge reads at once. With many runs and
//! little free memory, it evicts what it has fetched for one run to make room for the next.

use std::ops::Range;

use super::disk::Disk;
use crate::base::units::{KIB, MIB};
use crate::storage::object::Room;

/// The longest request, since the kernel cuts a longer one short on some devices.
const REQUEST: u64 = 512 * KIB as u64;
/// The bytes at each end of a range that stay cached, since the neighbouring tasks read those blocks too.
const SHARED: u64 = 128 * KIB as u64;
const SMALLEST_WINDOW: u64 = 128 * KIB as u64;
const LARGEST_WINDOW: u64 = 16 * MIB as u64;

/// Each window costs three system calls, which this spreads over four blocks.
const LEAST_MAPPED: usize = 256 * KIB;
/// A process may hold only about 65,000 maps.
const MOST_MAPS: usize = 30_000;

/// The settings for reading one run: how much of it is mapped, and how far to read ahead.
#[derive(Clone)]
pub(crate) struct ReadPolicy {
    /// The bytes that are mapped at a time, or 0 if there is no memory for a map.
    pub(super) mapped: usize,
    /// The phase's disk, if a task is reading.
    pub(super) disk: Option<Disk>,
    /// The part of the page cache that all tasks together may fill with this run's next blocks.
    share: u64,
    tasks: u64,
    runs: usize,
}

impl ReadPolicy {
    /// The most bytes of one run that are mapped at a time, since more gains nothing.
    pub(crate) const MOST_MAPPED: usize = MIB;

    /// The settings for reading one run at a time, outside any task.
    pub(crate) fn alone() -> Self {
        Self { mapped: LEAST_MAPPED, disk: None, share: LARGEST_WINDOW, tasks: 1, runs: 1 }
    }

    /// The settings for one of `runs` runs that are read side by side, and whose maps may take `memory` in all.
    pub(crate) fn among(runs: usize, memory: usize, disk: &Disk) -> Self {
        let each = (memory / runs.max(1)).min(Self::MOST_MAPPED);
        let mapped = if each >= LEAST_MAPPED && runs * disk.threads() <= MOST_MAPS { each } else { 0 };
        // The rest of the cache is for what the tasks write, and for what they have read a moment ago.
        let share = disk.cache() / 3 / runs.max(1) as u64;
        Self { mapped, disk: Some(disk.clone()), share, tasks: disk.threads() as u64, runs }
    }

    /// The bytes of a run in a bucket that are held ahead. A task may have two merges, and each run pays for the least.
    pub(super) fn window(&self, room: Room) -> usize {
        (room.window() / 2 / self.runs.max(1)).max(room.window_of_run())
    }
}

/// The state of one run's read-ahead: how far it has asked, and where it stops.
#[derive(Default)]
pub(super) struct Ahead {
    asked: u64,
    end: u64,
    window: u64,
    behind: Option<Behind>,
}

/// The offsets at which the reader began, up to which its blocks have been dropped, and at which it is now.
struct Behind {
    start: u64,
    dropped: u64,
    at: u64,
}

impl Ahead {
    /// Plans the read-ahead for a reader of the bytes `own`, in a run whose blocks end at `end`.
    pub(super) fn new(reading: &ReadPolicy, own: Range<u64>, end: u64) -> Self {
        let (asked, most) = (own.start, reading.share.min(LARGEST_WINDOW));
        let is_short = reading.disk.as_ref().is_some_and(|disk| disk.phase_bytes() > disk.cache());
        let behind =
            is_short.then_some(Behind { start: own.start, dropped: own.start + SHARED, at: own.start });
        // A short range is over before a request would arrive, so it asks on behalf of the tasks that follow.
        let with_later_tasks = (own.end - own.start) * (reading.tasks + 1);
        if with_later_tasks <= most && reading.disk.as_ref().is_none_or(Disk::holds_next_tasks) {
            return Self { asked, end: end.min(own.start + with_later_tasks), window: most, behind };
        }
        Self {
            asked,
            end: own.end,
            window: (reading.share / reading.tasks).clamp(SMALLEST_WINDOW, LARGEST_WINDOW),
            behind,
        }
    }

    /// The requests to make once the reader has come to `at`. Asking for half a window at a time keeps them large.
    #[inline]
    pub(super) fn due(&mut self, at: u64) -> impl Iterator<Item = Range<u64>> + use<> {
        let from = self.asked.max(at);
        let to = if from <= at + self.window / 2 { self.end.min(at + self.window) } else { from };
        self.asked = from.max(to);
        (from..to).step_by(REQUEST as usize).map(move |start| start..to.min(start + REQUEST))
    }

    /// The bytes to drop from the cache once the reader has come to `at`. Those from `held` on cannot be dropped yet.
    #[inline]
    pub(super) fn done(&mut self, at: u64, held: u64) -> Option<Range<u64>> {
        let behind = self.behind.as_mut()?;
        behind.at = at;
        let to = at.saturating_sub(SHARED).min(held);
        // Successive ranges overlap, since the kernel keeps a folio that a range only partly covers.
        (to >= behind.dropped + 2 * REQUEST)
            .then(|| std::mem::replace(&mut behind.dropped, to - REQUEST / 2)..to)
    }

    /// The bytes to drop when the reader ends. By then the previous task has usually passed the blocks that both read.
    pub(super) fn done_at_last(&self) -> Option<Range<u64>> {
        let Behind { start, at, .. } = self.behind.as_ref()?;
        Some(*start..at.saturating_sub(SHARED)).filter(|range| !range.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn each_byte_is_asked_for_once_before_it_is_read_and_within_the_share(
            start in 0..1u64 << 24, len in 0..1u64 << 25, share in 0..1u64 << 26, tasks in 1..9u64,
        ) {
            let (reading, block) = (ReadPolicy { share, tasks, ..ReadPolicy::alone() }, 1 << 16);
            let (mut ahead, mut asked) = (Ahead::new(&reading, start..start + len, 1 << 26), start);
            for at in (start..start + len).step_by(block as usize) {
                for request in ahead.due(at) {
                    prop_assert_eq!(std::mem::replace(&mut asked, request.end), request.start);
                }
                prop_assert!(asked >= (at + block).min(start + len));
                prop_assert!(asked - at <= share.max(SMALLEST_WINDOW));
            }
        }
    }
}
