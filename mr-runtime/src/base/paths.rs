//! Helpers for paths that never touch the file system.

use std::path::Path;

/// The folder that holds `path`, which is `.` for a bare name.
pub(crate) fn parent_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether a folder's reader leaves out this name. As in Spark, `_c0=a` is a partition, and is read.
pub fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b".") || (name.starts_with(b"_") && !name.contains(&b'='))
}
