//! Finds the separators and line ends of many rows at once, 64 bytes at a time.
//!
//! It knows only regular text: a quote opens a cell or closes it or is doubled, no line ends inside quotes, and a line
//! ends in LF or CRLF. It gives up at the first row that is otherwise.

#![allow(unsafe_code)]

use wide::u8x16;

/// The bytes that shape rows.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    /// The two bytes that may be the separator.
    pub(super) separators: [u8; 2],
    /// Whether double quotes protect cells. Otherwise they are data, or among the `unusual` bytes.
    pub(super) has_quotes: bool,
    /// The byte that makes a row irregular wherever it stands. There is none beside quotes.
    pub(super) unusual: Option<u8>,
}

/// The places at which the cells of some neighbouring rows begin.
#[derive(Default)]
pub(crate) struct Stops {
    /// The start of the first row, and then the offset after each separator and LF. Only `len` of them count.
    starts: Vec<u32>,
    len: usize,
    /// The number of LFs.
    pub(crate) lines: usize,
    /// Whether the rows may have a quoted cell, a doubled quote, or a CR before an LF.
    pub(crate) has_quotes: bool,
    pub(crate) has_doubled: bool,
    pub(crate) has_returns: bool,
}

impl Stops {
    /// The most starts that one search finds. They stay in the processor's cache, with the text that they describe.
    const MOST: usize = 6144;

    #[inline(always)]
    pub(crate) fn starts(&self) -> &[u32] {
        &self.starts[..self.len]
    }

    /// Finds the cells of the whole regular rows from `at` on, which may be none.
    pub(super) fn find(&mut self, bytes: &[u8], at: usize, marks: Marks) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("popcnt")
        {
            // SAFETY: the processor has all three features.
            return unsafe { self.find_with_avx2(bytes, at, marks) };
        }
        self.find_portably(bytes, at, marks);
    }

    fn find_portably(&mut self, bytes: &[u8], at: usize, marks: Marks) {
        self.find_with(bytes, at, marks, |window, [one, other]| {
            let quarters = window.as_chunks().0.iter().map(|&sixteen| u8x16::from_array(sixteen));
            quarters.zip([0, 16, 32, 48]).fold(0, |bits, (bytes, shift)| {
                let found = bytes.simd_eq(u8x16::splat(one)) | bytes.simd_eq(u8x16::splat(other));
                bits | u64::from(found.to_bitmask()) << shift
            })
        });
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,popcnt")]
    fn find_with_avx2(&mut self, bytes: &[u8], at: usize, marks: Marks) {
        use std::arch::x86_64::*;
        self.find_with(bytes, at, marks, |window, [one, other]| {
            let [low, high] = bytemuck::cast::<_, [__m256i; 2]>(*window);
            let is = |half, byte: u8| _mm256_cmpeq_epi8(half, _mm256_set1_epi8(byte as i8));
            let bits = |half| {
                u64::from(_mm256_movemask_epi8(_mm256_or_si256(is(half, one), is(half, other))) as u32)
            };
            bits(low) | bits(high) << 32
        });
    }

    /// `either` gives a bit for each byte of a window that is one of two.
    #[inline(always)]
    fn find_with(
        &mut self,
        bytes: &[u8],
        at: usize,
        marks: Marks,
        either: impl Fn(&[u8; 64], [u8; 2]) -> u64,
    ) {
        self.starts.resize(Self::MOST + 128, 0);
        self.starts[0] = at as u32;
        let (mut len, mut lines, mut state) = (1, 0, State { after_stop: 1, ..State::default() });
        // The byte is a quote that is followed, or one that is a fault, or just another CR.
        let (rare, is_fault) =
            (marks.unusual.unwrap_or(if marks.has_quotes { b'"' } else { b'\r' }), marks.unusual.is_some());
        let (windows, tail) = bytes[at..].as_chunks::<64>();
        let (starts, mut last) = (&mut self.starts[..Self::MOST + 128], [0; 64]);
        last[..tail.len()].copy_from_slice(tail);
        for number in 0..windows.len() + 1 {
            let (window, offset) = (windows.get(number).unwrap_or(&last), at + 64 * number);
            let mut feeds = either(window, [b'\n'; 2]);
            let (mut stops, mut faults) = (either(window, marks.separators) | feeds, 0);
            let rares = either(window, [rare, b'\r']);
            if rares | state.pending() != 0 {
                let returns = either(window, [b'\r'; 2]);
                let (quotes, unusual) = if is_fault { (0, rares ^ returns) } else { (rares ^ returns, 0) };
                faults = state.follow(&mut stops, feeds, quotes, returns) | unusual;
                let before_fault = faults.wrapping_sub(1) & !faults;
                (stops, feeds) = (stops & before_fault, feeds & before_fault);
            }
            state.after_stop = stops >> 63;
            lines += feeds.count_ones() as usize;
            let (count, room) = (stops.count_ones() as usize, &mut starts[len..len + 72]);
            // Writing a dozen, whether or not there are so many, spares most windows a mispredicted branch.
            for dozen in room.as_chunks_mut::<12>().0 {
                for start in dozen {
                    *start = offset as u32 + 1 + stops.trailing_zeros();
                    stops &= stops.wrapping_sub(1);
                }
                if stops == 0 {
                    break;
                }
            }
            len += count;
            if faults != 0 || len > Self::MOST {
                break;
            }
        }
        let ends_line = |&start: &u32| bytes.get(start as usize - 1) == Some(&b'\n');
        self.len = 1 + self.starts[1..len].iter().rposition(ends_line).map_or(0, |last| last + 1);
        (self.lines, self.has_quotes, self.has_doubled, self.has_returns) =
            (lines, state.quotes != 0, state.doubled != 0, state.returns != 0);
    }
}

/// What one window leaves to the next. The first four say whether its last byte is so.
#[derive(Default)]
struct State {
    after_stop: u64,
    after_closing: u64,
    after_return: u64,
    inside: u64,
    /// These are not 0 once there has been such a thing.
    quotes: u64,
    doubled: u64,
    returns: u64,
}

impl State {
    #[inline(always)]
    fn pending(&self) -> u64 {
        self.after_closing | self.after_return | self.inside
    }

    /// Takes the separators inside quotes out of `stops`, and returns the bytes at which the text is irregular.
    #[inline(always)]
    fn follow(&mut self, stops: &mut u64, feeds: u64, quotes: u64, returns: u64) -> u64 {
        let odd = [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |bits, shift| bits ^ bits << shift);
        let inside = odd ^ self.inside.wrapping_neg();
        *stops &= !inside;
        let (opening, closing) = (quotes & inside, quotes & !inside);
        let (after_stop, after_closing) = (*stops << 1 | self.after_stop, closing << 1 | self.after_closing);
        let faults = (opening & !after_stop & !after_closing)
            | (after_closing & !(*stops | returns | quotes))
            | ((returns << 1 | self.after_return) & !feeds)
            | (feeds & inside);
        (self.after_closing, self.after_return, self.inside) = (closing >> 63, returns >> 63, inside >> 63);
        self.quotes |= quotes;
        self.doubled |= opening & after_closing;
        self.returns |= returns;
        faults
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Marks, Stops};

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn the_portable_search_finds_the_same(text in "((a{0,9}|\"(b|,|\"\"){0,9}\")(,|,|\n|\r\n)){0,60}[\"\r]?.{0,9}") {
            let marks = Marks { separators: [b','; 2], has_quotes: true, unusual: None };
            let (mut chosen, mut portable) = (Stops::default(), Stops::default());
            chosen.find(text.as_bytes(), 0, marks);
            portable.find_portably(text.as_bytes(), 0, marks);
            prop_assert_eq!(chosen.starts(), portable.starts());
            prop_assert_eq!(chosen.lines, text.matches('\n').count());
        }
    }
}
