//! The requests that a bucket or a web server answers. Each has been tried again as often as is worth it.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;

use crate::base::digest::digest_of;

/// A request under way. Calling it waits for the answer, and dropping it cancels the request.
pub(crate) type Pending<T> = Box<dyn FnOnce() -> io::Result<T> + Send>;

/// What tells an object from the one that replaces it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Version {
    pub(crate) len: u64,
    /// The ETag, or a web server's time of modification.
    pub(crate) tag: String,
}

impl Version {
    /// A digest of the tag, which some stores quote in one answer and not in another.
    pub(crate) fn mark(&self) -> u64 {
        digest_of(self.tag.trim_matches('"')) as u64
    }
}

/// One page of a listing, with whole keys.
pub(super) struct Page {
    pub(super) objects: Vec<(String, Version)>,
    /// The folders, without their closing slash. A deep listing has only those that are marked by an object.
    pub(super) folders: Vec<String>,
    /// The token that asks for the next page, if there is one.
    pub(super) next: Option<String>,
}

/// What must hold for a put to happen. If it does not, the error's kind is `AlreadyExists`.
#[derive(Clone)]
#[cfg_attr(not(feature = "object-store"), allow(dead_code))]
pub(crate) enum Condition {
    Always,
    IfAbsent,
    IfTagged(String),
}

/// A bucket, or a web server, which has only the first two methods.
pub(super) trait Service: Send + Sync {
    /// Fills `buffer` with the part of `range` that the object has. A server without ranges gives `NotSeekable`.
    fn get(self: Arc<Self>, key: &str, range: Range<u64>, buffer: Vec<u8>) -> Pending<(Version, Vec<u8>)>;

    /// Copies a whole file from a server without ranges.
    fn download(self: Arc<Self>, _key: &str, _to: File) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    /// Lists the keys that begin with `prefix`. A shallow listing stops at the next slash.
    fn list(self: Arc<Self>, _prefix: &str, _is_shallow: bool, _token: Option<String>) -> io::Result<Page> {
        Err(read_only())
    }

    /// Writes an object, and returns its tag.
    fn put(self: Arc<Self>, _key: &str, _bytes: Vec<u8>, _condition: Condition) -> io::Result<String> {
        Err(read_only())
    }

    fn delete(self: Arc<Self>, _keys: Vec<String>) -> io::Result<()> {
        Err(read_only())
    }

    /// Begins a multipart upload, and returns its id.
    fn begin_upload(self: Arc<Self>, _key: &str) -> io::Result<String> {
        Err(read_only())
    }

    /// Sends a part, counted from 0. The answer is its tag.
    fn put_part(self: Arc<Self>, _key: &str, _id: &str, _number: usize, _bytes: Vec<u8>) -> Pending<String> {
        Box::new(|| Err(read_only()))
    }

    fn complete_upload(self: Arc<Self>, _key: &str, _id: &str, _parts: &[String]) -> io::Result<()> {
        Err(read_only())
    }

    fn abort_upload(self: Arc<Self>, _key: &str, _id: &str) -> io::Result<()> {
        Err(read_only())
    }

    /// The keys and ids of up to 1,000 open uploads whose keys begin with `prefix`.
    fn open_uploads(self: Arc<Self>, _prefix: &str) -> io::Result<Vec<(String, String)>> {
        Err(read_only())
    }
}

fn read_only() -> io::Error {
    store_error(ErrorKind::Unsupported, "a web address can only be an input")
}

/// The cause of a failed request, which a decoder must not take for damage.
#[derive(Debug)]
struct StoreError(String);

impl Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for StoreError {}

pub(super) fn store_error(kind: ErrorKind, cause: impl Display) -> io::Error {
    io::Error::new(kind, StoreError(cause.to_string()))
}

pub(crate) fn is_from_store(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<StoreError>())
}
