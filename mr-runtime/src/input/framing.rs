//! Where records end.

use memchr::{memchr, memchr_iter, memchr2, memmem, memrchr, memrchr2};

use super::table::Syntax;

/// Where a terminator ends depends only on the bytes from it on, so the readers on both sides of a
/// split's border agree on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    /// This byte, and nothing else.
    Byte(u8),
    /// LF, CRLF, CRCRLF or a lone CR.
    Lines,
    /// These bytes, which cannot overlap themselves.
    Mark(&'static [u8]),
    /// Line ends outside quotes. Only a reader that began at the start of the file can tell those.
    Rows(Syntax),
}

impl Framing {
    /// The most bytes that it takes to recognise a terminator.
    pub(super) fn reach(self) -> usize {
        match self {
            Self::Byte(_) => 1,
            Self::Lines | Self::Rows(_) => 3,
            Self::Mark(mark) => mark.len(),
        }
    }

    /// The end of the first terminator. Unless `bytes` are `complete`, one that may go on is not reported.
    pub(super) fn first_end(self, bytes: &[u8], complete: bool) -> Option<usize> {
        match self {
            Self::Byte(byte) => memchr(byte, bytes).map(|at| at + 1),
            Self::Mark(mark) => memmem::find(bytes, mark).map(|at| at + mark.len()),
            Self::Lines | Self::Rows(_) => {
                let at = memchr2(b'\n', b'\r', bytes)?;
                let open = !complete && matches!(bytes[at..], [b'\r'] | [b'\r', b'\r']);
                (!open).then(|| at + line_end_len(&bytes[at..]))
            }
        }
    }

    /// The end of the last terminator that cannot go on. `bytes` begin with a record.
    pub(super) fn last_end(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Byte(byte) => memrchr(byte, bytes).map(|at| at + 1),
            Self::Mark(mark) => memmem::rfind(bytes, mark).map(|at| at + mark.len()),
            Self::Rows(syntax) => syntax.last_end(bytes),
            Self::Lines => {
                let open = bytes.iter().rev().take(2).take_while(|&&byte| byte == b'\r').count();
                memrchr2(b'\n', b'\r', &bytes[..bytes.len() - open]).map(|at| at + 1)
            }
        }
    }

    /// The line ends in `bytes`, for messages.
    pub(super) fn count_lines(self, bytes: &[u8]) -> u64 {
        let lone_returns = || memchr_iter(b'\r', bytes).filter(|&at| line_end_len(&bytes[at..]) == 1).count();
        match self {
            Self::Byte(byte) => memchr_iter(byte, bytes).count() as u64,
            _ => (memchr_iter(b'\n', bytes).count() + lone_returns()) as u64,
        }
    }
}

/// The length of the line end that `bytes` begin with.
#[inline(always)]
pub(super) fn line_end_len(bytes: &[u8]) -> usize {
    match bytes {
        [b'\r', b'\n', ..] => 2,
        [b'\r', b'\r', b'\n', ..] => 3,
        _ => 1,
    }
}

/// The lines of `text`, without their ends.
#[inline(always)]
pub(super) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let Some(at) = memchr2(b'\n', b'\r', text.as_bytes()) else {
            return Some(std::mem::take(&mut text)).filter(|rest| !rest.is_empty());
        };
        let (line, rest) = text.split_at(at);
        text = &rest[line_end_len(rest.as_bytes())..];
        Some(line)
    })
}
