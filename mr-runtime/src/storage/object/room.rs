//! The part of the budget that goes to transfers. It is the process's, since an input is listed before its chain.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

use crate::base::config::Config;
use crate::base::units::{KIB, MIB};

/// The client's code, threads and certificates.
const CLIENT: usize = 4 * MIB;
/// The HTTP library's buffer for one connection grows to about 400 KiB.
const CONNECTION: usize = 512 * KIB;
/// S3 refuses a shorter part, unless it is the last.
pub(super) const LEAST_PART: usize = 5 * MIB;

static ROOM: Mutex<Room> = Mutex::new(Room { budget: 16 * MIB, threads: 1 });
/// Whether the process has used a URL. Until then transfers take no memory.
pub(super) static IS_IN_USE: AtomicBool = AtomicBool::new(false);

/// The budget and the threads of the latest chain.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    budget: usize,
    threads: usize,
}

impl Room {
    pub(crate) fn set(config: &Config) {
        *ROOM.lock() = Self { budget: config.memory, threads: config.threads };
    }

    pub(crate) fn get() -> Self {
        *ROOM.lock()
    }

    /// The most bytes that one task holds ahead of its readers.
    pub(crate) fn window(self) -> usize {
        (self.budget / 8 / self.threads).min(64 * MIB)
    }

    /// The window of one run among the many that a task merges. An extra merge on the task's own disk costs less than
    /// the requests of a smaller one.
    pub(crate) fn window_of_run(self) -> usize {
        (self.window() / 16).clamp(MIB, 4 * MIB)
    }

    /// The most requests that are under way at once.
    pub(super) fn connections(self) -> usize {
        (self.budget / 16 / CONNECTION).clamp(4, (2 * self.threads).max(64))
    }

    /// The memory that a phase sets aside for reading.
    pub(crate) fn memory(self) -> usize {
        if IS_IN_USE.load(Relaxed) {
            CLIENT + self.connections() * CONNECTION + self.threads * self.window()
        } else {
            0
        }
    }
}

/// The memory for the parts of one upload.
pub(crate) fn upload_memory() -> usize {
    (Room::get().budget / 8).clamp(LEAST_PART, 192 * MIB)
}
