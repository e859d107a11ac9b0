//! A look at the start of an input, from which a workload tells its format.

use super::feed::{Charset, Feed, FileFeed};
use super::paths::Input;
use crate::base::error::Result;
use crate::base::units::KIB;
use crate::edges::input::decode;

pub(crate) const HEAD_SIZE: usize = 128 * KIB;

impl Input {
    /// Up to 128 KiB of text from the start of the first file that has any, unpacked and decoded.
    ///
    /// The text ends with a whole line, unless the first line is longer. A pipe can still be read in full afterwards.
    pub fn head(&self) -> Result<String> {
        let mut heads = (0..self.files.len()).map(|file| self.head_of(file));
        heads
            .find(|head| !head.as_ref().is_ok_and(|head| head.trim().is_empty()))
            .unwrap_or(Ok(String::new()))
    }

    pub(crate) fn head_of(&self, file: usize) -> Result<String> {
        self.start_of(file, HEAD_SIZE).map(|(text, _)| text)
    }

    /// Up to `size` bytes of text from the start of a file, and whether they are all that it has.
    pub(crate) fn start_of(&self, file: usize, size: usize) -> Result<(String, bool)> {
        let mut feed = FileFeed::look(&self.files[file], Charset::Text(self.encoding))?;
        let (mut bytes, mut len) = (vec![0; size], 0);
        while len < size
            && let more @ 1.. = feed.read(&mut bytes[len..])?
        {
            len += more;
        }
        let is_whole = len < size;
        if !is_whole {
            len = memchr::memrchr2(b'\n', b'\r', &bytes).map_or(len, |at| at + 1);
        }
        let bytes = decode::without_mark(&bytes[..len]);
        Ok((decode::to_utf8(bytes, self.encoding, &mut String::new()).to_owned(), is_whole))
    }
}
