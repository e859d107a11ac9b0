//! System calls on files that the standard library lacks, or whose errors it drops.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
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

/// Starts writing these bytes to the disk, without waiting for it.
pub(crate) fn start_writeback(file: &File, range: Range<u64>) {
    let (offset, len) = (range.start as _, (range.end - range.start) as _);
    // SAFETY: the descriptor is open and no memory is passed. Errors show in the final sync.
    unsafe { libc::sync_file_range(file.as_raw_fd(), offset, len, libc::SYNC_FILE_RANGE_WRITE) };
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
    matches!(cause.raw_os_error(), Some(libc::EINVAL | libc::ENOSYS | libc::EOPNOTSUPP))
}

/// Asks for disk space ahead of the writes, without changing the file's length. A refusal is ignored.
pub(crate) fn claim_space(file: &File, offset: u64, len: u64) {
    let _ = rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, offset, len);
}

/// Gives the file disk space for `range`, and makes it at least that long.
pub(crate) fn extend_to(file: &File, range: Range<u64>) -> io::Result<()> {
    Ok(rustix::fs::fallocate(
        file,
        rustix::fs::FallocateFlags::empty(),
        range.start,
        range.end - range.start,
    )?)
}

/// Frees the pages and the disk space of `range`, which then reads as zeros. A refusal is ignored.
pub(crate) fn punch_hole(file: &File, range: Range<u64>) {
    let flags = rustix::fs::FallocateFlags::PUNCH_HOLE | rustix::fs::FallocateFlags::KEEP_SIZE;
    let _ = rustix::fs::fallocate(file, flags, range.start, range.end - range.start);
}

/// Writes some of the `slices` at this offset, and returns the number of bytes.
pub(crate) fn write_at(file: &File, slices: &[io::IoSlice<'_>], at: u64) -> io::Result<usize> {
    let count = slices.len().min(libc::UIO_MAXIOV as usize) as libc::c_int;
    // SAFETY: the descriptor is open, and an `IoSlice` is laid out as an `iovec`.
    let len = unsafe { libc::pwritev(file.as_raw_fd(), slices.as_ptr().cast(), count, at as libc::off_t) };
    usize::try_from(len).map_err(|_| io::Error::last_os_error())
}

/// Whether this user may execute the file.
pub(crate) fn may_execute(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok()
}
