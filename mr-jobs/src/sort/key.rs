//! Keys as `sort -k` has them.

use std::str::FromStr;

use mr_runtime::{Error, Result};

use super::encode;

/// A part of the line to sort by, parsed from `F[.C][bfnr][,F[.C][bfnr]]` as in `sort -k`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SortKey {
    pub(crate) start: Position,
    pub(crate) end: Option<Position>,
    pub(crate) numeric: bool,
    pub(crate) reverse: bool,
    fold_case: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// From 0.
    pub(crate) field: usize,
    /// At a start, the bytes to skip. At an end, the bytes to keep, and 0 for the whole field.
    pub(crate) bytes: usize,
    skips_blanks: bool,
}

impl FromStr for SortKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut key = Self::default();
        let mut position = |text: &str, is_start: bool| {
            let (numbers, letters) =
                text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
            let (field, bytes) =
                numbers.split_once('.').unwrap_or((numbers, if is_start { "1" } else { "0" }));
            key.numeric |= letters.contains('n');
            key.reverse |= letters.contains('r');
            key.fold_case |= letters.contains('f');
            let (field, bytes) = (
                field.parse::<usize>().ok()?.checked_sub(1)?,
                bytes.parse::<usize>().ok()?.checked_sub(is_start.into())?,
            );
            letters.chars().all(|letter| "bfnr".contains(letter)).then_some(Position {
                field,
                bytes,
                skips_blanks: letters.contains('b'),
            })
        };
        let (start, end) = text.split_once(',').map_or((text, None), |(start, end)| (start, Some(end)));
        let invalid = || {
            Error::usage(format_args!(
                "{text:?} is no sort key: write F[.C][bfnr][,F[.C][bfnr]], counting from 1"
            ))
        };
        let start = position(start, true).ok_or_else(invalid)?;
        let end = end.map(|end| position(end, false).ok_or_else(invalid)).transpose()?;
        Ok(Self { start, end, ..key })
    }
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n')
}

fn after(line: &[u8], at: usize, skip: impl Fn(u8) -> bool) -> usize {
    at + line[at..].iter().take_while(|&&byte| skip(byte)).count()
}

impl SortKey {
    /// Parses options such as `-k1,1 -k2,2nr`, among which `-n` and `-r` hold for keys without letters.
    pub fn parse_options(options: &str) -> Result<Vec<Self>> {
        let (mut keys, mut all, mut words) = (Vec::new(), Self::default(), options.split_whitespace());
        while let Some(word) = words.next() {
            match word.strip_prefix("-k") {
                Some("") => keys.push(words.next().unwrap_or_default().parse()?),
                Some(key) => keys.push(key.parse()?),
                None if ["-n", "-r", "-nr", "-rn"].contains(&word) => {
                    (all.numeric, all.reverse) =
                        (all.numeric || word.contains('n'), all.reverse || word.contains('r'))
                }
                None => {
                    return Err(Error::usage(format_args!("{word:?} is no key option: use -k, -n and -r")));
                }
            }
        }
        keys.extend((keys.is_empty() && !options.trim().is_empty()).then_some(Self::default()));
        Ok(keys.into_iter().map(|key: Self| key.inheriting(all.numeric, all.reverse)).collect())
    }

    /// A key with no letters of its own takes the global options.
    pub(super) fn inheriting(self, numeric: bool, reverse: bool) -> Self {
        let has_letters = self.numeric
            || self.reverse
            || self.fold_case
            || self.start.skips_blanks
            || self.end.is_some_and(|end| end.skips_blanks);
        if has_letters { self } else { Self { numeric, reverse, ..self } }
    }

    /// Without a `separator`, a field is blanks and then other bytes.
    #[inline]
    pub(crate) fn encode(&self, line: &[u8], separator: Option<u8>, out: &mut Vec<u8>) {
        let field_end = |at: usize| match separator {
            Some(separator) => after(line, at, |byte| byte != separator),
            None => after(line, after(line, at, is_blank), |byte| !is_blank(byte)),
        };
        let skip_fields = |at: usize, fields: usize| {
            (0..fields.min(line.len()))
                .fold(at, |at, _| (field_end(at) + usize::from(separator.is_some())).min(line.len()))
        };
        let within = |at: usize, position: Position| {
            if position.skips_blanks { after(line, at, is_blank) } else { at }
                .saturating_add(position.bytes)
                .min(line.len())
        };
        let first = skip_fields(0, self.start.field);
        let end = self.end.map_or(line.len(), |end| {
            let last = end
                .field
                .checked_sub(self.start.field)
                .map_or_else(|| skip_fields(0, end.field), |further| skip_fields(first, further));
            if end.bytes == 0 { field_end(last) } else { within(last, end) }
        });
        let text = line.get(within(first, self.start)..end).unwrap_or_default();
        self.encode_text(if self.numeric { &text[after(text, 0, is_blank)..] } else { text }, out);
    }

    #[inline]
    pub(crate) fn encode_text(&self, text: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        if self.numeric {
            encode::number(text, out);
        } else {
            encode::text(text, out);
            if self.fold_case {
                out[start..].make_ascii_uppercase();
            }
        }
        if self.reverse {
            encode::reverse(&mut out[start..]);
        }
    }
}
