//! Advice to the page cache. Advice that is not taken costs only time, so errors are ignored.

use std::fs::File;
use std::num::NonZero;
use std::ops::Range;

use rustix::fs::{Advice, fadvise};

/// Has the disk bring these bytes into the cache, without waiting for it.
pub(crate) fn read_ahead(file: &File, range: Range<u64>) {
    let _ = fadvise(file, range.start, NonZero::new(range.end - range.start), Advice::WillNeed);
}

/// Lets the cache forget these bytes.
pub(crate) fn drop_from_cache(file: &File, range: Range<u64>) {
    let _ = fadvise(file, range.start, NonZero::new(range.end - range.start), Advice::DontNeed);
}

/// Stops the kernel from reading more of the file than is asked for.
pub(crate) fn turn_off_read_ahead(file: &File) {
    let _ = fadvise(file, 0, None, Advice::Random);
}
