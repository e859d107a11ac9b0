//! Takes one layer of compression off a whole input, and tells what lies below.

use std::io::{self, Cursor, Read};

use super::file::InputFile;
use super::raw::Raw;
use super::running::RunningChain;
use crate::base::error::Result;
use crate::base::units::MIB;
use crate::base::url::is_url;
use crate::edges::input::unpack::{Content, HEAD, Packing, Reader, most_memory, no_room, unpack};

/// A longer file is not searched for its largest window, since it would be read from the disk once more.
const LONGEST_SEARCHED: u64 = 256 * MIB as u64;
/// The part of the budget that is kept for later frames that cannot be seen beforehand.
const SHARE_FOR_LATER_FRAMES: usize = 6;

/// A reader of an input's unpacked bytes, from their start.
pub(super) struct Unpacked {
    pub(super) reader: Reader,
    pub(super) packing: Packing,
    pub(super) content: Content,
    /// The most memory that the decoder may hold.
    pub(super) memory: usize,
}

impl InputFile {
    /// Unpacks `raw`, which must read this file. `memory` says how much a decoder of its packing may hold.
    pub(super) fn unpack(
        &self,
        raw: Raw,
        memory: impl FnOnce(Packing) -> io::Result<usize>,
    ) -> Result<Unpacked> {
        let open = || {
            let ((packing, content), packed) = match self.facts {
                Some(facts) => ((facts.packing, facts.content), Box::new(raw) as Reader),
                None => peek(Box::new(raw), |head| (Packing::of(head), Content::of(head)))?,
            };
            let packing = if content == Content::Packed { packing } else { Packing::Plain };
            let memory = memory(packing)?;
            if packing.memory() > memory {
                return Err(no_room(packing.memory()));
            }
            let mut reader = unpack(packing, packed, memory)?;
            if let Some(checksum) = self.member.as_ref().and_then(|member| member.checksum) {
                reader = checksum.check(reader);
            }
            let (content, reader) =
                if packing == Packing::Plain { (content, reader) } else { peek(reader, Content::of)? };
            Ok(Unpacked { reader, packing, content, memory })
        };
        open().map_err(|cause| self.read_error(cause))
    }

    /// The memory for unpacking all of this file, whose first frame has this `packing`.
    pub(crate) fn decoder_memory(&self, packing: Packing) -> usize {
        let (first, largest) = (packing.memory(), packing.largest_memory());
        if first == largest {
            return first;
        }
        // Searching an object would fetch it twice.
        let is_short =
            self.facts.is_some_and(|facts| facts.stamp.len <= LONGEST_SEARCHED) && !is_url(&self.path);
        let searched = is_short.then(|| most_memory(packing, &mut Raw::new(self, None).ok()?)).flatten();
        searched
            .unwrap_or_else(|| (RunningChain::least_memory() / SHARE_FOR_LATER_FRAMES).clamp(first, largest))
    }
}

/// Calls `judge` on the first bytes, and returns its result with a reader that still yields those bytes.
pub(super) fn peek<T>(mut reader: Reader, judge: impl FnOnce(&[u8]) -> T) -> io::Result<(T, Reader)> {
    let mut head = Vec::with_capacity(HEAD);
    match reader.by_ref().take(HEAD as u64).read_to_end(&mut head) {
        // A crawl's own reader finds the damaged record, and can go on after it.
        Err(cause) if begins_warc(&head) => reader = Box::new(Broken(cause)),
        read => read.map(drop)?,
    }
    Ok((judge(&head), Box::new(Cursor::new(head).chain(reader))))
}

/// Whether `bytes` begin with the line that begins a record of WARC, such as `WARC/1.1`.
pub(crate) fn begins_warc(bytes: &[u8]) -> bool {
    let [b'W', b'A', b'R', b'C', b'/', b'0'..=b'9', b'.', rest @ ..] = bytes else { return false };
    matches!(rest.iter().take(3).find(|byte| !byte.is_ascii_digit()), Some(b'\r' | b'\n'))
}

/// Fails each read as an earlier one has failed.
struct Broken(io::Error);

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}
