//! Decimal numbers in fixed point, whose sums are exact in any order.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};
use std::str::FromStr;

use super::value::{Sealed, Value};
use crate::base::error::{Error, Result, excerpt};
use crate::base::numeral::{Numeral, POWERS};

const PLACES: usize = 15;
const ONE: i128 = 10i128.pow(PLACES as u32);
/// Most numbers have at most three places, and are stored in these units.
const THOUSANDTH: i64 = 10i64.pow(PLACES as u32 - 3);
/// Parsed numbers stay below 10²⁰, which leaves room for their sums.
const LARGEST_DIGITS: i64 = 20;

/// A number with 15 decimal places. Unlike floats, these can be added in a [`Combiner`](crate::Combiner).
///
/// Parsing takes signs and exponents, rounds to 15 places, and refuses 10²⁰ or more.
/// A sum that passes 1.7 · 10²³ stays there, which [`Self::has_overflowed`] tells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(8))]
pub struct Decimal(i128);

impl Decimal {
    const OVERFLOW: Self = Self(i128::MIN);

    /// Whether any sum that led to this number was too large.
    #[inline]
    pub fn has_overflowed(self) -> bool {
        self == Self::OVERFLOW
    }

    /// The greatest whole number that is not above `self / count`. The count must not be 0.
    #[must_use]
    pub fn floor_of_mean(self, count: u64) -> Self {
        Self(self.0.div_euclid(ONE * i128::from(count)) * ONE)
    }

    /// The float nearest to `self / count`. The count must not be 0.
    pub fn mean(self, count: u64) -> f64 {
        let divisor = ONE as u128 * u128::from(count);
        let (mut quotient, mut rest, mut shifted) =
            (self.0.unsigned_abs() / divisor, self.0.unsigned_abs() % divisor, 0);
        // This long division yields more bits than a float has. The last bit says whether a remainder is left.
        while rest > 0 && quotient < 1 << 56 {
            let step = divisor.leading_zeros().min(60);
            (quotient, rest, shifted) =
                (quotient << step | ((rest << step) / divisor), (rest << step) % divisor, shifted + step);
        }
        let mean = (quotient | u128::from(rest > 0)) as f64 / 2f64.powi(shifted as i32);
        if self.0 < 0 { -mean } else { mean }
    }

    /// Compares `self / count` with `other / other_count` exactly. Neither count may be 0.
    pub fn compare_means(self, count: u64, other: Self, other_count: u64) -> Ordering {
        let (a, b) = (i128::from(count), i128::from(other_count));
        let rest = |sum: Self, count: i128, times: u64| sum.0.rem_euclid(count) as u128 * u128::from(times);
        self.0
            .div_euclid(a)
            .cmp(&other.0.div_euclid(b))
            .then_with(|| rest(self, a, other_count).cmp(&rest(other, b, count)))
    }

    /// The number that has these digits, of which `places` follow the point, unless it is too large.
    #[inline]
    pub fn from_digits(digits: i64, places: u8) -> Option<Self> {
        Self::of(Numeral::new(digits, places))
    }

    /// Rounds the `number` that `text` was read as, if any. The error says why there is none.
    #[inline(always)]
    pub(crate) fn of_text(text: &str, number: Option<Numeral<'_>>) -> Result<Self, String> {
        number.and_then(Self::of).map_or_else(|| beyond_numerals(text), Ok)
    }

    /// The number rounded to 15 places, unless it is too large.
    #[inline(always)]
    pub(crate) fn of(number: Numeral<'_>) -> Option<Self> {
        match number.short() {
            Some(digits) if (-(PLACES as i32)..=0).contains(&number.exponent()) => Some(Self(
                i128::from(digits) * i128::from(POWERS[(PLACES as i32 + number.exponent()) as usize]),
            )),
            _ => Self::rounded(number),
        }
    }

    fn rounded(number: Numeral<'_>) -> Option<Self> {
        let (digits, mut units) = (number.digits(), 0);
        // These are the powers of ten that the digits stand for, from the last one up.
        for (digit, power) in digits.into_iter().rev().map(i128::from).zip(i64::from(number.exponent())..) {
            units += match power + PLACES as i64 {
                _ if digit == 0 => 0,
                _ if power >= LARGEST_DIGITS => return None,
                -1 => i128::from(digit >= 5),
                ..0 => 0,
                place => digit * 10i128.pow(place as u32),
            };
        }
        Some(Self(if number.is_negative() { -units } else { units }))
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = Numeral::parse(text.trim_ascii().as_bytes());
        Self::of_text(text, number).map_err(Error::bad_record)
    }
}

/// A number whose exponent is too long for a numeral may still round to 0.
#[cold]
fn beyond_numerals(text: &str) -> Result<Decimal, String> {
    match text.trim().parse::<f64>() {
        Ok(0.0) if text.trim() == text.trim_ascii() => Ok(Decimal::default()),
        Ok(huge) if huge.is_finite() => Err(format!("{} is not a number below 1e20", excerpt(text))),
        _ => Err(format!("{} is not a finite number", excerpt(text))),
    }
}

impl From<i64> for Decimal {
    fn from(whole: i64) -> Self {
        Self(i128::from(whole) * ONE)
    }
}

impl Add for Decimal {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.0.checked_add(other.0).filter(|_| !self.has_overflowed() && !other.has_overflowed());
        sum.map_or(Self::OVERFLOW, Self)
    }
}

impl Neg for Decimal {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.wrapping_neg())
    }
}

impl Sub for Decimal {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl std::fmt::Display for Decimal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let units = self.0.unsigned_abs();
        let text = format!("{}.{:015}", units / ONE as u128, units % ONE as u128);
        f.pad_integral(self.0 >= 0, "", text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// A decimal is stored as an even varint, which is twice its thousandths, or as 1 and then its units in full.
impl Sealed for Decimal {}
impl Value for Decimal {
    type Ref<'a> = Self;

    #[inline(always)]
    fn encode(value: Self, out: &mut Vec<u8>, last: bool) {
        match i64::try_from(value.0) {
            Ok(units) if units % THOUSANDTH == 0 => i64::encode(units / THOUSANDTH * 2, out, last),
            _ => <(i64, i128)>::encode((1, value.0), out, last),
        }
    }

    #[inline(always)]
    fn decode(input: &mut &[u8], last: bool) -> Option<Self> {
        match i64::decode(input, last)? {
            1 => i128::decode(input, last).map(Self),
            twice => Some(Self(i128::from(twice / 2) * i128::from(THOUSANDTH))),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn spellings() {
        let read = |text: &str| text.parse::<Decimal>().map(|number| number.to_string()).ok();
        let texts =
            ["007", "-.5", "+1.", "2.5e2", "1E-3", "0.1234567890123456", "0e999999", "12345678901234567890"];
        assert_eq!(
            texts.map(|text| read(text).unwrap()),
            ["7", "-0.5", "1", "250", "0.001", "0.123456789012346", "0", "12345678901234567890"]
        );
        assert!(
            ["", ".", "-", "NaN", "inf", "1e", "1.2.3", "1,5", "1e20", "0x10"]
                .iter()
                .all(|text| read(text).is_none())
        );
    }

    #[test]
    fn an_overflow_stays() {
        let huge = Decimal(i128::MAX);
        assert!((huge + huge - huge).has_overflowed());
    }

    proptest! {
        #![proptest_config(crate::seeded(3000))]

        #[test]
        fn means_are_rounded_once(a in -1i64 << 40..1 << 40, n in 1..5000u64, b in -99..99i64, m in 1..9u64, places in 0..9u32) {
            let number: Decimal = format!("{a}e-{places}").parse().unwrap();
            prop_assert_eq!(number.mean(n), a as f64 / (n * 10u64.pow(places)) as f64);
            prop_assert_eq!(number.to_string().parse::<Decimal>().unwrap(), number);
            let small = a % 99;
            prop_assert_eq!(Decimal::from(small).compare_means(n % 9 + 1, b.into(), m), (small * m as i64).cmp(&(b * (n % 9 + 1) as i64)));
            let mut bytes = Vec::new();
            <(Decimal, Decimal)>::encode((number, b.into()), &mut bytes, true);
            prop_assert_eq!(crate::base::codec::decode_value::<(Decimal, Decimal)>(&bytes).unwrap(), (number, b.into()));
        }
    }
}
