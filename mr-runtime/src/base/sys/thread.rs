//! What the current thread has spent its time on.
#![allow(unsafe_code)]

use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

use super::os::SLEEPER;

/// How often this thread has given up its core to wait for something.
pub(crate) fn sleeps_of_thread() -> libc::c_long {
    // SAFETY: `rusage` is plain data, which the call fills in or leaves at zero.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(SLEEPER, &mut usage);
        usage.ru_nvcsw
    }
}

/// The processor time that this thread has used.
pub(crate) fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}
