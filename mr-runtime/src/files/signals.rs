//! Ends the process on a signal, without waiting for its tasks.

use std::path::PathBuf;

use parking_lot::Mutex;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::error::{Error, ErrorKind, Result};

/// Held from a signal until the process ends, so a chain that fails meanwhile cannot report it first.
pub(super) static LIVE_FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Makes SIGINT, SIGTERM and SIGHUP end the commands and remove the temporary files of every running
/// chain, and then end the process with status 128 plus the signal. Call it once, at the start of `main`.
///
/// Without it a signal leaves them for the next run to remove.
pub fn clean_up_on_signals() -> Result<()> {
    let failed = |cause| Error::new(ErrorKind::Io, format_args!("cannot watch for signals: {cause}"));
    let hangup = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let mut signals = Signals::new([SIGINT, SIGTERM].into_iter().chain(hangup)).map_err(failed)?;
    let watch = move || signals.forever().next().map(|signal| clean_up_and_exit(128 + signal));
    std::thread::Builder::new().name("mr-signals".into()).spawn(watch).map(drop).map_err(failed)
}

fn clean_up_and_exit(status: i32) {
    let (folders, groups) = (LIVE_FOLDERS.lock(), super::LIVE_GROUPS.lock());
    groups.iter().copied().for_each(super::group::end);
    for folder in folders.iter() {
        // Tasks are still running, and could add files for as long as they find the folder.
        let aside = folder.with_added_extension("ending");
        super::temp::remove(if std::fs::rename(folder, &aside).is_ok() { &aside } else { folder });
    }
    std::process::exit(status);
}

/// `nohup` ignores SIGHUP on the user's behalf, and a handler would undo that.
#[expect(unsafe_code, reason = "no crate in use reads a signal's disposition")]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: `sigaction` is plain data, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
