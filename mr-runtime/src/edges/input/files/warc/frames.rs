//! The feed that puts each record of a WARC file into a frame, with its length, its offset and any fault.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use super::members::Members;
use super::syntax::scan;
use crate::base::allowance::too_long;
use crate::base::error::{ErrorKind, Result};
use crate::base::observer::Observer;
use crate::base::units::KIB;
use crate::edges::input::files::feed::Feed;
use crate::edges::input::files::file::InputFile;
use crate::edges::input::files::raw::Raw;
use crate::edges::input::unpack::Packing;

const STEP: usize = 32 * KIB;

/// One record. It displays as its place.
pub(crate) struct Frame<'a> {
    offset: u64,
    /// Whether the offset counts the unpacked bytes, because the record does not begin a gzip member.
    is_unpacked: bool,
    /// It is empty if the record is sound.
    pub(crate) fault: &'a str,
    pub(crate) record: &'a [u8],
}

impl<'a> Frame<'a> {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend(((10 + self.fault.len() + self.record.len()) as u32).to_le_bytes());
        out.extend(self.offset.to_le_bytes());
        out.extend([self.is_unpacked.into(), self.fault.len() as u8]);
        out.extend_from_slice(self.fault.as_bytes());
        out.extend_from_slice(self.record);
    }

    /// Takes a frame off the front of `bytes`.
    pub(crate) fn read(bytes: &mut &'a [u8]) -> Option<Self> {
        let len = u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?);
        let (&[offset @ .., is_unpacked, len], rest) =
            bytes.split_off(..len as usize)?.split_first_chunk::<10>()?;
        let (fault, record) = rest.split_at_checked(len.into())?;
        let (offset, fault) = (u64::from_le_bytes(offset), str::from_utf8(fault).ok()?);
        Some(Self { offset, is_unpacked: is_unpacked == 1, fault, record })
    }
}

impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "offset {}{}", self.offset, if self.is_unpacked { " once unpacked" } else { "" })
    }
}

enum Unpacker<'a> {
    Gzip(Box<Members>),
    Other(Box<dyn Feed + 'a>),
}

pub(crate) struct WarcFrames<'a> {
    file: &'a InputFile,
    unpacker: Unpacker<'a>,
    limit: usize,
    /// Unpacked bytes, the number of those that came before them, and the place of the next record in them.
    held: Vec<u8>,
    before: u64,
    at: usize,
    /// Where the latest gzip members begin: in the unpacked bytes, and in the file.
    members: VecDeque<(u64, u64)>,
    /// Whether no more bytes follow those that are held, and whether that is only because a member is damaged.
    has_ended: bool,
    is_damaged: bool,
    /// The frame that is ready, and how many of its bytes have been handed out.
    ready: Vec<u8>,
    given: usize,
}

impl<'a> WarcFrames<'a> {
    /// `feed` has all of `file`, whose records may have `limit` bytes. A look has no `observer`.
    pub(crate) fn new(
        file: &'a InputFile,
        feed: impl Feed + 'a,
        limit: usize,
        observer: Option<&Arc<dyn Observer>>,
    ) -> Result<Self> {
        let unpacker = match file.facts.map(|facts| facts.packing) {
            Some(Packing::Gzip) => Unpacker::Gzip(Box::new(Members::new(Raw::new(file, observer)?))),
            _ => Unpacker::Other(Box::new(feed)),
        };
        let (held, before, at, members, has_ended, is_damaged, ready, given) = Default::default();
        Ok(Self { file, unpacker, limit, held, before, at, members, has_ended, is_damaged, ready, given })
    }

    pub(crate) fn next_frame(&mut self) -> Result<Option<Frame<'_>>> {
        self.ready.clear();
        self.given = 0;
        while self.ready.is_empty() {
            self.at = self.held.len() - self.held[self.at..].trim_ascii_start().len();
            let rest = &self.held[self.at..];
            if let Some((len, fault)) = scan(rest, self.has_ended).filter(|_| !rest.is_empty()) {
                let unpacked = self.before + self.at as u64;
                while self.members.get(1).is_some_and(|member| member.0 <= unpacked) {
                    self.members.pop_front();
                }
                let member =
                    self.members.front().filter(|member| member.0 == unpacked).map(|member| member.1);
                let is_packed = self.file.facts.is_some_and(|facts| facts.packing != Packing::Plain);
                let (offset, is_unpacked) = (member.unwrap_or(unpacked), is_packed && member.is_none());
                Frame { offset, is_unpacked, fault: fault.unwrap_or(""), record: &rest[..len] }
                    .write(&mut self.ready);
                self.at += len;
            } else if let (Unpacker::Gzip(members), true) = (&mut self.unpacker, self.is_damaged) {
                let fault = "its gzip member is damaged or cut short";
                Frame { offset: members.start, is_unpacked: false, fault, record: &[] }
                    .write(&mut self.ready);
                members.recover().map_err(|cause| self.file.read_error(cause))?;
                (self.has_ended, self.is_damaged) = (false, false);
            } else if self.has_ended {
                return self.file.check_unchanged(&*self.file.open()?).map(|()| None);
            } else {
                self.read_on()?;
            }
        }
        Ok(Frame::read(&mut &self.ready[..]))
    }

    fn read_on(&mut self) -> Result<()> {
        self.held.drain(..self.at);
        self.before += std::mem::take(&mut self.at) as u64;
        if self.held.len() > self.limit {
            return Err(too_long(self.limit));
        }
        let (len, step) = (self.held.len(), STEP.max(self.held.len() / 4));
        let members = match &mut self.unpacker {
            Unpacker::Gzip(members) => members,
            Unpacker::Other(feed) => {
                return feed.fill(&mut self.held, len + step).map(|ended| self.has_ended = ended);
            }
        };
        if members.begin().map_err(|cause| self.file.read_error(cause))? {
            self.members.push_back((self.before + len as u64, members.start));
        }
        match members.read(step, &mut self.held).map_err(|cause| self.file.read_error(cause)) {
            Ok(has_more) => self.has_ended = !has_more,
            Err(error) => {
                // A member that has given records already is the whole file, of which too much would be lost.
                let start = self.members.pop_back().and_then(|(start, _)| start.checked_sub(self.before));
                self.held
                    .truncate(start.filter(|_| error.kind() == ErrorKind::Corrupt).ok_or(error)? as usize);
                (self.has_ended, self.is_damaged) = (true, true);
            }
        }
        Ok(())
    }
}

impl Feed for WarcFrames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.given == self.ready.len() {
            self.next_frame()?;
        }
        Feed::read(&mut &self.ready[self.given..], buffer).inspect(|len| self.given += len)
    }
}
