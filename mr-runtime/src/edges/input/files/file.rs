//! One input file, and what is known of it before it is read.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use super::pipe::Pipe;
use super::running::RunningChain;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::shipping::{arrived, as_on_driver};
use crate::base::sys::free_for_cache;
use crate::base::url::{is_url, without_secret};
use crate::edges::input::decode;
use crate::edges::input::unpack::zip::{Checksum, ends_archive};
use crate::edges::input::unpack::{Content, HEAD, Packing};
use crate::edges::partitions::partitions_of;
use crate::storage::files::temp_root;
use crate::storage::handle::Handle;
use crate::storage::object::{Object, Place, Version, is_from_store};

/// One input: a regular file, an object, a pipe, a device, or a member of an archive.
#[derive(Clone)]
pub(crate) struct InputFile {
    pub(crate) path: Arc<Path>,
    /// The facts of a regular file, or `None` for a pipe or a device.
    pub(crate) facts: Option<Facts>,
    /// The state that the readers of a pipe or a device share, or `None` for a regular file.
    pub(crate) pipe: Option<Arc<Pipe>>,
    /// Where the bytes lie, if `path` only labels them.
    pub(super) member: Option<Arc<Member>>,
}

/// A range of an archive or of the spool, which is read like a regular file.
pub(super) struct Member {
    pub(super) container: Container,
    pub(super) offset: u64,
    /// What a zip archive says of the unpacked bytes, if they are still to be checked.
    pub(super) checksum: Option<Checksum>,
    /// The layers that were around the bytes, from the inside out, such as "tar in gzip".
    pub(super) layers: Arc<str>,
    pub(super) is_from_pipe: bool,
}

#[derive(Clone)]
pub(super) enum Container {
    /// An archive is opened anew for each reader, so that a folder of archives needs no descriptor for each.
    Archive(Arc<InputFile>),
    Spool(Arc<Handle>),
    /// The input could not be opened, and every reader gets this error.
    Failed(Error),
}

/// What is known of a regular file before it is read.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) stamp: Stamp,
    pub(crate) packing: Packing,
    pub(super) content: Content,
    pub(crate) utf16: bool,
    /// The file's ctime, which no tool can set back, unlike the time in the stamp.
    pub(super) status_changed: (i64, i64),
    /// Whether the file has been looked into. One in a `key=value` folder is listed without, as a condition may rule it out.
    pub(super) is_seen: bool,
}

/// A file's length and modification time, or an object's length and mark, which change when it does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stamp {
    pub(crate) len: u64,
    modified: (i64, i64),
}

impl Facts {
    pub(super) fn new(head: &[u8], stamp: Stamp, status_changed: (i64, i64)) -> Self {
        let content = Content::of(head);
        let packing = if content == Content::Packed { Packing::of(head) } else { Packing::Plain };
        Self { stamp, packing, content, utf16: decode::utf16(head).is_some(), status_changed, is_seen: true }
    }

    /// The facts that do for listing a file, if it can wait for a look.
    pub(super) fn unseen(path: &Path, stamp: Stamp, status_changed: (i64, i64)) -> Option<Self> {
        partitions_of(path).next().map(|_| Self { is_seen: false, ..Self::new(&[], stamp, status_changed) })
    }
}

impl Stamp {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self { len: metadata.len(), modified: (metadata.mtime(), metadata.mtime_nsec()) }
    }

    pub(super) fn of_object(version: &Version) -> Self {
        Self { len: version.len, modified: (version.mark() as i64, 0) }
    }
}

/// The objects whose starts are on their way, each for the first reader that opens it.
static PREFETCHED: Mutex<BTreeMap<Arc<Path>, Object>> = Mutex::new(BTreeMap::new());

/// The entry of an object among those, which lasts until this is dropped.
pub(super) struct Prefetched(Arc<Path>);

impl Drop for Prefetched {
    fn drop(&mut self) {
        PREFETCHED.lock().remove(&self.0);
    }
}

pub(super) const STDIN: &str = "-";

impl InputFile {
    pub(super) fn new(path: &Path, facts: Option<Facts>) -> Self {
        Self {
            path: as_on_driver(path).into(),
            facts,
            pipe: facts.is_none().then(Arc::default),
            member: None,
        }
    }

    /// A stand-in for a file that could not be opened.
    pub(super) fn failed(path: &Path, error: Error) -> Self {
        let (container, layers) = (Container::Failed(error), Arc::default());
        let member = Member { container, offset: 0, checksum: None, layers, is_from_pipe: false };
        Self { member: Some(Arc::new(member)), ..Self::new(path, None) }
    }

    /// The part of the [opened](Self::open) file that this input is.
    pub(super) fn bounds(&self) -> Range<u64> {
        match (&self.member, self.facts) {
            (Some(member), Some(facts)) => member.offset..member.offset.saturating_add(facts.stamp.len),
            _ => 0..i64::MAX as u64,
        }
    }

    /// Whether another process would find the same bytes.
    pub(super) fn can_be_read_again(&self) -> bool {
        let is_from_pipe = self.member.as_ref().is_some_and(|member| member.is_from_pipe);
        self.facts.is_some() && *self.path != *STDIN && !is_from_pipe
    }

    /// Whether this is a whole local file.
    pub(super) fn can_travel(&self) -> bool {
        self.can_be_read_again() && self.member.is_none() && !is_url(&self.path)
    }

    /// Whether a reader can begin in the middle, which for a framed file also depends on its frames.
    pub(crate) fn may_be_sliced(&self) -> bool {
        self.facts.is_some_and(|facts| match facts.packing {
            Packing::Plain | Packing::Bzip2 => true,
            packing => packing.is_framed() && self.member.is_none(),
        })
    }

    pub(crate) fn name(&self) -> &Path {
        if *self.path == *STDIN { Path::new("standard input") } else { without_secret(&self.path) }
    }

    /// Whether the file is too long to stay in the page cache. Free memory is looked up only for a long file.
    pub(crate) fn outgrows_cache(&self) -> bool {
        self.facts.is_some_and(|facts| facts.stamp.len > 64 << 20 && facts.stamp.len > free_for_cache())
    }

    /// Opens the file. A pipe is opened only once, and stays open.
    pub(crate) fn open(&self) -> Result<Arc<Handle>> {
        match self.member.as_ref().map(|member| &member.container) {
            Some(Container::Archive(archive)) => return archive.open(),
            Some(Container::Spool(file)) => return Ok(file.clone()),
            Some(Container::Failed(error)) => return Err(error.clone()),
            None => {}
        }
        if let Some(file) = self.pipe.as_ref().and_then(|pipe| pipe.file.get()) {
            return Ok(file.clone());
        }
        let file = match self.facts {
            _ if *self.path == *STDIN => stdin().map(Handle::File),
            _ if !is_url(&self.path) => File::open(arrived(&self.path)).map(Handle::File),
            Some(facts) => {
                let prefetched = PREFETCHED.lock().remove(&self.path);
                prefetched.map_or_else(|| self.object(facts), Ok).map(Handle::from)
            }
            None => self.download().map(Handle::File),
        };
        let file = Arc::new(file.or_cannot("read", self.name())?);
        self.pipe.as_ref().inspect(|pipe| drop(pipe.file.set(file.clone())));
        Ok(file)
    }

    fn object(&self, Facts { stamp, .. }: Facts) -> io::Result<Object> {
        Ok(Object::new(Place::of(&self.path)?, stamp.len, Some(stamp.modified.0 as u64)))
    }

    /// Asks for the first `len` bytes, if this is an object.
    pub(super) fn prefetch(&self, len: usize) -> Option<Prefetched> {
        let object = self.object(self.facts.filter(|_| is_url(&self.path) && self.member.is_none())?).ok()?;
        object.expect(0..len as u64, len);
        object.fetch_ahead();
        PREFETCHED.lock().insert(self.path.clone(), object);
        Some(Prefetched(self.path.clone()))
    }

    /// Copies a file whose server sends no ranges. The copy is then read as a pipe is.
    fn download(&self) -> io::Result<File> {
        let copy = tempfile::tempfile_in(temp_root(&RunningChain::config()))?;
        Place::of(&self.path)?.download(&copy).map(|()| copy)
    }

    /// Fails if the file is not as it was when the chain began.
    pub(crate) fn check_unchanged(&self, file: &Handle) -> Result<()> {
        let facts = match (self.member.as_ref().map(|member| &member.container), self.facts) {
            (Some(Container::Archive(archive)), _) => return archive.check_unchanged(file),
            (None, Some(facts)) => facts,
            _ => return Ok(()),
        };
        let has_changed = match file {
            Handle::File(file) => Stamp::of(&file.metadata().or_cannot("read", self.name())?) != facts.stamp,
            Handle::Object(object) => object.has_changed(),
        };
        if has_changed {
            return Err(Error::new(
                ErrorKind::BadInput,
                format_args!("{} changed while it was being read", self.name().display()),
            ));
        }
        Ok(())
    }

    /// Converts a failed read. An error that is neither the system's nor a store's comes from a decoder, so the file is corrupt.
    pub(super) fn read_error(&self, cause: io::Error) -> Error {
        let name = self.name();
        match cause.kind() {
            _ if cause.raw_os_error().is_some() || is_from_store(&cause) => Error::io("read", name, cause),
            io::ErrorKind::UnexpectedEof => Error::corrupt(name, "the archive is cut short"),
            io::ErrorKind::OutOfMemory => {
                Error::new(ErrorKind::Limit, format_args!("{} {cause}: raise --memory", name.display()))
            }
            _ => Error::corrupt(name, cause),
        }
    }

    /// The error that refuses the file, with a `reason` that follows its name.
    pub(super) fn refused(&self, reason: &str) -> Error {
        Error::new(ErrorKind::BadInput, format_args!("{} {reason}", self.name().display()))
    }

    /// Refuses the file unless its `content` is text.
    pub(super) fn expect_text(&self, content: Content) -> Result<()> {
        content.refusal().map_or(Ok(()), |reason| Err(self.refused(reason)))
    }
}

pub(super) fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// Inspects a file. One whose content disagrees with its size, as in `/proc`, gives `None` and is read as a pipe.
pub(super) fn facts_of(file: &File) -> io::Result<Option<Facts>> {
    let metadata = file.metadata()?;
    let (stamp, mut head) = (Stamp::of(&metadata), Vec::with_capacity(HEAD));
    file.take(HEAD as u64).read_to_end(&mut head)?;
    if head.len() as u64 != stamp.len.min(HEAD as u64) {
        return Ok(None);
    }
    let mut facts = Facts::new(&head, stamp, (metadata.ctime(), metadata.ctime_nsec()));
    if facts.content == Content::Text && ends_as_zip(stamp.len, |tail, at| file.read_exact_at(tail, at)) {
        facts.content = Content::Zip;
    }
    Ok(Some(facts))
}

/// Whether a file of `len` bytes is a zip archive with a prefix. One with a long comment is not noticed.
pub(super) fn ends_as_zip(len: u64, read_at: impl FnOnce(&mut [u8], u64) -> io::Result<()>) -> bool {
    let tail = &mut [0; 2 * HEAD][..len.min(2 * HEAD as u64) as usize];
    read_at(tail, len - tail.len() as u64).is_ok() && ends_archive(tail)
}
