//! The account of one attempt's memory.

use std::cell::Cell;

use super::budget::Grant;
use super::error::{Error, ErrorKind, Result};
use super::units::{KIB, MIB};

/// An attempt's grant, and how much of it nothing has taken yet.
pub(crate) struct Allowance {
    pub(crate) grant: Grant,
    free: Cell<usize>,
}

impl Allowance {
    pub(crate) fn new(grant: Grant) -> Self {
        Self { grant, free: Cell::new(grant.memory.saturating_sub(grant.overhead())) }
    }

    pub(crate) fn free(&self) -> usize {
        self.free.get()
    }

    /// Takes `bytes`, or fails with an error that names their `purpose`.
    pub(crate) fn reserve(&self, purpose: &str, bytes: usize) -> Result<()> {
        let left = self.free().checked_sub(bytes).ok_or_else(|| {
            let mib = bytes.div_ceil(MIB);
            Error::new(ErrorKind::Limit, format_args!("no room for {purpose} ({mib} MiB): raise --memory"))
        })?;
        self.free.set(left);
        Ok(())
    }

    /// Takes up to `bytes` and returns the amount, which is enough to make progress even if less is free.
    pub(crate) fn take(&self, bytes: usize) -> usize {
        let taken = bytes.min(self.free());
        self.free.set(self.free() - taken);
        taken.max(bytes.min(256 * KIB))
    }

    /// Fails if the attempt has no room for a shuffled record of this size.
    #[inline]
    pub(crate) fn admit(&self, record: usize) -> Result<()> {
        let limit = 2 * self.grant.record + 16 * KIB;
        if record > limit { Err(too_long(limit)) } else { Ok(()) }
    }
}

/// The error for a record of more than `limit` bytes.
pub(crate) fn too_long(limit: usize) -> Error {
    let mib = limit as f64 / MIB as f64;
    Error::new(
        ErrorKind::Limit,
        format_args!("a record is longer than {mib:.1} MiB, the most that fits: raise --memory"),
    )
}

/// The same error where a quote has joined lines, which may be a mistake.
pub(crate) fn quote_too_long(limit: usize) -> Error {
    let cause = too_long(limit);
    Error::new(cause.kind(), format_args!("{cause}, or pass --quoting none if its quote is a stray one"))
}
