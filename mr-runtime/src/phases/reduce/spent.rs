//! Frees a shuffle's runs behind its reduce tasks.
//!
//! The result then takes the pages and the disk space that the runs had, and runs that were still waiting in the page
//! cache never reach the disk.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::sys::punches_cheaply;
use crate::phases::task::Task;
use crate::storage::run::{KeyRange, free_keys};
use crate::storage::runs::Runs;

/// Runs that one phase reads for the last time, a range of keys for each task.
pub(crate) struct Spent {
    runs: Arc<Runs>,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    /// The first task that has not finished, and the key at which its range starts.
    next: usize,
    start: Vec<u8>,
    /// The ends of the ranges of later tasks that have finished.
    ends: BTreeMap<usize, Vec<u8>>,
}

impl Spent {
    /// Takes `runs` that no other phase reads, unless a resumed chain may need them or freeing would be slow.
    pub(crate) fn of(runs: &Arc<Runs>, config: &Config) -> Option<Self> {
        let may_free = config.work_dir.is_none() && punches_cheaply(runs.file());
        may_free.then(|| Self { runs: runs.clone(), progress: Mutex::default() })
    }

    /// Notes that `task` will not be tried again, and frees the keys that no unfinished task reads.
    pub(super) fn finish(&self, task: &Task, range: &KeyRange) -> Result<()> {
        task.check()?;
        // The last range is removed with the files.
        let passed = range.end.clone().and_then(|end| self.progress.lock().pass(task.index(), end));
        let Some(keys) = passed else { return Ok(()) };
        self.runs.for_each(|run| free_keys(&run, &keys))
    }
}

impl Progress {
    /// Returns the keys that have come to lie before every unfinished task.
    fn pass(&mut self, task: usize, end: Vec<u8>) -> Option<KeyRange> {
        self.ends.insert(task, end);
        let mut last = None;
        while let Some(end) = self.ends.remove(&self.next) {
            (last, self.next) = (Some(end), self.next + 1);
        }
        last.map(|end| KeyRange { start: std::mem::replace(&mut self.start, end.clone()), end: Some(end) })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn keys_are_passed_once_and_only_behind_every_unfinished_task(
            order in Just(Vec::from_iter(0..20u8)).prop_shuffle(),
        ) {
            let (mut progress, mut passed) = (Progress::default(), Vec::new());
            for (at, &task) in order.iter().enumerate() {
                if let Some(keys) = progress.pass(task.into(), vec![task + 1]) {
                    prop_assert_eq!(keys.start, std::mem::replace(&mut passed, keys.end.unwrap()));
                }
                let unfinished = order[at + 1..].iter().min().unwrap_or(&20);
                prop_assert_eq!(passed.first().unwrap_or(&0), unfinished);
            }
        }
    }
}
