//! The store on a file system, where a rename commits.

use std::ffi::OsString;
use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use super::backend::{Backend, Found, Names};
use crate::base::digest::{Digest, digest_of_file};
use crate::base::environment::is_worker_process;
use crate::base::paths::parent_of;
use crate::base::sys::{canonical, close, punch_hole};
use crate::storage::files::remove_any;
use crate::storage::handle::Handle;

pub(super) struct FileSystem;

impl Backend for FileSystem {
    fn find(&self, path: &Path) -> io::Result<Found> {
        Ok(match fs::metadata(path)?.file_type() {
            kind if kind.is_file() => Found::File,
            kind if kind.is_dir() => Found::Folder,
            _ => Found::Other,
        })
    }

    /// On NFS a node remembers for up to a minute that a name was missing, though another node has made it since.
    /// Listing the folder ends that, so a cluster's worker does so before it believes a miss.
    fn exists(&self, path: &Path) -> bool {
        let is_own = |name: OsString| Some(&*name) == path.file_name();
        let is_listed = || self.list(parent_of(path)).is_ok_and(|mut names| names.any(is_own));
        self.find(path).is_ok() || (is_worker_process() && is_listed())
    }

    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        canonical(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Names> {
        Ok(Box::new(fs::read_dir(folder)?.flatten().map(|entry| entry.file_name())))
    }

    fn open(&self, path: &Path) -> io::Result<Handle> {
        open_local(path).map(Handle::File)
    }

    fn fingerprint(&self, path: &Path) -> io::Result<Digest> {
        digest_of_file(path, u64::MAX)
    }

    fn create_folder(&self, path: &Path, mode: u32) -> io::Result<()> {
        DirBuilder::new().recursive(true).mode(mode).create(path)
    }

    fn put(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let (mut file, aside) = tempfile::NamedTempFile::new_in(parent_of(path))?.into_parts();
        file.write_all(bytes).and_then(|()| close(file))?;
        Ok(aside.persist(path)?)
    }

    fn mark(&self, path: &Path) -> io::Result<()> {
        extend(path).map(drop)
    }

    fn commit_file(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn keep_copy(&self, from: &Path, source: Handle, to: &Path) -> io::Result<()> {
        if source.file().is_some() && link(from, to).is_ok() {
            return Ok(());
        }
        let copy = to.with_extension("copy");
        let mut file = File::create(&copy)?;
        io::copy(&mut source.reader_at(0), &mut file).and_then(|_| close(file))?;
        fs::rename(copy, to)
    }

    fn truncate(&self, path: &Path, len: u64) -> io::Result<()> {
        File::options().write(true).open(path)?.set_len(len)
    }

    fn remove_file(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        remove_any(path)
    }
}

pub(crate) fn open_local(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Opens a local file that is not committed yet to add to it, and creates it if it is missing.
pub(crate) fn extend(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

/// Frees `range` of a local file. What cannot be freed now is freed with the file.
pub(crate) fn free(path: &Path, range: Range<u64>) {
    if let Ok(file) = File::options().write(true).open(path) {
        punch_hole(&file, range);
    }
}

/// Gives a local file a second name, which fails across file systems.
pub(crate) fn link(file: &Path, name: &Path) -> io::Result<()> {
    fs::hard_link(file, name)
}

/// Puts a finished local folder in place in one step, unless another is there. Returns whether it was the first.
///
/// A rename onto a folder that has files fails, on NFS too.
pub(crate) fn commit_folder(from: &Path, to: &Path) -> io::Result<bool> {
    match fs::rename(from, to) {
        Ok(()) => Ok(true),
        Err(cause) if cause.kind() == ErrorKind::DirectoryNotEmpty => Ok(false),
        Err(_) if FileSystem.list(to).is_ok_and(|mut names| names.next().is_some()) => Ok(false),
        Err(cause) => Err(cause),
    }
}
