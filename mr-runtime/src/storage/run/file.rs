//! The bytes of one finished run, through memory maps, plain reads or requests to a bucket.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memmap2::Mmap;

use super::ahead::{Ahead, ReadPolicy};
use super::disk::Disk;
use super::format::BLOCK;
use super::info::Run;
use super::mapping;
use crate::base::error::{Error, IoContext, Result};
use crate::base::sys::{drop_from_cache, is_remote, read_ahead, turn_off_read_ahead};
use crate::base::url::is_url;
use crate::storage::handle::Handle;
use crate::storage::object::{Object, Place, Room};
use crate::storage::store;

/// One run that is open for reading, with its read-ahead.
pub(super) struct RunFile {
    path: PathBuf,
    /// Where the run begins in its file.
    start: u64,
    access: Access,
    /// The bytes that are mapped at a time, or 0 if the blocks are copied.
    window: u64,
    ahead: Ahead,
}

enum Access {
    /// A local file. With no descriptor to spare, it is opened for each use.
    Local(Option<Arc<File>>),
    Fetched(Handle),
}

/// The bytes at the end of a run that most likely hold its index, which has an entry for each block up to a limit.
fn likely_tail(run: &Run) -> u64 {
    (run.raw / BLOCK as u64 * 64).clamp(16 << 10, 100 << 10).min(run.len)
}

impl RunFile {
    /// Opens the run. A saved file is never mapped, since the user may truncate it, and that would kill the process.
    /// So would a network file system that fails.
    pub(super) fn open(run: &Run, reading: &ReadPolicy) -> Result<Self> {
        if is_url(&run.path) {
            return Self::of_object(run);
        }
        let kept = match &reading.disk {
            Some(disk) => disk.descriptor(&run.path, || open(&run.path)),
            None => Some(open(&run.path).map(Arc::new)),
        };
        let is_remote = reading.disk.as_ref().map_or_else(|| is_remote(&run.path), Disk::is_remote);
        let window = if run.is_saved || is_remote { 0 } else { reading.mapped as u64 };
        let (path, access) = (run.path.clone(), Access::Local(kept.transpose()?));
        let file = Self { path, start: run.offset, access, window, ahead: Ahead::default() };
        if file.local()?.metadata().or_cannot("read", &run.path)?.len() < run.offset.saturating_add(run.len) {
            return Err(file.damaged("it is cut short"));
        }
        Ok(file)
    }

    /// Asks for the index at once, so that the runs of a merge wait for theirs together.
    fn of_object(run: &Run) -> Result<Self> {
        let end = run.offset.saturating_add(run.len);
        let object = Object::new(Place::of(&run.path).or_cannot("open", &run.path)?, end, None);
        object.expect(end - likely_tail(run)..end, likely_tail(run) as usize);
        object.fetch_ahead();
        let access = Access::Fetched(object.into());
        Ok(Self { path: run.path.clone(), start: run.offset, access, window: 0, ahead: Ahead::default() })
    }

    fn local(&self) -> Result<Arc<File>> {
        match &self.access {
            Access::Local(Some(file)) => Ok(file.clone()),
            _ => open(&self.path).map(Arc::new),
        }
    }

    /// Whether each read out of order costs a request.
    pub(super) fn is_fetched(&self) -> bool {
        matches!(self.access, Access::Fetched(..))
    }

    pub(super) fn is_mapped(&self) -> bool {
        self.window > 0
    }

    /// Begins to fetch the reader's `own` bytes, in a run whose blocks end at `end`.
    pub(super) fn expect(&mut self, reading: &ReadPolicy, own: Range<u64>, end: u64) {
        if let Access::Fetched(Handle::Object(object)) = &self.access {
            object.expect(self.start + own.start..self.start + own.end, reading.window(Room::get()));
            return object.fetch_ahead();
        }
        self.ahead = Ahead::new(reading, own.clone(), end);
        self.advance_to(own.start, None);
    }

    /// Tells the kernel that the reader has come to `at`, and maps nothing before `mapped_from`.
    pub(super) fn advance_to(&mut self, at: u64, mapped_from: Option<u64>) {
        self.ahead.due(at).for_each(|range| self.advise(read_ahead, range));
        let done = self.ahead.done(at, mapped_from.unwrap_or(at));
        done.into_iter().for_each(|range| self.advise(drop_from_cache, range));
    }

    fn advise(&self, advise: fn(&File, Range<u64>), Range { start, end }: Range<u64>) {
        // A file that cannot be opened fails the next read.
        if !self.is_fetched()
            && let Ok(file) = self.local()
        {
            advise(&file, self.start + start..self.start + end);
        }
    }

    pub(super) fn damaged(&self, cause: &str) -> Error {
        Error::corrupt(&self.path, cause)
    }

    /// Fills `buffer` from the offset `at` in the run.
    pub(super) fn read(&self, at: u64, buffer: &mut [u8]) -> Result<()> {
        let read = match &self.access {
            Access::Local(_) => self.local()?.read_exact_at(buffer, self.start + at),
            Access::Fetched(object) => object.read_exact_at(buffer, self.start + at),
        };
        read.map_err(|cause| self.failed(cause))
    }

    /// Maps a window that begins with `range`, and goes no further than `end`.
    pub(super) fn map(&self, range: Range<u64>, end: u64) -> Result<Mmap> {
        let end = end.min(range.start + self.window).max(range.end);
        mapping::map(&*self.local()?, self.start + range.start..self.start + end).or_cannot("map", &self.path)
    }

    /// Gives back the memory that fetching has taken.
    pub(super) fn release(&self) {
        if let Access::Fetched(Handle::Object(object)) = &self.access {
            object.release();
        }
    }

    fn failed(&self, cause: io::Error) -> Error {
        match cause.kind() {
            ErrorKind::UnexpectedEof => self.damaged("it is cut short"),
            ErrorKind::NotFound => self.damaged("it is missing"),
            _ => Error::io("read", &self.path, cause),
        }
    }
}

impl Drop for RunFile {
    fn drop(&mut self) {
        self.ahead.done_at_last().into_iter().for_each(|range| self.advise(drop_from_cache, range));
    }
}

/// Opens the run's file with the kernel's read-ahead turned off.
fn open(path: &Path) -> Result<File> {
    let file = store::open_local(path).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Error::corrupt(path, "it is missing"),
        _ => Error::io("open", path, cause),
    })?;
    turn_off_read_ahead(&file);
    Ok(file)
}
