//! From text to terms, by Terrier's rules.

use foldhash::HashSet;
use nltk_porter::{Mode, PorterStemmer};
use unicode_segmentation::UnicodeSegmentation;

const LONGEST: usize = 20;
const MOST_DIGITS: usize = 4;
const MOST_IN_A_ROW: usize = 3;

pub(super) struct Analyser {
    stop_words: HashSet<Vec<u8>>,
    stemmer: PorterStemmer,
    unicode: bool,
}

impl Analyser {
    pub(super) fn new(stop_words: HashSet<Vec<u8>>, unicode: bool) -> Self {
        Self { stop_words, stemmer: PorterStemmer::new(Mode::Martin), unicode }
    }

    /// Visits each word that is kept, in lower case. Stemming is left to the caller, as few words need it.
    #[inline]
    pub(super) fn for_each_word(&self, text: &str, mut visit: impl FnMut(&[u8])) {
        let mut keep = |word: &[u8]| {
            if !self.stop_words.contains(word) {
                visit(word);
            }
        };
        if self.unicode && !text.is_ascii() {
            let words = text
                .unicode_words()
                .flat_map(|word| word.split(|c: char| c == '’' || c.is_ascii_punctuation()));
            return words
                .filter(|word| is_plausible(word.chars()))
                .for_each(|word| keep(word.to_lowercase().as_bytes()));
        }
        let mut lower = [0; LONGEST];
        for word in text.as_bytes().split(|&byte| !IS_ALPHANUMERIC[usize::from(byte)]) {
            if is_plausible(word.iter().copied().map(char::from)) {
                // For letters and digits, this bit is all that lower-casing sets.
                lower.iter_mut().zip(word).for_each(|(lower, byte)| *lower = byte | 0x20);
                keep(&lower[..word.len()]);
            }
        }
    }

    /// Porter's rules are for English, so a word with other letters stays as it is.
    pub(super) fn stem(&self, word: &[u8]) -> Vec<u8> {
        str::from_utf8(word)
            .ok()
            .filter(|word| word.is_ascii())
            .map_or_else(|| word.to_vec(), |word| self.stemmer.stem(word).into_bytes())
    }
}

/// What any word with this stem begins with: Porter cuts endings, and changes at most two letters.
pub(super) fn sure_start(stem: &[u8]) -> &[u8] {
    &stem[..stem.len().saturating_sub(2).max(1)]
}

static IS_ALPHANUMERIC: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = (byte as u8).is_ascii_alphanumeric();
        byte += 1;
    }
    table
};

#[inline(always)]
fn is_plausible(word: impl Iterator<Item = char>) -> bool {
    let (mut len, mut digits, mut last, mut in_a_row, mut longest_row) = (0, 0, ' ', 0, 0);
    for c in word {
        in_a_row = if c == last { in_a_row + 1 } else { 1 };
        (len, digits, last, longest_row) =
            (len + 1, digits + usize::from(c.is_ascii_digit()), c, longest_row.max(in_a_row));
    }
    (1..=LONGEST).contains(&len) && digits <= MOST_DIGITS && longest_row <= MOST_IN_A_ROW
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    fn terms(analyser: &Analyser, text: &str) -> Vec<String> {
        let mut terms = Vec::new();
        analyser.for_each_word(text, |word| terms.push(String::from_utf8(analyser.stem(word)).unwrap()));
        terms
    }

    #[test]
    fn odd_words_are_dropped() {
        let text = "The RUNNING 1234 12345 aaab aaaab aaAAb abcdefghijklmnopqrstu naïve";
        let analyser = |unicode| Analyser::new([b"the".to_vec()].into_iter().collect(), unicode);
        assert_eq!(terms(&analyser(false), text), ["run", "1234", "aaab", "aaaab", "na", "ve"]);
        assert_eq!(terms(&analyser(true), text), ["run", "1234", "aaab", "aaaab", "naïve"]);
    }

    proptest! {
        #![proptest_config(crate::seeded(5000))]

        #[test]
        fn a_word_has_the_sure_start_of_its_stem(word in "[a-z]{1,5}(bilit|ational|izat|enc|abl|iv|ous|at|bl|iz|log|){1,2}(y|ies|ied|ing|ed|ly|ion|ness|s|)") {
            let stem = Analyser::new(HashSet::default(), false).stem(word.as_bytes());
            prop_assert!(word.as_bytes().starts_with(sure_start(&stem)));
        }
    }

    #[test]
    #[ignore = "needs the reference data"]
    fn vaswani_gives_terriers_stems_lengths_and_lexicon() {
        let read = |name| {
            std::fs::read_to_string(format!("{}/search/{name}", std::env::var("MILLRACE_DATA").unwrap()))
                .unwrap()
        };
        let analyser =
            Analyser::new(read("stopwords.txt").lines().map(|word| word.trim().into()).collect(), false);
        for (word, stem) in read("porter-words.txt").lines().zip(read("porter-stems.txt").lines()) {
            assert_eq!(analyser.stem(word.as_bytes()), stem.as_bytes(), "{word}");
            assert!(word.as_bytes().starts_with(sure_start(stem.as_bytes())), "{word}");
        }
        let (mut lengths, mut lexicon) = (String::new(), BTreeMap::<String, (usize, usize)>::new());
        for document in read("docs.jsonl")
            .lines()
            .map(|line| serde_json::from_str::<BTreeMap<String, String>>(line).unwrap())
        {
            let mut terms = terms(&analyser, &document["text"]);
            lengths += &format!("{}\t{}\n", document["id"], terms.len());
            terms.sort();
            for same in terms.chunk_by(|a, b| a == b) {
                let (df, cf) = lexicon.entry(same[0].clone()).or_default();
                (*df, *cf) = (*df + 1, *cf + same.len());
            }
        }
        assert!(lengths == read("doclengths.tsv"));
        assert!(
            lexicon.iter().map(|(term, (df, cf))| format!("{term}\t{df}\t{cf}\n")).collect::<String>()
                == read("lexicon.tsv")
        );
    }
}
