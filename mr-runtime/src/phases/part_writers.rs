//! Lets a target have a cluster's workers write out a committed phase's result, each some of its parts.

use std::ops::Range;
use std::path::Path;

use crate::base::error::Result;

/// Writes a range of parts as the driver's request says, and returns a report for the driver.
pub(crate) type WriteParts<'a> = dyn Fn(&[u8], Range<usize>) -> Result<Vec<u8>> + Sync + 'a;

/// A cluster's workers, as the driver or one of them sees them. Each request has a folder inside the phase's.
pub(crate) trait PartWriters {
    /// Has the workers write all `parts`, and gives their reports to `take` in order. Nothing of it is ever resumed.
    fn send(
        &self,
        folder: &Path,
        request: &[u8],
        parts: usize,
        take: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()>;

    /// Whether this process is a worker for the request in `folder`.
    fn is_asked(&self, folder: &Path) -> bool;

    /// Runs this worker's share, and ends the process.
    fn serve(&self, write: &WriteParts<'_>) -> Result<()>;
}
