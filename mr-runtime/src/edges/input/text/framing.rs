//! The terminators that end records, and how to find them.

use memchr::{memchr, memchr_iter, memchr2, memmem, memrchr};

use super::syntax::Syntax;
use crate::edges::input::line_ends::{last_line_end, line_end_len};

/// What ends a record. Where a terminator ends depends only on the bytes from it on, so the readers on both sides of a
/// split's border agree on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Framing {
    /// A record ends with this byte.
    Byte(u8),
    /// A record ends with LF, CRLF, CRCRLF or a lone CR.
    Lines,
    /// A record ends with these bytes, which cannot overlap themselves.
    Mark(&'static [u8]),
    /// A record ends at a line end that is not quoted or escaped, which only a reader that began at the
    /// start of the file can tell.
    Rows(Syntax),
    /// A record follows its length in four bytes, and so has no terminator. It is never decoded.
    Sized,
}

impl Framing {
    /// The most bytes that it takes to recognise a terminator.
    pub(crate) fn reach(self) -> usize {
        match self {
            Self::Byte(_) | Self::Sized => 1,
            Self::Lines | Self::Rows(_) => 3,
            Self::Mark(mark) => mark.len(),
        }
    }

    /// The end of the first terminator. Unless `bytes` are `complete`, one that may go on is not reported.
    pub(crate) fn first_end(self, bytes: &[u8], complete: bool) -> Option<usize> {
        match self {
            Self::Byte(byte) => memchr(byte, bytes).map(|at| at + 1),
            Self::Mark(mark) => memmem::find(bytes, mark).map(|at| at + mark.len()),
            Self::Sized => None,
            Self::Lines | Self::Rows(_) => {
                let at = memchr2(b'\n', b'\r', bytes)?;
                let open = !complete && matches!(bytes[at..], [b'\r'] | [b'\r', b'\r']);
                (!open).then(|| at + line_end_len(&bytes[at..]))
            }
        }
    }

    /// The end of the last terminator that later bytes cannot extend. `bytes` must begin with a record.
    pub(crate) fn last_end(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Byte(byte) => memrchr(byte, bytes).map(|at| at + 1),
            Self::Mark(mark) => memmem::rfind(bytes, mark).map(|at| at + mark.len()),
            Self::Rows(syntax) => syntax.last_end(bytes),
            Self::Lines => last_line_end(bytes),
            Self::Sized => {
                let end_after = |&start: &usize| {
                    let end = start + 4 + u32::from_le_bytes(*bytes[start..].first_chunk()?) as usize;
                    (end <= bytes.len()).then_some(end)
                };
                std::iter::successors(end_after(&0), end_after).last()
            }
        }
    }

    /// Counts the line ends in `bytes`, for line numbers.
    pub(crate) fn count_lines(self, bytes: &[u8]) -> u64 {
        let lone_returns = || memchr_iter(b'\r', bytes).filter(|&at| line_end_len(&bytes[at..]) == 1).count();
        match self {
            Self::Byte(byte) => memchr_iter(byte, bytes).count() as u64,
            _ => (memchr_iter(b'\n', bytes).count() + lone_returns()) as u64,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn lines_equal_a_plain_split(text in "(a|é|b{61,64}|\r|\n|\r\n){0,150}") {
            let plain = text.replace("\r\r\n", "$").replace("\r\n", "$").replace(['\r', '$'], "\n");
            prop_assert_eq!(Vec::from_iter(crate::edges::input::line_ends::lines(&text)), Vec::from_iter(plain.lines()));
        }
    }
}
