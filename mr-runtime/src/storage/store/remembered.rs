//! The small files in a bucket that a replay reads for every phase. Only the driver writes them, so it remembers them
//! and hands them to its workers. Otherwise each worker would wait for two requests for each earlier phase.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use parking_lot::Mutex;

use crate::base::units::{KIB, MIB};

const NAMES: [&str; 5] = ["checksums", "header", "manifest", "pieces", "plan"];
pub(super) const LONGEST: usize = 64 * KIB;
const MOST_BYTES: usize = MIB / 2;

/// The files' contents by their URLs.
pub(crate) type Remembered = BTreeMap<OsString, Vec<u8>>;

static FILES: Mutex<Remembered> = Mutex::new(BTreeMap::new());

/// Whether the file at `path` is of a kind that is remembered.
pub(super) fn is_wanted(path: &Path) -> bool {
    NAMES.iter().any(|name| path.ends_with(name)) && path.iter().any(|folder| folder == "jobs")
}

pub(super) fn remember(path: &Path, bytes: &[u8]) {
    let mut files = FILES.lock();
    let held = || files.iter().map(|(path, bytes)| path.len() + bytes.len()).sum::<usize>();
    if is_wanted(path) && bytes.len() <= LONGEST && held() < MOST_BYTES {
        files.insert(path.into(), bytes.into());
    }
}

pub(super) fn recall(path: &Path) -> Option<Vec<u8>> {
    FILES.lock().get(path.as_os_str()).cloned()
}

/// Forgets a file, or all in a folder.
pub(super) fn forget(path: &Path) {
    FILES.lock().retain(|file, _| !Path::new(file).starts_with(path));
}

pub(crate) fn remembered() -> Remembered {
    FILES.lock().clone()
}

/// Replaces all that is remembered: by the driver's files in a worker, and by none when a chain begins.
pub(crate) fn set_remembered(files: Remembered) {
    *FILES.lock() = files;
}
