//! Cuts a text into words: lower-cased runs of letters and digits, or single characters where a script has no spaces.

use std::ops::RangeInclusive;

/// The scripts that are written without spaces: Thai, Lao, Myanmar, Khmer, the kana and Han.
const UNSPACED: [RangeInclusive<char>; 9] = [
    '\u{0e00}'..='\u{0eff}',
    '\u{1000}'..='\u{109f}',
    '\u{1780}'..='\u{17ff}',
    '\u{3040}'..='\u{30ff}',
    '\u{3400}'..='\u{4dbf}',
    '\u{4e00}'..='\u{9fff}',
    '\u{f900}'..='\u{faff}',
    '\u{ff66}'..='\u{ff9f}',
    '\u{20000}'..='\u{3ffff}',
];

/// The lower case of each ASCII letter or digit, and 0 for every other byte.
const LOWER: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = if byte.is_ascii_alphanumeric() { byte.to_ascii_lowercase() } else { 0 };
        byte += 1;
    }
    table
};

/// Calls `visit` with each letter of each word, and with `None` wherever a word may have ended. A byte that is not UTF-8
/// counts as a letter.
#[inline(always)]
pub(super) fn for_each_letter(mut text: &[u8], mut visit: impl FnMut(Option<u32>)) {
    while let Some(&byte) = text.first() {
        let mut len = 1;
        match LOWER[usize::from(byte)] {
            0 if byte.is_ascii() => visit(None),
            0 => match first_char(text) {
                None => visit(Some(byte.into())),
                Some(c) => {
                    let stands_alone = c >= '\u{0e00}' && UNSPACED.iter().any(|script| script.contains(&c));
                    if stands_alone || !c.is_alphanumeric() {
                        visit(None);
                    }
                    if c.is_alphanumeric() {
                        // Greek has two small forms of its capital sigma.
                        c.to_lowercase().for_each(|c| visit(Some(if c == 'ς' { 'σ' } else { c }.into())));
                    }
                    if stands_alone {
                        visit(None);
                    }
                    len = c.len_utf8();
                }
            },
            letter => visit(Some(letter.into())),
        }
        text = &text[len..];
    }
    visit(None);
}

#[inline]
fn first_char(text: &[u8]) -> Option<char> {
    str::from_utf8(text.get(..text[0].leading_ones() as usize)?).ok()?.chars().next()
}
