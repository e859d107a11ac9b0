//! Cuts a feed into blocks of whole records.
//!
//! Hadoop's rule gives each record to one split: a split reads on through the first terminator that
//! begins at or after its end, and every split but the first skips through its first terminator.

use std::ops::Range;

use super::framing::Framing;
use crate::base::allowance::{quote_too_long, too_long};
use crate::base::error::Result;
use crate::base::sys::large_zeroed;
use crate::edges::input::files::Feed;
use crate::edges::input::line_ends::last_line_end;

/// A reader that cuts one split's feed into blocks of whole records.
pub(crate) struct Blocks<F> {
    feed: F,
    framing: Framing,
    size: usize,
    buffer: Vec<u8>,
    /// The bytes that have been read and not yet handed out.
    held: Range<usize>,
    /// The offset in the feed of the buffer's first byte.
    position: u64,
    skipping: bool,
    /// Whether the feed has ended.
    complete: bool,
    done: bool,
    /// The limit on records beyond which no reader will try again.
    last_limit: usize,
    /// Whether a quote has been taken for a stray one, though a later quote may yet close it.
    has_open_quote: bool,
}

impl<F: Feed> Blocks<F> {
    /// Makes a reader whose blocks have about `size` bytes, unless a record is longer.
    pub(crate) fn new(feed: F, framing: Framing, size: usize, first_split: bool) -> Self {
        let size = size.max(2 * framing.reach());
        Self {
            feed,
            framing,
            size,
            buffer: Vec::new(),
            held: 0..0,
            position: 0,
            skipping: !first_split,
            complete: false,
            done: false,
            last_limit: usize::MAX,
            has_open_quote: false,
        }
    }

    /// Lets the reader go on past a quote that is still open after `last_limit` bytes, if whole rows follow it.
    pub(crate) fn up_to(self, last_limit: usize) -> Self {
        Self { last_limit, ..self }
    }

    /// Gives later blocks about `size` bytes.
    pub(crate) fn resize(&mut self, size: usize) {
        self.size = size.max(2 * self.framing.reach());
    }

    /// Returns the next block. After a failure on a record longer than `limit`, it may be retried with a higher limit.
    pub(crate) fn next(&mut self, limit: usize) -> Result<Option<&[u8]>> {
        Ok(self.next_range(limit)?.map(|range| &self.buffer[range]))
    }

    /// Works like [`Self::next`], but gives the buffer away instead of lending it.
    pub(crate) fn take_next(&mut self, limit: usize) -> Result<Option<Vec<u8>>> {
        let Some(range) = self.next_range(limit)? else { return Ok(None) };
        let rest = self.buffer[self.held.clone()].to_vec();
        (self.position, self.held) = (self.position + self.held.start as u64, 0..rest.len());
        let mut block = std::mem::replace(&mut self.buffer, rest);
        block.truncate(range.end);
        block.drain(..range.start);
        Ok(Some(block))
    }

    fn next_range(&mut self, limit: usize) -> Result<Option<Range<usize>>> {
        while !self.done {
            if self.held.len() >= self.most(limit) {
                return self.pass_open_quote(limit).map(Some);
            }
            self.fill(limit)?;
            if let (Framing::Rows(syntax), true) = (self.framing, self.has_open_quote) {
                match syntax.closes_quote(&self.buffer[self.held.clone()], self.complete) {
                    Some(true) => return Err(quote_too_long(limit)),
                    closes => self.has_open_quote = closes.is_none(),
                }
            }
            let end = self.held.end;
            let border =
                self.feed.owned().map(|owned| owned.saturating_sub(self.position).min(end as u64) as usize);
            let border = border.unwrap_or(end);
            let last =
                self.framing.first_end(&self.buffer[border..end], self.complete).map(|len| border + len);
            if self.skipping && !self.skip(border, last) {
                continue;
            }
            let start = self.held.start;
            self.done = last.is_some() || self.complete;
            let cut = match self.done {
                true => last.unwrap_or(end),
                false => start + self.framing.last_end(&self.buffer[start..border.max(start)]).unwrap_or(0),
            };
            self.held.start = cut;
            if start < cut {
                return Ok(Some(start..cut));
            }
        }
        Ok(None)
    }

    /// The most bytes that are held.
    fn most(&self, limit: usize) -> usize {
        self.size.max(limit + 2 * self.framing.reach())
    }

    /// Hands out the lines of a record that is too long, if only a stray quote may have joined them. The result is then
    /// that of a reader with any amount of memory, or else the record is refused once its quote closes.
    fn pass_open_quote(&mut self, limit: usize) -> Result<Range<usize>> {
        let (start, held) = (self.held.start, &self.buffer[self.held.clone()]);
        let (Framing::Rows(syntax), Some(len)) = (self.framing, last_line_end(held)) else {
            return Err(too_long(limit));
        };
        if limit < self.last_limit || !syntax.are_whole_rows(&held[..len]) {
            return Err(quote_too_long(limit));
        }
        (self.held.start, self.has_open_quote) = (start + len, true);
        Ok(start..start + len)
    }

    /// Drops the bytes through the first terminator without ever holding them, and says if records follow.
    fn skip(&mut self, border: usize, last: Option<usize>) -> bool {
        let found = self.framing.first_end(&self.buffer[self.held.clone()], self.complete);
        self.held.start = found.unwrap_or(self.held.end.saturating_sub(self.framing.reach()));
        self.skipping = found.is_none();
        self.done = if self.skipping { self.complete || self.held.start > border } else { found == last };
        !self.skipping && !self.done
    }

    /// Moves the held bytes to the front, and reads until the buffer is full.
    fn fill(&mut self, limit: usize) -> Result<()> {
        self.buffer.copy_within(self.held.clone(), 0);
        (self.position, self.held) = (self.position + self.held.start as u64, 0..self.held.len());
        let wanted = self.size.max(2 * self.held.end).min(self.most(limit));
        if self.buffer.len() < wanted {
            let mut larger = large_zeroed(wanted);
            larger[..self.held.end].copy_from_slice(&self.buffer[..self.held.end]);
            self.buffer = larger;
        }
        while !self.complete && self.held.end < wanted {
            let len = self.feed.read(&mut self.buffer[self.held.end..wanted])?;
            self.held.end += len;
            self.complete = len == 0;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::edges::input::line_ends::lines;

    struct Slice<'a>(&'a [u8], u64);

    impl Feed for Slice<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
            self.0.read(buffer)
        }

        fn owned(&self) -> Option<u64> {
            Some(self.1)
        }
    }

    fn blocks_of_splits(text: &str, framing: Framing, split: usize, size: usize) -> Vec<String> {
        let mut all = Vec::new();
        for start in (0..text.len()).step_by(split) {
            let feed = Slice(&text.as_bytes()[start..], split.min(text.len() - start) as u64);
            let mut blocks = Blocks::new(feed, framing, size, start == 0);
            while let Some(block) = blocks.next(1000).unwrap() {
                all.push(String::from_utf8(block.to_vec()).unwrap());
            }
        }
        all
    }

    fn read_in_splits(text: &str, split: usize, size: usize) -> Vec<String> {
        blocks_of_splits(text, Framing::Lines, split, size)
            .iter()
            .flat_map(|block| lines(block))
            .map(String::from)
            .collect()
    }

    #[test]
    fn mixed_line_ends_give_each_record_once() {
        for (split, size) in (1..12).flat_map(|split| (1..12).map(move |size| (split, size))) {
            assert_eq!(read_in_splits("a\r\nb\rc\nd\r\n", split, size), ["a", "b", "c", "d"]);
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(20_000))]

        #[test]
        fn marks_on_borders_end_one_record(text in "(a|<|</|</p>|</p>){0,20}", split in 1..30usize, size in 1..30usize) {
            let blocks = blocks_of_splits(&text, Framing::Mark(b"</p>"), split, size);
            prop_assert!(blocks.iter().rev().skip(1).all(|block| block.ends_with("</p>")));
            prop_assert_eq!(blocks.concat(), text);
        }

        #[test]
        fn splits_and_buffers_change_no_record(text in "(a|b{9}|\r|\n){0,20}", split in 1..30usize, size in 1..30usize) {
            let plain = text.replace("\r\r\n", "$").replace("\r\n", "$").replace(['\r', '$'], "\n");
            prop_assert_eq!(read_in_splits(&text, split, size), plain.lines().collect::<Vec<_>>());
        }
    }
}
