//! One attempt at one task, as the code that runs in it sees it.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::{Rc, Weak};
use std::sync::Arc;

use super::rejects::Rejects;
use crate::base::allowance::{Allowance, too_long};
use crate::base::budget::Grant;
use crate::base::cancellation::Cancellation;
use crate::base::config::Config;
use crate::base::counters::{Counter, Counters};
use crate::base::digest::Digest;
use crate::base::error::{Error, Result, printable};
use crate::base::sys::large_zeroed;
use crate::base::units::MIB;
use crate::base::url::without_secret;
use crate::storage::run::{Disk, Run, RunFolder};
use crate::storage::task_manifest::{Receipt, TaskManifest};

/// The running task, as its mapper or reducer sees it. A clone is another handle to the same task.
#[derive(Clone)]
pub struct Task(Rc<State>);

thread_local! {
    static CURRENT: RefCell<Weak<State>> = const { RefCell::new(Weak::new()) };
}

struct State {
    config: Arc<Config>,
    index: usize,
    /// Whether the task's code has asked for `index`.
    knows_index: Cell<bool>,
    /// The number of the first task that reads the same source.
    first_of_source: Cell<usize>,
    attempt: Attempt,
    memory: Allowance,
    folder: Rc<RunFolder>,
    manifest: RefCell<TaskManifest>,
    counters: RefCell<Counters>,
    rejects: RefCell<Rejects>,
    /// The first error of a call that cannot return one. The `failed` flag is quicker to test for each record.
    failure: RefCell<Option<Error>>,
    failed: Cell<bool>,
    input: RefCell<Option<Arc<Path>>>,
}

/// Fails if the task that this thread runs has no room for a record of `len` bytes, which it is about to compute. The
/// runtime then runs the task again with more memory, or refuses the record. Outside a task the limit is 1 MiB.
pub fn check_record_size(len: usize) -> Result<()> {
    let limit = Task::current().map_or(MIB, |task| task.grant().record);
    if len > limit { Err(too_long(limit)) } else { Ok(()) }
}

/// The memory, cancellation and identity that the engine gives an attempt.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub(crate) grant: Grant,
    pub(crate) cancellation: Cancellation,
    /// The chunk of a stream that the attempt reads, or 0 for any other split.
    pub(crate) chunk: u64,
    pub(crate) worker: String,
}

impl Task {
    pub(crate) fn new(config: Arc<Config>, disk: Disk, index: usize, attempt: Attempt, dir: PathBuf) -> Self {
        let state = Rc::new(State {
            memory: Allowance::new(attempt.grant),
            manifest: RefCell::new(TaskManifest::new(&dir)),
            folder: RunFolder::new(dir, disk, config.compression, attempt.cancellation.clone()),
            counters: RefCell::default(),
            rejects: RefCell::default(),
            failure: RefCell::default(),
            failed: Cell::new(false),
            input: RefCell::default(),
            knows_index: Cell::new(false),
            first_of_source: Cell::new(0),
            config,
            index,
            attempt,
        });
        CURRENT.set(Rc::downgrade(&state));
        Self(state)
    }

    /// The task that this thread runs. It serves the rare paths of code that is handed no task and returns no error,
    /// as a [`RowFormatter`](crate::RowFormatter) is.
    pub(crate) fn current() -> Option<Self> {
        CURRENT.with_borrow(Weak::upgrade).map(Self)
    }

    /// [Defers](Self::defer) an error of the [current](Self::current) task.
    #[cold]
    pub(crate) fn fail_current(error: Error) {
        if let Some(task) = Self::current() {
            task.defer::<()>(Err(error));
        }
    }

    /// The task's number within its phase, from 0. For a reducer it is the partition.
    ///
    /// An [incremental](Config::incremental) run reuses the output of a mapper that asks for it only under the same number.
    pub fn index(&self) -> usize {
        self.0.knows_index.set(true);
        self.0.index
    }

    /// The same number, counted among the tasks of its own source.
    #[doc(hidden)]
    pub fn index_in_source(&self) -> usize {
        self.index() - self.0.first_of_source.get()
    }

    pub(crate) fn set_first_of_source(&self, first: usize) {
        self.0.first_of_source.set(first);
    }

    /// The file that the current record comes from, if the task reads text; in set-up, its first file.
    /// Standard input is `-`.
    pub fn input_path(&self) -> Option<Arc<Path>> {
        self.0.input.borrow().clone()
    }

    pub(crate) fn set_input_path(&self, path: &Arc<Path>) {
        let shown = without_secret(path);
        self.0.input.replace(Some(if shown.as_os_str() == path.as_os_str() {
            path.clone()
        } else {
            shown.into()
        }));
    }

    /// Adds to a counter. Only the attempt that commits is counted.
    #[inline]
    pub fn count(&self, counter: Counter<'_>, amount: i64) {
        self.0.counters.borrow_mut().add(counter, amount);
    }

    pub(crate) fn uncount(&self, counter: Counter<'_>) {
        let counted = self.0.counters.borrow().get(counter);
        self.count(counter, -counted);
    }

    pub(crate) fn distinct_counters(&self) -> usize {
        self.0.counters.borrow().len()
    }

    /// Tells the user of something odd. A task that is run again tells it again.
    pub fn warn(&self, message: impl std::fmt::Display) {
        self.config().observer.warning(&printable(message));
    }

    /// Refuses a `record`, in a [`Source`](crate::Source) or wherever else no reader of text will do so. Under
    /// [`Config::skip_bad`] it is counted and set aside; else the error is `cause`, which should say where it stood.
    pub fn reject(&self, record: &[u8], cause: impl std::fmt::Display) -> Result<()> {
        if self.config().skip_bad { self.set_aside(record) } else { Err(Error::bad_record(cause)) }
    }

    pub(crate) fn set_aside(&self, record: &[u8]) -> Result<()> {
        self.count(Counter::BAD_RECORDS, 1);
        match self.config().rejects {
            Some(_) => self.0.rejects.borrow_mut().add(record, self.folder()),
            None => Ok(()),
        }
    }

    /// The bytes of this task's share of the budget that nothing has reserved yet.
    /// Sort buffers take what is left once the mapper or reducer is set up.
    pub fn free_memory(&self) -> usize {
        self.0.memory.free()
    }

    /// Sets `bytes` aside for the task's own use. Call it during set-up, before allocating.
    ///
    /// If the bytes are not free, the runtime runs the task again with the whole budget, and if they
    /// are still not free the job fails with an error that names `purpose`.
    pub fn reserve(&self, purpose: &str, bytes: usize) -> Result<()> {
        self.0.memory.reserve(purpose, bytes)
    }

    /// Reserves and allocates `len` zeros, on huge pages where the kernel has them, which suits random access.
    pub fn reserve_zeros(&self, purpose: &str, len: usize) -> Result<Vec<u64>> {
        self.reserve(purpose, len.saturating_mul(size_of::<u64>())).map(|()| large_zeroed(len))
    }

    /// Takes up to `bytes`, and returns the amount granted, which is enough to make progress even if less is free.
    pub(crate) fn take_memory(&self, bytes: usize) -> usize {
        self.0.memory.take(bytes)
    }

    /// Fails if the attempt has no room for a shuffled record of this size.
    #[inline]
    pub(crate) fn admit(&self, record: usize) -> Result<()> {
        self.0.memory.admit(record)
    }

    pub(crate) fn config(&self) -> &Config {
        &self.0.config
    }

    pub(crate) fn disk(&self) -> &Disk {
        &self.0.folder.disk
    }

    pub(crate) fn grant(&self) -> Grant {
        self.0.memory.grant
    }

    /// The attempt's own folder, whose remaining files are committed with the task.
    pub(crate) fn folder(&self) -> &Rc<RunFolder> {
        &self.0.folder
    }

    /// The number of the next output. Every task of a phase opens its outputs in the same order.
    pub(crate) fn next_output(&self) -> u32 {
        self.0.manifest.borrow_mut().next_output()
    }

    /// Lists a finished run as part of an output.
    pub(crate) fn add_run(&self, output: u32, run: Run) -> Result<()> {
        self.0.manifest.borrow_mut().add_run(output, run)
    }

    /// The attempt's place among those of its phase: its task, then its chunk of a stream.
    pub(crate) fn position(&self) -> (u32, u64) {
        (self.index() as u32, self.0.attempt.chunk)
    }

    /// Notes in the task manifest what an incremental run must know to reuse it.
    pub(crate) fn add_receipt(&self, checksum: Option<Digest>) -> Result<()> {
        self.0.manifest.borrow_mut().add_receipt(&Receipt { checksum, knows_index: self.0.knows_index.get() })
    }

    /// Completes the task manifest, after which the attempt's folder is ready to be committed.
    pub(crate) fn write_manifest(&self, started: f64) -> Result<()> {
        self.check()?;
        let (mut manifest, mut counters) = (self.0.manifest.borrow_mut(), self.0.counters.take());
        self.0.rejects.take().finish(&mut manifest)?;
        self.0.folder.report(&mut counters);
        manifest.finish(self.0.index, self.0.attempt.worker.clone(), started, counters)
    }

    /// Tells the progress bar that a [`Source`](crate::Source) has read `bytes` more of its
    /// [plan's](crate::Plan::bytes). It fails once the task is cancelled, so call it about every megabyte.
    pub fn advance(&self, bytes: u64) -> Result<()> {
        self.config().observer.advanced(bytes);
        self.check_wanted()
    }

    pub(crate) fn check_wanted(&self) -> Result<()> {
        self.0.attempt.cancellation.check()
    }

    /// Keeps the error of a call that returns none, such as `emit`, for the next [`Self::check`].
    #[inline]
    pub(crate) fn defer<T>(&self, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| {
                self.0.failed.set(true);
                self.0.failure.borrow_mut().get_or_insert(error);
            })
            .ok()
    }

    #[inline(always)]
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.failed.get() { self.0.failure.borrow().clone().map_or(Ok(()), Err) } else { Ok(()) }
    }
}
