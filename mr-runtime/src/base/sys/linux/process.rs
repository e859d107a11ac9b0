//! The process's own binary, descriptors and pipes.

use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;

/// The folder with a link for each of the process's descriptors.
pub(crate) const OWN_DESCRIPTORS: &str = "/proc/self/fd";
/// Whose sleeps `getrusage` is asked for.
pub(crate) const SLEEPER: libc::c_int = libc::RUSAGE_THREAD;

/// A link that still leads to the running binary when its file has been replaced.
pub(crate) fn own_binary() -> io::Result<PathBuf> {
    Ok("/proc/self/exe".into())
}

/// Asks for the pipe to hold `size` bytes, which means fewer switches between two processes. The default will do too.
pub(crate) fn enlarge_pipe(pipe: &OwnedFd, size: usize) {
    let _ = rustix::pipe::fcntl_setpipe_size(pipe, size);
}
