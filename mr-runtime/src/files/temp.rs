//! Private temporary folders. Each is locked while its process lives, so that a later run can tell
//! what a killed one left.

use std::fs::{self, File, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::signals::LIVE_FOLDERS;
use crate::error::{IoContext, Result};

const PREFIX: &str = ".mr-temp-";
/// Gets this name only once it is locked.
const LOCK: &str = "owner.lock";

pub(crate) struct TempDir {
    path: PathBuf,
    _lock: File,
}

impl TempDir {
    pub(crate) fn new(parent: &Path) -> Result<Self> {
        sweep(parent);
        let mut live = LIVE_FOLDERS.lock();
        let make = || {
            let dir = tempfile::Builder::new()
                .prefix(PREFIX)
                .permissions(Permissions::from_mode(0o700))
                .tempdir_in(parent)?;
            let lock = File::create(dir.path().join("new.lock"))?;
            // Where there are no locks, the folder is never marked, and so never swept.
            if lock.try_lock().is_ok() {
                fs::rename(dir.path().join("new.lock"), dir.path().join(LOCK))?;
            }
            std::io::Result::Ok(Self { path: dir.keep(), _lock: lock })
        };
        let dir = make().or_cannot("make a temporary folder in", parent)?;
        live.push(dir.path.clone());
        Ok(dir)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for TempDir {
    fn drop(&mut self) {
        let mut live = LIVE_FOLDERS.lock();
        remove(&self.path);
        live.retain(|path| *path != self.path);
    }
}

/// The lock goes last, so that a removal that is cut short is finished by the next sweep.
pub(super) fn remove(dir: &Path) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten().filter(|entry| entry.file_name() != LOCK) {
        let _ = fs::remove_dir_all(entry.path()).or_else(|_| fs::remove_file(entry.path()));
    }
    let _ = fs::remove_dir_all(dir);
}

/// Removes this user's folders whose process is gone.
fn sweep(parent: &Path) {
    let user = rustix::process::geteuid().as_raw();
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        if entry.file_name().as_bytes().starts_with(PREFIX.as_bytes())
            && entry.metadata().is_ok_and(|metadata| metadata.is_dir() && metadata.uid() == user)
            && let Ok(lock) = File::options().write(true).open(entry.path().join(LOCK))
            && lock.try_lock().is_ok()
        {
            remove(&entry.path());
        }
    }
}

/// `TMPDIR` if it is set. Else a usual place that is on a disk, since spills to memory would defeat the budget.
pub(crate) fn default_temp_dir() -> PathBuf {
    if let Some(dir) = std::env::var_os("TMPDIR").filter(|dir| !dir.is_empty()) {
        return dir.into();
    }
    let usable =
        |dir: &&str| rustix::fs::access(*dir, rustix::fs::Access::WRITE_OK).is_ok() && !is_in_memory(dir);
    ["/tmp", "/var/tmp", "."].into_iter().find(usable).unwrap_or("/tmp").into()
}

fn is_in_memory(dir: &str) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    rustix::fs::statfs(dir).is_ok_and(|system| matches!(system.f_type as u32, TMPFS | RAMFS))
}
