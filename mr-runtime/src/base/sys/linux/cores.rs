//! Keeps the pool's threads on different cores.
//!
//! A thread that is woken often starts on its waker's core, and the kernel may take longer to move
//! it than a short phase lasts. Pinning would hurt on a busy machine and pass to child processes,
//! so a thread is only sent to a free core, and then let go.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// The core on which each slot last began a task.
pub(crate) struct Cores(Vec<AtomicUsize>);

impl Cores {
    pub(crate) fn new(slots: usize) -> Self {
        Self((0..slots).map(|_| usize::MAX.into()).collect())
    }

    /// Moves the calling thread to a free core if another slot last began a task on its present one.
    pub(crate) fn spread(&self, slot: usize) {
        let is_taken = |core: usize| {
            self.0.iter().enumerate().any(|(other, at)| other != slot && at.load(Ordering::SeqCst) == core)
        };
        let here = sched_getcpu();
        self.0[slot].store(here, Ordering::SeqCst);
        if is_taken(here)
            && let Ok(allowed) = sched_getaffinity(None)
            && let Some(free) = (0..CpuSet::MAX_CPU).find(|&core| allowed.is_set(core) && !is_taken(core))
        {
            let mut only = CpuSet::new();
            only.set(free);
            self.0[slot].store(free, Ordering::SeqCst);
            let _ = sched_setaffinity(None, &only).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}
