//! Hashes each run of so many words.

use super::words::for_each_letter;

const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Visits the hash of each shingle of `size` words. A shorter text is one shingle, and one without words has none.
///
/// `window` is room for the last words.
#[inline]
pub(super) fn for_each_shingle(text: &[u8], size: usize, window: &mut Vec<u64>, mut visit: impl FnMut(u64)) {
    window.clear();
    window.resize(size, 0);
    // The sum has each word of the window times a power of `ODD`, so that the oldest can be taken out again.
    let (oldest_factor, mut sum, mut words, mut at) = (ODD.wrapping_pow(size as u32), 0u64, 0, 0);
    for_each_word(text, |word| {
        let word = mix(word);
        let oldest = std::mem::replace(&mut window[at], word);
        sum = sum.wrapping_mul(ODD).wrapping_add(word).wrapping_sub(oldest.wrapping_mul(oldest_factor));
        (words, at) = (words + 1, if at + 1 == size { 0 } else { at + 1 });
        if words >= size {
            visit(mix(sum));
        }
    });
    if (1..size).contains(&words) {
        visit(mix(sum));
    }
}

#[inline(always)]
fn mix(value: u64) -> u64 {
    let product = u128::from(value) * u128::from(ODD);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
fn with_letter(hash: u64, letter: u32) -> u64 {
    (hash.rotate_left(23) ^ u64::from(letter)).wrapping_mul(ODD)
}

/// Visits the hash of each word.
#[inline(always)]
fn for_each_word(text: &[u8], mut visit: impl FnMut(u64)) {
    let mut word = 0;
    for_each_letter(
        text,
        #[inline(always)]
        |letter| match letter {
            Some(letter) => word = with_letter(word, letter),
            None if word != 0 => visit(std::mem::take(&mut word)),
            None => {}
        },
    );
}

#[cfg(test)]
mod tests {
    fn shingles(text: &str, size: usize) -> Vec<u64> {
        let mut all = Vec::new();
        super::for_each_shingle(text.as_bytes(), size, &mut Vec::new(), |hash| all.push(hash));
        all
    }

    #[test]
    fn words_are_lower_cased_runs_or_single_characters() {
        assert_eq!(
            shingles("The MILL's 2nd—wheel, ÉTÉ ΟΔΟΣ", 2),
            shingles("the mill s 2nd wheel été οδος", 2)
        );
        assert_eq!(shingles("水車mill小屋。です", 1), shingles("水 車 mill 小 屋 で す", 1));
        assert_eq!([" -- ", "one two", "a b c d e f"].map(|text| shingles(text, 5).len()), [0, 1, 2]);
    }

    #[test]
    fn a_shingle_depends_on_its_own_words_and_their_order() {
        let all = shingles("a b c x a b c b a", 3);
        assert!(all[0] == all[4] && all[0] == shingles("a b c", 3)[0]);
        assert_eq!(std::collections::BTreeSet::from_iter(&all).len(), all.len() - 1);
    }
}
