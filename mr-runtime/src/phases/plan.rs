//! How a phase is cut into tasks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::base::codec;
use crate::base::config::Config;
use crate::base::units::MIB;

/// The splits of a [`Source`](crate::Source), each of which one map task reads.
#[derive(Debug, Serialize, Deserialize)]
#[must_use]
pub struct Plan<S> {
    pub(crate) splits: Vec<(S, SplitKind)>,
    /// The total that the progress bar counts up to, if it is known.
    pub(crate) bytes: Option<u64>,
    /// The memory that each task needs to decompress its input.
    pub(crate) decoder: usize,
    /// The memory that the source holds for as long as the phase runs.
    pub(crate) shared: usize,
}

/// What the runtime must know of a split that it cannot look into.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum SplitKind {
    /// The split holds whole records.
    Exact,
    /// The split's borders may prove wrong, and then the phase is planned again.
    Guessed,
    /// One reader cuts the split into chunks for all slots, as it cannot be divided or read twice.
    Stream,
    /// The task does not run, since an earlier run's output is reused.
    Reused,
}

impl<S> Plan<S> {
    /// Plans a task for each of `splits`, whose order is that of the records.
    pub fn new(splits: impl IntoIterator<Item = S>) -> Self {
        Self::of_kinds(splits.into_iter().map(|split| (split, SplitKind::Exact)).collect())
    }

    pub(crate) fn of_kinds(splits: Vec<(S, SplitKind)>) -> Self {
        Self { splits, bytes: None, decoder: 0, shared: 0 }
    }

    /// Says how many bytes all the tasks read, for the progress bar and for the size of buffers.
    pub fn bytes(self, total: u64) -> Self {
        Self { bytes: Some(total), ..self }
    }

    /// The same plan with each split converted.
    pub(crate) fn map<T>(self, convert: impl Fn(S) -> T) -> Plan<T> {
        let Self { splits, bytes, decoder, shared } = self;
        let splits = splits.into_iter().map(|(split, kind)| (convert(split), kind)).collect();
        Plan { splits, bytes, decoder, shared }
    }

    /// Adds the splits of another part of the same source.
    pub(crate) fn add(&mut self, other: Self) {
        self.splits.extend(other.splits);
        self.bytes = self.bytes.zip(other.bytes).map(|(own, other)| own.saturating_add(other));
        self.decoder = self.decoder.max(other.decoder);
        self.shared += other.shared;
    }

    /// The same plan with each split serialised, which hides its type.
    pub(crate) fn encoded(self) -> Plan<Vec<u8>>
    where
        S: Serialize,
    {
        self.map(|split| codec::serde::to_bytes(&split))
    }
}

/// The size of task that suits a target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum TaskSize {
    /// Tasks are small enough that their text can wait in memory for its turn.
    Small,
    /// Tasks are as small, until they would be too many for one merge of their runs.
    Modest,
    /// Each thread gets a few tasks, to even out the load.
    Medium,
    /// Each thread gets one task, which makes long runs and lets combiners fold more.
    Large,
}

/// Tells a [`Source`](crate::Source) how large its splits should be.
pub struct Planner<'a> {
    pub(crate) config: &'a Config,
    pub(crate) task_size: TaskSize,
    /// How many tasks a cluster runs at once.
    pub(crate) slots: Option<usize>,
    /// Whether splits may guess their borders, which stops once a guess has proved wrong.
    pub(crate) may_guess: bool,
    /// Whether the mapper is so slow that even a few bytes are worth a task.
    pub(crate) is_slow: bool,
}

impl Planner<'_> {
    /// A kill loses at most about this much work per thread.
    const LARGEST_TASK: u64 = 512 * MIB as u64;
    const SMALLEST_TASK: u64 = MIB as u64;

    /// The number of tasks to expect at once. On a cluster each task costs a start, so little data takes few slots.
    pub(crate) fn parallelism(&self, total: u64) -> u64 {
        let worthwhile = (total / (64 * MIB as u64)).max(8);
        let cores = self.config.busy_cores.filter(|_| self.task_size == TaskSize::Large);
        let threads = self.config.threads.min(cores.unwrap_or(usize::MAX));
        self.slots.map_or(threads as u64, |slots| worthwhile.min(slots as u64))
    }

    /// How many tasks `total` bytes make.
    pub(crate) fn tasks(&self, total: u64) -> u64 {
        let threads = self.parallelism(total);
        let small = (self.config.memory / 32).clamp(MIB, 8 * MIB) as u64;
        let (per_thread, largest) = match self.task_size {
            _ if self.slots.is_some() => (1, Self::LARGEST_TASK),
            TaskSize::Small => (4, small),
            TaskSize::Modest => (4, (total / (small >> 15)).clamp(small, Self::LARGEST_TASK)),
            TaskSize::Medium => (4, Self::LARGEST_TASK),
            TaskSize::Large => (1, Self::LARGEST_TASK),
        };
        let even = total.div_ceil(largest).next_multiple_of(threads).max(threads * per_thread);
        even.min(total / if self.is_slow { 1 } else { Self::SMALLEST_TASK })
            .clamp(1, Config::MOST_TASKS as u64)
    }

    /// The bytes in each split of a source of `total` bytes. It is at least 1, and follows the threads, the
    /// engine and [`Config::split_size`].
    pub fn split_size(&self, total: u64) -> u64 {
        let size = self.config.split_size.unwrap_or_else(|| total.div_ceil(self.tasks(total)));
        size.max(total.div_ceil(Config::MOST_TASKS as u64)).max(1)
    }
}

/// Cuts `0..len` into ranges of `size`.
pub(crate) fn cut(len: u64, size: u64) -> impl Iterator<Item = Range<u64>> {
    (0..len.div_ceil(size)).map(move |n| n * size..len.min((n + 1).saturating_mul(size)))
}
