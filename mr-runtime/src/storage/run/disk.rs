//! What a phase's tasks share of their disk: its page cache, the open runs, and whether it is short of
//! speed or of space, since only then does compression pay.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};

use crate::base::budget::spare_descriptors;
use crate::base::error::Result;
use crate::base::sys::{free_for_cache, free_space, is_remote, sleeps_of_thread, thread_time};
use crate::base::url::is_url;

/// Each second of waiting for the disk buys this many of compressing, so a slow disk causes little waiting.
const EFFORT_PER_WAIT: i64 = 4;
/// Linux pauses a writer for longer than this. Shorter gaps are other threads' turns.
const SHORTEST_WAIT: Duration = Duration::from_millis(4);

/// The state of the disk, which the tasks of a phase share.
#[derive(Clone)]
pub(crate) struct Disk(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// How many more bytes may be written before space matters.
    bytes: AtomicI64,
    /// The nanoseconds of compressing that waits have bought.
    effort: AtomicI64,
    /// The memory that was free for the page cache when the phase began.
    cache: u64,
    threads: usize,
    phase_bytes: u64,
    tasks: usize,
    is_remote: bool,
    /// The files that runs are being read from, and how many there may be.
    open: Mutex<HashMap<PathBuf, Weak<File>>>,
    most_open: usize,
}

impl Disk {
    /// Lets a phase write a quarter of the free space before the disk counts as strained. A network file system or a
    /// bucket counts as strained from the start, since every byte is sent.
    pub(crate) fn new(dir: &Path, threads: usize, phase_bytes: u64, tasks: usize) -> Self {
        let is_remote = is_url(dir) || is_remote(dir);
        let bytes = AtomicI64::new(if is_remote { 0 } else { free_space(dir) as i64 / 4 });
        let (cache, most_open, rest) = (free_for_cache(), spare_descriptors(threads), Shared::default());
        Self(Arc::new(Shared { bytes, cache, threads, phase_bytes, tasks, is_remote, most_open, ..rest }))
    }

    #[cfg(test)]
    fn with_room(bytes: i64) -> Self {
        Self(Arc::new(Shared { bytes: bytes.into(), ..Shared::default() }))
    }

    pub(crate) fn cache(&self) -> u64 {
        self.0.cache
    }

    /// How much the phase reads, or 0 if that is not known.
    pub(crate) fn phase_bytes(&self) -> u64 {
        self.0.phase_bytes
    }

    /// How much a task reads on average, if that is known.
    pub(crate) fn task_bytes(&self) -> Option<u64> {
        (self.0.phase_bytes > 0).then(|| self.0.phase_bytes / self.0.tasks.max(1) as u64)
    }

    /// Whether the cache can hold what all running tasks and the next one read.
    pub(super) fn holds_next_tasks(&self) -> bool {
        self.task_bytes().unwrap_or(0) * (self.0.threads as u64 + 1) <= self.0.cache / 2
    }

    pub(super) fn is_remote(&self) -> bool {
        self.0.is_remote
    }

    pub(super) fn threads(&self) -> usize {
        self.0.threads
    }

    /// A descriptor of `path` that all its readers share, unless there is none to spare.
    pub(super) fn descriptor(
        &self,
        path: &Path,
        open: impl FnOnce() -> Result<File>,
    ) -> Option<Result<Arc<File>>> {
        let mut files = self.0.open.lock();
        if let Some(file) = files.get(path).and_then(Weak::upgrade) {
            return Some(Ok(file));
        } else if files.len() >= self.0.most_open {
            files.retain(|_, file| file.strong_count() > 0);
        }
        (files.len() < self.0.most_open).then_some(())?;
        // Opening may wait for the disk, so the lock is let go. Each task has a descriptor of its own to spare meanwhile.
        let opened = match MutexGuard::unlocked(&mut files, open) {
            Ok(file) => Arc::new(file),
            Err(error) => return Some(Err(error)),
        };
        let file = files.get(path).and_then(Weak::upgrade).unwrap_or(opened);
        files.insert(path.to_owned(), Arc::downgrade(&file));
        Some(Ok(file))
    }

    pub(super) fn is_strained(&self) -> bool {
        self.0.bytes.load(Relaxed) <= 0 || self.0.effort.load(Relaxed) > 0
    }

    /// Calls `write`, which writes `bytes`, and notes how long it slept.
    ///
    /// Time that went to other threads of a busy machine is no sleep, and compressing would only add to it.
    pub(super) fn write<T>(&self, bytes: usize, write: impl FnOnce() -> T) -> T {
        let (started, worked, sleeps) = (Instant::now(), thread_time(), sleeps_of_thread());
        let result = write();
        let waited = started.elapsed().saturating_sub(thread_time().saturating_sub(worked));
        self.wrote(bytes, if sleeps_of_thread() > sleeps { waited } else { Duration::ZERO });
        result
    }

    fn wrote(&self, bytes: usize, waited: Duration) {
        self.0.bytes.fetch_sub(bytes as i64, Relaxed);
        if waited >= SHORTEST_WAIT {
            self.0.effort.fetch_add(EFFORT_PER_WAIT * waited.as_nanos() as i64, Relaxed);
        }
    }

    pub(super) fn compressed_for(&self, time: Duration) {
        let _ =
            self.0.effort.try_update(Relaxed, Relaxed, |left| Some((left - time.as_nanos() as i64).max(0)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_strains_the_disk_until_compression_has_made_up_for_it() {
        let (disk, ms) = (Disk::with_room(100), Duration::from_millis);
        disk.compressed_for(ms(1000));
        disk.wrote(10, ms(1));
        assert!(!disk.is_strained());
        disk.wrote(10, ms(10));
        disk.compressed_for(ms(39));
        assert!(disk.is_strained());
        disk.compressed_for(ms(1));
        assert!(!disk.is_strained());
    }

    #[test]
    fn a_write_that_sleeps_or_takes_the_last_room_strains_the_disk() {
        let (slow, full) = (Disk::with_room(100), Disk::with_room(100));
        slow.write(1, || std::thread::sleep(2 * SHORTEST_WAIT));
        full.write(100, || ());
        assert!(slow.is_strained() && full.is_strained());
    }
}
