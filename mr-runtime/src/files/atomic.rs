//! A file that is written aside and then renamed into place.
//!
//! If it replaces another it is synced first, so that a power cut cannot lose both. A new file is
//! left to the kernel, as other tools leave theirs, since the wait can be longer than the job.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::TempDir;
use crate::error::{IoContext, Result};
use crate::memory::MIB;

/// The disk starts on each such stretch while the next is computed, so little is left for the sync.
const STRETCH: u64 = 8 * MIB as u64;

pub(crate) struct AtomicFile {
    file: File,
    path: PathBuf,
    /// Absent for a device or a pipe, which is written in place.
    aside: Option<TempDir>,
    replaces: bool,
    written: u64,
}

impl AtomicFile {
    /// Writes through a symbolic link, and keeps the permissions of the file that it replaces.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let file = File::options().write(true).open(path).or_cannot("write", path)?;
            return Ok(Self { file, path: path.to_owned(), aside: None, replaces: false, written: 0 });
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let replaces = existing.is_some();
        let aside = TempDir::new(parent_of(&path))?;
        let file = File::create(aside.path().join("new")).or_cannot("write", &path)?;
        existing
            .map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))
            .or_cannot("write", &path)?;
        Ok(Self { file, path, aside: Some(aside), replaces, written: 0 })
    }

    /// Syncs even a new file.
    pub(crate) fn synced(self) -> Self {
        Self { replaces: true, ..self }
    }

    pub(crate) fn commit(self) -> Result<()> {
        let Some(aside) = &self.aside else { return Ok(()) };
        let replaces = self.replaces || self.path.exists();
        let synced = if replaces { self.file.sync_all() } else { Ok(()) };
        synced
            .and_then(|()| fs::rename(aside.path().join("new"), &self.path))
            .or_cannot("write", &self.path)?;
        if replaces {
            sync_dir(parent_of(&self.path));
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.file.write(bytes)?;
        let before = self.written / STRETCH;
        self.written += len as u64;
        if self.replaces && self.written / STRETCH > before {
            start_writeback(&self.file, before * STRETCH, (self.written / STRETCH - before) * STRETCH);
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no crate in use wraps this call")]
fn start_writeback(file: &File, offset: u64, len: u64) {
    use std::os::fd::AsRawFd;
    // SAFETY: the descriptor is open and no memory is passed. Errors show in the final sync.
    unsafe { libc::sync_file_range(file.as_raw_fd(), offset as _, len as _, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writeback(_: &File, _: u64, _: u64) {}

pub(crate) fn parent_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a rename last. Some file systems cannot, and the rename has happened either way.
pub(crate) fn sync_dir(dir: &Path) {
    let _ = File::open(dir).and_then(|dir| dir.sync_all());
}
