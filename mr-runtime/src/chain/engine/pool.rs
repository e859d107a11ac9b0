//! Runs work side by side within the budget, retries failed attempts, and stops the rest when one fails for good.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::permits::Permits;
use crate::base::budget::{Grant, Slots};
use crate::base::cancellation::Cancellation;
use crate::base::config::Config;
use crate::base::environment::{Variable, is_worker_process, variable};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::sys::{Cores, return_freed_memory};
use crate::phases::task::Attempt;

/// The threads on which this process runs attempts.
pub(crate) struct Pool {
    threads: rayon::ThreadPool,
    attempts: usize,
}

impl Pool {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(config.threads).thread_name(|n| format!("mr-{n}"));
        let threads = builder
            .build()
            .map_err(|cause| Error::new(ErrorKind::Io, format_args!("cannot start threads: {cause}")))?;
        Ok(Self { threads, attempts: config.attempts })
    }

    /// Does `work` on each item from `next`, which one slot calls at a time. If either closure fails for want of
    /// memory, it is called again with more, and at last alone, with the whole budget.
    pub(crate) fn run<W>(
        &self,
        slots: Slots,
        next: impl FnMut(Grant) -> Result<Option<W>> + Send,
        work: impl Fn(&W, Attempt) -> Result<()> + Sync,
    ) -> Result<()> {
        let (queue, stop) = (Mutex::new((next, 0)), Arc::new(usize::MAX.into()));
        let shared = Queue {
            slots,
            cores: Cores::new(slots.count),
            attempts: self.attempts,
            queue,
            work,
            budget: Permits::new(slots.count),
            stop,
            failure: Mutex::new(None),
        };
        self.threads
            .broadcast(|thread| while thread.index() < slots.count && shared.take_one(thread.index()) {});
        return_freed_memory();
        shared.failure.into_inner().map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// The state that the slots share during one `Pool::run`.
struct Queue<N, F> {
    slots: Slots,
    cores: Cores,
    attempts: usize,
    /// The source of work, and the number of the next turn.
    queue: Mutex<(N, usize)>,
    work: F,
    /// A permit for the memory of each slot.
    budget: Permits,
    stop: Arc<AtomicUsize>,
    failure: Mutex<Option<(usize, Error)>>,
}

impl<W, N: FnMut(Grant) -> Result<Option<W>>, F: Fn(&W, Attempt) -> Result<()>> Queue<N, F> {
    /// Takes one item and works on it. Returns whether the slot should go on.
    fn take_one(&self, slot: usize) -> bool {
        let mut queue = self.queue.lock();
        let turn = queue.1;
        if turn >= self.stop.load(Ordering::Relaxed) {
            return false;
        }
        queue.1 += 1;
        let done = match (queue.0)(self.slots.each) {
            Ok(None) => return false,
            Ok(Some(item)) => {
                self.cores.spread(slot);
                drop(queue);
                self.try_growing(|grant| self.try_hard(&item, grant, turn, slot))
            }
            Err(error) => {
                let read_alone = || {
                    (queue.0)(self.slots.alone)?
                        .map_or(Ok(()), |item| self.try_hard(&item, self.slots.alone, turn, slot))
                };
                // The queue stays locked until the failure is known, so that nobody reads on.
                let done = self.or_again(Err(error), self.slots.count, read_alone);
                return done.map_err(|error| self.fail(turn, error)).is_ok();
            }
        };
        done.map_err(|error| self.fail(turn, error)).is_ok()
    }

    /// Tries `work` in its own slot, and then with other grants for as long as it fails for want of memory.
    fn try_growing(&self, work: impl Fn(Grant) -> Result<()>) -> Result<()> {
        let own = self.budget.hold(1);
        let mut tried = work(self.slots.each);
        drop(own);
        for (slots, grant) in self.slots.larger() {
            tried = self.or_again(tried, slots, || work(grant));
        }
        let Some(grant) = self.slots.roomiest() else { return tried };
        match self.or_again(tried.clone(), self.slots.count, || work(grant)) {
            // The earlier error has the true limit on records.
            Err(error) if error.kind() == ErrorKind::Limit => tried,
            last => last,
        }
    }

    /// Tries `again` in the place of so many `slots`, if the first try failed for want of memory.
    fn or_again(&self, tried: Result<()>, slots: usize, again: impl FnOnce() -> Result<()>) -> Result<()> {
        if !tried.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit) {
            return tried;
        }
        let _held = self.budget.hold(slots);
        return_freed_memory();
        again()
    }

    fn try_hard(&self, item: &W, grant: Grant, turn: usize, slot: usize) -> Result<()> {
        let worker = match variable(Variable::WORKER).filter(|_| is_worker_process()) {
            Some(name) => name.to_string_lossy().into_owned(),
            None => format!("thread {slot}"),
        };
        let attempt =
            Attempt { grant, cancellation: Cancellation { turn, stop: self.stop.clone() }, chunk: 0, worker };
        let once = || (self.work)(item, attempt.clone());
        let mut result = once();
        for _ in 1..self.attempts {
            if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Task)
                && turn < self.stop.load(Ordering::Relaxed)
            {
                result = once();
            }
        }
        result
    }

    /// Records a failure and stops other work. After a bad record, earlier work goes on, so that the one reported is
    /// the first in the input.
    fn fail(&self, turn: usize, error: Error) {
        let mut failure = self.failure.lock();
        if error.kind() != ErrorKind::Cancelled && failure.as_ref().is_none_or(|(first, _)| turn < *first) {
            let in_input = matches!(error.kind(), ErrorKind::BadRecord | ErrorKind::BadInput);
            self.stop.fetch_min(if in_input { turn } else { 0 }, Ordering::Relaxed);
            *failure = Some((turn, error));
        }
    }
}
