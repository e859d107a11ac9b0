//! What the entries of zip and tar archives have in common.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use crate::base::paths::is_hidden;

/// One entry of an archive.
pub(crate) struct Entry {
    pub(crate) name: Vec<u8>,
    pub(crate) kind: EntryKind,
    /// The number of bytes that the entry's data take in the archive.
    pub(crate) len: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EntryKind {
    File,
    /// A folder, or a record about the archive itself.
    Folder,
    /// A link, a device or a named pipe.
    Special,
    /// A file that cannot be read. The words follow its name, and say why.
    Unreadable(&'static str),
}

impl Entry {
    /// The entry's path below the archive, or `None` if a name in it is hidden.
    ///
    /// The path only ever labels the entry. It has no root and no `..`, so that it cannot pass for another file's.
    pub(crate) fn path(&self) -> Option<PathBuf> {
        let names = self.name.split(|&byte| byte == b'/').filter(|name| !matches!(*name, b"" | b"." | b".."));
        names.map(|name| (!is_hidden(name)).then(|| OsStr::from_bytes(name))).collect()
    }
}
