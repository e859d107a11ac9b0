//! Tells a comment from a row whose first cell begins with `#` or `%`.

/// The lines that are comments in a file that may have them anywhere. A mark that stands alone or is doubled always
/// begins one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Comments {
    /// Whether `#word` is a comment, and no hashtag.
    pub(crate) hash_words: bool,
    /// Whether `%word` is a comment.
    pub(crate) percent_words: bool,
    /// Whether even `%C3` is a comment, and no percent-encoded name.
    pub(crate) escapes: bool,
}

impl Comments {
    /// The rule that accepts only what is a comment in every file.
    pub(crate) const CERTAIN: Self = Self { hash_words: false, percent_words: false, escapes: false };

    /// Whether the line that `bytes` begin with is a comment.
    pub(crate) fn begin(self, bytes: &[u8]) -> bool {
        let indent = bytes.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        match &bytes[indent..] {
            [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'\n' | b'\r', ..] => true,
            [b'#', b'#', ..] | [b'%', b'%', ..] => true,
            [b'#', ..] => self.hash_words,
            [b'%', rest @ ..] if is_escape(rest) => self.escapes,
            [b'%', ..] => self.percent_words,
            _ => false,
        }
    }
}

/// Whether the bytes after a `%` encode a byte, as `C3` does and the start of `edges` does not.
fn is_escape(bytes: &[u8]) -> bool {
    let [high, low, rest @ ..] = bytes else { return false };
    let is_word = high.is_ascii_alphabetic() && low.is_ascii_lowercase() && !rest.starts_with(b"%");
    high.is_ascii_hexdigit() && low.is_ascii_hexdigit() && !is_word
}
