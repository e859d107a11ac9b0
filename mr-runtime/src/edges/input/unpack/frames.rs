//! Slices of a file of many gzip members or zstd frames, as `bgzip`, `pzstd` and our own `.zst` output have them.
//!
//! A slice owns the frames that begin in its range, and finds the first by its signature. Packed data may
//! hold those bytes by chance, so each slice also checks where the next one will begin. If that is wrong,
//! the phase is planned again with one reader for the whole file.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use flate2::bufread::GzDecoder;
use memchr::memmem;

use super::compression::{Packing, ZSTD_MAGIC};
use crate::base::units::{KIB, MIB};
use crate::storage::handle::Handle;

/// A gzip header with one extra field, `BC`, of two bytes (the SAM specification, section 4.1).
const BGZF_START: &[u8] = &[0x1f, 0x8b, 8, 4];
const BGZF_FIELD: &[u8] = &[6, 0, b'B', b'C', 2, 0];
const SIGNATURE: usize = 16;
/// A zstd file is worth slicing if its first frames are no longer than this.
const LONGEST_FRAME: u64 = 16 * MIB as u64;

/// Whether the bytes begin with the header of a BGZF block.
pub(crate) fn is_bgzf(bytes: &[u8]) -> bool {
    bytes.starts_with(BGZF_START) && bytes.get(10..SIGNATURE) == Some(BGZF_FIELD)
}

/// Whether the file begins like a file of many frames.
pub(crate) fn begins_with_frames(file: &Handle, packing: Packing) -> bool {
    let find = |range| find_frame(file, packing, range).ok().flatten();
    match packing {
        Packing::Gzip => find(0..1).is_some(),
        // One further signature may well be chance, but two hardly are.
        _ => (0..2).try_fold(SIGNATURE as u64, |at, _| find(at + 1..at + LONGEST_FRAME)).is_some(),
    }
}

/// The offset of the first signature that begins in `range`.
fn find_frame(file: &Handle, packing: Packing, range: Range<u64>) -> io::Result<Option<u64>> {
    const STEP: u64 = 128 * KIB as u64;
    let (len, mut bytes) = (file.len()?, Vec::new());
    for start in (range.start..range.end.min(len)).step_by(STEP as usize) {
        let own = STEP.min(range.end - start);
        bytes.resize((own + SIGNATURE as u64).min(len - start) as usize, 0);
        file.read_exact_at(&mut bytes, start)?;
        let found = match packing {
            Packing::Gzip => memmem::find_iter(&bytes, BGZF_START).find(|&at| is_bgzf(&bytes[at..])),
            _ => memmem::find(&bytes, &ZSTD_MAGIC),
        };
        if let Some(at) = found.filter(|&at| (at as u64) < own) {
            return Ok(Some(start + at as u64));
        }
    }
    Ok(None)
}

/// A reader that unpacks from a slice's first frame to the end of the file. Any error may come from a wrong guess.
pub(crate) struct Frames<R> {
    file: Arc<Handle>,
    packing: Packing,
    end: u64,
    /// The current frame's decoder, or `None` after the last frame.
    frame: Option<FrameDecoder<BufReader<R>>>,
    unpacked: u64,
    owned: Option<u64>,
}

enum FrameDecoder<R> {
    Gzip(Box<GzDecoder<R>>),
    Zstd(zstd::Decoder<'static, R>),
}

impl<R: Read + Seek> Frames<R> {
    /// Opens the slice for `range`. `packed` must be a reader of `file`.
    pub(crate) fn slice(
        mut packed: R,
        file: Arc<Handle>,
        packing: Packing,
        range: Range<u64>,
    ) -> io::Result<Self> {
        let first = if range.start == 0 { Some(0) } else { find_frame(&file, packing, range.clone())? };
        let mut frames = Self { file, packing, end: range.end, frame: None, unpacked: 0, owned: None };
        match first {
            Some(at) => {
                packed.seek(SeekFrom::Start(at))?;
                frames.begin(BufReader::with_capacity(128 * KIB, packed))?;
            }
            None => frames.owned = Some(0),
        }
        Ok(frames)
    }

    /// The number of unpacked bytes that belong to the slice, once the reader has reached their end.
    pub(crate) fn owned(&self) -> Option<u64> {
        self.owned
    }

    /// Starts decoding the frame at which `packed` stands.
    fn begin(&mut self, mut packed: BufReader<R>) -> io::Result<()> {
        let (at, is_last) = (packed.stream_position()?, packed.fill_buf()?.is_empty());
        if self.owned.is_none() && (at >= self.end || is_last) {
            match find_frame(&self.file, self.packing, self.end..at + 1)? {
                Some(next) if next < at => return Err(io::Error::other("a signature lies inside a frame")),
                None if !is_last => {}
                _ => self.owned = Some(self.unpacked),
            }
        }
        self.frame = match self.packing {
            _ if is_last => None,
            Packing::Zstd { window_log } => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?.single_frame();
                decoder.window_log_max(window_log.into())?;
                Some(FrameDecoder::Zstd(decoder))
            }
            _ => Some(FrameDecoder::Gzip(Box::new(GzDecoder::new(packed)))),
        };
        // No later slice can begin before this frame, so the next search need not look there again.
        self.end = self.end.max(at);
        Ok(())
    }
}

impl<R: Read + Seek> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = match &mut self.frame {
                None => return Ok(0),
                Some(FrameDecoder::Gzip(decoder)) => decoder.read(buffer)?,
                Some(FrameDecoder::Zstd(decoder)) => decoder.read(buffer)?,
            };
            self.unpacked += len as u64;
            match self.frame.take_if(|_| len == 0 && !buffer.is_empty()) {
                None => return Ok(len),
                Some(FrameDecoder::Gzip(decoder)) => self.begin(decoder.into_inner())?,
                Some(FrameDecoder::Zstd(decoder)) => self.begin(decoder.finish())?,
            }
        }
    }
}
