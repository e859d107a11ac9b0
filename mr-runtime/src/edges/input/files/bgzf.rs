//! Notices a BGZF file that lacks its end block. Cut between two blocks, it is still sound gzip.

use crate::edges::input::unpack::is_bgzf;

/// The empty block that `bgzip` ends a file with (the SAM specification, section 4.1.2).
const END_BLOCK: usize = 28;

/// Watches the stored bytes of a file go by.
#[derive(Default)]
pub(super) struct BgzfWatch {
    /// The first bytes, unless the reader began further on, and the last.
    first: Vec<u8>,
    last: Vec<u8>,
    /// Whether the file is known to be BGZF.
    pub(super) is_known: bool,
}

impl BgzfWatch {
    pub(super) fn see(&mut self, bytes: &[u8]) {
        self.first.extend(bytes.iter().take(END_BLOCK - self.first.len()));
        self.last.extend_from_slice(&bytes[bytes.len().saturating_sub(END_BLOCK)..]);
        self.last.drain(..self.last.len().saturating_sub(END_BLOCK));
    }

    /// Whether a file that has ended here is cut short. An empty block ends in a checksum and a length of 0.
    pub(super) fn lacks_end(&self) -> bool {
        (self.is_known || is_bgzf(&self.first))
            && self.last.len() == END_BLOCK
            && !self.last.ends_with(&[0; 8])
    }
}
