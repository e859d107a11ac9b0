//! Reads a column of short numbers, each without a branch that depends on its digits.

use std::hint::select_unpredictable;

use super::numeral::{Numeral, POWERS};
use super::strings::Strings;

/// The places of a cell that is no short number.
const OTHER: u8 = u8::MAX;
const ZEROS: u128 = u128::from_ne_bytes([b'0'; 16]);
/// Once `ZEROS` are taken off, a digit lacks this bit and a point has it.
const POINT_BITS: u128 = u128::from_ne_bytes([0x10; 16]);

/// The masks that keep a number of low bytes, indexed by that number.
static LOW: [u128; 17] = {
    let (mut masks, mut len) = ([u128::MAX; 17], 0);
    while len < 16 {
        (masks[len], len) = ((1 << (8 * len)) - 1, len + 1);
    }
    masks
};

/// The cells of a column as whole numbers of one unit, which is ten to the minus [`Self::places`].
///
/// [`TableColumn::numbers`](crate::TableColumn::numbers) fills it.
#[derive(Debug, Default)]
pub struct Numbers {
    digits: Vec<i64>,
    places: u8,
    others: Vec<u32>,
    /// The places of each cell, before all get the same.
    written_places: Vec<u8>,
}

impl Numbers {
    /// Each row's number, or 0 for one of the [others](Self::others).
    #[inline]
    pub fn digits(&self) -> &[i64] {
        &self.digits
    }

    /// How many of the digits follow the point. It is at most 18.
    #[inline]
    pub fn places(&self) -> u8 {
        self.places
    }

    /// The rows, in order, whose cells must be looked at one by one: nulls, text, and long or unusual numbers.
    #[inline]
    pub fn others(&self) -> &[u32] {
        &self.others
    }

    /// Becomes these digits, of which up to 18 `places` follow the point. A row without any is one of the others.
    #[inline(always)]
    pub fn set(&mut self, places: u8, digits: impl Iterator<Item = Option<i64>> + Clone) {
        self.places = places;
        self.digits.clear();
        // The rare others get a second pass, which keeps the first free of calls.
        let mut has_others = false;
        self.digits.extend(digits.clone().map(|digits| {
            has_others |= digits.is_none();
            digits.unwrap_or(0)
        }));
        self.others.clear();
        if has_others {
            self.others.extend(digits.zip(0..).filter(|(digits, _)| digits.is_none()).map(|(_, row)| row));
        }
    }

    /// Gives up the digits, which spares their copy.
    pub fn into_digits(self) -> Vec<i64> {
        self.digits
    }

    pub(crate) fn parse(&mut self, cells: &Strings<'_>) {
        let (bytes, bounds) = (&*cells.bytes, cells.bounds.iter().map(|bounds| bounds.map(|at| at as usize)));
        if cells.bounds.iter().fold(0, |longest, [start, end]| longest.max(end - start)) <= 8 {
            self.fill(
                bounds.map(|[start, end]| narrow(bytes, start, end).or_else(|| any(&bytes[start..end]))),
            );
        } else {
            self.fill(bounds.map(|[start, end]| wide(bytes, start, end).or_else(|| any(&bytes[start..end]))));
        }
    }

    /// Takes the digits and the places of each cell that is a short number.
    #[inline(always)]
    fn fill(&mut self, cells: impl ExactSizeIterator<Item = Option<(i64, u8)>>) {
        self.digits.resize(cells.len(), 0);
        self.written_places.resize(cells.len(), 0);
        for ((digits, places), cell) in self.digits.iter_mut().zip(&mut self.written_places).zip(cells) {
            (*digits, *places) = cell.unwrap_or((0, OTHER));
        }
        self.give_one_unit();
    }

    fn give_one_unit(&mut self) {
        // As a signed byte, `OTHER` is less than any count of places.
        let places = self.written_places.iter().map(|&places| places as i8);
        let (least, most) =
            places.fold((i8::MAX, 0), |(least, most), places| (least.min(places), most.max(places)));
        self.places = most as u8;
        self.others.clear();
        if least == most {
            return;
        }
        for ((digits, &places), row) in self.digits.iter_mut().zip(&self.written_places).zip(0..) {
            let power = self.places.checked_sub(places).map(|shift| POWERS[usize::from(shift)]);
            *digits = power.and_then(|power| digits.checked_mul(power)).unwrap_or_else(|| {
                self.others.push(row);
                0
            });
        }
    }
}

#[cold]
#[inline(never)]
fn any(text: &[u8]) -> Option<(i64, u8)> {
    let number = Numeral::parse(text).filter(|_| !text.iter().any(u8::is_ascii_alphabetic))?;
    Some((number.short()?, u8::try_from(-number.exponent()).ok().filter(|&places| places <= 18)?))
}

/// Defines a reader of a number that fits one word. The word ends where the cell does, so its last byte is the last
/// digit. The bytes before the point are then moved up over it.
macro_rules! reader {
    ($name:ident, $word:ty, $value:expr) => {
        #[inline(always)]
        fn $name(bytes: &[u8], start: usize, end: usize) -> Option<(i64, u8)> {
            const LEN: usize = size_of::<$word>();
            let word = <$word>::from_le_bytes(*bytes.get(..end)?.last_chunk()?);
            let is_negative = *bytes.get(start)? == b'-';
            let unused = (LEN + usize::from(is_negative) + start).wrapping_sub(end);
            let word = (word ^ ZEROS as $word) & !*LOW[..LEN].get(unused)? as $word;
            let point = (word & POINT_BITS as $word).trailing_zeros() as usize / 8;
            let has_point = point < LEN;
            let moved = LOW[select_unpredictable(has_point, point + 1, 0)] as $word;
            let is_sound = !has_point | ((bytes[end - LEN + point % LEN] == b'.') & (unused < LEN - 1));
            let word = (word << 8 & moved) | (word & !moved);
            let above_nine =
                (word.wrapping_add(<$word>::MAX / 255 * 0x76) | word) & <$word>::MAX / 255 * 0x80;
            let value: i64 = $value(word);
            let digits = select_unpredictable(is_negative, value.wrapping_neg(), value);
            (is_sound & (above_nine == 0)).then_some((digits, (LEN - 1).saturating_sub(point) as u8))
        }
    };
}

reader!(narrow, u64, eight_digits);
reader!(wide, u128, |word| eight_digits(word as u64) * POWERS[8] + eight_digits((word >> 64) as u64));

/// Joins neighbouring digits into pairs, those into fours, and those into one number.
#[inline(always)]
fn eight_digits(word: u64) -> i64 {
    let pairs = word.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Numbers, Numeral, Strings};

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn each_number_is_the_one_that_its_cell_has(
            cells in prop::collection::vec(r"-?[0-9]{0,4}\.?[0-9]{0,3}|[-+.e:/ é019]{0,4}", 0..12),
            long in prop::collection::vec(r"-?[0-9]{0,12}[.,]?[0-9]{0,9}", 0..3),
        ) {
            let (mut strings, mut numbers) = (Strings::default(), Numbers::default());
            cells.iter().chain(&long).for_each(|cell| strings.push(cell.as_bytes()));
            numbers.parse(&strings);
            for (row, cell) in strings.iter().enumerate() {
                let (number, digits) = (Numeral::parse(cell), numbers.digits()[row]);
                if numbers.others().contains(&(row as u32)) {
                    prop_assert!(digits == 0 && (number.is_none() || cell.contains(&b'e') || !long.is_empty()));
                } else {
                    prop_assert!(number.unwrap().compare(&Numeral::new(digits, numbers.places())).is_eq());
                }
            }
        }
    }
}
