//! Notices a file that has both decimal points and decimal commas, so that one of the two may mark thousands.

use memchr::memchr_iter;

use crate::edges::input::text::Syntax;

/// Examples of the numbers at the start of a file.
#[derive(Default)]
pub(super) struct NumberMarks {
    with_comma: Example,
    with_point: Example,
}

#[derive(Default, Clone)]
struct Example {
    any: Option<String>,
    /// A number such as `1.250`.
    ambiguous: Option<String>,
}

impl NumberMarks {
    pub(super) fn of_start(head: &str, syntax: Syntax) -> Self {
        let [with_comma, with_point] = [b',', b'.'].map(|mark| Example::default().or_in(head, mark, syntax));
        Self { with_comma, with_point }
    }

    /// The warning for a block of the file, if it or the file's start has numbers of both kinds.
    pub(super) fn doubt(&self, block: &str, syntax: Syntax) -> Option<String> {
        // Between commas, a search for more would slow every file down.
        if self.with_comma.any.is_none()
            && (syntax.separator() == b"," || numbers(block, b',', syntax).next().is_none())
        {
            return None;
        }
        let point = self.with_point.clone().or_in(block, b'.', syntax);
        let comma = point.any.as_ref().map(|_| self.with_comma.clone().or_in(block, b',', syntax))?;
        let (cell, other) = point.ambiguous.zip(comma.any).or(comma.ambiguous.zip(point.any))?;
        Some(format!(
            "{cell} is read as a fraction, but beside {other} it may have thousands: remove any marks of thousands"
        ))
    }
}

impl Example {
    fn or_in(self, text: &str, mark: u8, syntax: Syntax) -> Self {
        let find = |wanted: fn(&&str) -> bool| numbers(text, mark, syntax).find(wanted).map(str::to_owned);
        Self {
            any: self.any.or_else(|| find(|_| true)),
            ambiguous: self.ambiguous.or_else(|| find(|cell| is_ambiguous(cell))),
        }
    }
}

fn is_ambiguous(cell: &str) -> bool {
    (5..=7).contains(&cell.len())
        && !cell.starts_with('0')
        && !cell.as_bytes()[cell.len() - 4].is_ascii_digit()
}

/// The cells that are read as numbers, and have digits on both sides of `mark`. They come without any sign.
fn numbers(text: &str, mark: u8, syntax: Syntax) -> impl Iterator<Item = &str> {
    let (bytes, separator) = (text.as_bytes(), syntax.separator()[0]);
    let is_border = move |byte: Option<&u8>| match byte {
        Some(b'"') => true,
        None | Some(b'\n' | b'\r') => mark != separator,
        Some(&byte) => byte == separator && mark != separator,
    };
    memchr_iter(mark, bytes).filter_map(move |at| {
        let start = at - bytes[..at].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let end = at + 1 + bytes[at + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let is_cell = start < at
            && at + 1 < end
            && end - start < 40
            && is_border(bytes.get(end))
            && is_border(bytes[..start].iter().rev().find(|byte| !matches!(byte, b'-' | b' ')));
        (is_cell && (mark == b'.' || end - at != 4 || separator == b';')).then(|| &text[start..end])
    })
}
