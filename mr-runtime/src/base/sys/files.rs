//! System calls on files that the standard library lacks, or whose errors it drops.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, IntoRawFd};
use std::path::Path;

use rustix::fs::{CWD, RenameFlags, renameat_with};

fn checked(status: libc::c_int) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Closes a file that was written. NFS reports a full disk or quota only now.
pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours alone, and is gone after the call whatever that returns.
    checked(unsafe { libc::close(file.into_raw_fd()) })
}

/// Swaps two paths in one step, and returns whether the file system can do that.
pub(crate) fn exchange(a: &Path, b: &Path) -> io::Result<bool> {
    match renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE).map_err(io::Error::from) {
        Err(cause) if is_unsupported(&cause) => Ok(false),
        swapped => swapped.map(|()| true),
    }
}

/// Makes a rename durable, if the folder can be read and its file system can sync folders.
pub(crate) fn sync_dir(dir: &Path) -> io::Result<()> {
    match File::open(dir).and_then(|dir| dir.sync_all()) {
        Err(cause) if is_unsupported(&cause) || cause.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        synced => synced,
    }
}

fn is_unsupported(cause: &io::Error) -> bool {
    // The last two are the same number only on Linux.
    let codes = [libc::EINVAL, libc::ENOSYS, libc::EOPNOTSUPP, libc::ENOTSUP];
    cause.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Writes some of the `slices` at this offset, and returns the number of bytes.
pub(crate) fn write_at(file: &File, slices: &[io::IoSlice<'_>], at: u64) -> io::Result<usize> {
    const MOST_SLICES: usize = 1024;
    let count = slices.len().min(MOST_SLICES) as libc::c_int;
    // SAFETY: the descriptor is open, and an `IoSlice` is laid out as an `iovec`.
    let len = unsafe { libc::pwritev(file.as_raw_fd(), slices.as_ptr().cast(), count, at as libc::off_t) };
    usize::try_from(len).map_err(|_| io::Error::last_os_error())
}

/// Whether this user may execute the file.
pub(crate) fn may_execute(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok()
}

/// The bytes that this user may still write in `dir`, or 0 if that is not known.
pub(crate) fn free_space(dir: &Path) -> u64 {
    rustix::fs::statvfs(dir).map_or(0, |system| system.f_bavail.saturating_mul(system.f_frsize))
}
