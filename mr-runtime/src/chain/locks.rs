//! Locks on folders that chains share.

use std::fs::File;
use std::path::Path;

use super::Chain;
use crate::error::{IoContext, Result};

impl Chain {
    /// Waits until no other chain has locked `folder`, and keeps others out until this one ends.
    pub fn lock(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.lock_with(folder.as_ref(), File::lock)
    }

    /// As [`Self::lock`], but other readers may come in.
    pub fn lock_shared(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.lock_with(folder.as_ref(), File::lock_shared)
    }

    fn lock_with(&self, folder: &Path, lock: fn(&File) -> std::io::Result<()>) -> Result<()> {
        if self.is_worker() {
            return Ok(());
        }
        let (folder, mut locks) = (folder.canonicalize().or_cannot("open", folder)?, self.locks.borrow_mut());
        // Locking it through a second descriptor would wait for the first.
        let held = locks.iter().position(|(path, _)| *path == folder).map(|at| locks.remove(at).1);
        let file = held.map_or_else(|| File::open(&folder), Ok).or_cannot("open", &folder)?;
        lock(&file).or_cannot("lock", &folder)?;
        locks.push((folder, file));
        Ok(())
    }
}
