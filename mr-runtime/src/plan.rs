//! How a phase is cut into tasks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::memory::MIB;
use crate::run::KeyRange;

/// What one task reads.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Split {
    /// Whole files, by their numbers in the input.
    Files(Range<usize>),
    /// The records that belong to a range of one file's bytes.
    Slice(usize, Range<u64>),
    /// A file that one reader cuts into chunks for all lanes, as it cannot be split or read twice.
    Stream(usize),
    /// The blocks that begin in a range of a dataset's raw bytes.
    Blocks(Range<u64>),
    /// A range of keys of sorted runs.
    Keys(KeyRange),
}

/// The tasks for one source.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) splits: Vec<Split>,
    /// What the progress bar counts up to.
    pub(crate) bytes: Option<u64>,
    /// The memory that each task needs to decompress its input.
    pub(crate) decoder: usize,
    /// The memory that the source holds for as long as the phase runs.
    pub(crate) shared: usize,
}

/// The size of task that suits a target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Grain {
    /// Small enough that a task's text can wait in memory for its turn.
    Fine,
    /// A few per thread, to even out the load.
    Medium,
    /// One per thread, for long runs and well-fed combiners.
    Coarse,
}

pub struct Planner<'a> {
    pub(crate) config: &'a Config,
    pub(crate) grain: Grain,
    /// How many tasks a cluster runs at once.
    pub(crate) slots: Option<usize>,
    /// False once a guessed border of a slice has proved wrong.
    pub(crate) may_guess: bool,
}

impl Planner<'_> {
    /// A kill loses at most about this much work per thread.
    const LARGEST_TASK: u64 = 512 * MIB as u64;
    const SMALLEST_TASK: u64 = MIB as u64;

    /// How many tasks to expect side by side. On a cluster each costs a start, so little data takes few slots.
    pub(crate) fn lanes(&self, total: u64) -> u64 {
        let worthwhile = (total / (64 * MIB as u64)).max(8);
        self.slots.map_or(self.config.threads as u64, |slots| worthwhile.min(slots as u64))
    }

    /// How many tasks `total` bytes make.
    pub(crate) fn tasks(&self, total: u64) -> u64 {
        let threads = self.lanes(total);
        let (per_thread, largest) = match self.grain {
            _ if self.slots.is_some() => (1, Self::LARGEST_TASK),
            Grain::Fine => (4, (self.config.memory / 32).clamp(MIB, 8 * MIB) as u64),
            Grain::Medium => (4, Self::LARGEST_TASK),
            Grain::Coarse => (1, Self::LARGEST_TASK),
        };
        let even = total.div_ceil(largest).next_multiple_of(threads).max(threads * per_thread);
        even.min(total / Self::SMALLEST_TASK).clamp(1, Config::MOST_TASKS as u64)
    }

    pub(crate) fn split_size(&self, total: u64) -> u64 {
        let size = self.config.split_size.unwrap_or_else(|| total.div_ceil(self.tasks(total)));
        size.max(total.div_ceil(Config::MOST_TASKS as u64)).max(1)
    }
}

/// `0..len` in pieces of `size`.
pub(crate) fn cut(len: u64, size: u64) -> impl Iterator<Item = Range<u64>> {
    (0..len.div_ceil(size)).map(move |n| n * size..len.min((n + 1).saturating_mul(size)))
}
