//! Turns one JSON array of objects, or indented objects, into JSON Lines as they go by.
//!
//! Only strings and brackets are followed here, and the parser of each line finds any other fault. Each object stays
//! on the line where it began, so that messages name that line, unless the one before it is there.

use std::path::Path;

use memchr::memchr2;

use super::feed::Feed;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::units::KIB;
use crate::edges::input::decode::without_mark;

/// The first bytes show what the JSON is like, unless more white space than this comes first.
const LOOK: usize = 4 * KIB;
const STEP: usize = 64 * KIB;

/// Whether text that begins with `head` is JSON whose objects are not its lines.
pub(crate) fn spans_lines(head: &[u8]) -> bool {
    let begins_object = |after_brace: &[u8]| matches!(after_brace.trim_ascii_start(), [b'"' | b'}', ..]);
    match without_mark(head).trim_ascii_start() {
        [b'[', rest @ ..] => match rest.trim_ascii() {
            [b'{', rest @ ..] => begins_object(rest),
            rest => rest == b"]",
        },
        [b'{', rest @ ..] => {
            let space = &rest[..rest.len() - rest.trim_ascii_start().len()];
            memchr2(b'\n', b'\r', space).is_some() && begins_object(rest)
        }
        _ => false,
    }
}

/// A feed of a whole file, which passes any other text on as it is.
pub(crate) struct JsonRows<'a, F> {
    feed: F,
    name: &'a Path,
    is_looked_at: bool,
    flattener: Option<Flattener>,
    read: Vec<u8>,
    /// The lines that are ready, and how many of their bytes have been handed out.
    ready: Vec<u8>,
    given: usize,
}

impl<'a, F: Feed> JsonRows<'a, F> {
    pub(crate) fn new(feed: F, name: &'a Path) -> Self {
        Self {
            feed,
            name,
            is_looked_at: false,
            flattener: None,
            read: Vec::new(),
            ready: Vec::new(),
            given: 0,
        }
    }
}

impl<F: Feed> Feed for JsonRows<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if !std::mem::replace(&mut self.is_looked_at, true) {
            self.feed.fill(&mut self.ready, LOOK)?;
            if spans_lines(&self.ready) {
                self.read = without_mark(&std::mem::take(&mut self.ready)).to_vec();
                self.flattener = Some(Flattener::default());
            }
        }
        while self.given == self.ready.len() {
            let Some(flattener) = &mut self.flattener else { return self.feed.read(buffer) };
            let has_ended = self.feed.fill(&mut self.read, STEP)?;
            self.ready.clear();
            self.given = 0;
            let flattened = flattener.add(&self.read, &mut self.ready);
            flattened.and_then(|()| if has_ended { flattener.finish() } else { Ok(()) }).map_err(
                |cause| Error::new(ErrorKind::BadInput, format_args!("{}: {cause}", self.name.display())),
            )?;
            self.read.clear();
            self.flattener.take_if(|_| has_ended);
        }
        Feed::read(&mut &self.ready[self.given..], buffer).inspect(|len| self.given += len)
    }
}

#[derive(Default)]
struct Flattener {
    /// The open brackets within the current object.
    depth: usize,
    is_in_array: bool,
    is_in_string: bool,
    is_escaped: bool,
    /// Whether a row has been begun and not ended.
    is_in_row: bool,
    /// The line ends that have been read, less those that have been written.
    owed: i64,
    has_line_end: bool,
    /// Whether an array has ended that was all on one line, as each is in JSON Lines of arrays.
    has_ended_line: bool,
    /// The last byte that was written, and whether white space has followed it.
    last: u8,
    has_space: bool,
}

impl Flattener {
    fn add(&mut self, mut bytes: &[u8], out: &mut Vec<u8>) -> Result<(), &'static str> {
        while let [byte, rest @ ..] = bytes {
            if self.is_in_string {
                bytes = self.string(bytes, out);
                continue;
            }
            bytes = rest;
            match byte {
                b' ' | b'\t' | b'\r' => self.has_space = true,
                b'\n' => {
                    self.has_line_end |= self.is_in_array;
                    (self.owed, self.has_space) = (self.owed + 1, true);
                }
                _ if self.has_ended_line => {
                    return Err("more follows its JSON array: `jq -c '.[]'` makes rows of several arrays");
                }
                b'[' if self.depth == 0 && !self.is_in_array => {
                    (self.is_in_array, self.has_line_end) = (true, false)
                }
                b',' if self.depth == 0 && self.is_in_array => self.end_row(out),
                b']' if self.depth == 0 && self.is_in_array => {
                    self.end_row(out);
                    (self.is_in_array, self.has_ended_line) = (false, !self.has_line_end);
                }
                _ => self.token(*byte, out),
            }
        }
        Ok(())
    }

    fn token(&mut self, byte: u8, out: &mut Vec<u8>) {
        let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || b".+-".contains(&byte);
        if !std::mem::replace(&mut self.is_in_row, true) {
            out.extend((0..std::mem::take(&mut self.owed)).map(|_| b'\n'));
        } else if self.has_space && is_in_word(self.last) && is_in_word(byte) {
            // `1 2` must not become `12`.
            out.push(b' ');
        }
        out.push(byte);
        (self.last, self.has_space, self.is_in_string) = (byte, false, byte == b'"');
        match byte {
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' if self.depth == 1 => {
                self.depth = 0;
                self.end_row(out);
            }
            b'}' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    /// Copies a piece of a string, and returns the bytes after it.
    fn string<'b>(&mut self, bytes: &'b [u8], out: &mut Vec<u8>) -> &'b [u8] {
        let len = match std::mem::take(&mut self.is_escaped) {
            true => 1,
            false => memchr2(b'"', b'\\', bytes).map_or(bytes.len(), |at| {
                (self.is_in_string, self.is_escaped) = (bytes[at] != b'"', bytes[at] != b'"');
                at + 1
            }),
        };
        out.extend_from_slice(&bytes[..len]);
        &bytes[len..]
    }

    fn end_row(&mut self, out: &mut Vec<u8>) {
        if std::mem::take(&mut self.is_in_row) {
            out.push(b'\n');
            self.owed -= 1;
        }
    }

    fn finish(&self) -> Result<(), &'static str> {
        if self.is_in_array {
            Err("its JSON array is never closed, so the file is cut short")
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::{Value, json};

    use super::*;

    fn rows(text: &str) -> Result<String> {
        let mut rows = Vec::new();
        JsonRows::new(text.as_bytes(), Path::new("in")).fill(&mut rows, 2 * text.len())?;
        Ok(String::from_utf8(rows).unwrap())
    }

    #[test]
    fn an_object_stays_on_its_line_and_a_fault_stays_one() {
        assert_eq!(rows("[\n {\n \"a\": 1 2\n },\n 7, {}]").unwrap(), "\n{\"a\":1 2}\n\n\n7\n{}\n");
        assert!(rows("[{\"a\":1},").is_err() && rows("[{}]\n[{}]").is_err());
        assert_eq!(rows("[{}\n]\n[{}\n]").unwrap(), "{}\n\n{}\n");
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn the_lines_are_the_objects(texts in prop::collection::vec("[\\[\\]{}\",\\\\ \né]{0,6}(x{70000})?", 0..5), is_indented: bool) {
            let objects = Vec::from_iter(texts.iter().map(|text| json!({"a": [text, {"b": 1}], text: null})));
            let array = if is_indented { format!("{:#}", json!(objects)) } else { json!(objects).to_string() };
            let rows = rows(&array).unwrap();
            let read = rows.lines().filter(|line| !line.is_empty()).map(|line| serde_json::from_str::<Value>(line).unwrap());
            prop_assert_eq!(Vec::from_iter(read), objects);
        }
    }
}
