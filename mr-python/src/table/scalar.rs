//! The values of a table that have no token of their own. They take the place of a pickle, and `_cells.py` knows them too.

use arrow_schema::TimeUnit;

use crate::codec::Token;

pub(super) const UUID: &str = "arrow.uuid";
pub(super) const DAY: i128 = 86_400_000_000_000;

/// It is encoded as a letter and then as text. Times count nanoseconds.
#[derive(Clone, Copy)]
pub(super) enum Scalar<'a> {
    Date(i128),
    Time(i128),
    /// The time since 1970, and the name of its zone.
    Timestamp(i128, Option<&'a str>),
    Duration(i128),
    /// A decimal's digits, and how many of them follow the point.
    Decimal(&'a str, i8),
    Uuid(&'a [u8]),
}

pub(super) fn nanoseconds(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

impl<'a> Scalar<'a> {
    pub(super) fn write(self, out: &mut Vec<u8>) {
        let bytes = match self {
            Self::Date(since) => format!("D{since}").into_bytes(),
            Self::Time(since) => format!("T{since}").into_bytes(),
            Self::Timestamp(since, None) => format!("S{since}").into_bytes(),
            Self::Timestamp(since, Some(zone)) => format!("S{since} {zone}").into_bytes(),
            Self::Duration(span) => format!("P{span}").into_bytes(),
            Self::Decimal(digits, scale) => format!("N{digits} {scale}").into_bytes(),
            Self::Uuid(bytes) => [b"U", bytes].concat(),
        };
        Token::Pickle(&bytes).write(out);
    }

    pub(super) fn read(bytes: &'a [u8]) -> Option<Self> {
        let (&letter, rest) = bytes.split_first()?;
        if letter == b'U' {
            return Some(Self::Uuid(rest));
        }
        let text = str::from_utf8(rest).ok()?;
        let (first, second) =
            text.split_once(' ').map_or((text, None), |(first, second)| (first, Some(second)));
        Some(match letter {
            b'D' => Self::Date(first.parse().ok()?),
            b'T' => Self::Time(first.parse().ok()?),
            b'S' => Self::Timestamp(first.parse().ok()?, second),
            b'P' => Self::Duration(first.parse().ok()?),
            b'N' => Self::Decimal(first, second?.parse().ok()?),
            _ => return None,
        })
    }
}
