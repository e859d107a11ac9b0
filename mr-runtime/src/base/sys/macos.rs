//! The macOS side of `linux`, which documents each item. Most of those only save time or memory, and do nothing here.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use memmap2::MmapMut;

use crate::base::paths::parent_of;

pub(crate) const OWN_DESCRIPTORS: &str = "/dev/fd";
/// Sleeps are counted only for the whole process.
pub(crate) const SLEEPER: libc::c_int = libc::RUSAGE_SELF;

pub(crate) fn own_binary() -> io::Result<PathBuf> {
    std::env::current_exe()
}

/// The bytes of memory that the machine has.
pub fn installed_memory() -> Option<u64> {
    // SAFETY: the calls only return numbers.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    Some(u64::try_from(pages).ok()? * u64::try_from(size).ok()?)
}

pub(crate) fn container_memory() -> Option<u64> {
    None
}

/// Half of the memory is assumed, since the kernel compresses pages instead of telling how many are available.
pub(crate) fn free_for_cache() -> u64 {
    installed_memory().map_or(1 << 30, |bytes| bytes / 2)
}

pub(crate) fn is_remote(dir: &Path) -> bool {
    rustix::fs::statfs(dir).is_ok_and(|system| system.f_flags & libc::MNT_LOCAL as u32 == 0)
}

pub(crate) fn is_mount_point(path: &Path) -> bool {
    let device = |path: &Path| path.metadata().map(|metadata| metadata.dev());
    matches!((device(path), device(parent_of(path))), (Ok(own), Ok(parents)) if own != parents)
}

pub(crate) fn read_ahead(file: &File, range: Range<u64>) {
    let _ = rustix::fs::fcntl_rdadvise(file, range.start, range.end - range.start);
}

pub(crate) fn turn_off_read_ahead(file: &File) {
    // SAFETY: the descriptor is open, and no memory is passed.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_RDAHEAD, 0) };
}

pub(crate) fn is_in_memory(_: &str) -> bool {
    false
}

pub(crate) fn gains_from_claims(_: &File) -> bool {
    false
}

pub(crate) fn punches_cheaply(_: &Path) -> bool {
    false
}

pub(crate) fn extend_to(_: &File, _: Range<u64>) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn populate(_: &MmapMut) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// The scheduler alone places threads.
pub(crate) struct Cores;

impl Cores {
    pub(crate) fn new(_: usize) -> Self {
        Self
    }

    pub(crate) fn spread(&self, _: usize) {}
}

pub(crate) fn advise_huge<T>(_: &[T]) {}
pub(crate) fn claim_space(_: &File, _: u64, _: u64) {}
pub(crate) fn confine_code_faults() {}
pub(crate) fn drop_from_cache(_: &File, _: Range<u64>) {}
pub(crate) fn enlarge_pipe(_: &OwnedFd, _: usize) {}
pub(crate) fn punch_hole(_: &File, _: Range<u64>) {}
pub(crate) fn release_code() {}
pub(crate) fn return_freed_memory() {}
pub(crate) fn start_writeback(_: &File, _: Range<u64>) {}
