//! Decoders of one lz4 frame, in today's format and in the legacy one of `lz4 -l`.
//!
//! `lz4_flex` decodes today's frames and all blocks. By itself it would accept a frame that is cut between two
//! blocks, and refuse legacy files that are joined with `cat`.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use lz4_flex::frame::FrameDecoder;

use super::lookahead::Lookahead;
use crate::base::units::MIB;

const LEGACY_MAGIC: [u8; 4] = [0x02, 0x21, 0x4c, 0x18];
const LEGACY_BLOCK: usize = 8 * MIB;
/// The most bytes that a legacy block can be packed into. A greater length is the signature of the next frame.
const LEGACY_PACKED_BLOCK: usize = LEGACY_BLOCK + LEGACY_BLOCK / 255 + 16;
pub(super) const LEGACY_BUFFERS_MIB: u8 = 16;

/// The size of the decoder's buffers, if `head` begins an lz4 frame.
///
/// Small blocks count as the usual ones of 4 MiB, since `lz4` chooses by a file's size, and files may be joined.
pub(super) fn buffers_mib(head: &[u8]) -> Option<u8> {
    const INDEPENDENT_BLOCKS: u8 = 0x20;
    match head {
        [0x04, 0x22, 0x4d, 0x18, flags, 0x70, ..] if flags & INDEPENDENT_BLOCKS == 0 => Some(12),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some(8),
        _ => head.starts_with(&LEGACY_MAGIC).then_some(LEGACY_BUFFERS_MIB),
    }
}

/// A reader that ends with the frame.
pub(super) enum Frame {
    Current(Current),
    Legacy(Legacy),
}

impl Frame {
    pub(super) fn new(mut source: Lookahead) -> io::Result<Self> {
        let head = source.peek(LEGACY_MAGIC.len() + 1)?;
        if !head.starts_with(&LEGACY_MAGIC) {
            // The flags say whether the header has the content's size and a dictionary's id.
            let flags = usize::from(head.get(LEGACY_MAGIC.len()).copied().unwrap_or(0));
            let header = 7 + (flags & 8) + 4 * (flags & 1);
            return Ok(Self::Current(Current {
                decoder: FrameDecoder::new(Endless(source)),
                header,
                unread: 0,
            }));
        }
        source.consume(LEGACY_MAGIC.len());
        Ok(Self::Legacy(Legacy { source, packed: Vec::new(), block: vec![0; LEGACY_BLOCK], unread: 0..0 }))
    }

    pub(super) fn into_inner(self) -> Lookahead {
        match self {
            Self::Current(current) => current.decoder.into_inner().0,
            Self::Legacy(legacy) => legacy.source,
        }
    }
}

impl Read for Frame {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Current(current) => current.read(buffer),
            Self::Legacy(legacy) => legacy.read(buffer),
        }
    }
}

/// A frame of today's format. The crate gives no bytes for an empty block, just as it does at the frame's end.
pub(super) struct Current {
    decoder: FrameDecoder<Endless>,
    /// The length of the frame's header, until that is read.
    header: usize,
    /// The bytes that are left of the current block.
    unread: usize,
}

impl Current {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread == 0 {
            let header = std::mem::take(&mut self.header);
            let is_end = self.decoder.get_mut().0.peek(header + 4)?.get(header..header + 4) == Some(&[0; 4]);
            self.unread = self.decoder.fill_buf()?.len();
            if is_end {
                return Ok(0);
            }
        }
        self.decoder.read(buffer).inspect(|len| self.unread -= len)
    }
}

/// A source whose end is an error, because the crate takes a frame that is cut between two blocks for a whole one.
pub(super) struct Endless(Lookahead);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::Error::other("the archive is cut short")),
            len => Ok(len),
        }
    }
}

/// The blocks of a legacy frame, each after its length. The crate's decoder cannot go on to a joined frame.
pub(super) struct Legacy {
    source: Lookahead,
    packed: Vec<u8>,
    block: Vec<u8>,
    unread: Range<usize>,
}

impl Legacy {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            let len = self.source.peek(4)?.first_chunk().map(|&len| u32::from_le_bytes(len) as usize);
            let Some(len @ 1..=LEGACY_PACKED_BLOCK) = len else { return Ok(0) };
            self.source.consume(4);
            self.packed.reserve_exact(LEGACY_PACKED_BLOCK - self.packed.len());
            self.packed.resize(len, 0);
            self.source.read_exact(&mut self.packed)?;
            let unpacked = lz4_flex::block::decompress_into(&self.packed, &mut self.block);
            self.unread = 0..unpacked.map_err(io::Error::other)?;
        }
        (&self.block[self.unread.clone()]).read(buffer).inspect(|len| self.unread.start += len)
    }
}
