//! What all readers of JSON Lines need to know of the text.

use crate::base::error::Error;

/// Whether the text begins as a line of JSON with an object on it does.
pub(crate) fn begins_with_object(text: &str) -> bool {
    let rest = text.trim_ascii_start().strip_prefix('{').map(str::trim_ascii_start);
    rest.is_some_and(|rest| rest.starts_with(['"', '}']))
}

/// Whether the text may have one of the words that Python writes for numbers which JSON lacks.
pub(crate) fn may_have_non_finite(text: &str) -> bool {
    ["NaN", "Infinity"].iter().any(|word| memchr::memmem::find(text.as_bytes(), word.as_bytes()).is_some())
}

/// The line as valid JSON: outside strings `NaN` becomes a null, and `Infinity` a number too large for a float.
pub(crate) fn without_non_finite(line: &str) -> String {
    let (mut valid, mut rest) = (String::with_capacity(line.len() + 8), line);
    while !rest.is_empty() {
        let (between, string) = rest.split_at(rest.find('"').unwrap_or(rest.len()));
        valid.push_str(&between.replace("NaN", "null").replace("Infinity", "1e999"));
        let mut is_escaped = false;
        let closes = |&(at, byte): &(usize, u8)| {
            let closes = at > 0 && byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            closes
        };
        let len = string.bytes().enumerate().find(closes).map_or(string.len(), |(at, _)| at + 1);
        valid.push_str(&string[..len]);
        rest = &string[len..];
    }
    valid
}

/// The bad record for a line that could not be parsed.
pub(crate) fn bad_json(cause: &serde_json::Error) -> Error {
    let text = cause.to_string();
    let what = text.rsplit_once(" at line ").map_or(&*text, |(what, _)| what);
    let kind = if cause.is_data() { "" } else { "not JSON: " };
    Error::bad_record(format_args!("column {}: {kind}{what:.200}", cause.column().max(1)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_bare_words_are_replaced() {
        let line = r#"{"NaN":NaN,"a\"NaN\\":[-Infinity,"Infinity"],"cut":"NaN"#;
        assert_eq!(
            super::without_non_finite(line),
            r#"{"NaN":null,"a\"NaN\\":[-1e999,"Infinity"],"cut":"NaN"#
        );
    }
}
