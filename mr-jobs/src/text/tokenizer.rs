//! Cuts text into words.

use mr_runtime::{Result, Strings, word_batches, words};
use unicode_segmentation::UnicodeSegmentation;

/// The number of words in a batch that Unicode's rules have cut.
const BATCH: usize = 256;

/// The rules that cut text into words. By default a word is whatever stands between ASCII white space.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Tokenizer {
    /// Whether each word is lower-cased, in any script.
    pub lowercase: bool,
    /// Whether words are found by Unicode's rules (UAX #29), which leave out punctuation.
    pub unicode: bool,
}

impl Tokenizer {
    /// Visits each word of `text`, which is UTF-8. `buffer` holds the lower-cased text.
    #[inline(always)]
    pub(crate) fn for_each_word(self, text: &[u8], buffer: &mut Vec<u8>, mut visit: impl FnMut(&[u8])) {
        let text = self.fold_case(text, buffer);
        if self.unicode {
            String::from_utf8_lossy(text).unicode_words().for_each(|word| visit(word.as_bytes()));
        } else {
            for word in words(text) {
                visit(word);
            }
        }
    }

    /// Visits the same words, a few hundred at a time.
    pub(super) fn for_each_batch(
        self,
        text: &[u8],
        buffer: &mut Vec<u8>,
        mut visit: impl FnMut(&Strings<'_>) -> Result<()>,
    ) -> Result<()> {
        let text = self.fold_case(text, buffer);
        if !self.unicode {
            let mut visited = Ok(());
            word_batches(text, |words| {
                if visited.is_ok() {
                    visited = visit(words);
                }
            });
            return visited;
        }
        let mut words = Strings::default();
        for word in String::from_utf8_lossy(text).unicode_words() {
            if words.len() == BATCH {
                visit(&words)?;
                words.clear();
            }
            words.push(word.as_bytes());
        }
        visit(&words)
    }

    #[inline(always)]
    pub(crate) fn fold_case<'a>(self, text: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
        if !self.lowercase {
            return text;
        }
        buffer.clear();
        if text.is_ascii() {
            buffer.extend(text.iter().map(u8::to_ascii_lowercase));
        } else if text.contains(&b'\n') {
            // Lower-casing is quick up to the first letter that is not ASCII, so each line starts afresh.
            for line in String::from_utf8_lossy(text).split_inclusive('\n') {
                buffer.extend_from_slice(line.to_lowercase().as_bytes());
            }
        } else {
            *buffer = String::from_utf8_lossy(text).to_lowercase().into_bytes();
        }
        buffer
    }
}
