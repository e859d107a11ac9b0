//! What a phase was planned under, which decides whether a later run may take up its tasks.
//!
//! The budget, the threads and the number of tasks change no result, so as a rule they may differ.

use serde::{Deserialize, Serialize};

use crate::base::config::Config;
use crate::base::digest::Digest;

/// The lineage and the settings that are stored with a phase's plan.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    /// The chain's lineage before this phase, and with this phase's input files.
    pub(super) before: Digest,
    pub(super) lineage: Digest,
    /// The digest of the strategy that the job chose by the budget, which its tasks must agree on.
    pub(super) strategy: Digest,
    /// The digest of the format in which the tasks write to their target.
    pub(super) format: Digest,
    pub(super) memory: usize,
    tasks: (Option<usize>, Option<u64>),
    bad_records: BadRecords,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum BadRecords {
    Refused,
    Skipped,
    Kept,
}

impl Fingerprint {
    pub(super) fn new(
        config: &Config,
        before: Digest,
        lineage: Digest,
        strategy: Digest,
        format: Digest,
    ) -> Self {
        let bad_records = match (config.skip_bad, &config.rejects) {
            (false, _) => BadRecords::Refused,
            (true, None) => BadRecords::Skipped,
            (true, Some(_)) => BadRecords::Kept,
        };
        let tasks = (config.partitions, config.split_size);
        Self { before, lineage, strategy, format, memory: config.memory, tasks, bad_records }
    }

    /// Returns the reason why tasks that ran under `earlier` cannot be reused, if there is one.
    ///
    /// A phase `shows_tasks` if its result reveals where its tasks end, and `is_clean` if it is known to have met no
    /// bad record.
    pub(super) fn conflict(
        &self,
        earlier: &Self,
        shows_tasks: bool,
        is_clean: impl FnOnce() -> bool,
    ) -> Option<&'static str> {
        let handles_alike = match (earlier.bad_records, self.bad_records) {
            (BadRecords::Refused, _) | (BadRecords::Kept, BadRecords::Skipped) => true,
            (was, now) => was == now,
        };
        if self.before != earlier.before {
            Some("a step, script, stored file or setting that it depends on has changed")
        } else if self.lineage != earlier.lineage {
            Some("one of its input files has changed")
        } else if self.strategy != earlier.strategy {
            Some("another --memory calls for another plan")
        } else if self.format != earlier.format {
            Some("the format of the output has changed")
        } else if shows_tasks && self.tasks != earlier.tasks {
            Some("--partitions or --split-size has changed")
        } else if !handles_alike && !is_clean() {
            Some("--skip-bad or --rejects has changed")
        } else {
            None
        }
    }

    /// Returns this fingerprint, but with the partitions and split size of `earlier`, under which the tasks were cut.
    pub(super) fn taking_up(&self, earlier: &Self) -> Self {
        Self { tasks: earlier.tasks, ..self.clone() }
    }
}
