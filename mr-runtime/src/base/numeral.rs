//! A number as text has it, exactly and at any length.

use std::cmp::Ordering;
use std::ops::Neg;

/// Longer text, or a greater exponent, is no number. The limits keep every exponent within 15 bits.
const LONGEST: usize = 4000;
const GREATEST_EXPONENT: u32 = 9999;
/// Infinity is ordered as a number of this many digits.
const INFINITE: i32 = 16000;
const BIAS: i32 = 1 << 14;
/// A mantissa of this many digits fits 63 bits.
const SHORT: usize = 18;

/// The powers of ten that fit 63 bits.
pub(crate) const POWERS: [i64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < 19 {
        (powers[at], at) = (powers[at - 1] * 10, at + 1);
    }
    powers
};

/// The first byte of a positive number's key says how many digits it has before the point, if that is within `USUAL`.
const ZERO: u8 = 0x40;
const TINY: u8 = ZERO + 1;
const USUAL: std::ops::Range<i32> = -16..40;
const HUGE: u8 = TINY + 1 + (USUAL.end - USUAL.start) as u8;

/// A decimal number, such as `-12.5` or `1e-7`, whose value is its digits times ten to its exponent.
///
/// It has up to 4,000 digits and an exponent up to 9999.
#[derive(Debug, Clone, Copy)]
pub struct Numeral<'a> {
    is_negative: bool,
    /// The digits as they were written, with any point among them. They are needed only if there is no `short`.
    written: &'a [u8],
    /// The digits as one number, unless they are too many.
    short: Option<u64>,
    exponent: i32,
    /// Whether the text has no plus sign, no leading zero and no bare point.
    is_json: bool,
}

impl<'a> Numeral<'a> {
    /// The number that has these digits, of which `places` follow the point.
    #[inline(always)]
    pub fn new(digits: i64, places: u8) -> Self {
        let (is_negative, short) = (digits < 0, Some(digits.unsigned_abs()));
        Self { is_negative, written: &[], short, exponent: -i32::from(places), is_json: true }
    }

    pub(crate) fn infinity(is_negative: bool) -> Self {
        Self { is_negative, exponent: INFINITE - 1, is_json: false, ..Self::new(1, 0) }
    }

    /// Reads digits with an optional sign, point and exponent, and nothing else.
    #[inline(always)]
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        Self::with_point(text, b'.')
    }

    /// Reads a cell, which may also have spaces around it or a decimal comma, or be `inf`. Outside a file with
    /// semicolons, a comma before three digits may mark thousands, and so is no number.
    #[inline(always)]
    pub(crate) fn of_cell(text: &'a [u8], has_semicolons: bool) -> Option<Self> {
        match text.first()? {
            b'a'..=b'h' | b'j'..=b'z' => None,
            _ => Self::parse(text).or_else(|| Self::unusual(text.trim_ascii(), has_semicolons)),
        }
    }

    #[inline(never)]
    fn unusual(text: &'a [u8], has_semicolons: bool) -> Option<Self> {
        let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
        if unsigned.eq_ignore_ascii_case(b"inf") || unsigned.eq_ignore_ascii_case(b"infinity") {
            return Some(Self::infinity(text[0] == b'-'));
        }
        let is_decimal = memchr::memchr(b',', text).is_some_and(|at| text.len() - at != 4 || has_semicolons);
        let number = Self::with_point(text, if is_decimal { b',' } else { b'.' })?;
        // No spreadsheet writes a longer number with a comma, which is more likely a list.
        (!is_decimal || significant(number.written).count() as i32 + number.exponent <= 20)
            .then_some(Self { is_json: false, ..number })
    }

    #[inline(always)]
    fn with_point(text: &'a [u8], point: u8) -> Option<Self> {
        let is_negative = *text.first()? == b'-';
        let unsigned = &text[usize::from(is_negative || text[0] == b'+')..];
        let (mut value, mut point_at, mut len) = (0u64, None, 0);
        for &byte in unsigned {
            match byte {
                b'0'..=b'9' => value = value.wrapping_mul(10).wrapping_add((byte - b'0').into()),
                _ if byte == point && point_at.is_none() => point_at = Some(len),
                _ => break,
            }
            len += 1;
        }
        let (written, rest) = unsigned.split_at(len);
        let (digits, places) = point_at.map_or((len, 0), |at| (len - 1, len - 1 - at));
        let exponent = if rest.is_empty() { 0 } else { exponent(rest)? } - places as i32;
        let short = (digits <= SHORT || significant(written).count() <= SHORT).then_some(value);
        let is_json = text[0] != b'+'
            && (digits == places + 1 || (digits > places && written[0] != b'0'))
            && point_at.is_some() == (places > 0);
        (1..=LONGEST).contains(&digits).then_some(Self { is_negative, written, short, exponent, is_json })
    }

    /// Whether the number is written as JSON would write one, which `007`, `+1` and `.5` are not.
    #[inline(always)]
    pub fn is_json(&self) -> bool {
        self.is_json
    }

    /// Whether the number has a minus sign.
    #[inline(always)]
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// Whether the number is `inf` or `-inf`, which only a [cell](crate::TableColumn::numeral) can be.
    #[inline(always)]
    pub fn is_infinite(&self) -> bool {
        self.exponent == INFINITE - 1
    }

    /// The power of ten that the last digit stands for.
    #[inline(always)]
    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// The digits as one number with the sign, unless they are more than about 18.
    #[inline(always)]
    pub fn short(&self) -> Option<i64> {
        self.short.map(|short| if self.is_negative { (short as i64).wrapping_neg() } else { short as i64 })
    }

    /// The values of the digits, from the first that is not 0.
    pub fn digits(&self) -> Vec<u8> {
        match self.short {
            Some(short) => significant(itoa::Buffer::new().format(short).as_bytes()).collect(),
            None => significant(self.written).collect(),
        }
    }

    /// Compares the values.
    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        let least = self.exponent.min(other.exponent);
        let scaled = |number: &Self| {
            Some(i128::from(number.short()?) * i128::from(*POWERS.get((number.exponent - least) as usize)?))
        };
        let key = |number: &Self| {
            let mut key = Vec::new();
            number.push_key(&mut key);
            key
        };
        scaled(self).zip(scaled(other)).map_or_else(|| key(self).cmp(&key(other)), |(a, b)| a.cmp(&b))
    }

    /// Appends bytes that sort as the value does, and are equal for equal values. No key begins with another, and
    /// the first byte is below 128.
    #[inline]
    pub fn push_key(&self, out: &mut Vec<u8>) {
        if self.short == Some(0) {
            return out.push(ZERO);
        }
        let start = out.len();
        let len =
            self.short.map_or_else(|| significant(self.written).count() as u32, |value| value.ilog10() + 1);
        match len as i32 + self.exponent {
            size if USUAL.contains(&size) => out.push(TINY + 1 + (size - USUAL.start) as u8),
            size => {
                out.push(if size < 0 { TINY } else { HUGE });
                out.extend(((size + BIAS) as u16).to_be_bytes());
            }
        }
        // After the size come the digits in pairs, each doubled, and plus 1 if more follow.
        if let Some(value) = self.short.filter(|_| len as usize <= SHORT) {
            let (mut rest, mut pairs) = (if len % 2 == 1 { value * 10 } else { value }, [0; SHORT / 2]);
            let count = len.div_ceil(2) as usize;
            for pair in pairs[..count].iter_mut().rev() {
                (*pair, rest) = (2 * (rest % 100) as u8 + 1, rest / 100);
            }
            out.extend_from_slice(&pairs);
            out.truncate(out.len() - pairs.len() + count);
        } else {
            out.extend(
                self.digits().chunks(2).map(|pair| 2 * (10 * pair[0] + pair.get(1).unwrap_or(&0)) + 1),
            );
        }
        // The first pair is not 00, so only pairs are dropped here.
        while out.pop_if(|pair| *pair == 1).is_some() {}
        out.last_mut().into_iter().for_each(|last| *last -= 1);
        if self.is_negative {
            out[start] = 2 * ZERO - out[start];
            out[start + 1..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}

impl Neg for Numeral<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }
}

#[inline(always)]
fn significant(written: &[u8]) -> impl Iterator<Item = u8> {
    let zeros = written.iter().take_while(|&&byte| byte <= b'0').count();
    written[zeros..].iter().filter_map(|byte| byte.checked_sub(b'0'))
}

#[inline(never)]
fn exponent(text: &[u8]) -> Option<i32> {
    let [b'e' | b'E', power @ ..] = text else { return None };
    str::from_utf8(power).ok()?.parse().ok().filter(|power: &i32| power.unsigned_abs() <= GREATEST_EXPONENT)
}

/// A cell as a whole number, which a spreadsheet may have given spaces and a fraction of 0. The error is its cause.
#[inline(always)]
pub(crate) fn whole_number(text: &str) -> Result<i64, String> {
    let from_spreadsheet = |_| {
        let text = text.trim_ascii();
        text.strip_suffix(".0").or(text.strip_suffix(",0")).unwrap_or(text).parse()
    };
    text.parse()
        .or_else(from_spreadsheet)
        .map_err(|_| format!("{} is not a whole number", super::error::excerpt(text)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Numeral;

    #[test]
    fn other_text_is_no_number() {
        for text in ["", "-", ".", "1.2.3", "1e", "e5", "1e10000", "0x1", "1-2", "--1", "1 2"] {
            assert!(Numeral::parse(text.as_bytes()).is_none(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(3000))]

        #[test]
        fn a_number_of_json_is_one_that_serde_takes(text in "[-+.e019]{0,6}") {
            let is_json = serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok();
            prop_assert_eq!(Numeral::parse(text.as_bytes()).is_some_and(|number| number.is_json()), is_json);
        }
    }
}
