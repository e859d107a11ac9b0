//! Splits text on white space, 64 bytes at a time.

use wide::u8x16;

use crate::base::simd::vectorised;
use crate::base::strings::Strings;

/// A batch has the words that end within so many bytes, so that it stays in the first-level cache.
const SPAN: usize = 3072;

/// The runs of bytes between ASCII white space (space, and tab to carriage return).
///
/// ```
/// assert!(mr_runtime::words(b" to\tbe ").eq([b"to", b"be"]));
/// ```
#[inline(always)]
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    Words { text, next: 0, edges: 0, in_word: 0 }
}

/// Visits the same [`words`] a few hundred at a time, as [`Emitter::emit_each`](crate::Emitter::emit_each) takes them.
/// That pays for a long text, such as one of [`Lines::blocks`](crate::Lines::blocks).
pub fn word_batches(text: &[u8], mut visit: impl FnMut(&Strings<'_>)) {
    assert!(u32::try_from(text.len() + SPAN).is_ok(), "a text must be shorter than 4 GiB");
    let mut edges = Edges { places: [0; _], len: 0, in_word: 0 };
    for from in (0..=text.len()).step_by(SPAN) {
        vectorised(
            #[inline(always)]
            || edges.find(text, from),
        );
        let (bounds, open) = edges.places[..edges.len].as_chunks();
        let open = open.first().copied();
        visit(&Strings { bytes: text.into(), bounds: bounds.into() });
        (edges.places[0], edges.len) = (open.unwrap_or(0), usize::from(open.is_some()));
    }
}

/// The places at which words begin and end, in turn.
struct Edges {
    places: [u32; SPAN + 1 + 72],
    len: usize,
    in_word: u64,
}

impl Edges {
    /// Adds those of the [`SPAN`] bytes at `from`.
    #[inline(always)]
    fn find(&mut self, text: &[u8], from: usize) {
        let (mut len, mut in_word) = (self.len, self.in_word);
        for at in (from..(from + SPAN).min(text.len() + 1)).step_by(64) {
            let letters = match text[at..].first_chunk::<64>() {
                Some(window) => letters(window, 0),
                None => letters(&text[at..], 0),
            };
            let edges = letters ^ (letters << 1 | in_word);
            // Eight places are written for each eight bytes, whether or not there are so many, which takes no branch.
            let (places, mut found) = (&mut self.places[len..len + 72], 0);
            for (bits, first) in edges.to_le_bytes().into_iter().zip((at as u32..).step_by(8)) {
                places[found..found + 8].copy_from_slice(&SET_BITS[usize::from(bits)].map(|bit| first + bit));
                found += bits.count_ones() as usize;
            }
            len += found;
            in_word = letters >> 63;
        }
        (self.len, self.in_word) = (len, in_word);
    }
}

/// For each byte, the numbers of its set bits.
static SET_BITS: [[u32; 8]; 256] = {
    let (mut all, mut at) = ([[0; 8]; 256], 0);
    while at < 256 * 8 {
        let (byte, bit) = (at / 8, at % 8);
        if byte >> bit & 1 == 1 {
            all[byte][(byte & ((1usize << bit) - 1)).count_ones() as usize] = bit as u32;
        }
        at += 1;
    }
    all
};

#[derive(Clone)]
struct Words<'a> {
    text: &'a [u8],
    /// Where the next 64 bytes begin.
    next: usize,
    /// A bit for each byte of the current 64 at which a word begins or ends, unless already used.
    edges: u64,
    /// This is 1 if the last of the current 64 bytes is part of a word, and otherwise 0.
    in_word: u64,
}

impl Words<'_> {
    #[inline(always)]
    fn edge(&mut self) -> Option<usize> {
        while self.edges == 0 {
            if self.next >= self.text.len() {
                return None;
            }
            let letters = letters(self.text, self.next);
            self.edges = letters ^ (letters << 1 | self.in_word);
            self.in_word = letters >> 63;
            self.next += 64;
        }
        let at = self.next - 64 + self.edges.trailing_zeros() as usize;
        self.edges &= self.edges - 1;
        Some(at)
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        let start = self.edge()?;
        Some(&self.text[start..self.edge().unwrap_or(self.text.len())])
    }
}

/// A bit for each of the 64 bytes from `from` that exists and is not white space.
#[inline(always)]
fn letters(text: &[u8], from: usize) -> u64 {
    let Some(last) = text.len().checked_sub(16) else { return letters_of_short(text) };
    (0..4).fold(0, |bits, lane| {
        // Near the end, load the last 16 bytes and shift out those that were seen before.
        let wanted = from + 16 * lane;
        let at = wanted.min(last);
        let found = letters_in(text[at..].first_chunk().copied().unwrap_or_default());
        bits | found >> (wanted - at).min(16) << (16 * lane)
    })
}

#[inline(always)]
fn letters_of_short(text: &[u8]) -> u64 {
    let (Some(&start), Some(&end)) = (text.first_chunk::<8>(), text.last_chunk::<8>()) else {
        let is_letter = |byte: &u8| !matches!(byte, b' ' | b'\t'..=b'\r');
        return text.iter().rev().fold(0, |bits, byte| bits << 1 | u64::from(is_letter(byte)));
    };
    let found = letters_in(bytemuck::cast([start, end]));
    found & 0xff | found >> 8 << (text.len() - 8)
}

#[inline(always)]
fn letters_in(bytes: [u8; 16]) -> u64 {
    let bytes = u8x16::from_array(bytes);
    let control = bytes - u8x16::splat(b'\t');
    let space = bytes.simd_eq(u8x16::splat(b' ')) | control.min(u8x16::splat(4)).simd_eq(control);
    u64::from(!space.to_bitmask() & 0xffff)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(3000))]

        #[test]
        fn equals_a_plain_split(text in prop::collection::vec(prop::sample::select(b"aaab\x08\x0e\xff \t\n\x0b\x0c\r".to_vec()), 0..200)) {
            let plain = text.split(|byte| b" \t\n\x0b\x0c\r".contains(byte)).filter(|word| !word.is_empty());
            prop_assert_eq!(super::words(&text).collect::<Vec<_>>(), plain.collect::<Vec<_>>());
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn batches_have_the_same_words(text in "([ab]{0,9} {1,2}|a\n|c{60,70}|(d{64}){48}){0,200}", len in 0..3usize) {
            // A text may end with a window or a span, and in a word.
            let text = &text.as_bytes()[..text.len() - text.len() % [1, 64, super::SPAN][len]];
            let mut batched = Vec::new();
            super::word_batches(text, |words| batched.extend(words.iter().map(<[u8]>::to_vec)));
            prop_assert_eq!(batched, Vec::from_iter(super::words(text)));

            let [mut chosen, mut portable] = [(); 2].map(|()| super::Edges { places: [0; _], len: 0, in_word: 0 });
            super::vectorised(#[inline(always)] || chosen.find(text, 0));
            portable.find(text, 0);
            prop_assert_eq!(&chosen.places[..chosen.len], &portable.places[..portable.len]);
        }
    }
}
