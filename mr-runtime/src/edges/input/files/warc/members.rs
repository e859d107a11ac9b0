//! Unpacks a gzip file member by member, so that a damaged one loses only itself.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use flate2::bufread::GzDecoder;
use memchr::memchr;

use crate::base::units::KIB;
use crate::edges::input::files::raw::Raw;

/// The first byte of a member.
const MAGIC: u8 = 0x1f;

pub(super) struct Members {
    /// The file is in the decoder while a member is being read.
    between: Option<BufReader<Raw>>,
    decoder: Option<GzDecoder<BufReader<Raw>>>,
    /// The offset of the current member in the file.
    pub(super) start: u64,
}

impl Members {
    pub(super) fn new(raw: Raw) -> Self {
        Self { between: Some(BufReader::with_capacity(128 * KIB, raw)), decoder: None, start: 0 }
    }

    /// Begins the next member if the last has ended and passed its checksum, and returns whether it did.
    pub(super) fn begin(&mut self) -> io::Result<bool> {
        let Some(file) = &mut self.between else { return Ok(false) };
        while file.fill_buf()?.first() == Some(&0) {
            file.consume(1);
        }
        if file.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.start = file.stream_position()?;
        self.decoder = self.between.take().map(GzDecoder::new);
        Ok(true)
    }

    /// Appends up to `len` bytes of the current member, and returns whether there was one.
    pub(super) fn read(&mut self, len: usize, out: &mut Vec<u8>) -> io::Result<bool> {
        let Some(decoder) = &mut self.decoder else { return Ok(false) };
        if decoder.take(len as u64).read_to_end(out)? < len {
            self.between = self.decoder.take().map(GzDecoder::into_inner);
        }
        Ok(true)
    }

    /// Gives up the current member, and goes to the next one that begins a record.
    pub(super) fn recover(&mut self) -> io::Result<()> {
        let Some(mut file) = self.decoder.take().map(GzDecoder::into_inner) else { return Ok(()) };
        file.seek(SeekFrom::Start(self.start + 1))?;
        while let held @ [_, ..] = file.fill_buf()? {
            let (len, found) = (held.len(), memchr(MAGIC, held));
            file.consume(found.unwrap_or(len));
            if found.is_some() {
                let (start, mut head) = (file.stream_position()?, [0; 5]);
                let is_record = GzDecoder::new(&mut file).read_exact(&mut head).is_ok() && head == *b"WARC/";
                let back = start as i64 + i64::from(!is_record) - file.stream_position()? as i64;
                file.seek_relative(back)?;
                if is_record {
                    break;
                }
            }
        }
        self.between = Some(file);
        Ok(())
    }
}
