//! Cuts the rows of a block into cells, one row at a time or many.

use super::cells::{Cells, Form, Span};
use super::stops::{Marks, Stops};
use super::syntax::Syntax;

/// The most rows that are left to the syntax before the next search.
const LONGEST_PAUSE: u32 = 64;

/// Reads rows as [`Syntax::scan`] does, which it leaves the irregular ones to. The others share one search.
pub(crate) struct Scanner<'a> {
    syntax: &'a Syntax,
    bytes: &'a [u8],
    stops: Stops,
    /// The number of the starts that lie before the next row.
    used: usize,
    /// The rows to go until the next search, and how many that were last time. In text whose rows are all irregular,
    /// a search for each would only cost time.
    pause: u32,
    last_pause: u32,
}

/// Neighbouring regular rows of one width.
pub(crate) struct Grid<'a> {
    /// The start of each cell, and then that of the next row.
    pub(crate) starts: &'a [u32],
    pub(crate) stops: &'a Stops,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(syntax: &'a Syntax, bytes: &'a [u8]) -> Self {
        Self { syntax, bytes, stops: Stops::default(), used: 0, pause: 0, last_pause: 0 }
    }

    /// Tells whether the row at `at` is regular, and then makes its start the next one.
    #[inline(always)]
    fn seek(&mut self, at: usize) -> bool {
        matches!(self.stops.starts().get(self.used..), Some(&[start, _, ..]) if start as usize == at)
            || self.search(at)
    }

    #[inline(never)]
    fn search(&mut self, at: usize) -> bool {
        let syntax = self.syntax;
        if self.pause > 0 || syntax.separator().len() > 1 {
            self.pause = self.pause.saturating_sub(1);
            return false;
        }
        let has_quotes = syntax.quoting && !syntax.backslashes && !syntax.has_runs;
        let unusual = syntax.escape().or((syntax.quoting && !has_quotes).then_some(b'"'));
        self.stops.find(self.bytes, at, Marks { separators: syntax.marks(), has_quotes, unusual });
        self.used = 0;
        let is_found = self.stops.lines > 0;
        self.pause = if is_found { 0 } else { self.last_pause };
        self.last_pause = if is_found { 0 } else { (2 * self.pause + 1).min(LONGEST_PAUSE) };
        is_found
    }

    /// Passes the rows before `at`, which someone else has read.
    pub(crate) fn skip_to(&mut self, at: usize) {
        let starts = self.stops.starts().get(self.used..).unwrap_or_default();
        self.used += starts.partition_point(|&start| (start as usize) < at);
    }

    /// Reads the row at `at`, and returns where it ends and where the next begins.
    #[inline(always)]
    pub(crate) fn scan(&mut self, at: usize, complete: bool, cells: &mut Cells) -> Option<(usize, usize)> {
        cells.clear();
        let row = if self.seek(at) { self.scan_regular(at, cells) } else { None };
        row.or_else(|| self.syntax.scan(self.bytes, at, complete, cells))
    }

    /// Passes the row, and gives up if it is a comment or has too many cells.
    #[inline(always)]
    fn scan_regular(&mut self, at: usize, cells: &mut Cells) -> Option<(usize, usize)> {
        let Self { syntax, bytes, ref stops, .. } = *self;
        let (mut start, mut end, mut used, mut is_plain) = (at as u32, 0, self.used, true);
        for &next in &stops.starts()[used + 1..] {
            let is_last = bytes[next as usize - 1] == b'\n';
            end = next - 1 - u32::from(is_last && stops.has_returns && ends_in_return(bytes, start, next));
            if stops.has_quotes && bytes[start as usize] == b'"' {
                let is_doubled =
                    stops.has_doubled && bytes[start as usize + 1..end as usize - 1].contains(&b'"');
                cells.push(Span {
                    start: start + 1,
                    end: end - 1,
                    form: if is_doubled { Form::Doubled } else { Form::Quoted },
                });
                is_plain = false;
            } else if !syntax.has_runs || end > start {
                cells.all.push(Span { start, end, form: Form::Plain });
            }
            (start, used) = (next, used + 1);
            if is_last {
                break;
            }
        }
        self.used = used;
        let may_be_comment = syntax.comments.is_some() && bytes[at] <= b'%';
        cells.is_plain = is_plain && syntax.quoting && !syntax.has_runs;
        (!may_be_comment && cells.all.len() < syntax.most_cells()).then_some((end as usize, start as usize))
    }

    /// Passes the regular rows from `at` on that have `width` cells and that `is_row` accepts, if they are `least` or
    /// more. `is_row` gets the start of a row and of the next.
    #[inline(always)]
    pub(crate) fn grid(
        &mut self,
        at: usize,
        width: usize,
        least: usize,
        is_row: impl Fn(usize, usize) -> bool,
    ) -> Option<Grid<'_>> {
        if self.syntax.has_runs || self.syntax.comments.is_some() || !self.seek(at) {
            return None;
        }
        let (bytes, starts, mut len) = (self.bytes, &self.stops.starts()[self.used..], 0);
        let ends_line = |start: u32| bytes[start as usize - 1] == b'\n';
        while let Some(&next) = starts.get(len + width)
            && ends_line(next) & is_row(starts[len] as usize, next as usize)
        {
            len += width;
        }
        // Short rows may add up to one of the right width, which only the number of lines gives away.
        if self.used > 0 || len != self.stops.lines * width {
            let is_one_line = |row: &&[u32]| !row[1..].iter().any(|&start| ends_line(start));
            len = starts[..len].chunks(width).take_while(is_one_line).count() * width;
        }
        (len >= least * width).then(|| {
            self.used += len;
            Grid { starts: &starts[..=len], stops: &self.stops }
        })
    }
}

/// Whether the last cell of a row, which lies from `start` to the `next` row, is followed by CRLF.
#[inline(always)]
pub(crate) fn ends_in_return(bytes: &[u8], start: u32, next: u32) -> bool {
    next - start > 1 && bytes[next as usize - 2] == b'\r'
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
            text in "(a|12|é|b{60,66}|,|,| |\t|\"|#|\r|\n|\n|\r\n|,\"c(,|\"\")?\"(,|\n|\r\n)){0,200}", has_runs: bool, quoting: bool,
        ) {
            let mut syntax = if has_runs { Syntax::white_space() } else { Syntax::new(",") };
            (syntax.quoting, syntax.comments) = (quoting, has_runs.then_some(Comments::CERTAIN));
            let (bytes, mut at) = (text.as_bytes(), 0);
            let (mut scanner, mut fast, mut plain) = (Scanner::new(&syntax, bytes), Cells::default(), Cells::default());
            let texts = |cells: &Cells| Vec::from_iter((0..cells.all.len()).map(|at| cells.get(&text, at).to_owned()));
            while at < bytes.len() {
                let row = syntax.scan(bytes, at, true, &mut plain);
                prop_assert_eq!(scanner.scan(at, true, &mut fast), row);
                [&mut fast, &mut plain].into_iter().for_each(|cells| cells.unescape(&text));
                prop_assert_eq!(texts(&fast), texts(&plain));
                at = row.unwrap().1;
            }
        }
    }
}
