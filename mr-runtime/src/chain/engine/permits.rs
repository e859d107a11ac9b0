//! A semaphore whose holders may take several permits at once.

use parking_lot::{Condvar, FairMutex, Mutex};

/// Permits that are handed out in the order of asking, so that a request for many is never starved.
pub(super) struct Permits {
    line: FairMutex<()>,
    free: Mutex<usize>,
    freed: Condvar,
}

/// Permits that go back when this is dropped.
pub(super) struct Held<'a>(&'a Permits, usize);

impl Permits {
    pub(super) fn new(count: usize) -> Self {
        Self { line: FairMutex::new(()), free: Mutex::new(count), freed: Condvar::new() }
    }

    pub(super) fn hold(&self, count: usize) -> Held<'_> {
        let (_first, mut free) = (self.line.lock(), self.free.lock());
        self.freed.wait_while(&mut free, |free| *free < count);
        *free -= count;
        Held(self, count)
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        *self.0.free.lock() += self.1;
        self.0.freed.notify_one();
    }
}
