//! The cells of one row, as places in its block of text.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use crate::edges::input::normalization::Normalization;

/// Where a cell's text lies.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(crate) form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Plain,
    Quoted,
    /// The cell is quoted, and has doubled quotes inside.
    Doubled,
    /// The cell is quoted, and has a backslash before each quote and backslash inside.
    Backslashed,
    /// The cell has no quotes, and has escapes such as `\t`.
    Escaped,
    /// The cell lies in [`Cells::rewritten`].
    Rewritten,
    /// The cell is JSON that is no string.
    Json,
    Null,
}

impl Span {
    pub(crate) const NULL: Self = Self { start: 0, end: 0, form: Form::Null };

    /// The span of `part`, which is a slice of `block`.
    #[inline(always)]
    pub(crate) fn within(block: &str, part: &str, form: Form) -> Self {
        let start = part.as_ptr() as usize - block.as_ptr() as usize;
        Self { start: start as u32, end: (start + part.len()) as u32, form }
    }

    /// The bytes of `block` from this cell's start to the end of `last`.
    #[inline(always)]
    pub(crate) fn through(self, last: Self, block: &str) -> &[u8] {
        &block.as_bytes()[self.start as usize..last.end as usize]
    }

    /// The cell as `block` has it, with any escapes.
    pub(crate) fn of(self, block: &str) -> &str {
        &block[self.start as usize..self.end as usize]
    }
}

#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) all: Vec<Span>,
    /// The text of the cells that differ from what the block has.
    rewritten: String,
    /// Whether the spaces around a cell without quotes are part of it.
    pub(crate) keeps_spaces: bool,
    /// Whether the cells lie side by side in the block, and have no quote and no line end.
    pub(crate) is_plain: bool,
    /// Whether some cell still has to be [unescaped](Self::unescape).
    has_escapes: bool,
    /// The cells that are the items of a JSON or Parquet list.
    pub(crate) items: Option<Range<usize>>,
    /// The offset of the first cell that was not kept, in a row with too many.
    pub(crate) rest: Option<usize>,
    /// Where the further lines end that the mapper has read itself, and their number.
    pub(crate) taken: Cell<(usize, u64)>,
}

impl Cells {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.all.clear();
        self.rewritten.clear();
        (self.is_plain, self.has_escapes, self.items, self.rest) = (false, false, None, None);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, cell: Span) {
        self.has_escapes |= matches!(cell.form, Form::Doubled | Form::Backslashed | Form::Escaped);
        self.all.push(cell);
    }

    /// The text of a cell, which is empty if the row is too short to have it.
    #[inline(always)]
    pub(crate) fn get<'a>(&'a self, text: &'a str, at: usize) -> &'a str {
        let Some(cell) = self.all.get(at) else { return "" };
        let range = cell.start as usize..cell.end as usize;
        match cell.form {
            Form::Plain if !self.keeps_spaces => text[range].trim_ascii(),
            Form::Rewritten => &self.rewritten[range],
            _ => &text[range],
        }
    }

    /// Works like [`Self::get`], for a caller that keeps the text.
    pub(crate) fn lend<'a>(&self, text: &'a str, at: usize) -> Cow<'a, str> {
        match self.all[at].form {
            Form::Rewritten => self.get(text, at).to_owned().into(),
            form => Span::within(text, self.get(text, at), form).of(text).into(),
        }
    }

    /// Keeps `text` for a cell, and returns its span.
    pub(crate) fn keep(&mut self, text: &str) -> Span {
        let start = self.rewritten.len() as u32;
        self.is_plain = false;
        self.rewritten.push_str(text);
        Span { start, end: self.rewritten.len() as u32, form: Form::Rewritten }
    }

    #[inline(always)]
    pub(crate) fn unescape(&mut self, text: &str) {
        if self.has_escapes {
            self.rewrite(text, |cell, form| match form {
                Form::Doubled => Some(cell.replace("\"\"", "\"")),
                Form::Backslashed => {
                    // Spark leaves any other backslash as it is.
                    Some(unescaped(cell, |next| matches!(next, '"' | '\\').then_some(next)))
                }
                Form::Escaped => Some(unescaped(cell, |next| Some(escaped_by(next)))),
                _ => None,
            });
        }
    }

    /// Makes nulls of the cells whose text is one of the `marks`. Under `is_exact`, quotes protect a cell.
    #[inline(never)]
    pub(crate) fn mark_nulls(&mut self, text: &str, marks: &[String], is_exact: bool) {
        for at in 0..self.all.len() {
            let cell = self.get(text, at);
            let (cell, is_bare) =
                (if is_exact { cell } else { cell.trim_ascii() }, self.all[at].form != Form::Quoted);
            if (is_bare || !is_exact) && marks.iter().any(|mark| mark == cell) {
                (self.all[at], self.is_plain) = (Span::NULL, false);
            }
        }
    }

    /// Adds nulls to a row that has fewer than `width` cells.
    pub(crate) fn pad(&mut self, width: usize) {
        self.all.resize(width.max(self.all.len()), Span::NULL);
        self.is_plain = false;
    }

    pub(crate) fn normalize(&mut self, text: &str, normalization: Normalization) {
        self.rewrite(text, |cell, form| match normalization.apply(cell) {
            Cow::Owned(normal) if form != Form::Json => Some(normal),
            _ => None,
        });
    }

    #[inline(never)]
    fn rewrite(&mut self, text: &str, change: impl Fn(&str, Form) -> Option<String>) {
        for at in 0..self.all.len() {
            if let Some(changed) = change(self.get(text, at), self.all[at].form) {
                self.all[at] = self.keep(&changed);
            }
        }
    }
}

/// Replaces each backslash and the character after it by their `meaning`, if they have one.
fn unescaped(cell: &str, meaning: impl Fn(char) -> Option<char>) -> String {
    let (mut plain, mut rest) = (String::with_capacity(cell.len()), cell);
    while let Some((before, after)) = rest.split_once('\\') {
        let mut characters = after.chars();
        let meant = characters.next().and_then(&meaning);
        plain.push_str(before);
        plain.push(meant.unwrap_or('\\'));
        rest = if meant.is_some() { characters.as_str() } else { after };
    }
    plain + rest
}

/// What PostgreSQL or MySQL means by a backslash and this character. Neither writes a byte in octal or hexadecimal,
/// and MySQL's `\0` may stand before digits.
fn escaped_by(next: char) -> char {
    match next {
        '0' => '\0',
        'b' => '\x08',
        't' => '\t',
        'n' => '\n',
        'v' => '\x0b',
        'f' => '\x0c',
        'r' => '\r',
        'Z' => '\x1a',
        other => other,
    }
}
