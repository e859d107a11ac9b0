//! Dates, times and lengths of time as text, in the proleptic Gregorian calendar.

use arrow_schema::TimeUnit;
use chrono::{Datelike, NaiveDate};

const SECONDS_PER_DAY: i64 = 86_400;
const DAYS_PER_400_YEARS: i64 = 146_097;

/// `2020-01-02`, for a number of days since 1970.
pub(super) fn push_date(days: i64, out: &mut String) {
    // The calendar repeats every 400 years, which brings any day within chrono's range.
    let date = NaiveDate::from_epoch_days(days.rem_euclid(DAYS_PER_400_YEARS) as i32).unwrap_or_default();
    let year = i64::from(date.year()) + 400 * days.div_euclid(DAYS_PER_400_YEARS);
    if year < 0 {
        out.push('-');
    }
    push_padded(year.unsigned_abs(), 4, out);
    for part in [date.month(), date.day()] {
        out.push('-');
        push_two_digits(part.into(), out);
    }
}

/// `03:04:05.678`, for a time of day or a duration. The hours have no limit, and the fraction no zeros at its end.
#[inline]
pub(super) fn push_time(ticks: i64, unit: TimeUnit, out: &mut String) {
    let (per_second, mut places) = scale(unit);
    let (seconds, mut fraction) = (ticks.unsigned_abs() / per_second, ticks.unsigned_abs() % per_second);
    if ticks < 0 {
        out.push('-');
    }
    push_padded(seconds / 3600, 2, out);
    for part in [seconds / 60 % 60, seconds % 60] {
        out.push(':');
        push_two_digits(part, out);
    }
    if fraction > 0 {
        while fraction.is_multiple_of(10) {
            (fraction, places) = (fraction / 10, places - 1);
        }
        out.push('.');
        push_padded(fraction, places, out);
    }
}

/// `2020-01-02 03:04:05.678`, for a time since 1970. One that has a zone is written in UTC.
#[inline]
pub(super) fn push_timestamp(ticks: i64, unit: TimeUnit, has_zone: bool, out: &mut String) {
    let per_day = scale(unit).0 as i64 * SECONDS_PER_DAY;
    push_date(ticks.div_euclid(per_day), out);
    out.push(' ');
    push_time(ticks.rem_euclid(per_day), unit, out);
    if has_zone {
        out.push_str("+00:00");
    }
}

/// `14 months 3 days 04:05:06.789`, without the parts that are zero.
pub(super) fn push_interval(bytes: &[u8], out: &mut String) {
    let part = |at: usize| bytes.as_chunks().0.get(at).map_or(0, |&part| u32::from_le_bytes(part));
    let start = out.len();
    for (count, name) in [(part(0), " month"), (part(1), " day")].into_iter().filter(|(count, _)| *count > 0)
    {
        push_padded(count.into(), 1, out);
        out.push_str(name);
        out.push_str(if count == 1 { " " } else { "s " });
    }
    if part(2) > 0 || out.len() == start {
        push_time(part(2).into(), TimeUnit::Millisecond, out);
    } else {
        out.pop();
    }
}

/// The ticks in a second, and their decimal places.
fn scale(unit: TimeUnit) -> (u64, usize) {
    match unit {
        TimeUnit::Second => (1, 0),
        TimeUnit::Millisecond => (1_000, 3),
        TimeUnit::Microsecond => (1_000_000, 6),
        TimeUnit::Nanosecond => (1_000_000_000, 9),
    }
}

#[inline]
fn push_two_digits(number: u64, out: &mut String) {
    out.push(char::from(b'0' + (number / 10 % 10) as u8));
    out.push(char::from(b'0' + (number % 10) as u8));
}

#[inline]
fn push_padded(number: u64, width: usize, out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    (digits.len()..width).for_each(|_| out.push('0'));
    out.push_str(digits);
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_reach_beyond_chronos_years() {
        let cases = [
            (-1, "1969-12-31"),
            (11_016, "2000-02-29"),
            (-719_529, "-0001-12-31"),
            (i32::MAX, "5881580-07-11"),
            (i32::MIN, "-5877641-06-23"),
        ];
        for (days, expected) in cases {
            let mut text = String::new();
            super::push_date(days.into(), &mut text);
            assert_eq!(text, expected);
        }
    }
}
