//! Intervals: lengths of time in months and microseconds.

use std::fmt::Write;

use mr_runtime::Numeral;

use crate::exact::{Exact, Rounding};
use crate::time::Time;

pub(super) const SECOND: i64 = 1_000_000;
pub(super) const DAY: i64 = 86_400 * SECOND;

/// A month has no fixed length, so it is kept apart. A day has one, since all times are in UTC.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Span {
    pub(super) months: i64,
    pub(super) micros: i64,
}

impl Span {
    /// The length of a unit such as `hour` or `Days`.
    pub(super) fn unit(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let (months, micros) = match name.strip_suffix('s').unwrap_or(&name) {
            "year" => (12, 0),
            "quarter" => (3, 0),
            "month" => (1, 0),
            "week" => (0, 7 * DAY),
            "day" => (0, DAY),
            "hour" => (0, 3600 * SECOND),
            "minute" | "min" => (0, 60 * SECOND),
            "second" | "sec" => (0, SECOND),
            "millisecond" => (0, 1000),
            "microsecond" => (0, 1),
            _ => return None,
        };
        Some(Self { months, micros })
    }

    /// Reads `3 days`, `1 hour 30 minutes` or `1 day 02:00:00`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (mut words, mut sum) = (text.split_whitespace(), None::<Self>);
        while let Some(word) = words.next() {
            let part = match Time::parse(word) {
                Some(Time::Length(nanos)) => Self { months: 0, micros: (nanos / 1000).try_into().ok()? },
                _ => Self::unit(words.next()?)?.times(Numeral::parse(word.as_bytes())?.into())?,
            };
            sum = Some(sum.unwrap_or_default().plus(part)?);
        }
        sum
    }

    pub(super) fn plus(self, other: Self) -> Option<Self> {
        Some(Self {
            months: self.months.checked_add(other.months)?,
            micros: self.micros.checked_add(other.micros)?,
        })
    }

    /// The product, unless it is too long or has a part of a month.
    pub(super) fn times(self, factor: Exact) -> Option<Self> {
        let micros = (Exact::new(self.micros, 0) * factor.clone()).rounded(0, Rounding::Nearest).whole()?;
        Some(Self { months: (Exact::new(self.months, 0) * factor).whole()?, micros })
    }

    /// The microseconds by which intervals compare, with 30 days to a month.
    pub(super) fn rank(self) -> i128 {
        i128::from(self.months) * i128::from(30 * DAY) + i128::from(self.micros)
    }

    /// The length in seconds, with 365.25 days to a year.
    pub(super) fn seconds(self) -> Exact {
        let quarter_days = i128::from(self.months / 12) * 1461 + i128::from(self.months % 12) * 120;
        Exact::new(quarter_days * i128::from(DAY / 4) + i128::from(self.micros), -6)
    }

    /// Appends `1 year 2 months 3 days 04:05:06`, without the parts that are zero.
    pub(super) fn push_text(self, out: &mut String) {
        let start = out.len();
        for (count, name) in
            [(self.months / 12, "year"), (self.months % 12, "month"), (self.micros / DAY, "day")]
        {
            if count != 0 {
                let _ = write!(out, "{count} {name}{} ", if count.abs() == 1 { "" } else { "s" });
            }
        }
        match self.micros % DAY {
            0 if out.len() > start => drop(out.pop()),
            rest => {
                out.extend((rest < 0).then_some('-'));
                push_clock(rest.abs(), out);
            }
        }
    }
}

/// Appends a time of day as `03:04:05.25`.
pub(super) fn push_clock(micros: i64, out: &mut String) {
    let seconds = micros / SECOND;
    for (part, separator) in [(seconds / 3600, ""), (seconds / 60 % 60, ":"), (seconds % 60, ":")] {
        out.push_str(separator);
        push_two_digits(part as u32, out);
    }
    if micros % SECOND > 0 {
        let _ = write!(out, ".{:06}", micros % SECOND);
        out.truncate(out.trim_end_matches('0').len());
    }
}

pub(super) fn push_two_digits(number: u32, out: &mut String) {
    out.extend([number / 10 % 10, number % 10].map(|digit| char::from(b'0' + digit as u8)));
}
