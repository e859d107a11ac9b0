//! The settings of a chain.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::memory::{self, MIB};
use crate::observer::{Observer, Silent};

/// How run files are compressed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// zstd where it pays. While a phase's runs are few enough to stay in the page cache, most blocks
    /// are stored raw, unless samples shrink to a fifth: such data is also the quickest to compress.
    #[default]
    Auto,
    /// Blocks are stored as they are.
    None,
    /// zstd at this level, for every block that shrinks. Negative levels are the fastest.
    Zstd(i32),
}

/// The settings of a [`Chain`](crate::Chain). None of the tuning ones changes a result.
#[derive(Clone)]
#[must_use]
pub struct Config {
    pub(crate) memory: usize,
    pub(crate) threads: usize,
    pub(crate) partitions: Option<usize>,
    pub(crate) split_size: Option<u64>,
    pub(crate) sort_buffer: usize,
    pub(crate) fan_in: usize,
    pub(crate) attempts: usize,
    pub(crate) compression: Compression,
    pub(crate) temp_dir: Option<PathBuf>,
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
    /// Every run of a merge is a memory map, and a process may hold only about 65,000.
    const MOST_MAPS: usize = 30_000;
    pub(crate) const MOST_TASKS: usize = 100_000;

    /// All cores, and a quarter of the memory that the process may use.
    pub fn new() -> Self {
        Self {
            memory: (memory::available() / 4).max(Self::LEAST_MEMORY),
            threads: std::thread::available_parallelism().map_or(1, NonZero::get),
            partitions: None,
            split_size: None,
            sort_buffer: usize::MAX,
            fan_in: 1024,
            attempts: 3,
            compression: Compression::default(),
            temp_dir: None,
            skip_bad: false,
            rejects: None,
            observer: Arc::new(Silent),
        }
    }

    /// The budget in bytes, at least 16 MiB. Peak RSS stays within it plus 16 MiB.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// The most tasks to run at once. Fewer run if the budget cannot feed them.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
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

    /// Counts bad records and goes on, instead of stopping at the first.
    pub fn skip_bad(self, skip_bad: bool) -> Self {
        Self { skip_bad, ..self }
    }

    /// Skips bad records and writes them to this file, in input order.
    pub fn rejects(self, file: impl Into<PathBuf>) -> Self {
        Self { skip_bad: true, rejects: Some(file.into()), ..self }
    }

    /// Who hears of progress, warnings and finished jobs.
    pub fn observer(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    pub(crate) fn checked(mut self) -> Result<Self> {
        let rules = [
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
        self.threads = self.threads.min(memory::most_lanes(self.memory));
        self.fan_in = self.fan_in.min(Self::MOST_MAPS / self.threads).max(2);
        Ok(self)
    }
}
