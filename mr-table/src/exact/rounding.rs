//! Rounds and divides exact numbers, and tells how large they are.

use num_bigint::BigInt;
use num_traits::Signed;

use super::number::Exact;

/// Where a number goes that lies between two others.
#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    Down,
    Up,
    /// To the nearer one, or from a half away from zero.
    Nearest,
}

impl Rounding {
    fn divide<T: Signed + PartialOrd + Clone>(self, dividend: T, divisor: T) -> T {
        let (quotient, rest) = (dividend.clone() / divisor.clone(), dividend % divisor.clone());
        let moves = match self {
            Self::Down => rest.is_negative(),
            Self::Up => rest.is_positive(),
            Self::Nearest => rest.abs() >= divisor - rest.abs(),
        };
        if moves { quotient + rest.signum() } else { quotient }
    }
}

impl Exact {
    /// The number with at most so many `places`. Fewer than none make tens, hundreds and so on.
    pub(crate) fn rounded(&self, places: i32, rounding: Rounding) -> Self {
        let Ok(shift @ 1..) = u32::try_from(-places - self.exponent) else { return self.clone() };
        match self.small().zip(10i128.checked_pow(shift)) {
            Some((small, unit)) => Self::new(rounding.divide(small, unit), -places),
            None => Self::of_big(
                rounding.divide(self.scaled_to(self.exponent), BigInt::from(10).pow(shift)),
                -places,
            ),
        }
    }

    /// The quotient without its fraction, and the remainder, unless the divisor is zero.
    pub(crate) fn div_rem(&self, divisor: &Self) -> Option<(Self, Self)> {
        let exponent = self.exponent.min(divisor.exponent);
        let quick = || {
            let (a, b) = (self.small_scaled_to(exponent)?, divisor.small_scaled_to(exponent)?);
            Some((Self::new(a.checked_div(b)?, 0), Self::new(a % b, exponent)))
        };
        (!divisor.is_zero()).then(|| {
            quick().unwrap_or_else(|| {
                let (a, b) = (self.scaled_to(exponent), divisor.scaled_to(exponent));
                (Self::of_big(&a / &b, 0), Self::of_big(a % b, exponent))
            })
        })
    }

    pub(crate) fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    /// Whether the number has at most so many digits before the point.
    pub(crate) fn is_within(&self, digits: i32) -> bool {
        match self.small() {
            Some(small) => {
                small.unsigned_abs().checked_ilog10().is_none_or(|log| log as i32 + self.exponent < digits)
            }
            None => self.clone().abs() < Self::new(1, digits),
        }
    }

    /// The same number with at most so many places, if it needs no more.
    pub(crate) fn with_places(self, most: i32) -> Option<Self> {
        if self.exponent >= -most {
            Some(self)
        } else {
            Some(self.rounded(most, Rounding::Down)).filter(|cut| *cut == self)
        }
    }

    /// The number of places that the number is kept with.
    pub(crate) fn places(&self) -> i32 {
        (-self.exponent).max(0)
    }

    /// The digits for at least as many `places`, if they fit.
    pub(crate) fn digits(&self, places: u8) -> Option<i64> {
        self.small_scaled_to(-i32::from(places))?.try_into().ok()
    }

    /// The number, if it is whole and fits.
    pub(crate) fn whole(self) -> Option<i64> {
        self.with_places(0)?.digits(0)
    }

    /// The nearest float, which may be infinite.
    pub(crate) fn float(&self) -> f64 {
        self.quotient(1).unwrap_or(if self.is_negative() { f64::NEG_INFINITY } else { f64::INFINITY })
    }

    /// Appends the number as text, with zeros at its end up to so many `places`.
    pub(crate) fn push_fixed(&self, places: u8, out: &mut Vec<u8>) {
        let start = out.len();
        self.push_text(out);
        if places > 0 && !out[start..].contains(&b'e') {
            let point = out[start..].iter().position(|&byte| byte == b'.').unwrap_or_else(|| {
                out.push(b'.');
                out.len() - 1 - start
            });
            out.resize(out.len().max(start + point + 1 + usize::from(places)), b'0');
        }
    }
}
