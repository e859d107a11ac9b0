//! Finds the ends of lines: LF, CRLF, CRCRLF or a lone CR.

use memchr::{memchr2, memrchr2};
use wide::u8x16;

/// The length of the line end that `bytes` begin with.
#[inline(always)]
pub(crate) fn line_end_len(bytes: &[u8]) -> usize {
    match bytes {
        [b'\r', b'\n', ..] => 2,
        [b'\r', b'\r', b'\n', ..] => 3,
        _ => 1,
    }
}

/// The end of the last line whose terminator later bytes cannot extend.
pub(crate) fn last_line_end(bytes: &[u8]) -> Option<usize> {
    let open = bytes.iter().rev().take(2).take_while(|&&byte| byte == b'\r').count();
    memrchr2(b'\n', b'\r', &bytes[..bytes.len() - open]).map(|at| at + 1)
}

/// The lines of `text`, without their ends.
#[inline(always)]
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    let (bytes, mut start) = (text.as_bytes(), 0);
    // `ends` marks the remaining line ends in the 64 bytes from `window`, which saves a search per short line.
    let (mut window, mut ends) = (0, 0u64);
    std::iter::from_fn(
        #[inline(always)]
        move || {
            if ends == 0 {
                (window, ends) = next_ends(bytes, start)?;
            }
            let end = window + ends.trailing_zeros() as usize;
            let line = &text[start..end];
            (start, ends) = (end + 1, ends & (ends - 1));
            if bytes.get(end) == Some(&b'\r') {
                start = end + line_end_len(&bytes[end..]);
                ends &= u64::MAX.checked_shl((start - window) as u32).unwrap_or(0);
            }
            Some(line)
        },
    )
}

/// Returns an offset at or after `start`, and a non-zero mask of the line ends from that offset on.
#[inline]
fn next_ends(bytes: &[u8], start: usize) -> Option<(usize, u64)> {
    let rest = bytes.get(start..).filter(|rest| !rest.is_empty())?;
    let ends = rest.first_chunk::<64>().map_or(0, |window| {
        window.as_chunks().0.iter().rfold(0, |ends, &sixteen| {
            let is = |byte| u8x16::from_array(sixteen).simd_eq(u8x16::splat(byte));
            ends << 16 | u64::from((is(b'\n') | is(b'\r')).to_bitmask())
        })
    });
    Some(if ends != 0 {
        (start, ends)
    } else {
        (start + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()), 1)
    })
}
