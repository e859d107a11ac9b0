//! Joins pieces of one block each into a single lz4 frame, because some decoders stop after the first frame.
//!
//! `lz4_flex` would write the whole frame, but on one thread, and compressing is about 30% of the processor time of
//! sorting 128 MiB of CSV into an lz4 file.

use std::io::{self, Write};

use lz4_flex::frame::{BlockSize, FrameEncoder, FrameInfo};

use super::joiner::Joiner;
use crate::base::units::MIB;

pub(super) const PIECE: usize = MIB;
/// The length of a frame's header without the optional fields.
const HEADER: usize = 7;
const END_MARK: [u8; 4] = [0; 4];

#[derive(Default)]
pub(super) struct Frame {
    has_header: bool,
}

impl Joiner for Frame {
    fn prepare(&mut self, piece: Vec<u8>) -> Box<dyn FnOnce() -> io::Result<Vec<u8>> + Send> {
        Box::new(move || {
            // Checksums of blocks, unlike one of the content, can be computed side by side.
            let settings = FrameInfo::new().block_size(BlockSize::Max1MB).block_checksums(true);
            let mut encoder = FrameEncoder::with_frame_info(settings, Vec::new());
            encoder.write_all(&piece)?;
            Ok(encoder.finish()?)
        })
    }

    /// Appends the block of a piece that was compressed as a frame of its own. The first piece keeps its header.
    fn append(&mut self, packed: &[u8], out: &mut dyn Write) -> io::Result<()> {
        let start = if std::mem::replace(&mut self.has_header, true) { HEADER } else { 0 };
        out.write_all(&packed[start..packed.len() - END_MARK.len()])
    }

    fn trailer(&self) -> Vec<u8> {
        END_MARK.to_vec()
    }
}
