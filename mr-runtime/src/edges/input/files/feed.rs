//! The unpacked bytes of a file, from a split's start on.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::file::InputFile;
use super::raw::Raw;
use super::unpacked::{Unpacked, peek};
use crate::base::error::{Error, Result};
use crate::base::observer::Observer;
use crate::edges::input::decode;
use crate::edges::input::unpack::{Content, Frames, HEAD, Packing, Reader, bzip2, no_room};
use crate::storage::handle::Handle;

/// A reader that goes on to the end of the file, so that a split can finish its last record.
pub(crate) trait Feed: Send {
    /// Reads into `buffer` and returns the length read, which is 0 only at the end of the file.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;

    /// Adds to `bytes` until they are `len`, and returns whether the file has ended before.
    fn fill(&mut self, bytes: &mut Vec<u8>, len: usize) -> Result<bool> {
        let mut filled = bytes.len();
        bytes.resize(len.max(filled), 0);
        while filled < len
            && let more @ 1.. = self.read(&mut bytes[filled..])?
        {
            filled += more;
        }
        bytes.truncate(filled);
        Ok(filled < len)
    }

    /// The number of bytes that belong to the split, which is known by the time any later byte is read.
    fn owned(&self) -> Option<u64> {
        None
    }
}

impl Feed for &[u8] {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        Ok(Read::read(self, buffer).unwrap_or(0))
    }
}

impl Feed for Box<dyn Feed + '_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        (**self).read(buffer)
    }

    fn owned(&self) -> Option<u64> {
        (**self).owned()
    }
}

/// Whether bytes are to be read as text, and in which encoding if the user chose one.
#[derive(Clone, Copy)]
pub(crate) enum Charset {
    Binary,
    Text(Option<&'static Encoding>),
}

/// The [`Feed`] of an input file or pipe, which unpacks it if it is compressed, and refuses what is no text.
pub(crate) struct FileFeed<'a> {
    input: &'a InputFile,
    file: Arc<Handle>,
    decoder: Decoder,
    /// Whether the next bytes are the first of a packed file, whose content is still to be checked.
    is_unchecked: bool,
    /// The most memory that the reader of a whole file holds.
    pub(crate) memory: usize,
}

enum Decoder {
    Whole(Reader),
    /// A slice of an uncompressed file, and the slice's length.
    PlainSlice(Raw, u64),
    Bzip2Slice(Box<bzip2::Decoder<Raw>>),
    Frames(Frames<Raw>),
}

impl<'a> FileFeed<'a> {
    /// Opens a range of a plain file, a bzip2 file, or a file of many frames.
    pub(crate) fn slice(
        input: &'a InputFile,
        range: Range<u64>,
        observer: &Arc<dyn Observer>,
    ) -> Result<Self> {
        let packing = input.facts.map_or(Packing::Plain, |facts| facts.packing);
        let raw = Raw::new(input, Some(observer))?.for_slice(&range, packing);
        let file = raw.file.clone();
        let is_unchecked = range.start == 0 && packing != Packing::Plain;
        let decoder = if packing == Packing::Bzip2 {
            let decoder = bzip2::Decoder::slice(raw, range).map_err(|cause| input.read_error(cause))?;
            Decoder::Bzip2Slice(Box::new(decoder))
        } else if packing.is_framed() {
            Decoder::Frames(
                Frames::slice(raw, file.clone(), packing, range).map_err(|_| Error::wrong_split())?,
            )
        } else {
            input.facts.map_or(Ok(()), |facts| input.expect_text(facts.content))?;
            Decoder::PlainSlice(raw, range.end - range.start)
        };
        Ok(Self { input, file, decoder, is_unchecked, memory: packing.memory() })
    }

    /// Opens a whole file or pipe, whose decoder may use up to `memory`.
    pub(crate) fn whole(
        input: &'a InputFile,
        charset: Charset,
        memory: usize,
        observer: &Arc<dyn Observer>,
    ) -> Result<Self> {
        let raw = Raw::new(input, Some(observer))?;
        let file = raw.file.clone();
        let unpacked = input.unpack(raw, |packing| match input.decoder_memory(packing) {
            needed if needed > memory => Err(no_room(needed)),
            needed => Ok(needed),
        })?;
        input.expect_text(unpacked.content)?;
        Self::of(input, file, unpacked, charset)
    }

    /// Opens a file for a look at its start, which counts as no progress and takes nothing from a pipe's later reader.
    /// A Parquet file has no text to show, so it looks empty.
    pub(crate) fn look(input: &'a InputFile, charset: Charset) -> Result<Self> {
        let raw = Raw::new(input, None)?;
        let (file, mut unpacked) = (raw.file.clone(), input.unpack(raw, |_| Ok(usize::MAX))?);
        match unpacked.content {
            Content::Parquet => unpacked.reader = Box::new(io::empty()),
            content => input.expect_text(content)?,
        }
        Self::of(input, file, unpacked, charset)
    }

    fn of(input: &'a InputFile, file: Arc<Handle>, unpacked: Unpacked, charset: Charset) -> Result<Self> {
        let reader = narrow(unpacked.reader, charset).map_err(|cause| input.read_error(cause))?;
        let memory = unpacked.memory.saturating_add(input.pipe.as_ref().map_or(0, |pipe| pipe.memory()));
        Ok(Self { input, file, decoder: Decoder::Whole(reader), is_unchecked: false, memory })
    }
}

impl Feed for FileFeed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let read = match &mut self.decoder {
            Decoder::Whole(reader) => reader.read(buffer),
            Decoder::PlainSlice(raw, _) => raw.read(buffer),
            Decoder::Bzip2Slice(decoder) => decoder.read(buffer),
            // The phase is planned again with one reader for the file, which will report any real damage.
            Decoder::Frames(frames) => Ok(frames.read(buffer).map_err(|_| Error::wrong_split())?),
        };
        self.input.check_unchanged(&self.file)?;
        let len = read.map_err(|cause| self.input.read_error(cause))?;
        if std::mem::take(&mut self.is_unchecked) {
            self.input.expect_text(Content::of(&buffer[..len.min(HEAD)]))?;
        }
        Ok(len)
    }

    fn owned(&self) -> Option<u64> {
        match &self.decoder {
            Decoder::Whole(_) => None,
            Decoder::PlainSlice(_, len) => Some(*len),
            Decoder::Bzip2Slice(decoder) => decoder.owned(),
            Decoder::Frames(frames) => frames.owned(),
        }
    }
}

/// Converts UTF-16 to UTF-8, so that line ends are bytes.
fn narrow(reader: Reader, charset: Charset) -> io::Result<Reader> {
    let (wide, reader) = match charset {
        Charset::Binary => (None, reader),
        Charset::Text(Some(encoding)) => {
            (Some(encoding).filter(|&encoding| decode::is_wide(encoding)), reader)
        }
        Charset::Text(None) => peek(reader, decode::utf16)?,
    };
    Ok(match wide {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(wide).bom_override(true).build(reader)),
        None => reader,
    })
}
