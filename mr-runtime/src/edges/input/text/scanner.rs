//! Cuts the rows of a block into cells, with the separators of 64 bytes found at a time.

use wide::u8x16;

use super::cells::{Cells, Form, Span};
use super::line_ends::line_end_len;
use super::syntax::Syntax;

/// Reads rows as [`Syntax::scan`] does, which it leaves the rows with quotes to. Most rows have none, and several
/// of them share one search.
pub(crate) struct Scanner<'a> {
    syntax: &'a Syntax,
    bytes: &'a [u8],
    /// What each row would otherwise ask the syntax: the first bytes that leave a row to it, the cap on a row's cells,
    /// and whether a row without quotes is [plain](Cells::is_plain).
    is_unusual_start: [bool; 256],
    most_cells: usize,
    has_plain_rows: bool,
    /// The two bytes that may be a separator, and the quote.
    marks: [u8x16; 3],
    /// The offset of the 64 bytes that `stops` describes.
    window: usize,
    stops: Stops,
    /// The offset of the row that `stops` is ready for.
    ready_for: usize,
}

/// A bit for each byte of the window that lies ahead and ends a cell.
#[derive(Clone, Copy, Default)]
struct Stops {
    separators: u64,
    /// The line ends, and the quotes.
    ends: u64,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(syntax: &'a Syntax, bytes: &'a [u8]) -> Self {
        let ([mark, other], quote) =
            (syntax.marks(), if syntax.quoting { b'"' } else { syntax.escape().unwrap_or(b'\n') });
        let is_unusual = |first: u8| {
            syntax.separator().len() > 1 || first == b'"' || (first <= b'%' && syntax.comments.is_some())
        };
        Self {
            syntax,
            bytes,
            is_unusual_start: std::array::from_fn(|first| is_unusual(first as u8)),
            most_cells: syntax.most_cells(),
            has_plain_rows: syntax.quoting && !syntax.has_runs,
            marks: [mark, other, quote].map(u8x16::splat),
            window: 0,
            stops: Stops::default(),
            ready_for: usize::MAX,
        }
    }

    #[inline(always)]
    pub(crate) fn scan(&mut self, at: usize, complete: bool, cells: &mut Cells) -> Option<(usize, usize)> {
        cells.clear();
        let row = self.scan_plain(at, &mut cells.all);
        cells.is_plain = row.is_some() & self.has_plain_rows;
        if row.is_some() { row } else { self.syntax.scan(self.bytes, at, complete, cells) }
    }

    /// Gives up on a row that may have a quoted cell, be a comment, or lie in the last 64 bytes.
    #[inline(always)]
    fn scan_plain(&mut self, mut start: usize, spans: &mut Vec<Span>) -> Option<(usize, usize)> {
        let Self { syntax, bytes, mut window, mut stops, .. } = *self;
        let has_runs = syntax.has_runs;
        if self.is_unusual_start[usize::from(*bytes.get(start)?)] {
            return None;
        } else if start != self.ready_for {
            (window, stops) = (start, self.stops_from(start)?);
        }
        let mut end_cell = |end: usize, spans: &mut Vec<Span>| {
            if !has_runs || end > start {
                spans.push(Span { start: start as u32, end: end as u32, form: Form::Plain });
            }
            start = end + 1;
        };
        loop {
            let mut separators = stops.separators & !stops.ends & stops.ends.wrapping_sub(1);
            stops.separators ^= separators;
            while separators != 0 {
                end_cell(window + separators.trailing_zeros() as usize, spans);
                separators &= separators - 1;
            }
            if spans.len() >= self.most_cells {
                return None;
            } else if stops.ends != 0 {
                break;
            }
            window += 64;
            stops = self.stops_from(window)?;
        }
        let end = window + stops.ends.trailing_zeros() as usize;
        stops.ends &= stops.ends - 1;
        end_cell(end, spans);
        let next = match bytes[end] {
            b'\n' => end + 1,
            b'"' => return None,
            _ if syntax.escape().is_some() => return None,
            _ => {
                let next = end + line_end_len(&bytes[end..]);
                if next - window >= 64 {
                    return Some((end, next));
                }
                stops.ends &= u64::MAX << (next - window);
                next
            }
        };
        (self.window, self.stops, self.ready_for) = (window, stops, next);
        Some((end, next))
    }

    #[inline(always)]
    fn stops_from(&self, at: usize) -> Option<Stops> {
        let window = self.bytes.get(at..)?.first_chunk::<64>()?;
        let ([mark, other, quote], [lf, cr]) = (self.marks, [b'\n', b'\r'].map(u8x16::splat));
        let mut stops = Stops::default();
        for (&sixteen, shift) in window.as_chunks().0.iter().zip([0, 16, 32, 48]) {
            let is = |byte| u8x16::from_array(sixteen).simd_eq(byte);
            stops.separators |= u64::from((is(mark) | is(other)).to_bitmask()) << shift;
            stops.ends |= u64::from((is(quote) | is(lf) | is(cr)).to_bitmask()) << shift;
        }
        Some(stops)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::comments::Comments;
    use super::{Cells, Scanner, Syntax};

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn equals_a_scan_of_each_row(
            text in "(a|12|é|b{60,66}|,|,| |\t|\"|#|\r|\n|\n|\r\n){0,200}", has_runs: bool, quoting: bool,
        ) {
            let mut syntax = if has_runs { Syntax::white_space() } else { Syntax::new(",") };
            (syntax.quoting, syntax.comments) = (quoting, has_runs.then_some(Comments::CERTAIN));
            let (bytes, mut at) = (text.as_bytes(), 0);
            let (mut scanner, mut fast, mut plain) = (Scanner::new(&syntax, bytes), Cells::default(), Cells::default());
            let texts = |cells: &Cells| Vec::from_iter((0..cells.all.len()).map(|at| cells.get(&text, at).to_owned()));
            while at < bytes.len() {
                let row = syntax.scan(bytes, at, true, &mut plain);
                prop_assert_eq!(scanner.scan(at, true, &mut fast), row);
                prop_assert_eq!(texts(&fast), texts(&plain));
                at = row.unwrap().1;
            }
        }
    }
}
