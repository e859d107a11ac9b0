//! The bytes of an input as they are stored.
//!
//! Files are read with `pread`, never mapped: a mapped file that shrinks kills the process.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::bgzf::BgzfWatch;
use super::file::InputFile;
use super::pipe::Pipe;
use crate::base::error::{Result, printable};
use crate::base::observer::Observer;
use crate::base::sys::drop_from_cache;
use crate::base::units::{KIB, MIB};
use crate::edges::input::unpack::Packing;
use crate::storage::handle::Handle;
use crate::storage::object::Room;

/// The bytes beyond a slice that are fetched with it, for its last record.
const OVERRUN: u64 = 64 * KIB as u64;

/// A reader of the file's bytes before unpacking, which are what the progress bar counts.
pub(super) struct Raw {
    pub(super) file: Arc<Handle>,
    /// The part of `file` that is the input. Other offsets count from its start.
    bounds: Range<u64>,
    pipe: Option<Arc<Pipe>>,
    at: u64,
    unreported: u64,
    /// The offset from which read bytes are still in the page cache, if they are to be dropped from it.
    cached_from: Option<u64>,
    /// The observer of progress, or `None` if this is only a look at the file's start.
    observer: Option<Arc<dyn Observer>>,
    name: Arc<Path>,
    bgzf: BgzfWatch,
}

impl Raw {
    pub(super) fn new(input: &InputFile, observer: Option<&Arc<dyn Observer>>) -> Result<Self> {
        let raw = Self {
            file: input.open()?,
            bounds: input.bounds(),
            pipe: input.pipe.clone(),
            at: 0,
            unreported: u64::MAX,
            cached_from: (observer.is_some() && input.outgrows_cache()).then_some(u64::MAX),
            observer: observer.cloned(),
            name: input.name().into(),
            bgzf: BgzfWatch::default(),
        };
        if observer.is_some() {
            raw.expect(0..input.facts.map_or(0, |facts| facts.stamp.len));
        }
        Ok(raw)
    }

    /// Lets an object fetch `range` ahead. A window no wider than the range has several pieces on their way.
    fn expect(&self, range: Range<u64>) {
        let size = Room::get().window().min(((range.end - range.start) as usize).max(2 * MIB));
        let at = |offset: u64| self.bounds.start.saturating_add(offset).min(self.bounds.end);
        self.file.expect(at(range.start)..at(range.end), size);
    }

    /// Goes to the start of `range`, and reports only that many bytes as progress.
    pub(super) fn for_slice(mut self, range: &Range<u64>, packing: Packing) -> Self {
        // No other gzip file is sliced.
        self.bgzf.is_known = packing == Packing::Gzip;
        self.expect(range.start..range.end.saturating_add(OVERRUN));
        Self { at: range.start, unreported: range.end - range.start, ..self }
    }

    /// Drops read bytes from the page cache, where a file too long to stay would only push out the runs.
    fn drop_behind(&mut self) {
        const STRETCH: u64 = 4 * MIB as u64;
        let (Some(from), Some(file)) = (&mut self.cached_from, self.file.file()) else { return };
        // The first bytes of a slice stay for the slice before it, which reads on into them.
        *from = (*from).min((self.at + STRETCH / 4).next_multiple_of(STRETCH / 2));
        if self.at >= *from + STRETCH {
            let start = self.bounds.start + *from;
            drop_from_cache(file, start..start + STRETCH);
            *from += STRETCH;
        }
    }
}

impl Seek for Raw {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::Start(at) => self.at = at,
            SeekFrom::Current(by) => self.at = self.at.saturating_add_signed(by),
            _ => return Err(io::ErrorKind::Unsupported.into()),
        }
        Ok(self.at)
    }
}

impl Read for Raw {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let offset = self.bounds.start.saturating_add(self.at).min(self.bounds.end);
        let most = (self.bounds.end - offset).min(buffer.len() as u64) as usize;
        let len = loop {
            let read = match self.pipe.as_ref().zip(self.file.file()) {
                Some((pipe, file)) => pipe.read(file, buffer, self.at, self.observer.is_none()),
                None => self.file.read_at(&mut buffer[..most], offset),
            };
            if !matches!(&read, Err(cause) if cause.kind() == io::ErrorKind::Interrupted) {
                break read?;
            }
        };
        self.drop_behind();
        self.bgzf.see(&buffer[..len]);
        if len == 0 && !buffer.is_empty() && std::mem::take(&mut self.bgzf).lacks_end() {
            let note = format!("{} lacks the end block of BGZF, so it may be cut short", self.name.display());
            self.observer.iter().for_each(|observer| observer.warning(&printable(&note)));
        }
        let reported = self.unreported.min(len as u64);
        (self.at, self.unreported) = (self.at + len as u64, self.unreported - reported);
        self.observer.as_ref().inspect(|observer| observer.advanced(reported));
        Ok(len)
    }
}
