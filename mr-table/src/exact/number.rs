//! Decimal arithmetic that never rounds.

use std::cmp::Ordering;
use std::io::Write;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use mr_runtime::{Bytes, Numeral, Value};
use num_bigint::{BigInt, Sign};
use num_rational::Ratio;
use num_traits::{Euclid, ToPrimitive, Zero};

/// A number that would need more zeros than this is written with an exponent.
const MOST_ZEROS: usize = 40;

/// A mantissa times ten to an exponent. Only a mantissa beyond 127 bits takes a big integer.
#[derive(Debug, Clone, Default)]
pub(crate) struct Exact {
    small: i128,
    big: Option<Box<BigInt>>,
    pub(super) exponent: i32,
}

impl Exact {
    #[inline(always)]
    pub(crate) fn new(mantissa: impl Into<i128>, exponent: i32) -> Self {
        Self { small: mantissa.into(), big: None, exponent }
    }

    pub(super) fn of_big(mantissa: BigInt, exponent: i32) -> Self {
        match mantissa.to_i128() {
            Some(small) => Self::new(small, exponent),
            None => Self { small: 0, big: Some(Box::new(mantissa)), exponent },
        }
    }

    #[inline(always)]
    pub(super) fn small(&self) -> Option<i128> {
        self.big.is_none().then_some(self.small)
    }

    #[inline(always)]
    pub(crate) fn is_zero(&self) -> bool {
        self.small() == Some(0)
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.big.as_ref().map_or(self.small < 0, |big| big.sign() == Sign::Minus)
    }

    /// The bytes that the number takes beyond its own size.
    #[inline]
    pub(crate) fn heap(&self) -> usize {
        self.big.as_ref().map_or(0, |big| 64 + big.bits() as usize / 4)
    }

    /// The mantissa for an exponent that is not greater than the number's own.
    pub(super) fn scaled_to(&self, exponent: i32) -> BigInt {
        let mantissa = self.big.as_deref().cloned().unwrap_or_else(|| self.small.into());
        match (self.exponent - exponent) as u32 {
            shift @ ..=38 => mantissa * 10u128.pow(shift),
            shift => mantissa * BigInt::from(10).pow(shift),
        }
    }

    #[inline(always)]
    pub(super) fn small_scaled_to(&self, exponent: i32) -> Option<i128> {
        match (self.exponent - exponent) as u32 {
            0 => self.small(),
            shift => self.small()?.checked_mul(10i128.checked_pow(shift)?),
        }
    }

    /// The numerator and the denominator of this number divided by `divisor`. They depend on its value alone.
    fn over(&self, divisor: u128) -> (BigInt, BigInt) {
        let (mut numerator, mut places) =
            (self.scaled_to(self.exponent.min(0)), self.exponent.min(0).unsigned_abs());
        while places > 0 && (&numerator % 10u32).is_zero() {
            (numerator, places) = (numerator / 10u32, places - 1);
        }
        (numerator, BigInt::from(10).pow(places) * divisor)
    }

    /// The greatest number of units with so many `places` that is not above this one, or the nearest that fits, and
    /// whether it is this one.
    pub(crate) fn in_units(&self, places: u8) -> (i128, bool) {
        let (numerator, denominator) = (self.clone() * Self::new(1, places.into())).over(1);
        let floor = numerator.div_euclid(&denominator).to_i128();
        (
            floor.unwrap_or(if self.is_negative() { i128::MIN } else { i128::MAX }),
            (numerator % denominator).is_zero(),
        )
    }

    /// The float nearest to this number divided by `divisor`, unless it is too large for one.
    #[inline]
    pub(crate) fn quotient(&self, divisor: u64) -> Option<f64> {
        // Floats hold both numbers exactly, so their division rounds once.
        let quick = || {
            let divisor = 10u64.checked_pow(u32::try_from(-self.exponent).ok()?)?.checked_mul(divisor)?;
            let dividend =
                self.small().filter(|small| small.unsigned_abs() < 1 << 53 && divisor < 1 << 53)?;
            Some(dividend as i64 as f64 / divisor as f64)
        };
        quick().or_else(|| {
            let (numerator, denominator) = self.over(divisor.into());
            Ratio::new_raw(numerator, denominator).to_f64().filter(|float| float.is_finite())
        })
    }

    /// The square root of such a quotient, which must not be negative.
    pub(crate) fn root_of_quotient(&self, divisor: u128) -> Option<f64> {
        let (numerator, denominator) = self.over(divisor);
        // The root of a/b is that of ab over b. It is taken with more bits than a float has.
        let root = ((numerator * &denominator) << 160u32).sqrt();
        Ratio::new_raw(root, denominator << 80u32).to_f64().filter(|float| float.is_finite())
    }

    /// Appends the number as text, without needless zeros.
    #[inline]
    pub(crate) fn push_text(&self, out: &mut Vec<u8>) {
        match (&self.big, i64::try_from(self.small)) {
            (None, Ok(narrow)) => push_decimal(itoa::Buffer::new().format(narrow), self.exponent, out),
            (None, _) => push_decimal(itoa::Buffer::new().format(self.small), self.exponent, out),
            (Some(big), _) => push_decimal(&big.to_string(), self.exponent, out),
        }
    }

    /// Appends twice the exponent, plus 1 if the mantissa is long, and then the mantissa.
    #[inline(always)]
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        let head = 2 * i64::from(self.exponent);
        match (&self.big, i64::try_from(self.small)) {
            (None, Ok(narrow)) => <(i64, i64)>::encode((head, narrow), out, false),
            (None, _) => <(i64, Bytes)>::encode((head + 1, &self.small.to_le_bytes()), out, false),
            (Some(big), _) => <(i64, Bytes)>::encode((head + 1, &big.to_signed_bytes_le()), out, false),
        }
    }

    #[inline(always)]
    pub(crate) fn decode(input: &mut &[u8]) -> Option<Self> {
        let head = i64::decode(input, false)?;
        if head & 1 == 0 {
            return Some(Self::new(i64::decode(input, false)?, (head >> 1) as i32));
        }
        let (bytes, exponent) = (Bytes::decode(input, false)?, (head >> 1) as i32);
        Some(match bytes.try_into() {
            Ok(wide) => Self::new(i128::from_le_bytes(wide), exponent),
            Err(_) => Self::of_big(BigInt::from_signed_bytes_le(bytes), exponent),
        })
    }
}

impl From<Numeral<'_>> for Exact {
    #[inline]
    fn from(number: Numeral<'_>) -> Self {
        let long = || {
            let sign = if number.is_negative() { Sign::Minus } else { Sign::Plus };
            Self::of_big(
                BigInt::from_radix_be(sign, &number.digits(), 10).unwrap_or_default(),
                number.exponent(),
            )
        };
        number.short().map_or_else(long, |short| Self::new(short, number.exponent()))
    }
}

impl AddAssign<&Self> for Exact {
    #[inline(always)]
    fn add_assign(&mut self, other: &Self) {
        if self.is_zero() {
            return self.clone_from(other);
        }
        let exponent = self.exponent.min(other.exponent);
        match self
            .small_scaled_to(exponent)
            .zip(other.small_scaled_to(exponent))
            .and_then(|(a, b)| a.checked_add(b))
        {
            Some(sum) => (self.small, self.exponent) = (sum, exponent),
            None if other.is_zero() => {}
            None => *self = Self::of_big(self.scaled_to(exponent) + other.scaled_to(exponent), exponent),
        }
    }
}

impl Add for Exact {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self += &other;
        self
    }
}

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        self * Self::new(-1, 0)
    }
}

impl Sub for Exact {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Mul for Exact {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let exponent = self.exponent + other.exponent;
        match self.small().zip(other.small()).and_then(|(a, b)| a.checked_mul(b)) {
            Some(product) => Self::new(product, exponent),
            None => Self::of_big(self.scaled_to(self.exponent) * other.scaled_to(other.exponent), exponent),
        }
    }
}

impl Ord for Exact {
    fn cmp(&self, other: &Self) -> Ordering {
        let difference = self.clone() - other.clone();
        (!difference.is_negative() && !difference.is_zero()).cmp(&difference.is_negative())
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Exact {}

/// Appends the whole number `mantissa` times ten to the `exponent`.
#[inline]
fn push_decimal(mantissa: &str, exponent: i32, out: &mut Vec<u8>) {
    let signed = &mantissa[..mantissa.bytes().rposition(|digit| digit != b'0').map_or(0, |at| at + 1)];
    let exponent = exponent + (mantissa.len() - signed.len()) as i32;
    let digits = signed.strip_prefix('-').inspect(|_| out.push(b'-')).unwrap_or(signed);
    let (shift, zeros) = (exponent.unsigned_abs() as usize, |count| std::iter::repeat_n(b'0', count));
    if digits.is_empty() {
        out.push(b'0');
    } else if exponent >= 0 && shift <= MOST_ZEROS {
        out.extend_from_slice(digits.as_bytes());
        out.extend(zeros(shift));
    } else if exponent < 0 && shift <= digits.len() + MOST_ZEROS {
        let (whole, fraction) = digits.as_bytes().split_at(digits.len().saturating_sub(shift));
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        out.push(b'.');
        out.extend(zeros(shift - fraction.len()));
        out.extend_from_slice(fraction);
    } else {
        let _ = write!(out, "{digits}e{exponent}");
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const NUMBER: &str = r"[-+]?([019]{1,3}|[019]{0,22}\.[019]{1,22})([eE]-?[0-9]{1,2})?";

    fn text(number: &Exact) -> String {
        let mut text = Vec::new();
        number.push_text(&mut text);
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn numbers_are_written_in_full_unless_they_are_mostly_zeros() {
        let written = [(0, -3), (1500, -3), (-15, -3), (12, 2), (-10, 300), (25, -300)];
        let written = written.map(|(mantissa, exponent)| text(&Exact::new(mantissa, exponent)));
        assert_eq!(written, ["0", "1.5", "-0.015", "1200", "-1e301", "25e-300"]);
    }

    #[test]
    fn a_quotient_is_rounded_once() {
        assert_eq!(Exact::new(3, -1).quotient(3), Some(0.1));
        assert_eq!(Exact::new(2, 308).quotient(2), Some(1e308));
        assert_eq!(Exact::new(2, 308).quotient(1), None);
        assert_eq!(Exact::new(4, 0).root_of_quotient(2), Some(2f64.sqrt()));
        assert_eq!(Exact::new(9, 400).root_of_quotient(1), Some(3e200));
    }

    proptest! {
        #![proptest_config(crate::seeded(3000))]

        #[test]
        fn numerals_and_their_keys_follow_the_value(a in NUMBER, b in NUMBER) {
            let [x, y] = [&a, &b].map(|text| Numeral::parse(text.as_bytes()).unwrap());
            let [x_key, y_key] = [x, y].map(|number| {
                let mut key = Vec::new();
                number.push_key(&mut key);
                key
            });
            let order = Exact::from(x).cmp(&y.into());
            prop_assert_eq!((x_key.cmp(&y_key), x.compare(&y)), (order, order));
            prop_assert!(order.is_eq() || !x_key.starts_with(&y_key));
            let mut encoded = Vec::new();
            Exact::from(x).encode(&mut encoded);
            prop_assert_eq!(text(&Exact::decode(&mut &encoded[..]).unwrap()).parse::<f64>(), a.parse::<f64>());
        }
    }
}
