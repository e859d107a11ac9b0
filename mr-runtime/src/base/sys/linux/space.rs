//! Claims a file's disk space, fills it and frees it.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;

use memmap2::{Advice, MmapMut};
use rustix::fs::{FallocateFlags, fallocate};

/// Asks for disk space ahead of the writes, without changing the file's length. A refusal is ignored.
pub(crate) fn claim_space(file: &File, offset: u64, len: u64) {
    let _ = fallocate(file, FallocateFlags::KEEP_SIZE, offset, len);
}

/// Gives the file disk space for `range`, and makes it at least that long.
pub(crate) fn extend_to(file: &File, range: Range<u64>) -> io::Result<()> {
    Ok(fallocate(file, FallocateFlags::empty(), range.start, range.end - range.start)?)
}

/// Makes every page of `map` writable. This fails with an error where a fault would kill the process.
pub(crate) fn populate(map: &MmapMut) -> io::Result<()> {
    map.advise(Advice::PopulateWrite)
}

/// Frees the pages and the disk space of `range`, which then reads as zeros. A refusal is ignored.
pub(crate) fn punch_hole(file: &File, range: Range<u64>) {
    let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
    let _ = fallocate(file, flags, range.start, range.end - range.start);
}

/// Starts writing these bytes to the disk, without waiting for it.
#[expect(unsafe_code, reason = "no crate in use has this call")]
pub(crate) fn start_writeback(file: &File, range: Range<u64>) {
    let (offset, len) = (range.start as _, (range.end - range.start) as _);
    // SAFETY: the descriptor is open and no memory is passed. Errors show in the final sync.
    unsafe { libc::sync_file_range(file.as_raw_fd(), offset, len, libc::SYNC_FILE_RANGE_WRITE) };
}
