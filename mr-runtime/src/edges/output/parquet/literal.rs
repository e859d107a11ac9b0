//! Parses cells as numbers, dates and times, and tells whether printing the value would give the same text.

use chrono::NaiveDate;

use crate::edges::output::number::Number;

/// A double keeps this many decimal digits, whatever they are.
const SAFE_DIGITS: usize = 15;
/// The digits of the widest decimal that Spark and DuckDB take.
pub(super) const WIDE_DECIMAL: usize = 38;

pub(super) fn integer(text: &[u8]) -> Option<i64> {
    str::from_utf8(text).ok()?.parse().ok().or_else(|| unscaled(text, 0)?.try_into().ok())
}

pub(super) fn double(text: &[u8]) -> Option<f64> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The number times ten to the power of `scale`, if that is whole and fits.
pub(super) fn unscaled(text: &[u8], scale: i8) -> Option<i128> {
    let number = Number::parse(text)?;
    let (digits, power) = in_powers(&number)?;
    let shift = u32::try_from(power + i64::from(scale)).ok()?;
    let mut digits = digits.map(|digit| i128::from(digit - b'0'));
    let size = digits.try_fold(0_i128, |size, digit| size.checked_mul(10)?.checked_add(digit))?;
    size.checked_mul(10_i128.checked_pow(shift)?).map(|size| if number.is_negative { -size } else { size })
}

/// How many digits a number needs before the point, and after it.
pub(super) fn extent(text: &[u8]) -> Option<(usize, usize)> {
    let (digits, power) = in_powers(&Number::parse(text)?)?;
    Some(((digits.count() as i64 + power).max(0) as usize, (-power).max(0) as usize))
}

/// The number's digits without the zeros at both ends, and the power of ten that the last one stands for.
fn in_powers<'a>(number: &Number<'a>) -> Option<(impl Iterator<Item = &'a u8> + use<'a>, i64)> {
    let exponent: i32 =
        if number.exponent.is_empty() { 0 } else { str::from_utf8(number.exponent).ok()?.parse().ok()? };
    let (all, len) = (number.whole.iter().chain(number.fraction), number.whole.len() + number.fraction.len());
    let zeros = all.clone().rev().take_while(|&&digit| digit == b'0').count();
    let power =
        if zeros == len { 0 } else { i64::from(exponent) + zeros as i64 - number.fraction.len() as i64 };
    Some((all.take(len - zeros).skip_while(|&&digit| digit == b'0'), power))
}

/// Whether the number is a double's shortest text, with or without `.0`, and with any tool's form of exponent.
#[inline(always)]
pub(super) fn is_shortest(number: &Number<'_>, text: &[u8]) -> bool {
    let is_padded = matches!(number.fraction, [_, .., b'0']);
    let is_short = number.exponent.is_empty() && number.whole.len() + number.fraction.len() <= SAFE_DIGITS;
    !is_padded && (is_short || reads_back(number, text))
}

fn reads_back(number: &Number<'_>, text: &[u8]) -> bool {
    let mut buffer = zmij::Buffer::new();
    let shortest = double(text).map_or("", |value| buffer.format(value)).as_bytes();
    // No tool writes a float as `12e3` or `1e3`, but a hexadecimal name may look so.
    let is_usual = || match number.exponent {
        [] => true,
        [first, ..] => {
            matches!(number.whole, [b'1'..=b'9']) && !(first.is_ascii_digit() && number.fraction.is_empty())
        }
    };
    let has_digits = || Some(in_powers(&Number::parse(shortest)?)?.0.eq(in_powers(number)?.0));
    shortest == text || (is_usual() && has_digits() == Some(true))
}

/// The days from 1970 to a date such as `2020-01-02`.
pub(super) fn date(text: &[u8]) -> Option<i32> {
    calendar_date(text).map(|date| date.to_epoch_days())
}

fn calendar_date(text: &[u8]) -> Option<NaiveDate> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = text else { return None };
    let year = digits(&[a, b, c, d]).filter(|&year| year > 0)?;
    NaiveDate::from_ymd_opt(year as i32, digits(&[e, f])?, digits(&[g, h])?)
}

/// The microseconds from 1970 to a time such as `2020-01-02 03:04:05` or `2020-01-02 03:04:05.25`.
pub(super) fn timestamp(text: &[u8]) -> Option<i64> {
    let (day, time) = text.split_at_checked(10)?;
    let &[b' ', a, b, b':', c, d, b':', e, f, ref rest @ ..] = time else { return None };
    let micros = match rest {
        [] => 0,
        [b'.', places @ ..] if places.len() <= 6 && matches!(places, [.., b'1'..=b'9']) => {
            digits(places)? * 10_u32.pow(6 - places.len() as u32)
        }
        _ => return None,
    };
    let (hour, minute, second) = (digits(&[a, b])?, digits(&[c, d])?, digits(&[e, f])?);
    Some(calendar_date(day)?.and_hms_micro_opt(hour, minute, second, micros)?.and_utc().timestamp_micros())
}

#[inline(always)]
fn digits(text: &[u8]) -> Option<u32> {
    text.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + u32::from(digit - b'0')))
}
