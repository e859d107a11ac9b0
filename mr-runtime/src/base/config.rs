//! The settings of a chain.

use std::hash::Hash;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::budget::most_slots;
use super::digest::{Digest, digest_of};
use super::engine::Engine;
use super::environment::{Variable, is_worker_process, variable};
use super::error::{Error, Result};
use super::observer::{Observer, Silent};
use super::sys::available_memory;
use super::units::MIB;
use super::url::is_url;

/// How run files are compressed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Blocks are compressed with zstd where that pays: while the disk lags or is filling up, and for data that shrinks
    /// to a fifth, which is also the quickest to compress.
    #[default]
    Auto,
    /// Blocks are stored as they are.
    None,
    /// Every block that shrinks is compressed with zstd at this level. Negative levels are the fastest.
    Zstd(i32),
}

/// The settings of a [`Chain`](crate::Chain). None of the tuning ones changes a result.
#[derive(Clone)]
#[must_use]
pub struct Config {
    pub(crate) memory: usize,
    memory_given: bool,
    pub(crate) threads: usize,
    pub(crate) busy_cores: Option<usize>,
    pub(crate) partitions: Option<usize>,
    pub(crate) split_size: Option<u64>,
    pub(crate) sort_buffer: usize,
    pub(crate) fan_in: usize,
    pub(crate) attempts: usize,
    pub(crate) compression: Compression,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) work_dir: Option<PathBuf>,
    pub(crate) incremental: bool,
    pub(crate) engine: Option<Engine>,
    pub(crate) identity: Vec<(String, Digest)>,
    pub(crate) skip_bad: bool,
    pub(crate) rejects: Option<PathBuf>,
    pub(crate) observer: Arc<dyn Observer>,
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    const LEAST_MEMORY: usize = 16 * MIB;
    pub(crate) const MOST_TASKS: usize = 100_000;
    /// The name that messages give to an identity that has none of its own.
    pub(crate) const ARGUMENTS: &str = "its arguments";

    /// The default settings: all cores, and a quarter of the memory that the process may use.
    pub fn new() -> Self {
        Self {
            memory: (available_memory() / 4).max(Self::LEAST_MEMORY),
            threads: cores(),
            busy_cores: None,
            partitions: None,
            split_size: None,
            sort_buffer: usize::MAX,
            fan_in: 1024,
            attempts: 3,
            compression: Compression::default(),
            temp_dir: None,
            memory_given: false,
            work_dir: None,
            incremental: false,
            engine: None,
            identity: Vec::new(),
            skip_bad: false,
            rejects: None,
            observer: Arc::new(Silent),
        }
    }

    /// The budget in bytes, at least 16 MiB. Peak RSS stays within it plus 16 MiB.
    /// On a cluster the budget is for each task, and is 1 GiB by default.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, memory_given: true, ..self }
    }

    /// The most tasks to run at once. Fewer run if the budget cannot feed them.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Says that tasks keep a core busy, and do not wait for a network or a command. A phase that sorts or combines
    /// then has no more tasks at once than there are cores, since each further task only shortens the runs and leaves
    /// the combiner less to fold.
    pub fn compute_bound(self, is_compute_bound: bool) -> Self {
        Self { busy_cores: is_compute_bound.then(cores), ..self }
    }

    /// The number of reduce tasks, instead of one that follows the size of the data.
    pub fn partitions(self, partitions: usize) -> Self {
        Self { partitions: Some(partitions), ..self }
    }

    /// The bytes of input per map task, instead of a size that follows the input's.
    pub fn split_size(self, bytes: u64) -> Self {
        Self { split_size: Some(bytes), ..self }
    }

    /// Caps each sort buffer and broadcast table below what the budget allows.
    /// With a small cap, a small test takes the paths of a large input.
    pub fn sort_buffer(self, bytes: usize) -> Self {
        Self { sort_buffer: bytes, ..self }
    }

    /// Caps the runs that one merge reads (Hadoop's `io.sort.factor`), at least 2.
    pub fn fan_in(self, runs: usize) -> Self {
        Self { fan_in: runs, ..self }
    }

    /// How often a task may be started before its failure fails the job. The default is 3.
    pub fn attempts(self, attempts: usize) -> Self {
        Self { attempts, ..self }
    }

    /// How run files are compressed.
    pub fn compression(self, compression: Compression) -> Self {
        Self { compression, ..self }
    }

    /// Where spills go. The default is `TMPDIR`, or else a temporary folder that is on a disk.
    pub fn temp_dir(self, dir: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(dir.into()), ..self }
    }

    /// Keeps the chain's files in this folder, so that a run that was cut short resumes. It may be an `s3://` URL.
    /// The default is a subfolder of `MILLRACE_WORK_DIR`, if that is set.
    ///
    /// Results are reused while the binary, its arguments and the input files are the same, whatever the budget and the
    /// threads. Declare anything else with [`Chain::depends_on`](crate::Chain::depends_on). Pipes are refused.
    pub fn work_dir(self, dir: impl Into<PathBuf>) -> Self {
        Self { work_dir: Some(dir.into()), ..self }
    }

    /// Keeps in the [work folder](Self::work_dir) what each input file has contributed. A later run then maps only the
    /// files that are new or changed and the new ends of those that have grown, and gives the same result.
    ///
    /// A mapper may have captured anything that the chain's code had learnt. So a job reuses nothing once an earlier
    /// job's input, or the [head](crate::Input::head) or the [paths](crate::Input::paths) that the code has looked at, have
    /// changed. [`Chain::isolate`](crate::Chain::isolate) lifts that. If the arguments list the files, also set an
    /// [identity](Self::identity) without them.
    pub fn incremental(self, incremental: bool) -> Self {
        Self { incremental, ..self }
    }

    /// Stands in for the process's arguments when a work folder is matched, so that some of them may differ.
    pub fn identity(self, arguments: impl Hash) -> Self {
        self.identity_part(Self::ARGUMENTS, arguments)
    }

    /// Sets one named part of the [`Self::identity`]. A chain that starts over names the part that differs.
    pub fn identity_part(mut self, name: &str, value: impl Hash) -> Self {
        self.identity.retain(|(other, _)| other != name);
        self.identity.push((name.to_owned(), digest_of(value)));
        self
    }

    /// The engine that runs tasks. The default is what `MILLRACE_ENGINE` and `MILLRACE_MASTER` say, or else this
    /// process.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine: Some(engine), ..self }
    }

    /// Counts bad records and goes on, instead of stopping at the first.
    pub fn skip_bad(self, skip_bad: bool) -> Self {
        Self { skip_bad, ..self }
    }

    /// Skips bad records and writes them to this file, in input order.
    pub fn rejects(self, file: impl Into<PathBuf>) -> Self {
        Self { skip_bad: true, rejects: Some(file.into()), ..self }
    }

    /// The observer that is told of progress, warnings and finished jobs.
    pub fn observer(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// Whether tasks run in other processes than the one that writes the result.
    pub(crate) fn is_on_cluster(&self) -> bool {
        self.engine.as_ref().is_some_and(Engine::is_cluster) || is_worker_process()
    }

    pub(crate) fn works_in_bucket(&self) -> bool {
        self.work_dir.as_ref().is_some_and(is_url)
    }

    /// Whether attempts work on a disk of their own, and publish only their results to the work folder.
    pub(crate) fn publishes(&self) -> bool {
        self.works_in_bucket() || (self.work_dir.is_some() && self.is_on_cluster())
    }

    /// Fills in what the environment says, and refuses what makes no sense.
    pub(crate) fn checked(mut self) -> Result<Self> {
        static CHAINS: AtomicUsize = AtomicUsize::new(0);
        if let (None, Some(dir)) = (&self.work_dir, variable(Variable::WORK_DIR)) {
            self.work_dir =
                Some(Path::new(&dir).join(format!("chain-{}", CHAINS.fetch_add(1, Ordering::Relaxed))));
        }
        let engine = self.engine.take().map_or_else(Engine::from_environment, Ok)?;
        let is_cluster = engine.is_cluster();
        self.engine = Some(engine);
        if is_cluster && !self.memory_given {
            self.memory = 1024 * MIB;
        }
        let rules = [
            (self.work_dir.is_some() || !is_cluster, "a cluster needs a --work-dir that every node can see"),
            (
                self.work_dir.is_some() || !self.incremental,
                "--incremental needs a --work-dir to keep its results in",
            ),
            (!self.temp_dir.as_ref().is_some_and(is_url), "--temp-dir must be a local folder"),
            (self.memory >= Self::LEAST_MEMORY, "--memory must be at least 16M"),
            (self.threads > 0, "--threads must be at least 1"),
            (
                self.partitions.is_none_or(|n| (1..=Self::MOST_TASKS).contains(&n)),
                "--partitions must be 1 to 100000",
            ),
            (self.split_size != Some(0), "--split-size must be at least 1"),
            (self.fan_in >= 2, "the fan-in must be at least 2"),
            (self.attempts > 0, "a task needs at least 1 attempt"),
            (
                !matches!(self.compression, Compression::Zstd(level) if !(-100..=22).contains(&level)),
                "the zstd level must be -100 to 22",
            ),
        ];
        if let Some((_, rule)) = rules.iter().find(|(holds, _)| !holds) {
            return Err(Error::usage(rule));
        }
        Ok(self)
    }

    /// Lowers the threads to what the budget and the process's limits allow.
    pub(crate) fn fitted(mut self) -> Self {
        self.threads = self.threads.min(most_slots(self.memory));
        self
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}
