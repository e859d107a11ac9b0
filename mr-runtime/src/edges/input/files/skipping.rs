//! Leaves out the first lines of a file.

use memchr::memchr2;

use super::feed::Feed;
use crate::base::error::{Error, Result};
use crate::edges::input::line_ends::line_end_len;

/// A feed without its first lines, which may be of any length. It must begin at the start of its file.
pub(crate) struct Skipping<F> {
    feed: F,
    lines: u64,
    dropped: u64,
    /// The bytes that were read while looking for the end of the last line.
    held: Vec<u8>,
}

impl<F: Feed> Skipping<F> {
    pub(crate) fn new(feed: F, lines: u64) -> Self {
        Self { feed, lines, dropped: 0, held: Vec::new() }
    }

    fn skip(&mut self) -> Result<()> {
        const STEP: usize = 4096;
        while self.lines > 0 {
            let (has_ended, mut at) = (self.feed.fill(&mut self.held, STEP)?, 0);
            while self.lines > 0 && at < self.held.len() {
                let end = memchr2(b'\n', b'\r', &self.held[at..]).map_or(self.held.len(), |len| at + len);
                // A line end may go on in the bytes to come.
                if end == self.held.len() || (end + 3 > self.held.len() && !has_ended) {
                    at = end;
                    break;
                }
                (at, self.lines) = (end + line_end_len(&self.held[end..]), self.lines - 1);
            }
            self.held.drain(..at);
            self.dropped += at as u64;
            self.lines = if has_ended { 0 } else { self.lines };
        }
        // The next slice would take the rest of those lines for rows.
        match self.feed.owned() {
            Some(owned) if owned < self.dropped => Err(Error::wrong_split()),
            _ => Ok(()),
        }
    }
}

impl<F: Feed> Feed for Skipping<F> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.skip()?;
        if self.held.is_empty() {
            return self.feed.read(buffer);
        }
        let len = Feed::read(&mut &self.held[..], buffer)?;
        self.held.drain(..len);
        Ok(len)
    }

    fn owned(&self) -> Option<u64> {
        self.feed.owned().map(|owned| owned.saturating_sub(self.dropped))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::edges::input::line_ends::lines;

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn the_later_lines_are_left(text in "(a|b{4090,4096}|\r|\n){0,12}", skipped in 0..8usize) {
            let mut rest = Vec::new();
            Skipping::new(text.as_bytes(), skipped as u64).fill(&mut rest, text.len() + 1).unwrap();
            prop_assert!(lines(str::from_utf8(&rest).unwrap()).eq(lines(&text).skip(skipped)));
        }
    }
}
