//! Reads a date, a time or a duration as a number, so that typed ones compare by value.

use chrono::{Datelike, NaiveDate};

const SECOND: i128 = 1_000_000_000;
/// The calendar repeats after this many years and days.
const CYCLE: (i64, i64) = (400, 146_097);

/// A point or a length of time. Each counts nanoseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Time {
    /// A date or a timestamp, from 1970 in UTC.
    Instant(i128),
    /// A time of day or a duration.
    Length(i128),
}

impl Time {
    /// Reads `2020-01-02`, `2020-01-02 03:04` or with a `T`, seconds, a fraction and a zone, and `-103:04:05.6`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (sign, rest) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        if rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(':') {
            return clock(rest).map(|nanos| Self::Length(i128::from(sign) * nanos));
        }
        let (date, time) = rest.split_once([' ', 'T', 't']).unwrap_or((rest, "0:0"));
        let mut parts = date.splitn(3, '-').map(number);
        let (year, month, day) = (sign * parts.next()??, parts.next()??, parts.next()??);
        let date = NaiveDate::from_ymd_opt(
            year.rem_euclid(CYCLE.0) as i32,
            month.try_into().ok()?,
            day.try_into().ok()?,
        )?;
        let days = year.div_euclid(CYCLE.0) * CYCLE.1 + i64::from(date.num_days_from_ce()) - 719_163;
        let (time, zone) = time.split_at(time.find(['+', '-', 'Z', 'z', ' ']).unwrap_or(time.len()));
        Some(Self::Instant(i128::from(days) * 86_400 * SECOND + clock(time)? - offset(zone.trim_start())?))
    }

    /// Whether the two are of one kind, and so can be compared.
    pub(crate) fn is_like(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }

    pub(crate) fn nanos(self) -> i128 {
        let (Self::Instant(nanos) | Self::Length(nanos)) = self;
        nanos
    }
}

fn number(text: &str) -> Option<i64> {
    text.parse().ok().filter(|_| text.len() <= 16 && text.starts_with(|first: char| first.is_ascii_digit()))
}

fn clock(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let mut parts = whole.splitn(3, ':').map(number);
    let (hours, minutes, seconds) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let nanos = i128::from(number(fraction)?) * 10i128.pow(9u32.checked_sub(fraction.len() as u32)?);
    (minutes < 60 && seconds < 60)
        .then(|| (i128::from(hours) * 3600 + i128::from(minutes * 60 + seconds)) * SECOND + nanos)
}

/// Reads `Z`, `UTC`, `+02`, `+0200` or `+02:00`.
fn offset(zone: &str) -> Option<i128> {
    if matches!(zone, "" | "Z" | "z" | "UTC") {
        return Some(0);
    }
    let (sign, rest) =
        zone.strip_prefix('+').map(|rest| (1, rest)).or(zone.strip_prefix('-').map(|rest| (-1, rest)))?;
    let (hours, minutes) = rest.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { number(minutes.trim_start_matches(':'))? };
    Some(sign * i128::from(number(hours)? * 60 + minutes) * 60 * SECOND)
}

#[cfg(test)]
mod tests {
    use super::{SECOND, Time};

    #[test]
    fn spellings_of_one_instant_are_equal() {
        let spellings = [
            "2024-03-01",
            "2024-03-01T00:00",
            "2024-03-01 00:00:00.000Z",
            "2024-02-29 18:30:00-05:30",
            "2024-03-01 02:00:00 +02",
        ];
        assert_eq!(spellings.map(Time::parse), [Some(Time::Instant(1_709_251_200 * SECOND)); 5]);
    }

    #[test]
    fn far_years_and_long_durations_are_in_order() {
        for texts in [
            ["-0002-01-01", "-0001-06-01", "9999-12-31", "500000-01-01"],
            ["-10:00:00", "-09:00:00.5", "48:00:00", "100:00:00"],
        ] {
            assert!(texts.map(|text| Time::parse(text).unwrap()).is_sorted_by(|a, b| a < b), "{texts:?}");
        }
    }

    #[test]
    fn other_text_is_no_time() {
        for text in
            ["", "2024", "2024-01", "2023-02-29", "2024-01-01 9", "12:60", "2024-01-01 00:00 CET", "1 day"]
        {
            assert_eq!(Time::parse(text), None, "{text}");
        }
    }
}
