//! Tells a running attempt that its work is no longer wanted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::error::{Error, ErrorKind, Result};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes every job of this process fail soon, until it is called again with false.
pub fn set_interrupted(is_interrupted: bool) {
    IS_INTERRUPTED.store(is_interrupted, Ordering::Relaxed);
}

pub(crate) fn check_interrupt() -> Result<()> {
    if IS_INTERRUPTED.load(Ordering::Relaxed) {
        Err(Error::new(ErrorKind::Io, "interrupted"))
    } else {
        Ok(())
    }
}

/// An attempt's view of whether the pool has called off its work.
#[derive(Clone)]
pub(crate) struct Cancellation {
    /// The attempt's place in the order in which work was handed out.
    pub(crate) turn: usize,
    /// The first turn whose work is no longer wanted.
    pub(crate) stop: Arc<AtomicUsize>,
}

impl Cancellation {
    pub(crate) fn check(&self) -> Result<()> {
        match self.turn < self.stop.load(Ordering::Relaxed) {
            true => check_interrupt(),
            false => Err(Error::new(ErrorKind::Cancelled, "cancelled")),
        }
    }
}
