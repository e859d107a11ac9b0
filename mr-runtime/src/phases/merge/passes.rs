//! Merges runs into fewer, until one pass can read them all.
//!
//! Only neighbours are merged, so that ties keep input order; of those, the smallest go first.

use std::ops::Range;

use super::tree::Merge;
use crate::base::counters::Counter;
use crate::base::error::Result;
use crate::base::units::MIB;
use crate::phases::task::Task;
use crate::storage::run::{KeyRange, Order, ReadPolicy, Run, RunReader, RunWriter};
use crate::storage::store;

/// Past this many runs, some are merged before more are listed.
const MOST_LISTED: usize = 1500;
/// The bytes by which a last pass of two runs may exceed its memory.
const LEEWAY: usize = 2 * MIB;

/// The runs that one task is to merge, in input order.
pub(crate) struct Passes {
    task: Task,
    range: KeyRange,
    /// The memory that an extra pass may use.
    memory: usize,
    runs: Vec<Run>,
    /// One for each of `runs`.
    origins: Vec<Origin>,
}

struct Origin {
    /// Whether the run's file is to be removed once it is no longer needed.
    is_own: bool,
    /// The raw bytes of the whole runs that it was merged from. A merged run holds only the task's range, so by its own
    /// size it would seem the smallest, and be merged again and again.
    raw: u64,
}

impl Passes {
    pub(crate) fn new(task: &Task, range: KeyRange, memory: usize) -> Self {
        Self { task: task.clone(), range, memory, runs: Vec::new(), origins: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Adds a run after those so far. An `own` run has a file to itself, which is removed after use.
    pub(crate) fn push(&mut self, run: Run, own: bool) -> Result<()> {
        if run.may_overlap(&self.range) {
            self.task.admit(run.widest)?;
            self.origins.push(Origin { is_own: own, raw: run.raw });
            self.runs.push(run);
        }
        if self.runs.len() > MOST_LISTED { self.merge_some(MOST_LISTED / 2) } else { Ok(()) }
    }

    /// The memory that the last pass needs to be the only pass, and the memory that also gives it the largest maps.
    pub(crate) fn appetite(&self) -> (usize, usize) {
        let least = self.runs.iter().map(RunReader::cost).sum();
        (least, least + self.runs.len() * ReadPolicy::MOST_MAPPED)
    }

    /// Runs as many extra passes as are needed, and opens the last pass within `memory`.
    pub(crate) fn open(&mut self, memory: usize) -> Result<Merge> {
        loop {
            // Any pass may read two runs, but with very long records the last must leave room for their copies.
            let is_tight = self.appetite().0 > memory + LEEWAY && self.runs.len() == 2;
            let fan_in = if is_tight { 1 } else { self.fan_in(memory) };
            if self.runs.len() <= fan_in {
                return Merge::open(&self.task, &self.runs, &self.range, memory);
            }
            self.merge_some(self.runs.len() - fan_in + 1)?;
        }
    }

    /// How many runs fit in `memory`, whichever they are.
    fn fan_in(&self, memory: usize) -> usize {
        let mut costs: Vec<usize> = self.runs.iter().map(RunReader::cost).collect();
        costs.sort_unstable_by(|a, b| b.cmp(a));
        let totals = costs.iter().scan(0, |total, cost| {
            *total += cost;
            Some(*total)
        });
        totals.take_while(|&total| total <= memory).count().clamp(2, self.task.config().fan_in)
    }

    /// Merges up to `wanted` neighbours into one run.
    fn merge_some(&mut self, wanted: usize) -> Result<()> {
        let window = self.smallest_window(wanted.min(self.fan_in(self.memory)));
        let merge = Merge::open(&self.task, &self.runs[window.clone()], &self.range, self.memory)?;
        let mut writer = RunWriter::new(self.task.folder(), Order::Sorted)?;
        merge.copy_to(&mut writer)?;
        let merged = writer.finish()?;
        self.task.count(Counter::EXTRA_MERGES, 1);
        self.remove_files(window.clone());
        let raw = self.raw_of(window.clone());
        self.origins.splice(window.clone(), merged.iter().map(|_| Origin { is_own: true, raw }));
        self.runs.splice(window, merged);
        Ok(())
    }

    fn raw_of(&self, window: Range<usize>) -> u64 {
        self.origins[window].iter().map(|origin| origin.raw).sum()
    }

    fn smallest_window(&self, len: usize) -> Range<usize> {
        let mut size = self.raw_of(0..len);
        let mut best = (size, 0);
        for start in 1..=self.runs.len() - len {
            size = size + self.origins[start + len - 1].raw - self.origins[start - 1].raw;
            best = best.min((size, start));
        }
        best.1..best.1 + len
    }

    pub(crate) fn clear(&mut self) {
        self.remove_files(0..self.runs.len());
        self.runs.clear();
        self.origins.clear();
    }

    fn remove_files(&self, window: Range<usize>) {
        for at in window.filter(|&at| self.origins[at].is_own) {
            // A failure is ignored, because a file that stays is removed with its folder.
            let _ = store::remove_file(&self.runs[at].path);
        }
    }
}

impl Drop for Passes {
    fn drop(&mut self) {
        self.clear();
    }
}
