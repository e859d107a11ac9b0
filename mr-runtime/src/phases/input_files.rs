//! What the phases know of the user's files.

use std::path::Path;

use crate::base::digest::Digest;
use crate::base::error::Result;

/// The user's files, as far as a job must know them.
pub trait InputFiles: Send + Sync {
    fn paths(&self) -> Box<dyn Iterator<Item = &Path> + '_>;

    /// Whether the reader knows that some of the files stand for the rows of a stage.
    fn reads_kept_rows(&self) -> bool;

    /// About the bytes that the files have once they are unpacked, unless one is a pipe.
    fn size(&self) -> Option<u64>;

    /// The bytes that the files have as they are stored.
    fn stored_size(&self) -> u64;

    /// Whether a second reading costs no download and no unpacking.
    fn is_cheap_to_read(&self) -> bool;

    /// Opens the archives among the files, which tasks need, and fails if any file is refused.
    fn open(&self) -> Result<()>;

    /// A digest that changes when a file does. Files under `own` count only by path, since the chain that makes them
    /// knows when they change.
    fn digest(&self, own: &Path) -> Result<Digest>;
}
