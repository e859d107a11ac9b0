//! One attempt at one task: its memory, its counters and its folder.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::config::Config;
use crate::counters::{Counter, Counters};
use crate::error::{Error, ErrorKind, Result, printable};
use crate::ledger::{Entry, LedgerWriter, RECEIPT, REJECTS};
use crate::memory::{Grant, KIB, MIB, large_zeroed};
use crate::observer::{TaskStats, now};
use crate::run::{ByteRun, Disk, Run};

/// The running task, as its mapper or reducer sees it. A clone is another handle to the same task.
#[derive(Clone)]
pub struct Task(Rc<State>);

struct State {
    config: Arc<Config>,
    disk: Disk,
    index: usize,
    attempt: Attempt,
    dir: PathBuf,
    free: Cell<usize>,
    counters: RefCell<Counters>,
    failure: RefCell<Option<Error>>,
    failed: Cell<bool>,
    files: Cell<usize>,
    slots: Cell<u32>,
    receipt: RefCell<LedgerWriter>,
    input: RefCell<Option<Arc<Path>>>,
    /// Holds a handle to the task, so [`Task::close_rejects`] must take it out.
    rejects: RefCell<Option<ByteRun>>,
}

/// What the engine gives an attempt.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub(crate) grant: Grant,
    /// The attempt's place in the order in which work was handed out.
    pub(crate) turn: usize,
    /// Work from this turn on is no longer wanted.
    pub(crate) stop: Arc<AtomicUsize>,
    /// Which chunk of a stream it reads; 0 for any other split.
    pub(crate) chunk: u64,
    pub(crate) worker: String,
}

impl Task {
    pub(crate) fn new(config: Arc<Config>, disk: Disk, index: usize, attempt: Attempt, dir: PathBuf) -> Self {
        let free = Cell::new(attempt.grant.memory.saturating_sub(attempt.grant.overhead()));
        let receipt = RefCell::new(LedgerWriter::new(dir.join(RECEIPT)));
        let (counters, failure, failed, files, slots, input, rejects) = Default::default();
        Self(Rc::new(State {
            config,
            disk,
            index,
            attempt,
            dir,
            free,
            counters,
            failure,
            failed,
            files,
            slots,
            receipt,
            input,
            rejects,
        }))
    }

    /// The task's number within its phase, from 0. For a reducer it is the partition.
    pub fn index(&self) -> usize {
        self.0.index
    }

    /// The file that the current record comes from, if the task reads text; in set-up, its first file.
    /// Standard input is `-`.
    pub fn input_path(&self) -> Option<Arc<Path>> {
        self.0.input.borrow().clone()
    }

    pub(crate) fn set_input_path(&self, path: &Arc<Path>) {
        self.0.input.replace(Some(path.clone()));
    }

    /// Adds to a counter. Only the attempt that commits is counted.
    #[inline]
    pub fn count(&self, counter: Counter<'_>, amount: i64) {
        self.0.counters.borrow_mut().add(counter, amount);
    }

    pub(crate) fn distinct_counters(&self) -> usize {
        self.0.counters.borrow().len()
    }

    /// Tells the user of something odd. A task that is run again tells it again.
    pub fn warn(&self, message: impl std::fmt::Display) {
        self.config().observer.warning(&printable(message));
    }

    /// Refuses a `record` whose fault shows only after its mapper has returned. Under
    /// [`Config::skip_bad`] it is counted and set aside; else the error is `cause`, which should say where it stood.
    pub fn reject(&self, record: &[u8], cause: impl std::fmt::Display) -> Result<()> {
        if self.config().skip_bad { self.set_aside(record) } else { Err(Error::bad_record(cause)) }
    }

    pub(crate) fn set_aside(&self, record: &[u8]) -> Result<()> {
        self.count(Counter::BAD_RECORDS, 1);
        match &mut *self.0.rejects.borrow_mut() {
            _ if self.config().rejects.is_none() => Ok(()),
            Some(rejects) => rejects.write_line(record),
            none => none.insert(ByteRun::new(self)?).write_line(record),
        }
    }

    pub(crate) fn close_rejects(&self) -> Result<()> {
        self.0.rejects.take().map_or(Ok(()), |rejects| rejects.finish(self, REJECTS))
    }

    /// The bytes of this task's share of the budget that nothing has reserved yet.
    /// Sort buffers take what is left once the mapper or reducer is set up.
    pub fn free_memory(&self) -> usize {
        self.0.free.get()
    }

    /// Sets `bytes` aside for the task's own use. Call it during set-up, before allocating.
    ///
    /// If they are not free, the runtime runs the task again with the whole budget, and if they
    /// are still not free the job fails with an error that names `purpose`.
    pub fn reserve(&self, purpose: &str, bytes: usize) -> Result<()> {
        let left = self.free_memory().checked_sub(bytes).ok_or_else(|| {
            let mib = bytes.div_ceil(MIB);
            Error::new(ErrorKind::Limit, format_args!("no room for {purpose} ({mib} MiB): raise --memory"))
        })?;
        self.0.free.set(left);
        Ok(())
    }

    /// Reserves and allocates `len` zeros, on huge pages where the kernel has them, which suits random access.
    pub fn reserve_zeros(&self, purpose: &str, len: usize) -> Result<Vec<u64>> {
        self.reserve(purpose, len.saturating_mul(size_of::<u64>())).map(|()| large_zeroed(len))
    }

    /// Takes up to `bytes`. It grants enough to make progress even if less is free.
    pub(crate) fn take_memory(&self, bytes: usize) -> usize {
        let taken = bytes.min(self.free_memory());
        self.0.free.set(self.free_memory() - taken);
        taken.max(bytes.min(256 * KIB))
    }

    /// Fails if the attempt has no room for a shuffled record of this size.
    #[inline]
    pub(crate) fn admit(&self, record: usize) -> Result<()> {
        let limit = 2 * self.grant().record + 16 * KIB;
        if record > limit { Err(too_long(limit)) } else { Ok(()) }
    }

    pub(crate) fn config(&self) -> &Config {
        &self.0.config
    }

    pub(crate) fn disk(&self) -> &Disk {
        &self.0.disk
    }

    pub(crate) fn grant(&self) -> Grant {
        self.0.attempt.grant
    }

    /// The attempt's own folder. What is left in it is committed.
    pub(crate) fn dir(&self) -> &Path {
        &self.0.dir
    }

    /// A name in the attempt's folder that no other file has.
    pub(crate) fn new_file(&self, extension: &str) -> PathBuf {
        self.dir().join(format!("{}.{extension}", self.0.files.replace(self.0.files.get() + 1)))
    }

    /// The number of the next output. Every task of a phase opens its outputs in the same order.
    pub(crate) fn new_slot(&self) -> u32 {
        self.0.slots.replace(self.0.slots.get() + 1)
    }

    /// Lists a finished run as part of an output.
    pub(crate) fn hand_in(&self, slot: u32, run: Run) -> Result<()> {
        let path = run.path.file_name().unwrap_or_default().into();
        self.0.receipt.borrow_mut().add(&Entry::Run(slot, Run { path, ..run }))
    }

    /// The attempt's place among those of its phase: its task, then its chunk of a stream.
    pub(crate) fn place(&self) -> (u32, u64) {
        (self.0.index as u32, self.0.attempt.chunk)
    }

    /// Writes the receipt, after which the attempt's folder is ready to be committed.
    pub(crate) fn sign_off(&self, started: f64) -> Result<()> {
        self.check()?;
        let counters = self.0.counters.take();
        let records =
            (counters.get(Counter::MAP_INPUT_RECORDS) + counters.get(Counter::REDUCE_INPUT_RECORDS)) as u64;
        let worker = self.0.attempt.worker.clone();
        let mut receipt = self.0.receipt.borrow_mut();
        receipt.add(&Entry::Task(TaskStats {
            task: self.index(),
            worker,
            started,
            seconds: now() - started,
            records,
            spills: counters.get(Counter::SPILLS) as u64,
            extra_merges: counters.get(Counter::EXTRA_MERGES) as u64,
        }))?;
        receipt.finish(counters)
    }

    pub(crate) fn advance(&self, bytes: u64) -> Result<()> {
        self.config().observer.advanced(bytes);
        self.check_wanted()
    }

    pub(crate) fn check_wanted(&self) -> Result<()> {
        match self.0.attempt.turn < self.0.attempt.stop.load(Ordering::Relaxed) {
            true => Ok(()),
            false => Err(Error::new(ErrorKind::Cancelled, "cancelled")),
        }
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

pub(crate) fn too_long(limit: usize) -> Error {
    let mib = limit as f64 / MIB as f64;
    Error::new(
        ErrorKind::Limit,
        format_args!("a record is longer than {mib:.1} MiB, the most that fits: raise --memory"),
    )
}
