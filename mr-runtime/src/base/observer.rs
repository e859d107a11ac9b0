//! What a chain tells the outside while it runs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::counters::Counters;

/// A listener to a chain's progress. Calls come from any thread and should return quickly.
#[allow(unused_variables)]
pub trait Observer: Send + Sync {
    /// A phase begins, with this many bytes to read. A pipe's size is not known.
    fn phase_started(&self, job: &str, phase: &str, bytes: Option<u64>) {}

    /// The running phase has read this many more bytes.
    fn advanced(&self, bytes: u64) {}

    /// Rows are about to be written to standard output.
    fn output_started(&self) {}

    /// A job is committed.
    fn job_finished(&self, job: &JobStats) {}

    /// The chain begins again, to replace what its work folder lacks. Its jobs will finish once more.
    fn restarted(&self) {}

    /// An incremental chain has ended, and says in one line what it has reused. By default that is written to standard
    /// error.
    fn reused(&self, summary: &str) {
        eprintln!("{summary}");
    }

    /// Something is odd, but the chain goes on. By default the message is written to standard error.
    fn warning(&self, message: &str) {
        eprintln!("warning: {message}");
    }
}

/// The default observer, which shows no progress and only prints warnings.
pub(crate) struct Silent;

impl Observer for Silent {}

/// The statistics of a finished job, which serialise as an entry of `--stats`.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct JobStats {
    /// The name given to [`Chain::job`](crate::Chain::job).
    pub name: String,
    /// Whether the whole result came from an earlier run.
    pub reused: bool,
    /// The files that the job read. Only the first few of each input are listed.
    pub files: Vec<String>,
    /// The earlier jobs whose results this job read, counted from 0.
    pub after: Vec<usize>,
    /// The job's wall time in seconds.
    pub seconds: f64,
    /// The phases, by name.
    pub phases: BTreeMap<String, PhaseStats>,
    /// The sums over all committed tasks.
    #[serde(serialize_with = "Counters::by_group")]
    pub counters: Counters,
}

/// What one phase of a job did.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct PhaseStats {
    /// The time at which the phase began, in seconds since 1970.
    pub started: f64,
    /// The phase's wall time in seconds.
    pub seconds: f64,
    /// The number of tasks.
    pub tasks: usize,
    /// The number of tasks that an earlier run committed.
    pub reused_tasks: usize,
    /// The committed attempts, up to the first thousand.
    pub timeline: Vec<TaskStats>,
}

/// What one committed attempt did.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TaskStats {
    /// The task's number within its phase.
    pub task: usize,
    /// The thread or worker that ran the attempt.
    pub worker: String,
    /// The time at which the attempt began, in seconds since 1970.
    pub started: f64,
    /// The attempt's wall time in seconds.
    pub seconds: f64,
    /// The number of records that the attempt read.
    pub records: u64,
    /// The number of sort buffers that the attempt spilled.
    pub spills: u64,
    /// The number of merges that the attempt made before its final one.
    pub extra_merges: u64,
}

pub(crate) fn now() -> f64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64())
}
