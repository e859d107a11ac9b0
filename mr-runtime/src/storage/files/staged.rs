//! A folder that is filled aside, synced, and then takes the place of another in one step.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::temp::TempDir;
use crate::base::error::{IoContext, Result};
use crate::base::paths::parent_of;
use crate::base::sys::{canonical, exchange, inherit, sync_dir};

/// A new folder that waits beside its destination until it is committed.
pub(crate) struct StagedDir {
    place: PathBuf,
    aside: TempDir,
}

impl StagedDir {
    pub(crate) fn new(path: &Path) -> Result<Self> {
        let place = canonical(path).or_cannot("write", path)?;
        fs::create_dir_all(parent_of(&place)).or_cannot("write", path)?;
        let staged = Self { aside: TempDir::new(parent_of(&place))?, place };
        fs::create_dir(staged.path()).or_cannot("write", path)?;
        Ok(staged)
    }

    /// The folder in which the files are written until the commit.
    pub(crate) fn path(&self) -> PathBuf {
        self.aside.path().join("new")
    }

    /// Puts the folder in place. Whatever was there is removed, so the caller must check that first.
    pub(crate) fn commit(self) -> Result<()> {
        self.swap().and_then(|()| sync_dir(parent_of(&self.place))).or_cannot("write", &self.place)
    }

    fn swap(&self) -> io::Result<()> {
        let new = self.path();
        sync_all(&new)?;
        let Ok(existing) = fs::metadata(&self.place) else { return fs::rename(new, &self.place) };
        inherit(&File::open(&new)?, &self.place, &existing)?;
        if exchange(&new, &self.place)? {
            return Ok(());
        }
        // Without an exchange, as on NFS, the old folder waits where no sweep would take it.
        let old = self.place.with_added_extension(format!("replaced-{}", std::process::id()));
        fs::rename(&self.place, &old)?;
        fs::rename(new, &self.place).inspect_err(|_| drop(fs::rename(&old, &self.place)))?;
        fs::remove_dir_all(old)
    }
}

/// Syncs a folder and all that is in it.
fn sync_all(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            sync_all(&entry.path())
        } else {
            File::open(entry.path())?.sync_all()
        }?;
    }
    sync_dir(folder)
}
