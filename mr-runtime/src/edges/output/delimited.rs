//! Writes the cells of CSV and TSV, protected wherever a reader would otherwise change them.

use super::format::Format;
use super::growth::make_room;
use super::location::Output;
use super::value::{Digits, Value};
use crate::base::codec::has_byte_below;
use crate::base::copy::append;
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::cell::CellKind;
use crate::edges::input::BYTE_ORDER_MARK;
use crate::edges::quoting::Quoting;
use crate::phases::task::Task;

const LOSSY: &str = "TSV spells a tab or line end in a cell as \\t, \\n or \\r, which is not undone on reading: \
                     --quoting csv or --quoting backslash keeps such cells";

/// The writer of one row after another.
#[derive(Clone)]
pub struct Delimited {
    separator: Vec<u8>,
    /// The quoting, which the default TSV lacks. That escapes tabs and line ends but no backslash, and so warns.
    quoting: Option<Quoting>,
    /// Whether the user chose the quoting, so that every cell must be read back as it was.
    is_stated: bool,
    is_special: [bool; 256],
    for_spreadsheet: bool,
    width: usize,
    /// The number of cells that the row has so far, and whether the first needs quotes if it stays alone.
    cells: usize,
    begins_empty: bool,
    has_warned: bool,
}

impl Delimited {
    pub(super) fn new(output: &Output, width: usize) -> Self {
        let is_tsv = output.format == Format::Tsv;
        let separator = if is_tsv { "\t" } else { &output.separator };
        let stated = output.chosen_quoting();
        let quoting = stated.or((!is_tsv).then_some(Quoting::Csv));
        let own = match quoting {
            Some(Quoting::Csv) => "\"",
            Some(Quoting::Backslash) => "\\\t\0",
            Some(Quoting::None) | None => "",
        };
        // A file of one column does not show its separator, so a reader might take any for it.
        let rivals = match (width == 1 && !own.is_empty(), stated) {
            (false, _) => "",
            (true, None) => ",;|\t",
            (true, Some(_)) => ",;|\t:",
        };
        let mut is_special = [false; 256];
        let special = separator.bytes().take(1).chain(*b"\n\r").chain(own.bytes()).chain(rivals.bytes());
        special.for_each(|byte| is_special[usize::from(byte)] = true);
        Self {
            separator: separator.into(),
            quoting,
            is_stated: stated.is_some(),
            is_special,
            for_spreadsheet: output.spreadsheet,
            width,
            cells: 0,
            begins_empty: false,
            has_warned: false,
        }
    }

    /// Whether the byte may make a cell need protection. A cell without such bytes is written as it is, unless it is
    /// empty, [begins a row badly](Self::begins_badly), or is for a spreadsheet.
    #[inline(always)]
    fn is_special(&self, byte: u8) -> bool {
        self.is_special[usize::from(byte)]
    }

    /// Whether a line that begins with this text may pass for a comment, a byte-order mark, a blank line or JSON.
    #[inline(always)]
    pub(super) fn begins_badly(&self, text: &[u8]) -> bool {
        text.starts_with(b"#")
            || text.starts_with(BYTE_ORDER_MARK.as_bytes())
            || match text.trim_ascii_start() {
                [] => !text.is_empty(),
                [first, ..] => self.is_stated && matches!(first, b'{' | b'['),
            }
    }

    /// The separator of the input rows whose cells, if they have no quotes, are written as they stand.
    pub(super) fn copied_separator(&self) -> Option<u8> {
        let is_copied = !self.for_spreadsheet && self.quoting != Some(Quoting::Backslash) && self.width > 1;
        self.separator.first().copied().filter(|_| is_copied && self.separator.len() == 1)
    }

    /// A test for all the special bytes that takes no branch, where there is a [copied separator](Self::copied_separator).
    #[inline(always)]
    pub(super) fn special_bytes(&self) -> impl Fn(u8) -> bool + Copy + use<> {
        let (separator, quote) = (self.separator[0], if self.is_special(b'"') { b'"' } else { b'\n' });
        move |byte| (byte == separator) | (byte == b'\n') | (byte == b'\r') | (byte == quote)
    }

    /// Goes on as if the row had this many cells already.
    #[inline(always)]
    pub(super) fn skip(&mut self, cells: usize) {
        (self.cells, self.begins_empty) = (cells, false);
    }

    /// Adds a cell. One that cannot be written fails the running task.
    #[inline(always)]
    pub(super) fn push(&mut self, value: Value<'_>, out: &mut Vec<u8>) {
        let (mut digits, is_first) = (Digits::default(), self.cells == 0);
        let is_number = matches!(value, Value::Signed(_) | Value::Unsigned(_) | Value::Float(_));
        let (kind, text) = value.text(&mut digits);
        self.cells += 1;
        if self.quoting.is_some() {
            return self.push_quoted(kind, text, is_first, out);
        } else if !is_first {
            out.push(b'\t');
        }
        if is_number || !has_byte_below(text, b'\r' + 1) {
            append(out, text)
        } else {
            self.escape_tsv(text, out)
        }
    }

    #[inline]
    fn push_quoted(&mut self, kind: CellKind, text: &[u8], is_first: bool, out: &mut Vec<u8>) {
        match self.separator[..] {
            _ if is_first => {}
            [byte] => out.push(byte),
            _ => out.extend_from_slice(&self.separator),
        }
        let begins_badly = is_first && self.begins_badly(text);
        let has_syntax =
            text.iter().fold(false, |any, &byte| any | self.is_special(byte)) && self.has_syntax(text);
        match self.quoting {
            Some(Quoting::Csv) if self.for_spreadsheet && is_formula(text) => quote(b"\"'", text, out),
            Some(Quoting::Csv) if begins_badly || has_syntax => quote(b"\"", text, out),
            Some(Quoting::Csv) if text.is_empty() => match kind {
                CellKind::String => out.extend(b"\"\""),
                _ => self.begins_empty = is_first && !(self.is_stated && kind == CellKind::Null),
            },
            Some(Quoting::Backslash) if kind == CellKind::Null => out.extend(b"\\N"),
            Some(Quoting::Backslash) if begins_badly || has_syntax => self.escape(text, begins_badly, out),
            Some(Quoting::None) if has_syntax => Task::fail_current(unwritable(text)),
            _ => append(out, text),
        }
    }

    /// Ends the row, up to its LF. A lone empty cell gets quotes, since most readers skip an empty line. Under a
    /// stated quoting a null does not, as it would come back as a string.
    #[inline(always)]
    pub(super) fn end(&mut self, out: &mut Vec<u8>) {
        let is_alone = std::mem::take(&mut self.cells) == 1;
        if std::mem::take(&mut self.begins_empty) && is_alone {
            out.extend(b"\"\"");
        }
        if self.for_spreadsheet {
            out.push(b'\r');
        }
    }

    /// Does for a heading, which no task writes, what [`Self::push`] does for a cell that it cannot keep.
    pub(super) fn check_heading(&self, name: &str, warn: impl FnOnce(&str)) -> Result<()> {
        match self.quoting {
            None if self.has_syntax(name.as_bytes()) => warn(LOSSY),
            Some(Quoting::None) if self.has_syntax(name.as_bytes()) => {
                return Err(unwritable(name.as_bytes()));
            }
            _ => {}
        }
        Ok(())
    }

    fn has_syntax(&self, text: &[u8]) -> bool {
        (0..text.len()).any(|at| self.begins_with_syntax(&text[at..]))
    }

    /// Whether the `rest` of a cell begins with a byte that must be protected. The start of a long separator is
    /// harmless, unless all of that follows or the cell would run into the next separator.
    #[inline(always)]
    fn begins_with_syntax(&self, rest: &[u8]) -> bool {
        match (rest[0], &self.separator[..]) {
            (byte, _) if !self.is_special(byte) => false,
            (byte, separator @ [first, ..]) if byte == *first => {
                rest.starts_with(separator) || separator.starts_with(rest)
            }
            (b':', _) => rest.starts_with(b"::"),
            (b'"' | b'\n' | b'\r', _) => true,
            (_, separator) => self.is_stated || separator.len() == 1,
        }
    }

    #[inline(never)]
    fn escape_tsv(&mut self, text: &[u8], out: &mut Vec<u8>) {
        if !self.has_warned
            && self.has_syntax(text)
            && let Some(task) = Task::current()
        {
            self.has_warned = true;
            task.warn(LOSSY);
        }
        self.escape(text, false, out);
    }

    fn escape(&self, text: &[u8], escapes_first: bool, out: &mut Vec<u8>) {
        // Every start of a separator is escaped, since a backslash would hide only one of two that overlap.
        let is_escaped = |at: usize| {
            let starts_separator = self.separator.first() == Some(&text[at]);
            (at == 0 && escapes_first) || starts_separator || self.begins_with_syntax(&text[at..])
        };
        if !make_room(out, text, || (0..text.len()).filter(|&at| is_escaped(at)).count()) {
            return;
        }
        for (at, &byte) in text.iter().enumerate() {
            match byte {
                _ if !is_escaped(at) => out.push(byte),
                b'\t' => out.extend(b"\\t"),
                b'\n' => out.extend(b"\\n"),
                b'\r' => out.extend(b"\\r"),
                b'\0' => out.extend(b"\\0"),
                _ => out.extend([b'\\', byte]),
            }
        }
    }
}

#[cold]
fn unwritable(text: &[u8]) -> Error {
    let start = String::from_utf8_lossy(&text[..text.len().min(40)]);
    let advice = "which --quoting none cannot write: use --quoting csv or --quoting backslash";
    Error::new(
        ErrorKind::BadInput,
        format_args!("the cell {start:?} holds the separator or a line end, {advice}"),
    )
}

/// Whether a spreadsheet would compute the cell. It takes a signed number, with a point or a comma, as a number.
fn is_formula(text: &[u8]) -> bool {
    match text.trim_ascii_start() {
        _ if matches!(text, [b'\t' | b'\r', ..]) => true,
        [b'=' | b'@', ..] => true,
        [b'+' | b'-', rest @ ..] => {
            let is_number = String::from_utf8_lossy(rest).replacen(',', ".", 1).parse::<f64>().is_ok();
            !(is_number && matches!(rest, [b'0'..=b'9' | b'.', ..]))
        }
        _ => false,
    }
}

fn quote(opening: &[u8], text: &[u8], out: &mut Vec<u8>) {
    if !make_room(out, text, || memchr::memchr_iter(b'"', text).count()) {
        return;
    }
    out.extend_from_slice(opening);
    let mut from = 0;
    for at in memchr::memchr_iter(b'"', text) {
        // The next piece begins with the same quote, which doubles it.
        out.extend_from_slice(&text[std::mem::replace(&mut from, at)..=at]);
    }
    out.extend_from_slice(&text[from..]);
    out.push(b'"');
}
