//! Cuts a row into cells.
//!
//! A quote opens a cell only at its start, and closes it only before a separator or a line end. One
//! that nothing closes properly is an ordinary character, so a stray quote never swallows other rows.

use std::ops::ControlFlow::{self, Break, Continue};

use memchr::{memchr, memchr2, memrchr_iter};
use wide::u8x16;

use super::cells::{Cells, Form, Span};
use super::comments::Comments;
use crate::edges::input::files::LONGEST_SEPARATOR;
use crate::edges::input::line_ends::{last_line_end, line_end_len};
use crate::edges::quoting::Quoting;

/// The cap on a row's cells, which bounds the memory that they take.
pub(crate) const MOST_CELLS: usize = 1 << 18;
/// The cap in a list, whose further cells are read one at a time.
const MOST_LISTED_CELLS: usize = 1 << 12;

/// The separator of a table's cells, and whether quotes are honoured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Syntax {
    mark: [u8; LONGEST_SEPARATOR],
    len: usize,
    /// Whether double quotes are honoured.
    pub(crate) quoting: bool,
    /// The quoting that the user has stated, which leaves nothing of it to guess.
    pub(crate) stated: Option<Quoting>,
    /// Whether a quote inside quotes is written `\"`, as Spark and MySQL do, and not `""`.
    pub(crate) backslashes: bool,
    /// In a file with tabs, how many a row has. It is 0 in any other.
    pub(crate) tabs: usize,
    /// Whether any run of spaces and tabs is one separator.
    pub(crate) has_runs: bool,
    /// The comments of a list, which may have them between its rows.
    pub(crate) comments: Option<Comments>,
}

enum Quote {
    /// The quote closes at this offset.
    Closed(usize, Form),
    Stray,
    /// The bytes end before the quote closes, so only later bytes can tell.
    Open,
}

impl Syntax {
    pub(crate) fn new(separator: &str) -> Self {
        let mut mark = [0; LONGEST_SEPARATOR];
        mark[..separator.len()].copy_from_slice(separator.as_bytes());
        Self {
            mark,
            len: separator.len(),
            quoting: true,
            stated: None,
            backslashes: false,
            tabs: 0,
            has_runs: false,
            comments: None,
        }
    }

    pub(crate) fn white_space() -> Self {
        Self { has_runs: true, ..Self::new(" ") }
    }

    pub(crate) fn stating(self, stated: Option<Quoting>) -> Self {
        Self { stated, quoting: matches!(stated, None | Some(Quoting::Csv)), ..self }
    }

    /// The byte that protects the next one. Only [`Self::scan`] can read a row that has it. Where there is such a
    /// byte, the same goes for a CR that no LF follows, which is then part of a cell.
    #[inline(always)]
    pub(crate) fn escape(&self) -> Option<u8> {
        (self.stated == Some(Quoting::Backslash)).then_some(b'\\')
    }

    /// Whether the spaces around a cell are surely part of it.
    pub(crate) fn is_exact(&self) -> bool {
        matches!(self.stated, Some(Quoting::Csv | Quoting::Backslash))
    }

    /// Whether a cell of this form that has no text is an empty string, and not a null.
    pub(crate) fn is_empty_string(&self, form: Form) -> bool {
        self.is_exact() && form == if self.quoting { Form::Quoted } else { Form::Plain }
    }

    /// The bytes that a separator may begin with.
    #[inline(always)]
    pub(super) fn marks(&self) -> [u8; 2] {
        [self.mark[0], if self.has_runs { b'\t' } else { self.mark[0] }]
    }

    #[inline(always)]
    pub(super) fn most_cells(&self) -> usize {
        if self.comments.is_some() { MOST_LISTED_CELLS } else { MOST_CELLS }
    }

    #[inline(always)]
    pub(crate) fn separator(&self) -> &[u8] {
        &self.mark[..self.len]
    }

    /// Reads the row at `at`, and returns where it ends and where the next begins. A comment has no cells.
    /// Unless the bytes are `complete`, it returns nothing for a row that may go on after them.
    pub(crate) fn scan(
        &self,
        bytes: &[u8],
        mut at: usize,
        complete: bool,
        cells: &mut Cells,
    ) -> Option<(usize, usize)> {
        cells.clear();
        if self.comments.is_some_and(|comments| comments.begin(&bytes[at..])) {
            at = memchr2(b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |len| at + len);
        } else {
            at = self.after_run(bytes, at);
            loop {
                let (cell, stop) = self.cell(bytes, at, complete)?;
                if cells.all.len() <= self.most_cells() {
                    cells.push(cell);
                } else {
                    cells.rest.get_or_insert(at);
                }
                match self.after_separator(bytes, stop) {
                    Continue(next) => at = next,
                    Break(end) => break at = end,
                }
            }
        }
        Some((at, if at < bytes.len() { at + line_end_len(&bytes[at..]) } else { at }))
    }

    /// Reads only the cell at `at` of a row that is known to be whole, and returns where the row's next cell begins.
    pub(crate) fn scan_cell(&self, bytes: &[u8], at: usize, cells: &mut Cells) -> Option<usize> {
        cells.clear();
        let (cell, stop) = self.cell(bytes, at, true)?;
        cells.push(cell);
        self.after_separator(bytes, stop).continue_value()
    }

    /// The cell at `at`, and the offset of the separator or line end after it.
    #[inline(always)]
    fn cell(&self, bytes: &[u8], at: usize, complete: bool) -> Option<(Span, usize)> {
        if self.escape().is_some() {
            return self.escaped_cell(bytes, at, complete);
        } else if self.quoting && matches!(bytes.get(at), Some(b'"' | b' ')) {
            let open = self.after_spaces(bytes, at);
            match (bytes.get(open) == Some(&b'"')).then(|| self.closing_quote(bytes, open + 1, false)) {
                Some(Quote::Closed(close, form)) => {
                    let cell = Span { start: open as u32 + 1, end: close as u32, form };
                    return Some((cell, self.next_stop(bytes, close)));
                }
                Some(Quote::Open) if !complete => return None,
                _ => {}
            }
        }
        let stop = self.next_stop(bytes, at);
        Some((Span { start: at as u32, end: stop as u32, form: Form::Plain }, stop))
    }

    fn escaped_cell(&self, bytes: &[u8], start: usize, complete: bool) -> Option<(Span, usize)> {
        // MySQL does not escape a CR, so one that stands alone ends no row.
        let is_lone_return = |at: usize| bytes[at] == b'\r' && line_end_len(&bytes[at..]) == 1;
        let mut stop = self.next_stop(bytes, start);
        while stop < bytes.len() && (ends_in_escape(&bytes[start..stop]) || is_lone_return(stop)) {
            if stop + 1 == bytes.len() && !complete {
                return None;
            }
            stop = self.next_stop(bytes, stop + 1);
        }
        let (end, form) = match &bytes[start..stop] {
            b"\\N" => (start, Form::Null),
            text if memchr2(b'\\', b'\r', text).is_some() => (stop, Form::Escaped),
            _ => (stop, Form::Plain),
        };
        Some((Span { start: start as u32, end: end as u32, form }, stop))
    }

    /// Continues with the start of the next cell, or breaks with the end of the row.
    #[inline(always)]
    fn after_separator(&self, bytes: &[u8], stop: usize) -> ControlFlow<usize, usize> {
        let at = self.after_run(bytes, stop);
        match bytes.get(at) {
            None | Some(b'\n' | b'\r') => Break(at),
            _ => Continue(if self.has_runs { at } else { at + self.len }),
        }
    }

    #[inline(always)]
    fn after_run(&self, bytes: &[u8], at: usize) -> usize {
        at + bytes[at..].iter().take_while(|byte| self.has_runs && matches!(byte, b' ' | b'\t')).count()
    }

    fn after_spaces(&self, bytes: &[u8], at: usize) -> usize {
        at + bytes[at..].iter().take_while(|&&byte| byte == b' ' && self.mark[0] != b' ').count()
    }

    /// The offset of the next separator or line end.
    #[inline(always)]
    fn next_stop(&self, bytes: &[u8], mut at: usize) -> usize {
        loop {
            if let Some(window) = bytes[at..].first_chunk().copied().map(u8x16::from_array) {
                let is = |byte| window.simd_eq(u8x16::splat(byte));
                let stops = (is(self.mark[0]) | is(self.marks()[1]) | is(b'\n') | is(b'\r')).to_bitmask();
                at += (stops | 1 << 16).trailing_zeros() as usize;
                if stops == 0 {
                    continue;
                } else if self.len == 1 {
                    return at;
                }
            }
            if self.stops_at(bytes, at) {
                return at;
            }
            at += 1;
        }
    }

    #[inline(always)]
    fn stops_at(&self, bytes: &[u8], at: usize) -> bool {
        match bytes.get(at) {
            None | Some(b'\n' | b'\r') => true,
            Some(&byte) => {
                self.marks().contains(&byte) && (self.len == 1 || bytes[at..].starts_with(self.separator()))
            }
        }
    }

    fn closing_quote(&self, bytes: &[u8], start: usize, mut multiline: bool) -> Quote {
        let (mut at, mut form, mut sloppy) = (start, Form::Quoted, false);
        loop {
            let quote = memchr(b'"', &bytes[at..]).map_or(bytes.len(), |skipped| at + skipped);
            if !multiline && let Some(end) = memchr2(b'\n', b'\r', &bytes[at..quote]) {
                multiline = true;
                sloppy |= self.parts_whole_rows(bytes, at + end);
            }
            if multiline && sloppy {
                return Quote::Stray;
            } else if quote == bytes.len() {
                return if sloppy { Quote::Stray } else { Quote::Open };
            }
            let is_escaped = || self.stated.is_none() && ends_in_escape(&bytes[start..quote]);
            let uses_backslashes = self.backslashes || form == Form::Backslashed;
            if uses_backslashes && is_escaped() {
                (at, form) = (quote + 1, Form::Backslashed);
            } else if bytes.get(quote + 1) == Some(&b'"') {
                (at, form) = (quote + 2, Form::Doubled);
            } else if self.stops_at(bytes, self.after_spaces(bytes, quote + 1)) {
                let has_backslash =
                    self.backslashes && form == Form::Quoted && bytes[start..quote].contains(&b'\\');
                return Quote::Closed(quote, if has_backslash { Form::Backslashed } else { form });
            } else if form == Form::Quoted && is_escaped() {
                // No other reading fits this quote, though the file's first rows had none like it.
                (at, form) = (quote + 1, Form::Backslashed);
            } else {
                (at, sloppy) = (quote + 1, true);
            }
        }
    }

    /// Whether the lines on both sides of a line end have all their tabs. Most files with tabs quote nothing,
    /// so a quote that would join two such lines is an ordinary character.
    fn parts_whole_rows(&self, bytes: &[u8], end: usize) -> bool {
        let tabs = |line: &mut dyn Iterator<Item = &u8>| {
            line.take_while(|byte| !matches!(byte, b'\n' | b'\r')).filter(|&&byte| byte == b'\t').count()
        };
        self.tabs > 0
            && tabs(&mut bytes[..end].iter().rev()) == self.tabs
            && tabs(&mut bytes[end + line_end_len(&bytes[end..])..].iter()) == self.tabs
    }

    /// Whether each of the lines has the first one's separators, and that has some. Its open quote is then hardly meant.
    pub(crate) fn are_whole_rows(&self, lines: &[u8]) -> bool {
        let lines = lines.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_empty());
        let mut counts = lines.map(|line| memchr::memmem::find_iter(line, self.separator()).count());
        let first = counts.next().filter(|&first| first > 0 && self.stated.is_none());
        first.is_some_and(|first| counts.next() == Some(first) && counts.all(|count| count == first))
    }

    /// Whether the lines in `bytes` close a quote that was opened on an earlier line, if they tell.
    pub(crate) fn closes_quote(&self, bytes: &[u8], complete: bool) -> Option<bool> {
        let lines = &bytes[..if complete { bytes.len() } else { last_line_end(bytes)? }];
        match self.closing_quote(lines, 0, true) {
            Quote::Closed(..) => Some(true),
            Quote::Stray => Some(false),
            Quote::Open => None,
        }
    }

    /// The end of the last whole row. `bytes` must begin with a row.
    pub(crate) fn last_end(&self, bytes: &[u8]) -> Option<usize> {
        if self.escape().is_some() {
            return memrchr_iter(b'\n', bytes).find(|&at| !ends_in_escape(&bytes[..at])).map(|at| at + 1);
        }
        let lines = &bytes[..last_line_end(bytes)?];
        let (mut at, mut cells) = (0, Cells::default());
        while let Some(skipped) = memchr(b'"', &lines[at..]).filter(|_| self.quoting) {
            at += memchr::memrchr2(b'\n', b'\r', &lines[at..at + skipped]).map_or(0, |end| end + 1);
            match self.scan(lines, at, false, &mut cells) {
                Some((_, next)) => at = next,
                None => return Some(at),
            }
        }
        Some(lines.len())
    }
}

/// Whether the last of the bytes is a backslash that no other one escapes.
fn ends_in_escape(bytes: &[u8]) -> bool {
    bytes.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}
