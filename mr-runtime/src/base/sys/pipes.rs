//! Pipes that are read and written without blocking.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::os::enlarge_pipe;

/// The longest wait for a pipe, after which a task checks whether it has been cancelled.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// Makes the pipe fail instead of blocking, and asks for it to hold `size` bytes.
pub(crate) fn unblock(pipe: impl Into<OwnedFd>, size: usize) -> io::Result<File> {
    let pipe = pipe.into();
    rustix::io::ioctl_fionbio(&pipe, true)?;
    enlarge_pipe(&pipe, size);
    Ok(pipe.into())
}

/// Waits a moment, or until one of the pipes can be written or read.
pub(crate) fn wait_for_pipes(written: Option<&File>, read: [Option<&File>; 2]) {
    let pipes = [(written, PollFlags::OUT), (read[0], PollFlags::IN), (read[1], PollFlags::IN)];
    let mut open: Vec<_> =
        pipes.into_iter().filter_map(|(pipe, event)| Some(PollFd::new(pipe?, event))).collect();
    // An interrupted wait is merely a short one.
    let _ = poll(&mut open, Some(&PATIENCE));
}

/// Blocks until standard output is closed, and returns whether that is because its reader has gone. macOS does not
/// tell, so there only the next write finds out.
pub(crate) fn wait_for_reader_to_leave() -> bool {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
    watched[0].revents().contains(PollFlags::ERR)
}
