//! The store: the one place that knows where a chain's files lie, on a file system or in a bucket.
//!
//! Runs, manifests, commits and work folders reach their files only through these functions. A file is
//! written in an attempt's private, local folder, committed once, and never changed after that.

mod backend;
mod bucket;
mod local;
mod remembered;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::handle::Handle;
use crate::base::digest::{Digest, digest_of_bytes};
use crate::base::url::is_url;
use backend::Backend;
pub(crate) use backend::{Found, Names};
pub(crate) use bucket::{check_answered, forget_unanswered};
pub(crate) use local::{commit_folder, extend, free, link, open_local};
pub(crate) use remembered::{Remembered, remembered, set_remembered};

fn at(path: &Path) -> &'static dyn Backend {
    if is_url(path) { &bucket::Bucket } else { &local::FileSystem }
}

/// Says what lies at `path`, at the end of any links.
pub(crate) fn find(path: &Path) -> io::Result<Found> {
    at(path).find(path)
}

/// Whether there is a file at `path`, or a folder of a file system.
pub(crate) fn exists(path: &Path) -> bool {
    at(path).exists(path)
}

pub(crate) fn is_file(path: &Path) -> bool {
    if is_url(path) { exists(path) } else { find(path).is_ok_and(|found| found == Found::File) }
}

/// The one spelling of `path`, whether or not it exists yet.
pub(crate) fn canonical(path: &Path) -> io::Result<PathBuf> {
    at(path).canonical(path)
}

/// Lists a folder in any order. NFS may cache that a name was missing, so a listing is the surer way to see it.
pub(crate) fn list(folder: &Path) -> io::Result<Names> {
    at(folder).list(folder)
}

pub(crate) fn open(path: &Path) -> io::Result<Handle> {
    at(path).open(path)
}

/// The digest of the file's first `len` bytes, or of the whole file if it is shorter.
pub(crate) fn digest(path: &Path, len: u64) -> io::Result<Digest> {
    digest_of_bytes(open(path)?.reader_at(0).take(len))
}

/// A digest that changes with any byte of the file. A bucket gives it without sending those.
pub(crate) fn fingerprint(path: &Path) -> io::Result<Digest> {
    at(path).fingerprint(path)
}

pub(crate) fn create_folder(path: &Path) -> io::Result<()> {
    at(path).create_folder(path, 0o777)
}

/// Creates a folder that only this user may enter.
pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    at(path).create_folder(path, 0o700)
}

/// Writes a small file in one step, in the place of any that is there.
pub(crate) fn put(path: &Path, bytes: &[u8]) -> io::Result<()> {
    at(path).put(path, bytes)
}

/// Makes an empty file, unless there is a file of that name.
pub(crate) fn mark(path: &Path) -> io::Result<()> {
    at(path).mark(path)
}

/// Puts a finished local file in place in one step.
pub(crate) fn commit_file(from: &Path, to: &Path) -> io::Result<()> {
    at(to).commit_file(from, to)
}

/// Keeps the present content of `from` under the name `to`, without copying it if that can be helped.
pub(crate) fn keep_copy(from: &Path, to: &Path) -> io::Result<()> {
    if exists(to) { Ok(()) } else { at(to).keep_copy(from, open(from)?, to) }
}

/// Frees all of a file but its first `len` bytes.
pub(crate) fn truncate(path: &Path, len: u64) -> io::Result<()> {
    at(path).truncate(path, len)
}

pub(crate) fn remove_file(path: &Path) -> io::Result<()> {
    at(path).remove_file(path)
}

/// Removes a file or a folder, if it is there.
pub(crate) fn remove(path: &Path) -> io::Result<()> {
    at(path).remove(path)
}
