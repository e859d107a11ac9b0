//! A look at the start of an input, from which a workload tells its format.

use super::feed::{Charset, Feed, FileFeed};
use super::paths::Input;
use super::skipping::Skipping;
use super::unpacked::begins_warc;
use crate::base::error::Result;
use crate::base::knowledge::learn;
use crate::base::units::KIB;
use crate::edges::input::decode;

pub(crate) const HEAD_SIZE: usize = 128 * KIB;

impl Input {
    /// Whether a file is WARC, given what a longer look at its `start` has found. That may have met a damaged record.
    pub(crate) fn is_warc(&self, file: usize, start: &Result<(String, bool)>) -> bool {
        let begins = |(start, _): &(String, bool)| begins_warc(start.as_bytes());
        start.as_ref().map_or_else(|_| self.start_of(file, 12).as_ref().is_ok_and(begins), begins)
    }

    /// Up to 128 KiB of text from the start of the first file that has any, unpacked and decoded.
    ///
    /// The text ends with a whole line, unless the first line is longer. A pipe can still be read in full afterwards.
    pub fn head(&self) -> Result<String> {
        let mut heads = (0..self.files.len()).map(|file| self.head_of(file));
        heads
            .find(|head| !head.as_ref().is_ok_and(|head| head.trim().is_empty()))
            .unwrap_or(Ok(String::new()))
            .inspect(|head| learn(head))
    }

    pub(crate) fn head_of(&self, file: usize) -> Result<String> {
        self.start_of(file, HEAD_SIZE).map(|(text, _)| text)
    }

    /// Up to `size` bytes of text from the start of a file, and whether they are all that it has.
    pub(crate) fn start_of(&self, file: usize, size: usize) -> Result<(String, bool)> {
        let mut bytes = Vec::new();
        let is_whole = self.look(file)?.fill(&mut bytes, size)?;
        let end = memchr::memrchr2(b'\n', b'\r', &bytes).filter(|_| !is_whole);
        Ok((self.decoded(&bytes[..end.map_or(bytes.len(), |at| at + 1)]), is_whole))
    }

    /// A feed for a look at a file, from where its text is to be read.
    pub(crate) fn look(&self, file: usize) -> Result<impl Feed> {
        Ok(Skipping::new(
            FileFeed::look(&self.files[file], Charset::Text(self.encoding))?,
            self.skipped_lines,
        ))
    }

    pub(crate) fn decoded(&self, start: &[u8]) -> String {
        decode::to_utf8(decode::without_mark(start), self.encoding).0.into_owned()
    }
}
