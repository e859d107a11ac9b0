//! The traits for the target that a phase writes to, and for its tasks' writers.

use std::cell::Cell;

use super::merge::CombineValues;
use super::outcome::Outcome;
use super::plan::TaskSize;
use super::task::Task;
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::Result;
use crate::storage::commit::PhaseDir;

/// Where a job's result goes.
///
/// | Target | Tasks write to | The job returns |
/// |---|---|---|
/// | [`Print`](crate::Print) | [`Rows`](crate::Rows) | its [`Counters`](crate::Counters) |
/// | [`Store`](crate::Store) | an [`Emitter`](crate::Emitter) | a [`Dataset`](crate::Dataset) |
/// | [`Sort`](crate::Sort) | an [`Emitter`](crate::Emitter) | a [`Sorted`](crate::Sorted) dataset |
/// | a pair of targets | a pair of writers | a pair of results |
///
/// An attempt may fail or lose to another, so it must not touch the real destination. [`Self::finish`] is called again
/// when a chain is resumed, and in each [worker](Outcome::is_worker) that replays it.
///
/// A target of your own lets each task write to a [`TaskOutput`](crate::TaskOutput), and delivers the bytes at the end:
///
/// ```
/// use mr_runtime::{Chain, Config, Once, Outcome, Output, RecordWriter, Result, Target, Task, TaskOutput};
///
/// /// A file of little-endian integers.
/// struct Integers(Output);
/// struct IntegerWriter(TaskOutput, u64);
///
/// impl Target for Integers {
///     type Writer = IntegerWriter;
///     type Stored = ();
///
///     fn open(&self, task: &Task, _: usize) -> Result<IntegerWriter> {
///         Ok(IntegerWriter(TaskOutput::new(task)?, 0))
///     }
///
///     fn finish(self, outcome: &mut Outcome) -> Result<()> {
///         let bytes = outcome.next_output();
///         self.0.write_with(|file| bytes.copy_to(file))
///     }
/// }
///
/// impl IntegerWriter {
///     fn push(&mut self, number: u16) -> Result<()> {
///         self.1 += 1;
///         self.0.write(&number.to_le_bytes())
///     }
/// }
///
/// impl RecordWriter for IntegerWriter {
///     fn close(self) -> Result<u64> {
///         self.0.close().map(|()| self.1)
///     }
/// }
///
/// # let dir = tempfile::tempdir().unwrap();
/// # let path = dir.path().join("numbers");
/// Chain::run(Config::new(), |chain| {
///     chain.job("write").map_only(&Once, Integers(Output::file(&path)), |(), out| out.push(258))
/// })?;
/// assert_eq!(std::fs::read(&path).unwrap(), [2, 1]);
/// # Ok::<(), mr_runtime::Error>(())
/// ```
pub trait Target: Sync {
    /// The writer that a task writes to.
    type Writer: RecordWriter;
    /// The result that the job returns.
    type Stored;

    /// Makes the writer of one attempt, which may use `memory` bytes. It must have no effect outside
    /// the task, since an attempt may fail, or lose to another.
    fn open(&self, task: &Task, memory: usize) -> Result<Self::Writer>;

    /// Turns the committed tasks' outputs into the job's result. A resumed chain calls it again.
    fn finish(self, outcome: &mut Outcome) -> Result<Self::Stored>;

    #[doc(hidden)]
    fn needs(&self, _config: &Config) -> Needs {
        Needs { task_size: TaskSize::Medium, sort_buffers: 1, shared: 0 }
    }

    /// Whether the result tells where one task ends and the next begins.
    #[doc(hidden)]
    fn shows_tasks(&self) -> bool {
        false
    }

    /// The digest of the settings that shape what tasks write. Tasks that ran under others are not reused.
    #[doc(hidden)]
    fn format_digest(&self) -> Digest {
        0
    }

    /// For each of the target's outputs, what an incremental run may combine its sorted values with. The list is empty if
    /// the number of outputs is not known.
    #[doc(hidden)]
    fn combiners(&self) -> Vec<Option<CombineValues>> {
        Vec::new()
    }

    /// Prepares the target, before any task, and again if the phase starts over. With a [`Shortcut`], results need not wait for the commit.
    #[doc(hidden)]
    fn begin(&self, _config: &Config, _shortcut: Option<Shortcut<'_>>) -> Result<()> {
        Ok(())
    }
}

/// Lets a target write straight to its destination, which saves a copy. A phase offers it only if none of its
/// tasks was committed earlier, and none reads a stream.
#[derive(Clone, Copy)]
pub struct Shortcut<'a> {
    pub(crate) dir: &'a PhaseDir,
    pub(crate) bytes_per_task: u64,
    /// Whether the phase may have to start over: an earlier run's files may prove damaged, or a split's border wrong.
    pub(crate) may_run_again: bool,
    /// Whether rows have been printed that cannot be taken back.
    pub(crate) printed: &'a Cell<bool>,
}

/// What a task writes to: the [`Target::Writer`] of its job.
pub trait RecordWriter: 'static {
    /// Ends the task's writing, and returns the number of records written.
    fn close(self) -> Result<u64>;
}

/// The task size and the memory that a target asks of its phase.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    pub(crate) task_size: TaskSize,
    pub(crate) sort_buffers: usize,
    /// Memory that the target holds for all tasks together.
    pub(crate) shared: usize,
}

impl<A: Target, B: Target> Target for (A, B) {
    type Writer = (A::Writer, B::Writer);
    type Stored = (A::Stored, B::Stored);

    fn needs(&self, config: &Config) -> Needs {
        let (a, b) = (self.0.needs(config), self.1.needs(config));
        Needs {
            task_size: a.task_size.max(b.task_size),
            sort_buffers: a.sort_buffers + b.sort_buffers,
            shared: a.shared + b.shared,
        }
    }

    fn shows_tasks(&self) -> bool {
        self.0.shows_tasks() || self.1.shows_tasks()
    }

    fn format_digest(&self) -> Digest {
        digest_of((self.0.format_digest(), self.1.format_digest()))
    }

    fn combiners(&self) -> Vec<Option<CombineValues>> {
        let both = [self.0.combiners(), self.1.combiners()];
        if both.iter().any(Vec::is_empty) { Vec::new() } else { both.concat() }
    }

    fn begin(&self, config: &Config, shortcut: Option<Shortcut<'_>>) -> Result<()> {
        self.0.begin(config, shortcut)?;
        self.1.begin(config, shortcut)
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Self::Writer> {
        Ok((self.0.open(task, memory)?, self.1.open(task, memory)?))
    }

    fn finish(self, outcome: &mut Outcome) -> Result<Self::Stored> {
        Ok((self.0.finish(outcome)?, self.1.finish(outcome)?))
    }
}

impl<A: RecordWriter, B: RecordWriter> RecordWriter for (A, B) {
    fn close(self) -> Result<u64> {
        Ok(self.0.close()? + self.1.close()?)
    }
}
