//! The functions of dates, times and intervals, all in UTC.

use std::ops::Range;

use chrono::{Datelike, Months, NaiveDate};
use mr_runtime::{Error, Result};

use super::convert::{time, to, whole};
use super::node::Node;
use super::span::{DAY, SECOND, Span};
use super::types::Type;
use super::vector::{Data, Vector, each};
use crate::exact::{Exact, Rounding};

/// The microseconds of the years 1 to 9999.
pub(super) const YEARS: Range<i64> = -719_162 * DAY..2_932_897 * DAY;
/// The first Monday of 1970, from which weeks are counted.
const MONDAY: i64 = 4 * DAY;

fn overflow() -> Error {
    Error::fatal_record("overflow: a time is beyond the years 1 to 9999")
}

/// The same values, unless they are times that cannot be written.
pub(crate) fn within_calendar(node: Node) -> Result<Node> {
    if !node.kind.is_time() || node.slot.is_some() || node.declared.is_some() {
        return Ok(node);
    }
    Node::strict(node.kind, vec![node], |args, rows| {
        each(args, rows, |row| {
            Some(args[0].wholes()[row]).filter(|micros| YEARS.contains(micros)).ok_or_else(overflow)
        })
    })
}

fn date_of(micros: i64) -> Result<NaiveDate> {
    NaiveDate::from_epoch_days(micros.div_euclid(DAY) as i32).ok_or_else(overflow)
}

fn midnight(date: NaiveDate) -> i64 {
    i64::from(date.to_epoch_days()) * DAY
}

/// The number of months since the year 0.
fn months_of(micros: i64) -> Result<i64> {
    date_of(micros).map(|date| i64::from(date.year()) * 12 + i64::from(date.month0()))
}

/// A day that the new month lacks becomes its last one.
fn shifted(micros: i64, span: Span) -> Option<i64> {
    let (date, months) = (date_of(micros).ok()?, Months::new(span.months.unsigned_abs().try_into().ok()?));
    let date =
        if span.months < 0 { date.checked_sub_months(months) } else { date.checked_add_months(months) }?;
    (midnight(date) + micros.rem_euclid(DAY)).checked_add(span.micros)
}

/// An operator of which one side is a time or an interval.
pub(super) fn arithmetic(sign: &str, mut args: Vec<Node>) -> Result<Node> {
    let is_swapped = match (sign, args[0].kind, args[1].kind) {
        ("*", _, Type::Interval) => true,
        ("+", first, second) => second.is_time() || (first == Type::Interval && second != first),
        _ => false,
    };
    if is_swapped {
        args.reverse();
    }
    let (b, a) = (args.swap_remove(1), args.swap_remove(0));
    let factor = Exact::new(if sign == "-" { -1 } else { 1 }, 0);
    let too_long = || Error::fatal_record("overflow: an interval is too long, or has a part of a month");
    match (sign, a.kind, b.kind) {
        ("*", Type::Interval, _) => {
            let count = if b.kind == Type::Float { whole(b) } else { to(b, Type::Exact(None)) }?;
            Node::strict(Type::Interval, vec![a, count], move |args, rows| {
                each(args, rows, |row| args[0].spans()[row].times(args[1].exact(row)).ok_or_else(too_long))
            })
        }
        ("+" | "-", Type::Interval, _) => {
            Node::strict(Type::Interval, vec![a, to(b, Type::Interval)?], move |args, rows| {
                let sum = |row: usize| args[0].spans()[row].plus(args[1].spans()[row].times(factor.clone())?);
                each(args, rows, |row| sum(row).ok_or_else(too_long))
            })
        }
        ("+" | "-", first, Type::Interval) => {
            let kind = if first == Type::Instant { first } else { Type::Timestamp };
            let step = factor.whole().unwrap_or(1);
            Node::strict(kind, vec![time(a)?, b], move |args, rows| {
                let sum = |row: usize| {
                    let Span { months, micros } = args[1].spans()[row];
                    shifted(
                        args[0].wholes()[row],
                        Span { months: months.checked_mul(step)?, micros: micros.checked_mul(step)? },
                    )
                };
                each(args, rows, |row| sum(row).ok_or_else(overflow))
            })
        }
        ("+", Type::Date, _) | ("-", Type::Date, Type::Exact(_) | Type::Float) => {
            let step = if sign == "-" { -DAY } else { DAY };
            Node::strict(Type::Date, vec![a, whole(b)?], move |args, rows| {
                let sum =
                    |row: usize| args[1].wholes()[row].checked_mul(step)?.checked_add(args[0].wholes()[row]);
                each(args, rows, |row| sum(row).ok_or_else(overflow))
            })
        }
        ("-", first, second) if let Some(kind) = first.with(second).filter(|kind| kind.is_time()) => {
            let difference = |args: &[Vector<'_>], row: usize| {
                args[0].wholes()[row].checked_sub(args[1].wholes()[row]).ok_or_else(overflow)
            };
            let args = vec![to(a, kind)?, to(b, kind)?];
            match kind {
                Type::Date => Node::strict(Type::WHOLE, args, move |args, rows| {
                    each(args, rows, |row| Ok(difference(args, row)? / DAY))
                }),
                _ => Node::strict(Type::Interval, args, move |args, rows| {
                    each(args, rows, |row| Ok(Span { months: 0, micros: difference(args, row)? }))
                }),
            }
        }
        (_, first, second) => {
            let [first, second] = if is_swapped { [second, first] } else { [first, second] };
            Err(Error::usage(format_args!("{sign} does not take {first} and {second}")))
        }
    }
}

/// `year`, `month` and the other parts of a time. `dayofweek` counts from 0 for Sunday.
pub(super) fn part(name: &str, mut args: Vec<Node>) -> Result<Node> {
    let part: fn(NaiveDate, i64) -> i64 = match name {
        "year" => |date, _| date.year().into(),
        "quarter" => |date, _| date.quarter().into(),
        "month" => |date, _| date.month().into(),
        "day" => |date, _| date.day().into(),
        "hour" => |_, seconds| seconds / 3600,
        "minute" => |_, seconds| seconds / 60 % 60,
        "second" => |_, seconds| seconds % 60,
        _ => |date, _| date.weekday().num_days_from_sunday().into(),
    };
    Node::strict(Type::WHOLE, vec![time(args.swap_remove(0))?], move |args, rows| {
        let times = args[0].wholes();
        each(args, rows, |row| Ok(part(date_of(times[row])?, times[row].rem_euclid(DAY) / SECOND)))
    })
}

/// The exact seconds since 1970, or in an interval.
pub(super) fn epoch(_: &str, mut args: Vec<Node>) -> Result<Node> {
    if args[0].kind == Type::Interval {
        return Node::strict(Type::Exact(None), args, |args, rows| {
            each(args, rows, |row| Ok(args[0].spans()[row].seconds()))
        });
    }
    Node::strict(Type::Exact(None), vec![time(args.swap_remove(0))?], |args, _| {
        Ok(Vector::new(Data::Short(args[0].wholes().to_vec(), 6), args[0].nulls.clone()))
    })
}

pub(super) fn to_timestamp(_: &str, mut args: Vec<Node>) -> Result<Node> {
    Node::strict(Type::Timestamp, vec![super::convert::number(args.swap_remove(0))?], |args, rows| {
        each(args, rows, |row| {
            let micros = match &args[0].data {
                Data::Floats(seconds) => Some((seconds[row] * 1e6).round_ties_even())
                    .filter(|micros| !micros.is_nan())
                    .map(|micros| micros as i64),
                _ => (args[0].exact(row) * Exact::new(1, 6)).rounded(0, Rounding::Nearest).whole(),
            };
            let beyond =
                || Error::bad_record("to_timestamp takes seconds, and these are beyond the years 1 to 9999");
            micros.filter(|micros| YEARS.contains(micros)).ok_or_else(beyond)
        })
    })
}

fn unit(name: &Node) -> Result<Span> {
    let name = name.constant_text("the unit")?;
    Span::unit(name).ok_or_else(|| {
        let known = "year, quarter, month, week, day, hour, minute, second, millisecond and microsecond";
        Error::usage(format_args!("there is no unit {name:?}: the units are {known}"))
    })
}

/// The start of the unit that a time lies in. A week begins on Monday.
pub(super) fn date_trunc(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let (unit, value) = (unit(&args[0])?, time(args.swap_remove(1))?);
    let kind = if value.kind == Type::Instant { value.kind } else { Type::Timestamp };
    Node::strict(kind, vec![value], move |args, rows| {
        each(args, rows, |row| {
            let micros = args[0].wholes()[row];
            if unit.months == 0 {
                return micros
                    .checked_sub(micros.saturating_sub(MONDAY).rem_euclid(unit.micros))
                    .ok_or_else(overflow);
            }
            let months = months_of(micros)?.div_euclid(unit.months) * unit.months;
            NaiveDate::from_ymd_opt(months.div_euclid(12) as i32, months.rem_euclid(12) as u32 + 1, 1)
                .map(midnight)
                .ok_or_else(overflow)
        })
    })
}

/// The number of borders between units that lie between two times. Weeks are whole ones of seven days.
pub(super) fn date_diff(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let unit = unit(&args.remove(0))?;
    Node::strict(Type::WHOLE, args.into_iter().map(time).collect::<Result<_>>()?, move |args, rows| {
        let count = |micros: i64| match unit.months {
            0 => Ok(micros.div_euclid(unit.micros.min(DAY))),
            months => months_of(micros).map(|all| all.div_euclid(months)),
        };
        each(args, rows, |row| {
            let units = count(args[1].wholes()[row])?.checked_sub(count(args[0].wholes()[row])?);
            Ok(units.ok_or_else(overflow)? / (unit.micros / DAY).max(1))
        })
    })
}
